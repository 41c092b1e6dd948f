//! `jit85 debug` on a pipe.

use serde_json::Value;

use crate::boot::{BOOT, disks};
use crate::support::{Folder, Run, lines};

/// It takes 17 T-states, three rounds of 72 less 3, and 5 for the HLT.
const SUM: &str = "LXI SP,0 / MVI B,3 / again: CALL bump / DCR B / JNZ again / HLT \
                   / bump: LDA total / ADD B / store: STA total / RET / total: DB 0";

fn debug(source: &str, options: &str, commands: &str) -> Run {
    let folder = Folder::new().file("x.asm", lines(source));
    folder.jit85_reading(&format!("debug x.asm {options}"), &commands.replace(" / ", "\n"))
}

fn without_engine(mut report: Value) -> Value {
    report.as_object_mut().unwrap().remove("engine");
    report
}

/// Goes to each clock in turn, and compares its report with that of a plain run.
fn compare(folder: impl Fn() -> Folder, plain: &str, debugged: &str, keys: &str, clocks: &[u64]) {
    let commands: String = clocks.iter().map(|t| format!("goto {t}\nreport {t}.json\n")).collect();
    let (kept, mut last) = (folder().file("keys", keys), None);
    let done = kept.jit85_reading(&format!("{debugged} --input keys"), &commands);
    assert_eq!((done.status, done.stderr.as_str()), (0, ""));
    for &clock in clocks {
        let folder = folder().file("keys", keys);
        let expected = folder.jit85_reading(&format!("{plain} --max-cycles {clock}"), keys).report;
        let report = serde_json::from_slice(&kept.read(&format!("{clock}.json"))).unwrap();
        assert_eq!(without_engine(report), without_engine(expected.clone()), "at {clock}");
        last = Some(expected);
    }
    assert_eq!(without_engine(done.report), without_engine(last.unwrap()));
}

#[test]
fn a_report_is_that_of_a_plain_run_on_every_machine() {
    let clocks = [5_000_000, 77, 99_000_000, 0, 1_234_567];
    let options = "x.asm --dump 80:128 --report report.json --machine cpm --drive A=a \
                   --time 1985-06-01 --count-from WORK";
    let ledger = || {
        let folder = Folder::new().file("x.asm", include_str!("../debug/data/ledger.asm"));
        std::fs::create_dir(folder.path("a")).unwrap();
        folder
    };
    let line = |command| format!("{command} {options}");
    compare(
        ledger,
        &line("run"),
        &line("debug"),
        "ablhello\ncq",
        &[5_000_000, 99_000_000, 1_234_567],
    );
    compare(disks, BOOT, &BOOT.replacen("boot", "debug --boot", 1), "bgptwq", &clocks);

    let sum = || Folder::new().file("x.asm", lines(SUM));
    let line =
        |command| format!("{command} x.asm --set total=10 --dump total:1 --report report.json");
    compare(sum, &line("run"), &line("debug"), "", &[100, 18, 9999, 17]);
}

#[test]
fn a_z88dk_guest_prints_once_and_appends_once() {
    let call =
        |a, bc, de, hl| format!("MVI A,{a} / LXI B,{bc} / LXI D,{de} / LXI H,{hl} / DB 0EDH,0FEH");
    let calls = [
        call(4, "0", "502H", "name"),
        call(8, "300H", "name", "1"),
        call(5, "300H", "0", "0"),
        call(1, "0", "0", "'@'"),
    ];
    let folder =
        Folder::new().file("x.asm", lines(&(calls.join(" / ") + " / HLT / name: DB 'f',0")));
    let done = folder.jit85_reading("debug x.asm --z88dk", "c\nrc\nc\ngoto 40\nset B=3\n");
    assert_eq!((done.stdout.matches('@').count(), folder.read("f")), (1, b"f".into()));
    done.prints("stays written: f");
}

