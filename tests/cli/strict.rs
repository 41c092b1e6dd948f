//! Runs that go wrong under an operating system, and `--strict`.

use crate::boot::{BOOT, disks};
use crate::support::{Folder, binary, run};

#[test]
fn a_cpm_program_that_runs_into_empty_memory_fails() {
    for (source, cause) in [
        ("MVI A,1", "ran off its end at 0102h"),
        ("JMP 5001H", "empty memory, at or below 5400h"),
        ("JMP 0FBF0H", "empty memory, at or below FC00h"),
        ("RST 7 / RET", "empty memory, at or below 0038h"),
    ] {
        run(&format!("ORG 100H / {source}"), "--machine cpm").ends("error", 1).says(cause);
    }
}

#[test]
fn code_that_a_program_puts_in_empty_memory_runs() {
    for (at, entry) in [("4000H", "4000H"), ("4008H", "3FFEH"), ("38H", "38H"), ("LAST", "LAST")] {
        let source = format!("ORG 100H / MVI A,0C9H / STA {at} / JMP {entry} / LAST:");
        run(&source, "--machine cpm").ends("exit", 0);
    }
}

#[test]
fn a_warning_or_a_halt_fails_only_a_strict_run() {
    for (source, stop, cause) in [("HLT", "halt", "a HLT"), ("DB 8 / RET", "exit", "a warning")] {
        let source = format!("ORG 100H / {source}");
        run(&source, "--machine cpm").ends(stop, 0);
        run(&source, "--machine cpm --strict").ends(stop, 5).says(cause);

        let folder = Folder::new().file("P.COM", binary(&source));
        assert_eq!(folder.jit85_reading("shell", "p\nera p.x\n").prints("NO FILE").status, 0);
        let strict = folder.jit85_reading("shell --strict", "p\nera p.x\n");
        assert_eq!((strict.status, strict.stdout.contains("NO FILE")), (5, false));
    }
    run("ORG 100H / RET", "--machine cpm --strict").ends("exit", 0);
    run("HLT", "--strict").ends("halt", 0);
    run("HLT / NEVER: HLT", "--strict --count-from NEVER").ends("halt", 5);
}

#[test]
fn a_booted_system_can_be_strict() {
    let folder = disks().file("halt.dsk", [vec![0x76], vec![0; crate::boot::FLOPPY - 1]].concat());
    folder.jit85_reading(&format!("{BOOT} --strict"), "wq").ends("exit", 0);
    folder.jit85_reading(&format!("{BOOT} --strict --read-only"), "wq").ends("exit", 5);
    assert_eq!(
        ["", "--strict"].map(|it| folder.jit85(&format!("boot halt.dsk {it}")).status),
        [0, 5]
    );
}
