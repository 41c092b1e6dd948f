//! Runs the command in a folder of its own.

use std::io::{Seek, Write};
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

pub const JIT85: &str = env!("CARGO_BIN_EXE_jit85");
pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Compiling on the running thread makes sure that a hot loop is compiled.
pub const ENGINES: [&str; 2] = ["--engine jit --compile sync", "--engine interp"];

pub struct Folder(TempDir);

#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
    /// Null, unless the run wrote `report.json`.
    pub report: Value,
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder with a copy of `programs/`.
    pub fn with_programs() -> Self {
        let folder = Self::new();
        std::fs::create_dir(folder.path("programs")).unwrap();
        for entry in std::fs::read_dir(format!("{ROOT}/programs")).unwrap() {
            let entry = entry.unwrap();
            std::fs::copy(entry.path(), folder.path("programs").join(entry.file_name())).unwrap();
        }
        folder
    }

    pub fn file(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(JIT85);
        command.args(shlex::split(line).unwrap()).current_dir(self.0.path());
        command.env("JIT85_CACHE_DIR", "");
        command
    }

    pub fn jit85(&self, line: &str) -> Run {
        self.jit85_reading(line, "")
    }

    pub fn jit85_reading(&self, line: &str, input: &str) -> Run {
        let mut stdin = tempfile::tempfile().unwrap();
        stdin.write_all(input.as_bytes()).unwrap();
        stdin.rewind().unwrap();
        let _ = std::fs::remove_file(self.path("report.json"));
        let output = self.command(line).stdin(stdin).output().unwrap();
        let report = std::fs::read(self.path("report.json"));
        Run {
            status: output.status.code().unwrap(),
            stdout: String::from_utf8_lossy(&output.stdout).into(),
            stderr: without_fallback_note(&output.stderr),
            report: report.map_or(Value::Null, |json| serde_json::from_slice(&json).unwrap()),
        }
    }
}

/// Runs source, in which `/` ends a line, on both engines. They must agree.
#[track_caller]
pub fn run(source: &str, options: &str) -> Run {
    let folder = Folder::new().file("x.asm", lines(source));
    let line = |engine| format!("run x.asm --report report.json {engine} {options}");
    let [jit, mut interpreter] = ENGINES.map(|engine| folder.jit85(&line(engine)));
    if !jit.report.is_null() {
        interpreter.report["engine"] = jit.report["engine"].clone();
    }
    assert_eq!(jit.report, interpreter.report);
    assert_eq!((jit.status, &jit.stdout), (interpreter.status, &interpreter.stdout));
    jit
}

/// A host that cannot run generated code adds a note to every run.
pub fn without_fallback_note(output: &[u8]) -> String {
    let text = String::from_utf8_lossy(output);
    text.split_inclusive('\n').filter(|line| !line.starts_with("note: ran on the int")).collect()
}

/// The binary of source in which `/` ends a line.
pub fn binary(source: &str) -> Vec<u8> {
    jit85::asm::assemble(&lines(source)).unwrap().image().to_binary()
}

pub fn lines(source: &str) -> String {
    source.split('/').map(|line| format!(" {}\n", line.trim())).collect()
}

impl Run {
    /// Checks how the run ended.
    #[track_caller]
    pub fn ends(self, stop: &str, status: i32) -> Self {
        assert_eq!((self.report["stop"].as_str(), self.status), (Some(stop), status), "{self:#?}");
        self
    }

    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        assert!(self.stdout.contains(text), "no {text:?} in:\n{}", self.stdout);
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "no {text:?} in:\n{}", self.stderr);
        self
    }

    pub fn t_states(&self) -> u64 {
        self.report["t_states"].as_u64().unwrap()
    }

    pub fn register(&self, name: &str) -> u64 {
        self.report["registers"][name].as_u64().unwrap()
    }
}