#[test]
fn the_commands_move_and_look() {
    let commands = "b x.asm:9 if B == 2 / c / bt / p [total] + #10 / finish / n /  / rn / watch total \
                    / c / delete / history 1 / rf / list / dump total:1 / c / back 2 / regs";
    let expected = "\
T=0  0000h  x.asm:1: LXI SP,0
Breakpoint 1 at 0011h (store) if B == 2
Breakpoint 1
T=124  0011h (store)  x.asm:9: store: STA total
#0  0011h (store)  x.asm:9: store: STA total
#1  0005h (again)  x.asm:3: again: CALL bump
0Dh  13
T=147  0008h (again+3)  x.asm:4: DCR B
T=151  0009h (again+4)  x.asm:5: JNZ again
T=161  0005h (again)  x.asm:3: again: CALL bump
T=151  0009h (again+4)  x.asm:5: JNZ again
Watchpoint 2 on writes of 1 byte at 0015h (total)
Watchpoint 2: a write of 0015h (total), now 06, by 0011h (store)  x.asm:9: store: STA total
T=209  0014h (store+3)  x.asm:10: RET
     209  0011  32 15 00  store: STA total";
    let done = debug(SUM, "", commands);
    assert!(done.stdout.starts_with(expected) && done.stderr.is_empty(), "{}", done.stdout);
    done.prints(" >    3   again: CALL bump\n")
        .prints("0015: 05 ")
        .prints("the processor halted")
        .prints("PC=0009")
        .prints("T=223 after 22 instructions");
}

#[test]
fn a_faulty_command_is_told_and_costs_nothing() {
    let long = "x".repeat(9000);
    let faults = [
        ("frob\x1B[2J", "is not a command"),
        ("re", "could be"),
        ("step many", "not a decimal count"),
        ("goto", "`goto T`"),
        ("break agian", "did you mean `again`"),
        ("break x.asm:99", "no instruction from line 99"),
        ("break y.asm:1", "not a source"),
        ("break again if A ==", "where a value should be"),
        ("watch 0:70000", "from 1 to 65536"),
        ("delete 7", "no breakpoint or watchpoint 7"),
        ("set A=100", "from 0 to FF"),
        ("report x.asm", "would destroy an input"),
        ("history 999999999", "at most"),
        (&long, "at most 4096 bytes"),
    ];
    let commands = format!("c / back 5 / {} / set A=1", faults.map(|it| it.0).join(" / "));
    let done = debug(SUM, "", &commands).prints("The future up to T=235 is dropped");
    assert_eq!((done.status, done.stderr.lines().count()), (0, faults.len()), "{}", done.stderr);
    for (line, (_, cause)) in done.stderr.lines().zip(faults) {
        assert!(
            line.starts_with("error: ") && line.contains(cause) && !line.contains('\x1B'),
            "{line}"
        );
    }
}

#[test]
fn a_guests_error_gives_the_command_that_goes_there() {
    let folder = Folder::new().file("it's x.asm", lines("MVI A,1 / JMP 4000H"));
    let failed = folder.jit85("run \"it's x.asm\" --save s --set B=7 --trace");
    let command = failed.stderr.lines().last().unwrap().split_once(": jit85 ").unwrap().1;
    let done = folder.jit85_reading(command, "p B\nback\n");
    done.prints("T=17  4000h").prints("07h").prints("x.asm:2: JMP 4000H");
    assert!(!folder.jit85("run none.asm").stderr.contains("jit85 debug"));
    disks().jit85_reading(BOOT, "g").says(" --boot a.dsk b.dsk");
}

#[test]
fn a_saved_run_can_be_debugged() {
    let folder = Folder::new().file("x.asm", lines(SUM));
    folder.jit85("run x.asm --save s --max-cycles 124");
    let done = folder.jit85_reading("debug x.asm --resume s", "c\np [total]\nrc\n");
    done.prints("06h").prints("no further\nT=124 ");
}

#[cfg(unix)]
#[test]
fn ctrl_c_pauses_the_guest() {
    use std::io::{BufRead, BufReader, Write};
    use std::process::Stdio;

    use rustix::process::{Pid, Signal, kill_process};

    let folder = Folder::new().file("x.asm", lines("MVI A,10 / OUT 1 / again: JMP again"));
    let mut command = folder.command("debug x.asm --console-port 1");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(b"continue\ngoto 1\n").unwrap();
    let mut printed = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert_eq!(printed.nth(1).unwrap(), "");
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    let rest: Vec<_> = printed.collect();
    assert!(rest[0] == "Paused" && rest[2].starts_with("T=7 "), "{rest:?}");
    assert!(child.wait().unwrap().success());
}
