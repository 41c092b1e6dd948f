//! `--z88dk`: the system calls of z88dk's test target.

use crate::support::{Folder, lines, run};

const SYSCALL: &str = "SYSCALL: DB 0EDH,0FEH / RET";

#[test]
fn a_program_prints_and_exits_at_no_cost() {
    let source = format!("MVI L,'k' / MVI A,1 / CALL SYSCALL / MVI L,9 / XRA A / {SYSCALL}");
    let done = run(&source, "--z88dk").ends("exit", 9);
    assert_eq!((done.stdout.as_str(), done.t_states()), ("k", 7 + 7 + 18 + 10 + 7 + 4));
}

#[test]
fn without_the_option_the_trap_is_lhlx() {
    let done = run("LXI D,DATA / DB 0EDH,0FEH,0 / HLT / DATA: DW 1234H", "").ends("halt", 0);
    assert_eq!((done.register("H"), done.register("L")), (0x12, 0x34));
}

#[test]
fn blocks_are_read_and_written_until_the_input_ends() {
    let source = format!(
        "NEXT: LXI D,8000H / LXI H,4 / MVI B,0 / MVI A,9 / CALL SYSCALL /
         MOV A,L / ORA A / JZ SYSCALL / MVI B,1 / MVI A,8 / CALL SYSCALL / JMP NEXT / {SYSCALL}"
    );
    let folder = Folder::new().file("cat.asm", lines(&source));
    let done = folder.jit85_reading("run cat.asm --z88dk", "one\nand two");
    assert_eq!((done.stdout.as_str(), done.status), ("one\nand two", 0));
}

#[test]
fn the_command_line_is_at_the_top_of_memory() {
    let done = run("HLT", "--z88dk --dump FF00:5 -- -a b");
    assert_eq!(done.report["memory"]["FF00"], serde_json::json!([4, b'-', b'a', b' ', b'b']));
}

#[test]
fn the_guests_clock_follows_its_t_states() {
    let source = format!("DELAY: DCX B / MOV A,B / ORA C / JNZ DELAY / MVI A,31 / {SYSCALL}");
    let done = run(&source, "--z88dk --stop-at SYSCALL+2");
    assert_eq!(done.register("H") * 256 + done.register("L"), 65536 * 24 / 4000);
}

#[test]
fn an_unknown_call_or_handle_is_refused() {
    run(&format!("MVI A,40 / {SYSCALL}"), "--z88dk").ends("error", 1).says("system call 40");
    let done = run(&format!("MVI A,6 / MVI B,7 / CALL SYSCALL / HLT / {SYSCALL}"), "--z88dk");
    assert_eq!((done.register("A"), &done.report["flags"]["CY"]), (2, &true.into()));
}

/// Makes each call, given as A, BC, DE and HL, and prints L after it. NAME is the command line.
fn calls(calls: &[(u8, &str, &str, &str)]) -> Folder {
    let call = |(a, bc, de, hl): &(u8, &str, &str, &str)| {
        format!("MVI A,{a} / LXI B,{bc} / LXI D,{de} / LXI H,{hl} / CALL SHOWN /")
    };
    let source = format!(
        "NAME EQU 0FF01H / LXI SP,8000H / {} HLT / TEXT: DB 'ABCD' /
         SHOWN: CALL SYSCALL / MOV A,L / ADI '0' / MOV L,A / MVI A,1 / {SYSCALL}",
        calls.iter().map(call).collect::<String>()
    );
    Folder::new().file("x.asm", lines(&source))
}

#[test]
fn a_file_is_made_written_sought_and_read_also_across_a_saved_run() {
    let script = [
        (4, "0", "602H", "NAME"),
        (8, "300H", "TEXT", "4"),
        (6, "300H", "0", "1"),
        (10, "301H", "-1", "-1"),
        (7, "300H", "0", "0"),
        (7, "300H", "0", "0"),
        (10, "300H", "0", "1"),
        (10, "302H", "0", "1"),
        (9, "300H", "9000H", "9"),
        (10, "303H", "0", "0"),
        (5, "300H", "0", "0"),
        (5, "300H", "0", "0"),
    ];
    // A result of -1 shows as `/`.
    let (line, expected) = ("run x.asm --z88dk --quiet f --dump 9000:3", "34141/123/0/");
    let folder = calls(&script).file("f", "an older file");
    assert_eq!(folder.jit85(line).says("43 44 01").stdout, expected);
    assert_eq!(folder.read("f"), b"ABCD\x01");

    let first = folder.jit85(&format!("{line} --save s --max-cycles 500"));
    let second = folder.jit85(&format!("{line} --resume s")).says("43 44 01");
    assert_eq!((first.status, first.stdout + &second.stdout), (3, expected.into()));
    folder.file("f", "other").jit85(&format!("{line} --resume s")).says("f has changed");
}

#[test]
fn the_flags_of_open_are_heeded() {
    for (flags, printed, after) in [
        ("0", "3/", "old"),
        ("1", "32", "ABd"),
        ("101H", "32", "oldAB"),
        ("201H", "32", "AB"),
        ("702H", "32", "AB"),
    ] {
        let folder = calls(&[(4, "0", flags, "NAME"), (8, "300H", "TEXT", "2")]).file("f", "old");
        assert_eq!(folder.jit85("run x.asm --z88dk f").stdout, printed, "{flags}");
        assert_eq!(folder.read("f"), after.as_bytes(), "{flags}");
    }
}

#[test]
fn only_files_within_the_current_folder_open() {
    let (folder, other) = (calls(&[(4, "0", "0", "NAME")]), Folder::new().file("f", ""));
    let absolute = other.path("f").to_str().unwrap().replace('\\', "/");
    let relative = format!("../{}/f", absolute.rsplit('/').nth(1).unwrap());
    for path in [&absolute, &relative, "."] {
        let done = folder.jit85(&format!("run x.asm --z88dk '{path}'"));
        assert_eq!(done.says("cannot open").stdout, "/");
    }
    assert!(!folder.jit85("run x.asm --z88dk none").prints("/").stderr.contains("warning"));
}
