//! `jit85 run` with the CP/M options, on pipes.

use std::io::{Read, Write};
use std::process::Stdio;
use std::time::{Duration, Instant};

use crate::process::*;

/// Makes the file that it is given, writes a record, prints `!` and never closes the file.
const WRITE_ONE: &str = "MVI C,22 | LXI D,FCB | CALL BDOS | MVI C,21 | LXI D,FCB | CALL BDOS \
                         | MVI C,2 | MVI E,'!' | CALL BDOS";
const FLOOD: &str = "AGAIN: MVI C,2 | MVI E,'y' | CALL BDOS | JMP AGAIN";

#[test]
fn a_program_is_found_in_any_case_on_its_drive_or_the_path() {
    let folder = Folder::with(&[("tools/echo.com", ECHO), ("b/Other.Com", ECHO)]);
    for program in ["tools/echo.com", "ECHO.COM --path tools", "b:other.com --drive b=b"] {
        let run = folder.run(&format!("run {program} one -- -two"), "");
        assert_eq!((run.status, &*run.out, &*run.err), (0, " ONE -TWO\r\n", ""), "{program}");
    }
}

#[test]
fn a_file_that_cannot_run_gets_one_line_with_its_name_and_the_cause() {
    let folder = Folder::with(&[]);
    folder.put("EMPTY.COM", "");
    folder.put("HUGE.COM", vec![1; 70_000]);
    folder.put("LIB.COM", b"\0           \0\0\x01\0");
    folder.put("GAMES.LBR", b"\0           \0\0\x01\0");
    for (name, cause) in [
        ("NONE.COM", "no such file"),
        ("EMPTY.COM", "empty"),
        ("HUGE.COM", "too large"),
        ("LIB.COM", "unar"),
        ("GAMES.LBR", "unar"),
    ] {
        let run = folder.run(&format!("run {name}"), "");
        assert_eq!((run.status, run.err.lines().count()), (1, 1), "{run:?}");
        assert!(run.err.contains(name) && run.err.contains(cause), "{run:?}");
    }
}

#[test]
fn bad_option_values_are_refused() {
    let folder = Folder::with(&[("E.COM", ECHO)]);
    for option in [
        "--drive Q=.",
        "--drive B",
        "--clock 0",
        "--clock nan",
        "--time 1970-01-01",
        "--text LONGER",
    ] {
        assert_eq!(folder.run(&format!("run E.COM {option}"), "").status, 2, "{option}");
    }
    for option in ["--drive B=none", "--path none", "--reader none", "--printer none/x"] {
        let run = folder.run(&format!("run E.COM {option}"), "");
        assert!(run.status == 1 && run.err.contains("none") && run.out.is_empty(), "{run:?}");
    }
}

#[test]
fn an_argument_that_the_guest_cannot_see_gets_a_warning() {
    let folder = Folder::with(&[("E.COM", ECHO)]);
    for name in ["long-source.asm", "src/x.asm", "my_prog.asm"] {
        folder.put(name, "");
        assert!(folder.run(&format!("run E.COM {name}"), "").err.contains(name));
    }
    assert_eq!(folder.run("run E.COM no-file-at-all.asm e.com", "").err, "");
}

#[test]
fn the_status_tells_a_build_what_happened() {
    let select = "MVI C,14 | MVI E,1 | JMP BDOS";
    let folder =
        Folder::with(&[("E.COM", ECHO), ("FAIL.COM", FAIL), ("ASK.COM", ASK), ("B.COM", select)]);
    let failed = folder.run("run E.COM --fail-on ERROR --fail-on FATAL fatal and more", "");
    assert_eq!((failed.status, &*failed.out), (5, " FATAL AND MORE\r\n"));
    assert!(failed.err.contains("FATAL"));
    let statuses = ["E.COM --fail-on ERROR fine", "FAIL.COM", "ASK.COM", "B.COM"]
        .map(|program| folder.run(&format!("run {program}"), "").status);
    assert_eq!(statuses, [0, 5, 4, 1]);
}

#[test]
fn calls_are_traced_on_standard_error() {
    let folder = Folder::with(&[("W.COM", &format!("{WRITE_ONE} | RET"))]);
    let run = folder.run("run --trace-calls W.COM out.dat", "");
    assert!(run.out == "!" && run.err.starts_with("BDOS 22 make A:OUT.DAT -> 00\n"), "{run:?}");
    assert_eq!(folder.get("OUT.DAT").len(), 128);
}

