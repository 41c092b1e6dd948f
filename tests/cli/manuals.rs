//! Runs every `console` block of the manuals, in a folder with a copy of `programs/`.
//!
//! In a block, `…` stands for the rest of a line.

#![cfg(unix)]

use std::path::Path;
use std::process::{Command, Stdio};

use crate::support::{Folder, JIT85, ROOT, without_fallback_note};

fn matches(expected: &[&str], actual: &[&str]) -> bool {
    let same = |(pattern, line): (&&str, &&str)| {
        pattern.strip_suffix('…').map_or(pattern == line, |start| line.starts_with(start))
    };
    expected.len() == actual.len() && expected.iter().zip(actual).all(same)
}

fn check(manual: &str) {
    let text = std::fs::read_to_string(format!("{ROOT}/docs/{manual}")).unwrap();
    let folder = Folder::with_programs();
    let bin = Path::new(JIT85).parent().unwrap().display();
    let path = format!("{bin}:{}", std::env::var("PATH").unwrap());
    let blocks = text.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap());
    let examples: Vec<_> = blocks.flat_map(|block| block.split("\n$ ").skip(1)).collect();
    assert!(!examples.is_empty());
    for example in examples {
        let lines: Vec<_> = example.lines().collect();
        let mut shell = Command::new("sh");
        shell.arg("-c").arg(format!("exec 2>&1; {}", lines[0])).env("PATH", &path);
        shell.env("JIT85_CACHE_DIR", "");
        let output = shell.current_dir(folder.path("")).stdin(Stdio::null()).output().unwrap();
        let printed = without_fallback_note(&output.stdout);
        let actual: Vec<_> = printed.lines().collect();
        assert!(matches(&lines[1..], &actual), "{manual}: `{}` printed\n{printed}", lines[0]);
    }
}

#[test]
fn the_examples_of_the_command_line_hold() {
    check("cli.md");
    check("../README.md");
}

#[test]
fn the_examples_of_debugging_hold() {
    check("debugging.md");
}

#[test]
fn the_examples_of_benchmarking_hold() {
    check("benchmarking.md");
}

#[test]
fn the_examples_of_disks_and_saved_runs_hold() {
    check("disks.md");
    check("saving.md");
}
