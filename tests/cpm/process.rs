//! The `jit85` command in a scratch folder, and small programs for it to run.

use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::time::{Duration, Instant};

use tempfile::TempDir;

use crate::rig::assemble;

pub const JIT85: &str = env!("CARGO_BIN_EXE_jit85");
/// Far longer than anything takes. It only keeps a broken test from hanging.
pub const PATIENCE: Duration = Duration::from_secs(60);

/// Prints its arguments and a line end.
pub const ECHO: &str = "LXI H,80H | MOV E,M | MVI D,0 | DAD D | INX H | MVI M,13 | INX H | MVI M,10 \
                        | INX H | MVI M,'$' | LXI D,81H | MVI C,9 | JMP BDOS";
/// Reads a line and prints it in brackets.
pub const ASK: &str = "LXI D,LINE | MVI C,10 | CALL BDOS | LXI H,LINE+1 | MOV E,M | MVI M,'[' \
                       | MVI D,0 | DAD D | INX H | MVI M,']' | INX H | MVI M,'$' | LXI D,LINE+1 \
                       | MVI C,9 | JMP BDOS\nLINE: DB 80";
/// Sets a failing return code.
pub const FAIL: &str = "MVI C,108 | LXI D,0FF00H | JMP BDOS";
/// Leaves `ECHO ONE` and `ECHO TWO` in `$$$.SUB`.
pub const CHAIN: &str = "MVI C,22 | LXI D,SUBFCB | CALL BDOS | LXI D,LAST | CALL PUT | LXI D,FIRST\n\
                         PUT: MVI C,26 | CALL BDOS | MVI C,21 | LXI D,SUBFCB | JMP BDOS\n\
                         FIRST: DB 8,'ECHO ONE',0\nLAST: DB 8,'ECHO TWO',0\n\
                         SUBFCB: DB 0,'$$$     SUB',0,0,0,0 | DS 16 | DB 0";

pub struct Folder(TempDir);

#[derive(Debug)]
pub struct Finished {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Folder {
    /// A folder with these programs, given by file name and source.
    pub fn with(programs: &[(&str, &str)]) -> Self {
        let folder = Self(TempDir::new().unwrap());
        for (name, source) in programs {
            folder.put(name, assemble(source));
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn put(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn get(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// `jit85` with arguments that spaces separate.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(JIT85);
        command.args(arguments.split(' ')).current_dir(self.0.path());
        command.env("JIT85_CACHE_DIR", "");
        command
    }

    pub fn run(&self, arguments: &str, input: &str) -> Finished {
        finish(self.command(arguments), input)
    }
}

pub fn finish(command: Command, input: &str) -> Finished {
    let output = assert_cmd::Command::from(command).write_stdin(input).timeout(PATIENCE).output();
    let output = output.unwrap();
    let (out, err) = (String::from_utf8_lossy(&output.stdout).into(), messages(&output.stderr));
    Finished { status: output.status.code().unwrap(), out, err }
}

/// Standard error, but for the note that ends every run of a build without the JIT.
pub fn messages(stderr: &[u8]) -> String {
    let note = "note: ran on the interpreter: jit85 was built without its `jit` feature\n";
    let text = String::from_utf8_lossy(stderr);
    if cfg!(feature = "jit") { text.into() } else { text.replace(note, "") }
}

pub fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < PATIENCE, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(2));
    }
}

pub fn status_of(child: &mut std::process::Child) -> Option<i32> {
    wait_until("the process ended", || child.try_wait().unwrap().is_some());
    child.wait().unwrap().code()
}