#[test]
fn commands_that_a_program_leaves_behind_are_run() {
    let folder = Folder::with(&[("CHAIN.COM", CHAIN), ("ECHO.COM", ECHO)]);
    let run = folder.run("run CHAIN.COM", "");
    assert_eq!((run.status, &*run.out), (0, "A>ECHO ONE\r\n ONE\r\nA>ECHO TWO\r\n TWO\r\n"));
    let run = folder.run("run CHAIN.COM --fail-on ONE", "");
    assert_eq!((run.status, &*run.out), (5, "A>ECHO ONE\r\n ONE\r\n"));
    assert!(!folder.path("$$$.SUB").exists());
}

#[test]
fn the_reader_the_punch_and_the_printer_can_be_files() {
    let copy = "AGAIN: MVI C,3 | CALL BDOS | CPI 1AH | RZ | PUSH PSW | MOV E,A | MVI C,4 | CALL BDOS \
                | POP PSW | INR A | MOV E,A | MVI C,5 | CALL BDOS | JMP AGAIN";
    let folder = Folder::with(&[("COPY.COM", copy)]);
    folder.put("tape", "HAL");
    let run = folder.run("run COPY.COM --reader tape --punch holes --printer paper", "");
    assert_eq!(
        (run.status, [folder.get("holes"), folder.get("paper")]),
        (0, [b"HAL", b"IBM"].map(Vec::from))
    );
    assert_eq!(folder.run("run COPY.COM --reader tape --punch ./tape", "").status, 1);
    let run = folder.run("run COPY.COM --reader tape --punch holes", "");
    assert!(run.err.lines().count() == 1 && run.err.contains("--printer"), "{run:?}");
}

#[test]
fn the_time_of_day_is_real_or_repeatable() {
    // Sends the five bytes of the time to the punch.
    let source = "MVI C,105 | LXI D,200H | CALL BDOS | STA 204H | LXI H,200H\n\
                  NEXT: PUSH H | MOV E,M | MVI C,4 | CALL BDOS | POP H | INR L | MOV A,L | CPI 5 \
                  | JNZ NEXT | RET";
    let folder = Folder::with(&[("T.COM", source)]);
    folder.run("run T.COM --punch time --time 1979-01-02T13:45:59", "");
    // 1 January 1978 is day 1, and that year had 365.
    assert_eq!(folder.get("time"), [0x6F, 0x01, 0x13, 0x45, 0x59]);
    folder.run("run T.COM --punch time", "");
    let day = u16::from_le_bytes(folder.get("time")[..2].try_into().unwrap());
    let today = std::time::UNIX_EPOCH.elapsed().unwrap().as_secs() / 86_400 - (8 * 365 + 2) + 1;
    assert!(today.abs_diff(day.into()) <= 1);
}

#[test]
fn a_clock_rate_holds_the_guest_back() {
    // 16,384 rounds of 24 T-states.
    let folder =
        Folder::with(&[("L.COM", "LXI B,4000H\nL: DCX B | MOV A,B | ORA C | JNZ L | RET")]);
    let start = Instant::now();
    assert_eq!(folder.run("run L.COM --clock 2", "").status, 0);
    assert!(start.elapsed() >= Duration::from_millis(196));
}

#[test]
fn a_waiting_guest_shows_its_prompt_and_waits_for_a_slow_pipe() {
    let source = "MVI C,2 | MVI E,'?' | CALL BDOS\nW: MVI C,11 | CALL BDOS | ORA A | JZ W \
                  | MVI C,1 | JMP BDOS";
    let folder = Folder::with(&[("W.COM", source)]);
    let mut command = folder.command("run W.COM --report slow.json");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    child.stdin.take().unwrap().write_all(b"k").unwrap();
    assert_eq!(child.wait_with_output().unwrap().stdout, b"k");
    assert_eq!(folder.run("run W.COM --report quick.json", "\u{FEFF}k").out, "?k");
    let [slow, quick] = ["slow.json", "quick.json"]
        .map(|name| serde_json::from_slice::<serde_json::Value>(&folder.get(name)).unwrap());
    assert_eq!(slow["t_states"].as_u64().unwrap(), quick["t_states"].as_u64().unwrap());
}

