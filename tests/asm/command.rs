//! `jit85 asm` and `jit85 disasm` on real files.

use std::fs;

use assert_cmd::cargo::cargo_bin_cmd;
use tempfile::TempDir;

struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = TempDir::new().unwrap();
        for (name, text) in files {
            let path = folder.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        Self(folder)
    }

    /// Returns standard output followed by standard error.
    #[track_caller]
    fn run(&self, arguments: &str, status: i32) -> String {
        let run = cargo_bin_cmd!("jit85").current_dir(&self.0).args(arguments.split(' ')).assert();
        let output = run.code(status).get_output().clone();
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }
}

#[test]
fn the_extension_picks_the_format() {
    let folder = Folder::with(&[("a.asm", "JMP $")]);
    for (output, expected) in [
        ("a.bin", &b"\xC3\0\0"[..]),
        ("a.rom", b"\xC3\0\0"),
        ("A.COM", b"\xC3\0\x01"),
        ("a.hex", b":03000000C300003A\r\n:00000001FF\r\n"),
    ] {
        assert_eq!(folder.run(&format!("asm a.asm -o {output}"), 0), "");
        assert_eq!(folder.read(output), expected);
    }
    folder.run("asm a.asm -o a.bin --org 4200", 0);
    assert_eq!(folder.read("a.bin"), [0xC3, 0, 0x42]);
}

#[test]
fn a_com_file_starts_at_100h() {
    let folder = Folder::with(&[
        ("gap.asm", "ORG 102H\nRET"),
        ("low.asm", "ORG 0\nRET"),
        ("late.asm", "DB 0\ngo: RET\nEND go"),
    ]);
    folder.run("asm gap.asm -o gap.com", 0);
    assert_eq!(folder.read("gap.com"), [0, 0, 0xC9]);
    assert!(folder.run("asm low.asm -o x.com", 1).contains("code at 0000h"));
    assert!(folder.run("asm late.asm -o x.com", 1).contains("END names 0101h"));
}

#[test]
fn a_failure_leaves_every_file_as_it_was() {
    let files = [
        ("bad.asm", "RIM\nMOV A,1"),
        ("empty.asm", "; nothing"),
        ("good.asm", "INCLUDE part.inc"),
        ("part.inc", "NOP"),
        ("out.bin", "old"),
        ("out.lst", "old"),
    ];
    let folder = Folder::with(&files);
    let errors = folder.run("asm bad.asm -o out.bin --listing out.lst --cpu 8080", 1);
    assert!(errors.contains("bad.asm:1:1") && errors.contains("bad.asm:2:7"), "{errors}");
    folder.run("asm empty.asm -o out.bin", 1);
    assert!(folder.run("asm missing.asm -o out.bin", 1).contains("missing.asm"));
    folder.run("asm good.asm -o nowhere/out.bin --listing out.lst", 1);
    folder.run("asm good.asm -o bad.asm", 2);
    folder.run("asm good.asm -o part.inc", 1);
    folder.run("asm good.asm -o out.bin --listing ./good.asm", 1);
    folder.run("asm good.asm -o new.bin --listing new.bin", 1);
    for (name, text) in files {
        assert_eq!(folder.read(name), text.as_bytes(), "{name}");
    }
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), files.len());
}

#[test]
fn included_files_are_found_beside_their_includer() {
    let folder = Folder::with(&[
        ("src/main.asm", "INCLUDE \"lib/one.inc\"\n$INCLUDE(:F1:THREE.INC)\nMACLIB four\nDB 5"),
        ("src/lib/one.inc", "DB 1\nINCLUDE two.inc"),
        ("src/lib/two.inc", "DB 2"),
        ("src/three.inc", "DB 3"),
        ("src/FOUR.LIB", "DB 4"),
    ]);
    folder.run("asm src/main.asm -o out.bin", 0);
    assert_eq!(folder.read("out.bin"), [1, 2, 3, 4, 5]);
}

#[test]
fn faults_of_included_files() {
    let folder = Folder::with(&[
        ("a.asm", "INCLUDE b.inc\nINCLUDE c.inc"),
        ("b.inc", "\nLDAX H"),
        ("loop.asm", "INCLUDE ./loop.asm"),
    ]);
    let errors = folder.run("asm a.asm -o out.bin", 1);
    assert!(errors.contains("b.inc:2:6") && errors.contains("cannot include `c.inc`"), "{errors}");
    assert!(folder.run("asm loop.asm -o out.bin", 1).contains("limit of 200 levels"));
}

#[test]
fn disasm_places_a_binary_and_follows_the_model() {
    let folder = Folder::with(&[("x.bin", "\x20"), ("X.COM", "\x20")]);
    assert!(folder.run("disasm x.bin --org F800", 0).contains("ORG 0F800H\n        RIM"));
    assert!(folder.run("disasm X.COM --cpu 8080", 0).contains("ORG 0100H\n        DB 20H"));
}

#[test]
fn disasm_names_the_line_of_a_bad_file() {
    let folder =
        Folder::with(&[("x.hex", "\n:0120010009D6"), ("x.bin", "v"), ("x.sym", "0000 GO\n00 NO")]);
    assert!(folder.run("disasm x.hex", 1).contains("x.hex:2: the checksum"));
    assert!(folder.run("disasm x.bin --symbols x.sym", 1).contains("x.sym:2: `00`"));
}

#[test]
fn help_names_options_and_not_the_librarys_settings() {
    for (source, status, advice) in [
        (".RADIX 16", 1, "use `--radix`"),
        ("MVI A,2A", 1, "or use `--radix 16`"),
        ("10 NOP", 0, "ORG or `--org`"),
        ("DW 'AB'", 0, "choose with `--dialect`"),
        (
            "NOP ; a ! MOV A,B",
            0,
            "with `--dialect dri`, `!` ends a comment; with `--dialect intel`,",
        ),
        ("RIM", 1, "use `--cpu 8085`"),
    ] {
        let shown = Folder::with(&[("a.asm", source)]).run("asm a.asm -o a.bin --cpu 8080", status);
        assert!(shown.contains(advice), "{shown}");
    }
}

#[test]
fn folders_and_constants_from_the_command_line() {
    let folder = Folder::with(&[
        ("a.asm", "INCLUDE near.inc\nINCLUDE far.inc\nIFDEF quiet\nDB quiet\nENDIF\nDB level"),
        ("near.inc", "DB 1"),
        ("one/near.inc", "DB 9"),
        ("two/FAR.INC", "DB 2"),
        ("b.asm", "MVI A,level\nHLT"),
    ]);
    folder.run("asm a.asm -o a.bin -I one -Itwo -D level=10H -Dquiet", 0);
    assert_eq!(folder.read("a.bin"), [1, 2, 1, 16]);
    assert!(folder.run("asm b.asm -o b.bin -D level=1+", 1).contains("<definitions>:1"));
    assert!(folder.run("run b.asm -D level=66", 0).contains("A=42"));
}

#[test]
fn a_run_starts_at_the_code_and_not_at_a_table_below_it() {
    let folder = Folder::with(&[("a.asm", "ORG 20H\nLDA 10H\nHLT\nORG 10H\nDB 76H")]);
    let output = folder.run("run a.asm", 0);
    assert!(output.contains("A=76") && output.contains("holds data"), "{output}");
}
