//! `--save` and `--resume`: a run in pieces equals the run in one.

use std::io::Write;

use crate::boot::{BOOT, disks};
use crate::support::{ENGINES, Folder, Run, binary, lines};

/// Polls for each key, as far as a `.`, and prints it on the console and the printer. A record for
/// each goes to the file that its argument names, whose type makes it text to convert.
const WRITER: &str = "ORG 100H / MVI C,22 / LXI D,5CH / CALL 5 /
    NEXT: MVI C,11 / CALL 5 / ORA A / JZ NEXT / MVI C,1 / CALL 5 / CPI '.' / JZ BACK /
    LXI H,80H / FILL: MOV M,A / INR L / JNZ FILL / MOV E,A / MVI C,5 / CALL 5 /
    MVI C,21 / LXI D,5CH / CALL 5 / JMP NEXT /
    BACK: MVI C,35 / LXI D,5CH / CALL 5 / LDA 7DH / ADI 48 / MOV E,A / MVI C,2 / JMP 5";

const INTERRUPTED: &str = "LXI SP,100H / MVI A,8 / SIM / MVI B,9 / WAIT: EI / HLT / IN 1 / OUT 2 /
    DCR B / JNZ WAIT / OUT 0FFH / ORG 34H / RET";

fn cpm() -> Folder {
    let folder = Folder::new().file("W.COM", binary(WRITER));
    folder.file("b.dsk", vec![0xE5; crate::boot::FLOPPY])
}

fn bare() -> Folder {
    Folder::new().file("x.asm", lines(INTERRUPTED))
}

const ON_FOLDER: &str = "run W.COM OUT.ASM --printer list --report report.json --count-from 108";
const ON_IMAGE: &str = "run W.COM B:OUT --drive B=b.dsk --report report.json";
const BARE: &str = "run x.asm --interrupt rst6.5@100+150 --in 1=1,2,3,4,5,6,7,8,0 --exit-port FF \
                    --console-port 2 --report report.json";

fn assert_same_end(mut last: Run, whole: &Run) {
    last.report["engine"] = whole.report["engine"].clone();
    assert_eq!((last.status, &last.report), (0, &whole.report), "{}", last.stderr);
}

/// The pieces share one pipe, as they would in a shell script.
fn check_pieces(make: fn() -> Folder, line: &str, input: &str, files: &[&str]) {
    let (one, many) = (make(), make());
    let whole = one.jit85_reading(line, input);
    let (reader, mut writer) = std::io::pipe().unwrap();
    writer.write_all(input.as_bytes()).unwrap();
    drop(writer);
    let (mut printed, mut resume, mut cut) = (Vec::new(), "", 1);
    for piece in 0..60 {
        cut += (1 + piece * piece * piece / 8).min(whole.t_states() / 50 + piece % 7);
        let limit = format!("--save s {resume} --max-cycles {cut} {}", ENGINES[piece as usize % 2]);
        let output =
            many.command(&format!("{line} {limit}")).stdin(reader.try_clone().unwrap()).output();
        let output = output.unwrap();
        assert_eq!(output.status.code(), Some(3), "{output:?}");
        printed.extend(output.stdout);
        resume = "--resume s";
        if cut + whole.t_states() / 25 > whole.t_states() {
            break;
        }
    }
    let rest = std::io::read_to_string(reader).unwrap();
    let last = many.jit85_reading(&format!("{line} {resume}"), &rest);
    assert_eq!(String::from_utf8(printed).unwrap() + &last.stdout, whole.stdout);
    assert_same_end(last, &whole);
    assert!(files.iter().all(|name| one.read(name) == many.read(name)));
}

#[test]
fn a_cpm_job_goes_on_with_its_files_keys_and_printer() {
    check_pieces(cpm, ON_FOLDER, "ab\r\ncd.", &["OUT.ASM", "list"]);
    check_pieces(cpm, ON_IMAGE, "abc.", &["b.dsk"]);
}

#[test]
fn a_booted_system_goes_on_with_its_banks_and_timer() {
    check_pieces(disks, BOOT, "bgpwtq", &["b.dsk"]);
}

#[test]
fn the_bare_machine_goes_on_with_its_ports_and_interrupts() {
    check_pieces(bare, BARE, "", &[]);
}

#[test]
fn a_run_is_refused_if_it_or_its_world_has_changed() {
    let folder = cpm();
    folder
        .jit85_reading(&format!("{ON_FOLDER} --save s --max-cycles 6000"), "abc.")
        .ends("max-cycles", 3);
    let mut saved = folder.read("s");
    saved[5000] ^= 1;
    let folder =
        folder.file("flipped", saved).file("next", b"JIT85RUN\x02\0\0\0rest").file("x.asm", " HLT");
    let refuses = |line: &str, cause| assert_eq!(folder.jit85(line).says(cause).status, 1);
    refuses("run W.COM --resume flipped", "is damaged");
    refuses("run W.COM --resume next", "format 2, which is newer");
    refuses("run W.COM --resume W.COM", "not a saved run");
    refuses("run W.COM --resume s --cpu 8080", "another machine: an 8085");
    refuses("run x.asm --resume s", "another machine: CP/M");
    refuses("run V.COM --resume s", "a run of W.COM");
    refuses("run W.COM --resume s --drive B=b.dsk", "the image in drive B: has changed");
    refuses("run W.COM --resume s", "the printer's file has changed");
    std::fs::write(folder.path("OUT.ASM"), folder.read("OUT.ASM").to_ascii_uppercase()).unwrap();
    refuses(&format!("{ON_FOLDER} --resume s"), "A:OUT.ASM has changed");
}

/// Each file is that of `--save s --max-cycles 600`, with the same command line and input.
#[test]
fn runs_of_format_1_still_go_on() {
    let cases = [
        (bare as fn() -> Folder, BARE, "", &include_bytes!("data/bare-1.run")[..]),
        (cpm, "run W.COM OUT --report report.json", "ab.", include_bytes!("data/cpm-1.run")),
        (disks, BOOT, "btq", include_bytes!("data/boot-1.run")),
    ];
    for (make, line, input, saved) in cases {
        let whole = make().jit85_reading(line, input);
        let folder = make().file("s", saved).file("OUT", "");
        assert_same_end(folder.jit85_reading(&format!("{line} --resume s"), input), &whole);
    }
}
