//! `jit85 shell` on a pipe.

use crate::process::*;
use crate::rig::{assemble, names_in};

fn tools() -> Folder {
    Folder::with(&[("ECHO.COM", ECHO), ("ASK.COM", ASK), ("FAIL.COM", FAIL), ("CHAIN.COM", CHAIN)])
}

/// The lines of the output that are not commands.
fn replies(run: &Finished) -> Vec<&str> {
    run.out.lines().filter(|line| !line.contains('>')).collect()
}

#[test]
fn commands_and_programs_share_the_pipe() {
    let run = tools().run("shell", "echo one\r\n\n; comment\nask\nanswer\necho.com two");
    let transcript = "A>echo one\r\n ONE\r\nA>\r\nA>; comment\r\nA>ask\r\nanswer\r[answer]\r\n\
                      A>echo.com two\r\n TWO\r\n";
    assert_eq!((run.status, &*run.out, &*run.err), (0, transcript, ""));
    assert_eq!(tools().run("shell", "ask\n").status, 4);
    assert_eq!(replies(&tools().run("shell", "exit\necho late\n")), [""; 0]);
}

#[test]
fn dir_lists_four_names_to_a_line() {
    let folder = tools();
    folder.put("notes.txt", "");
    let run = folder.run("shell", "dir\ndir *.txt\ndir none\n");
    let first = "A: ASK      COM : CHAIN    COM : ECHO     COM : FAIL     COM";
    assert_eq!(replies(&run), [first, "A: NOTES    TXT", "A: NOTES    TXT", "NO FILE"]);
}

#[test]
fn files_are_typed_renamed_and_erased() {
    let folder = Folder::with(&[]);
    folder.put("my_note.txt", "a\tb\nc\n\x1A");
    folder.put("my", "keep");
    let run =
        folder.run("shell", "type my_note.txt\nren x.txt = my_note.txt\nera x.txt\nera x.txt\n");
    assert_eq!((run.status, replies(&run)), (0, vec!["a       b", "c", "NO FILE"]));
    assert_eq!(names_in(&folder.path("")), ["my"]);
    folder.run("shell", "era *.*\nn\nera *.*\n");
    assert_eq!(names_in(&folder.path("")), ["my"]);
    assert!(folder.run("shell", "era *.*\ny\n").out.contains("ALL (Y/N)?"));
    assert_eq!(names_in(&folder.path("")), [""; 0]);
}

#[test]
fn a_bad_command_changes_nothing_and_fails_the_script() {
    let folder = tools();
    folder.put("LONGNAME.TXT", "keep");
    let long_tail = format!("echo {}", "x".repeat(200));
    for (command, reply) in [
        ("nosuch", "NOSUCH?"),
        ("ec*", "EC*?"),
        ("era", "?"),
        ("era longname-too.txt", "LONGNAME-TOO.TXT?"),
        ("era echo.com ask.com", "ECHO.COM ASK.COM?"),
        ("ren ask.com=echo.com", "FILE EXISTS"),
        ("type none", "NONE?"),
        ("type é", "é?"),
        ("save 256 x", "256 X?"),
        ("user 16", "16?"),
        ("submit none", "No SUB file"),
        ("p:", "Bdos Err On P: Select"),
        (&long_tail, "room for 127"),
    ] {
        let run = folder.run("shell", &format!("{command}\necho after\n"));
        assert!(run.out.contains(reply) || run.err.contains(reply), "{run:?}");
        assert!(run.status == 1 && run.out.ends_with("A>echo after\r\n AFTER\r\n"), "{run:?}");
        assert_eq!(names_in(&folder.path("")).len(), 5);
    }
}

#[test]
fn save_writes_what_the_last_program_left_in_memory() {
    let folder = tools();
    let run = folder.run("shell", "echo\nsave 2 copy.com\ncopy works\nsave 0 empty\n");
    assert_eq!(replies(&run), ["", " WORKS"]);
    assert_eq!([folder.get("COPY.COM").len(), folder.get("EMPTY").len()], [512, 0]);
}

#[test]
fn the_drive_and_the_user_carry_over_to_programs() {
    let show = "LDA 4 | ADI '0' | MOV E,A | MVI C,2 | CALL BDOS | MVI C,22 | LXI D,FCB | JMP BDOS";
    let folder = Folder::with(&[("tools/NEW.COM", show), ("b/ECHO.COM", ECHO)]);
    let run = folder.run("shell --drive B=b --path tools", "b:echo x\nb:\nuser 2\nnew made\ndir\n");
    assert!(
        run.out.contains(" X\r\nA>b:\r\nB>user 2\r\nB2>new made\r\nQ\r\nB2>dir\r\nB: MADE"),
        "{run:?}"
    );
    assert!(folder.path("b/2/MADE").exists());
}

