//! Signals and failed writes, on CP/M and on the bare machine alike.

use std::fs::File;
use std::io::Read;
use std::process::{Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};

use crate::process::*;
use crate::rig::names_in;

const PROGRAMS: &[(&str, &str)] = &[
    ("CPM.COM", "AGAIN: MVI C,2 | MVI E,'y' | CALL BDOS | JMP AGAIN"),
    ("BARE.BIN", "AGAIN: MVI A,'y' | OUT 1 | JMP AGAIN"),
    (
        "READ.BIN",
        "MVI L,'y' | MVI A,1 | DB 0EDH,0FEH | MVI A,2 | DB 0EDH,0FEH | XRA A | DB 0EDH,0FEH",
    ),
    ("ONCE.COM", "MVI C,2 | MVI E,'y' | CALL BDOS | MVI C,5 | CALL BDOS | HLT"),
    ("BACK.COM", "MVI C,15 | LXI D,FCB | CALL BDOS | MVI C,21 | LXI D,FCB | JMP BDOS"),
];
const READ: &str = "run READ.BIN --org 100 --z88dk -q";

/// Sends the signal once the guest has printed. Nobody reads any more, so its pipes fill up.
fn status_after(mut command: Command, signal: Signal) -> Option<i32> {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    kill_process(Pid::from_child(&child), signal).unwrap();
    status_of(&mut child)
}

#[test]
fn every_signal_ends_every_system_with_a_report() {
    let bare = "run BARE.BIN --org 100 --console-port 1";
    for line in ["run CPM.COM", "run CPM.COM --trace", bare, READ] {
        for signal in [Signal::INT, Signal::TERM, Signal::QUIT] {
            let folder = Folder::with(PROGRAMS);
            let status = status_after(folder.command(&format!("{line} --report r")), signal);
            assert_eq!(status, Some(128 + signal.as_raw()), "{line}");
            assert!(folder.get("r").starts_with(br#"{"stop":"error""#), "{line}");
        }
    }
}

#[test]
fn a_read_that_a_signal_broke_off_is_made_again() {
    let folder = Folder::with(PROGRAMS);
    assert_eq!(status_after(folder.command(&format!("{READ} --save s")), Signal::TERM), Some(143));
    assert_eq!(folder.run(&format!("{READ} --resume s"), "*").status, i32::from(b'*'));
}

#[cfg(target_os = "linux")]
#[test]
fn a_failed_write_is_an_error_however_the_run_ends() {
    let (folder, full) = (Folder::with(PROGRAMS), || File::create("/dev/full").unwrap());
    for ending in ["", " --stop-at 10C", " --max-cycles 180"] {
        let line = |printer| format!("run ONCE.COM --printer {printer}{ending}");
        let output = folder.command(&line("/dev/null")).stdout(full()).output().unwrap();
        assert_eq!(output.status.code(), Some(1), "{ending}");
        assert_eq!(folder.run(&line("/dev/full"), "").status, 1, "{ending}");
    }
    for line in ["run CPM.COM --trace", "run ONCE.COM --stats"] {
        assert_eq!(folder.command(line).stderr(full()).output().unwrap().status.code(), Some(1));
    }
}

#[test]
fn a_full_disk_leaves_an_old_report_and_a_text_whole() {
    let folder = Folder::with(PROGRAMS);
    let text: Vec<u8> = format!("\u{FEFF}{}", "line\r\n".repeat(4000)).into();
    folder.put("A.SRC", &text);
    folder.put("r", "old");
    let names = names_in(&folder.path(""));
    let mut command = Command::new("sh");
    let script = "ulimit -f 4; exec \"$0\" run BACK.COM A.SRC --report r --dump 0:9000";
    command.args(["-c", script, JIT85]).current_dir(folder.path(""));
    let done = finish(command, "");
    assert!(done.status == 1 && done.err.contains("cannot write A.SRC"), "{}", done.status);
    assert!(folder.get("A.SRC") == text && folder.get("r") == b"old");
    assert_eq!(names_in(&folder.path("")), names);
}