#[test]
fn a_closed_output_pipe_ends_the_run_quietly() {
    let folder = Folder::with(&[("Y.COM", FLOOD)]);
    let mut command = folder.command("run Y.COM");
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    assert_eq!(status_of(&mut child), Some(141));
    assert_eq!(messages(&child.wait_with_output().unwrap().stderr), "");
}

#[cfg(unix)]
#[test]
fn a_signal_ends_any_kind_of_wait_and_loses_no_record() {
    use rustix::process::{Pid, Signal, kill_process};
    for (then, signal) in [
        ("L: JMP L", Signal::TERM),
        ("L: JMP L", Signal::INT),
        ("MVI C,1 | JMP BDOS", Signal::TERM),
        (FLOOD, Signal::TERM),
    ] {
        let folder = Folder::with(&[("W.COM", &format!("{WRITE_ONE}\n{then}"))]);
        let mut command = folder.command("run W.COM out.dat");
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        kill_process(Pid::from_child(&child), signal).unwrap();
        assert_eq!(status_of(&mut child), Some(128 + signal.as_raw()), "{then}");
        assert!(
            folder.get("OUT.DAT").len() == 128
                && folder.get("OUT.DAT").starts_with(b"\x08 OUT.DAT")
        );
    }
}

#[cfg(unix)]
#[test]
fn a_full_disk_fails_the_write_that_meets_it() {
    // Prints a dot for each record that is written, and then the error code.
    let source = "MVI C,22 | LXI D,FCB | CALL BDOS\nMORE: MVI C,21 | LXI D,FCB | CALL BDOS | ORA A \
                  | JNZ FULL | MVI C,2 | MVI E,'.' | CALL BDOS | JMP MORE\n\
                  FULL: ADI '0' | MOV E,A | MVI C,2 | JMP BDOS";
    let folder = Folder::with(&[("FILL.COM", source)]);
    let mut command = std::process::Command::new("sh");
    command.args(["-c", "ulimit -f 2 && exec \"$0\" run FILL.COM out.dat", JIT85]);
    command.current_dir(folder.path(""));
    let run = finish(command, "");
    assert_eq!(run.out, ".".repeat(folder.get("OUT.DAT").len() / 128) + "2");
    assert!(run.out.len() > 1 && run.err.contains("cannot write OUT.DAT"), "{run:?}");
}

#[test]
fn a_message_names_the_option_that_would_help() {
    let read = "MVI C,15 | LXI D,FCB | CALL BDOS | MVI C,20 | LXI D,FCB | JMP BDOS";
    let folder = Folder::with(&[("READ.COM", read), ("Z80.COM", "DB 8 | RET")]);
    folder.put("NOTES.TXT", "a\nb\n");
    folder.put("NOTES", "a\nb\n");
    #[cfg_attr(not(unix), allow(unused_mut))]
    let mut cases = vec![
        ("READ.COM NOTES.TXT", "do not expect; --text TXT converts it as it is read\n"),
        ("READ.COM NOTES", "do not expect; --text all converts it as it is read\n"),
        ("READ.COM D:X", "has no folder (map one with --drive D=DIR)\n"),
        ("Z80.COM", "needs a Z80 (if it does not, give --allow-undocumented)\n"),
    ];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(folder.path("READ.COM"), folder.path("OUT.COM")).unwrap();
        let advice = "so it is not followed; use --path or --drive\n";
        cases.extend([("READ.COM OUT.COM", advice), ("a:out.com", advice)]);
    }
    for (arguments, advice) in cases {
        let run = folder.run(&format!("run {arguments}"), "");
        assert!(run.err.contains(advice), "{run:?}");
    }
}

#[test]
fn a_program_may_be_named_without_its_type() {
    let folder = Folder::with(&[("ECHO.COM", ECHO), ("bin/say.com", ECHO), ("bin.com", ECHO)]);
    for name in ["ECHO", "echo", "a:echo", "bin/say", "bin", "say --path bin"] {
        assert_eq!(folder.run(&format!("run {name} hi"), "").out, " HI\r\n", "{name}");
    }
    assert!(folder.run("run nosuch", "").err.contains("no such file"));
}
