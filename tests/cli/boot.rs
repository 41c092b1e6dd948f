//! `jit85 boot`, on a small system of our own.

use crate::support::{ENGINES, Folder, binary};

pub const FLOPPY: usize = 77 * 26 * 128;
pub const BOOT: &str =
    "boot a.dsk b.dsk --cpu 8080 --time 1985-06-01T12:00:03 --report report.json";

/// A folder with the monitor in `a.dsk`, and a blank `b.dsk`.
pub fn disks() -> Folder {
    let assembly = jit85::asm::assemble(include_str!("data/monitor.asm")).unwrap();
    let memory = assembly.image().to_binary();
    let mut disk = [&memory[..128], &memory[0xC000..]].concat();
    disk.resize(FLOPPY, 0xE5);
    Folder::new().file("a.dsk", disk).file("b.dsk", vec![0xE5; FLOPPY])
}

#[test]
fn every_device_works_alike_on_both_engines() {
    let [jit, interpreter] = ENGINES.map(|engine| {
        let folder = disks();
        let run = folder.jit85_reading(&format!("{BOOT} {engine}"), "bgptwrbq").ends("exit", 0);
        assert_eq!((run.stdout.as_str(), run.stderr.as_str()), (">b2g0p3t5w0r>b2q", ""));
        let mut expected = vec![0xE5; FLOPPY];
        expected[(3 * 26 + 1) * 128..][..128].copy_from_slice(&folder.read("a.dsk")[128..256]);
        assert!(folder.read("b.dsk") == expected);
        run.t_states()
    });
    assert_eq!(jit, interpreter);
    // 200 interrupts of 10 ms at 4 MHz.
    assert_eq!(jit / 100_000, 80);
}

#[test]
fn a_run_ends_as_under_cpm() {
    let folder = disks();
    folder.jit85_reading(BOOT, "b").ends("end-of-input", 4).says("the input ended");
    folder.jit85_reading(&format!("{BOOT} --fail-on b2"), "bq").ends("exit", 5);
    folder.jit85_reading(&format!("{BOOT} --max-cycles 9000"), "tq").ends("max-cycles", 3);
    folder.jit85_reading(BOOT, "g").ends("error", 1).says("bank 1, which it had not set up");
}

#[test]
fn a_disk_that_cannot_be_written_gives_the_guest_a_status() {
    let folder = disks();
    let run = folder.jit85_reading(&format!("{BOOT} --read-only"), "wq");
    run.prints("w6q").says("drive B: the image is read-only");
    assert!(folder.read("b.dsk") == vec![0xE5; FLOPPY]);
    folder.jit85_reading("boot a.dsk", "wq").prints("w1q");
}

#[test]
fn wrong_disks_are_refused() {
    let folder = disks().file("short.dsk", [1; 999]).file("hard.dsk", vec![0xE5; 255 * 128 * 128]);
    for (line, cause) in [
        ("b.dsk", "holds no system"),
        ("short.dsk", "no built-in one has 999 bytes"),
        ("a.dsk hard.dsk", "needs --disk I="),
        ("a.dsk --disk E=b.dsk", "no drive E:"),
        ("a.dsk a.dsk", "in use"),
        ("a.dsk --save a.dsk", "would destroy an input"),
    ] {
        assert_eq!(folder.jit85(&format!("boot {line}")).says(cause).status, 1);
    }
}

#[test]
fn with_type_ahead_the_first_poll_finds_a_key() {
    let mut disk = binary("IN 0 / ADI 50 / OUT 1 / HLT");
    disk.resize(FLOPPY, 0);
    let folder = Folder::new().file("a.dsk", disk);
    for (option, input, printed) in
        [("", "k", "2"), ("--type-ahead", "k", "1"), ("--type-ahead", "", "2")]
    {
        assert_eq!(folder.jit85_reading(&format!("boot a.dsk {option}"), input).stdout, printed);
    }
}
