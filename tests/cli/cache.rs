//! The cache of translations on disk.

use std::fs;
use std::path::PathBuf;
use std::process::{Child, Stdio};

use serde_json::Value;
use tempfile::{NamedTempFile, TempPath};

use crate::support::{Folder, lines};

const ROUNDS: u64 = 3000;

/// A loop of 1,500 steps of `step`, which is long enough to be worth storing. It begins with 1K that
/// is always the same.
fn program(step: &str) -> String {
    lines(&format!(
        "LXI D,{ROUNDS} / JMP again / DS 1024 / again: REPT 1500 / {step} / ENDM / \
         DCX D / MOV A,D / ORA E / JNZ again / HLT"
    ))
}

fn folder() -> Folder {
    Folder::new().file("up.asm", program("INX H")).file("down.asm", program("DCX H"))
}

/// A run, and the file of its report.
type Started = (Child, TempPath);

fn start(folder: &Folder, line: &str) -> Started {
    let report = NamedTempFile::new().unwrap().into_temp_path();
    let mut command = folder.command(&format!("run {line}"));
    command.arg("--report").arg(&report).env("JIT85_CACHE_DIR", folder.path("cache"));
    command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    (command.spawn().unwrap(), report)
}

/// Checks the result, and returns how many translations came from disk.
#[track_caller]
fn finish((mut child, report): Started, direction: i64) -> u64 {
    assert!(child.wait().unwrap().success());
    let report: Value = serde_json::from_slice(&fs::read(report).unwrap()).unwrap();
    let [high, low] = ((direction * 1500 * ROUNDS as i64) as u16).to_be_bytes();
    assert_eq!([&report["registers"]["H"], &report["registers"]["L"]], [high, low]);
    assert_eq!(report["t_states"], 10 + 10 + ROUNDS * (1500 * 6 + 6 + 4 + 4 + 10) - 3 + 5);
    report["engine"]["stored_regions"].as_u64().unwrap()
}

#[track_caller]
fn up(folder: &Folder, options: &str) -> u64 {
    finish(start(folder, &format!("up.asm {options}")), 1)
}

fn files(folder: &Folder) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder.path("cache")).into_iter().flatten();
    entries.map(|entry| entry.unwrap().path()).collect()
}

#[test]
fn a_second_run_finds_the_translations_of_the_first_unless_told_not_to() {
    let folder = folder();
    for options in ["--no-cache", "--compile sync", "--engine interp"] {
        assert_eq!((up(&folder, options), files(&folder).len()), (0, 0), "{options}");
    }
    assert_eq!((up(&folder, ""), files(&folder).len()), (0, 1));
    for (options, uses_it) in [
        ("", true),
        ("--engine verify", true),
        ("--compile sync --cache", true),
        ("--compile sync", false),
        ("--no-cache", false),
    ] {
        assert_eq!(up(&folder, options) > 0, uses_it, "{options}");
    }
}

#[test]
fn a_program_that_shares_a_file_runs_only_its_own_code() {
    let folder = folder();
    for _ in 0..2 {
        up(&folder, "");
        assert!(finish(start(&folder, "down.asm"), -1) > 0);
    }
    assert_eq!(files(&folder).len(), 1);
}

#[test]
fn a_damaged_file_is_replaced() {
    let folder = folder();
    up(&folder, "");
    let damages: [fn(&mut Vec<u8>); 3] =
        [Vec::clear, |bytes| bytes.truncate(5000), |bytes| bytes[5000..].fill(0xCC)];
    for damage in damages {
        let file = files(&folder).remove(0);
        let mut bytes = fs::read(&file).unwrap();
        damage(&mut bytes);
        fs::write(file, bytes).unwrap();
        assert_eq!([up(&folder, ""), up(&folder, "")].map(|stored| stored > 0), [false, true]);
    }
}

#[test]
fn a_folder_that_cannot_be_made_only_costs_speed() {
    let folder = folder().file("cache", "a file");
    assert_eq!([up(&folder, ""), up(&folder, "")], [0, 0]);
    assert_eq!(folder.read("cache"), b"a file");
}

#[test]
fn many_processes_share_it() {
    let folder = folder();
    let children: Vec<_> = (0..8).map(|_| start(&folder, "up.asm")).collect();
    children.into_iter().for_each(|child| _ = finish(child, 1));
    assert!(up(&folder, "") > 0);
    assert_eq!(files(&folder).len(), 1);
}
