//! Text as people save it today.

use jit85::cpm::Text;

use crate::rig::*;

const CLEAN: &str = "10 PRINT 1\r\n\r\n20 END\r\n";

fn untidy_forms() -> Vec<Vec<u8>> {
    let lf = CLEAN.replace('\r', "");
    let utf16 = format!("\u{FEFF}{CLEAN}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    vec![format!("\u{FEFF}{CLEAN}").into(), format!("\u{FEFF}{lf}").into(), utf16, lf.into()]
}

#[test]
fn source_reads_as_the_clean_file_does_and_stays_as_it_was_saved() {
    let more = [
        CLEAN.trim_end(),
        "10 PRINT 1\r\r20 END\r",
        "10 PRINT 1\n\r\n20 END",
        "10 PRINT 1\n\n20 END\n\x1A",
        CLEAN,
    ];
    for saved in untidy_forms().into_iter().chain(more.map(Vec::from)) {
        let mut rig = Rig::new();
        rig.put("a/prog.bas", &saved);
        assert_eq!(rig.read_file("PROG.BAS"), padded(CLEAN), "{saved:?}");
        assert_eq!((rig.get("a/prog.bas"), rig.messages()), (saved, String::new()));
    }
}

#[test]
fn source_that_fills_its_last_record_gets_a_ctrl_z_and_every_size_agrees() {
    let mut rig = Rig::new();
    rig.put("a/X.ASM", " NOP  \n".repeat(16));
    assert_eq!(rig.read_file("X.ASM"), padded(" NOP  \r\n".repeat(16) + "\x1A"));
    rig.start("");
    assert_eq!((rig.on(SEARCH, "X.ASM"), rig.dma()[15]), (0, 2));
    assert_eq!((rig.again(FILE_SIZE), rig.random_record()), (0, 2));
}

#[test]
fn other_text_gets_one_message_that_names_the_cause_and_the_option() {
    for saved in untidy_forms() {
        let mut rig = Rig::new();
        rig.put("a/notes.txt", &saved);
        assert_eq!(
            [rig.read_file("NOTES.TXT"), rig.read_file("NOTES.TXT")],
            [&padded(&saved)[..]; 2]
        );
        let [message] = rig.host.messages() else { panic!("{}", rig.messages()) };
        let cause = if saved[0] == b'1' { "LF line ends" } else { "byte-order mark" };
        assert!(["notes.txt", cause].iter().all(|part| message.contains(part)));

        for policy in [Text::All, Text::SourcesAnd(vec!["txt".into()])] {
            let mut rig = Rig::with(|config| config.text(policy));
            rig.put("a/notes.txt", &saved);
            assert_eq!(
                (rig.read_file("NOTES.TXT"), rig.messages()),
                (padded(CLEAN), String::new())
            );
        }
    }
}

#[test]
fn conversion_can_be_turned_off() {
    let mut rig = Rig::with(|config| config.text(Text::Off));
    rig.put("a/X.BAS", "10 END\n");
    assert_eq!((rig.read_file("X.BAS"), rig.messages()), (padded("10 END\n"), String::new()));
}

#[test]
fn binary_files_are_never_altered() {
    let late_zero = ["text\n".repeat(10_000).as_bytes(), &[0]].concat();
    let binaries: [&[u8]; 6] = [
        b"\xFF\x0A\x62\x0A\x00\x91\x20\x0A\0\0\0",
        b"\xEF\xBB\xBF\x01\n",
        b"text\n\x1Amore\n",
        b"\xC3\x0A\x81\xCD\x0A\xF0",
        b"\xFF\xFE\x0A\x80\x91\x92",
        &late_zero,
    ];
    let mut rig = Rig::with(|config| config.text(Text::All));
    for bytes in binaries {
        rig.put("a/X.BAS", bytes);
        rig.start("");
        assert!(rig.read_file("X.BAS") == padded(bytes), "{:?}", &bytes[..5]);
    }
    // Two of them are nearly text.
    let [first, second] = rig.host.messages() else { panic!("{}", rig.messages()) };
    assert!(first.ends_with("not converted, because line 2 holds the byte 1Ah"), "{first}");
    assert!(second.ends_with("line 10001 holds the byte 00h"), "{second}");
}

#[test]
fn a_stray_control_byte_does_not_stop_the_conversion() {
    let mut rig = Rig::new();
    for stray in ['\x01', '\x08', '\x0B', '\x1F', '\x7F'] {
        rig.put("a/X.BAS", format!("10 PRINT \"{stray}\"\n20 END\n\x1A\n"));
        rig.start("");
        let clean = format!("10 PRINT \"{stray}\"\r\n20 END\r\n\x1A\n");
        assert_eq!((rig.read_file("X.BAS"), rig.messages()), (padded(clean), String::new()));
    }
}

#[test]
fn what_cpm_programs_write_is_read_back_exactly() {
    let mut rig = Rig::new();
    let continued = "10 PRINT\n\r1\r\n";
    rig.put("a/LONG.BAS", continued);
    assert_eq!(rig.read_file("LONG.BAS"), padded(continued));

    rig.on(MAKE, "OWN.$$$");
    rig.fill_dma(b'\n');
    rig.again(WRITE);
    rig.rename("OWN.$$$", "OWN.ASM");
    assert_eq!((rig.read_file("OWN.ASM"), rig.messages()), (vec![b'\n'; 128], String::new()));

    rig.put("a/EARLIER.ASM", padded("a\nb\n"));
    assert_eq!(rig.read_file("EARLIER.ASM"), padded("a\nb\n"));
    assert!(rig.messages().contains("EARLIER.ASM has LF line ends"));
}

#[test]
fn a_write_to_converted_text_lands_where_the_guest_means_it_to() {
    let mut rig = Rig::new();
    rig.put("a/X.C", "a\n".repeat(50));
    rig.read_file("X.C");
    rig.fill_dma(b'z');
    assert_eq!(rig.again(WRITE), 0);
    assert_eq!(rig.get("a/X.C"), [padded("a\r\n".repeat(50)), vec![b'z'; 128]].concat());
}

#[test]
fn text_that_passes_8_mb_when_converted_gets_a_warning() {
    let mut rig = Rig::new();
    rig.put("a/BIG.SRC", "1234567\n".repeat(1_000_000));
    assert_eq!(rig.on(OPEN, "BIG.SRC"), 0);
    assert!(rig.messages().contains("BIG.SRC is larger than 8 MB with CR LF"));
}

#[test]
fn many_files_can_be_read_in_turn_and_are_converted_once() {
    let mut rig = Rig::new();
    let names = || (0..40).flat_map(|n| [format!("F{n}.SRC"), format!("F{n}.DAT")]);
    for name in names() {
        let is_text = name.ends_with("SRC");
        rig.put(
            &format!("a/{name}"),
            if is_text { "\n".repeat(9000).into() } else { numbered(140) },
        );
        assert_eq!(rig.on(OPEN, &name), 0);
    }
    for record in [0, 130] {
        for name in names() {
            rig.name(&name);
            assert_eq!(rig.random(READ_RANDOM, record), 0, "{name}");
            if name.ends_with("SRC") {
                assert_eq!(rig.dma(), b"\r\n".repeat(64));
                // A second conversion would find nothing.
                rig.put(&format!("a/{name}"), "");
            } else {
                assert_eq!(rig.dma(), [record as u8; 128]);
            }
        }
    }
}

#[cfg(unix)]
#[test]
fn storing_converted_text_keeps_its_link_and_its_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let mut rig = Rig::new();
    rig.put("a/the real name", "a\n");
    std::fs::set_permissions(rig.path("a/the real name"), PermissionsExt::from_mode(0o640))
        .unwrap();
    symlink("the real name", rig.path("a/X.C")).unwrap();
    rig.read_file("X.C");
    assert_eq!(rig.again(WRITE), 0);
    assert_eq!(rig.get("a/the real name"), padded("a\r\n").repeat(2));
    assert_eq!(rig.path("a/X.C").metadata().unwrap().permissions().mode() & 0o777, 0o640);
}