#[test]
fn submit_files_take_parameters_and_nest() {
    let folder = tools();
    folder.put("outer.sub", "\u{FEFF}echo $2-$1-$3-$$1\n\ninner $1\necho last");
    folder.put("INNER.SUB", "echo inner $1\r\n\x1A");
    let run = folder.run("shell", "submit outer one two\necho next\n");
    assert_eq!(
        (run.status, replies(&run)),
        (0, vec![" TWO-ONE--", " INNER ONE", " LAST", " NEXT"])
    );
    assert!(run.out.contains("A>echo TWO-ONE--$1\r\n"));
    folder.put("SELF.SUB", "self\nself\n");
    let run = folder.run("shell", "self\n");
    assert!(run.status == 1 && run.out.contains("more than 64 deep"));
}

#[test]
fn after_xsub_programs_read_their_lines_from_the_submit_file() {
    let folder = tools();
    folder.put("X.SUB", "xsub\nask\nfrom file^Z\n");
    let run = folder.run("shell", "x\nask\nfrom pipe\n");
    assert!(run.out.contains("[from file\x1A]") && run.out.contains("[from pipe]"), "{run:?}");
}

#[test]
fn a_chain_runs_before_the_rest_of_the_script() {
    let folder = tools();
    let run = folder.run("shell", "chain\necho three\n");
    assert_eq!(replies(&run), [" ONE", " TWO", " THREE"]);
    assert!(!folder.path("$$$.SUB").exists());
}

#[test]
fn a_program_ends_a_submit_file_by_erasing_the_chain_file() {
    let folder = tools();
    folder.put("ERASE.COM", assemble("MVI C,19 | LXI D,FCB | JMP BDOS"));
    folder.put("X.SUB", "erase other.sub\necho on\nerase $$$$$$.sub\necho late\n");
    let run = folder.run("shell", "x\necho next\n");
    assert!(replies(&run) == [" ON", " NEXT"] && run.err.contains("$$$.SUB"), "{run:?}");
}

#[test]
fn a_failure_stops_the_submit_file_and_the_script() {
    let folder = tools();
    for failing in ["fail", "echo error"] {
        folder.put("BUILD.SUB", format!("era error.txt\n{failing}\necho late\n"));
        for input in [format!("{failing}\necho late\n"), "submit build\necho late\n".to_owned()] {
            let run = folder.run("shell --fail-on ERROR", &input);
            assert!(
                run.status == 5 && run.out.contains(failing) && !run.out.contains("late"),
                "{run:?}"
            );
        }
    }
    folder.put("BUILD.SUB", "nosuch\necho late\n");
    assert!(!folder.run("shell", "build\n").out.contains("late"));
}

#[test]
fn a_program_that_halts_or_runs_on_does_not_hang_the_shell() {
    let folder = Folder::with(&[("ECHO.COM", ECHO), ("HALT.COM", "HLT"), ("LOOP.COM", "L: JMP L")]);
    let run = folder.run("shell --max-cycles 100000", "halt\necho on\nloop\necho late\n");
    assert_eq!((run.status, replies(&run)), (3, vec![" ON"]));
    assert!(run.err.contains("halted at 0100h"));
}

#[test]
fn a_resident_program_stays_until_a_warm_boot_and_finds_the_waiting_commands() {
    // Its hook, at 8000h, adds 1 to E.
    let resident = "LXI H,0C31CH | SHLD 8000H | LHLD 6 | SHLD 8002H | LXI H,8000H | SHLD 6 | RET";
    let folder = Folder::with(&[
        ("STAY.COM", resident),
        ("SAY.COM", "MVI C,2 | MVI E,'a' | CALL BDOS | JMP 0"),
        // Takes the next command away, as XSUB does. DE is one short, for the hook.
        (
            "TAKE.COM",
            "MVI C,15 | CALL FILE | LXI H,SUBFCB+14 | MVI M,0 | INX H | DCR M | MVI C,16\n\
             FILE: LXI D,SUBFCB-1 | JMP BDOS\nSUBFCB: DB 1,'$$$     SUB' | DS 24,0",
        ),
    ]);
    folder.put("JOB.SUB", "stay\ntake\nnosuch\nsay\nsay\n");
    let run = folder.run("shell", "job\n");
    assert_eq!((run.status, replies(&run)), (0, vec!["b", "a"]), "{run:?}");
    assert!(!folder.path("$$$.SUB").exists());
}
