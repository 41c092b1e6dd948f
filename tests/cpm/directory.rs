//! Names, searches, erasing and renaming.

use crate::rig::*;

#[test]
fn host_names_match_in_any_case_and_are_listed_in_order() {
    let mut rig = Rig::new();
    for name in ["zeta.TXT", "Alpha.c", "MID", "100%.txt", "my_file.c"] {
        rig.put(&format!("a/{name}"), [0]);
    }
    let expected = ["100%    TXT", "ALPHA   C  ", "MID        ", "MY_FILE C  ", "ZETA    TXT"];
    assert_eq!(rig.list(ALL), expected);
    assert_eq!(rig.list("????????.C"), ["ALPHA   C  ", "MY_FILE C  "]);
    for name in ["ZETA.TXT", "alpha.c", "MID", "100%.TXT", "MY_FILE.C"] {
        assert_eq!(rig.on(OPEN, name), 0, "{name}");
    }
}

#[test]
fn every_name_can_be_stored_listed_and_opened() {
    let mut rig = Rig::new();
    let mut names: Vec<Vec<u8>> = (0..0x80_u8)
        .filter(|byte| *byte != b'?' && !byte.is_ascii_lowercase())
        .map(|byte| vec![byte, b'X', byte, b'Y', b' ', b' ', b' ', b' ', byte, b' ', b' '])
        .collect();
    let awkward = [b"        TXT", b"%2F        ", b"/          ", b"..         ", b"CON        "];
    names.extend(awkward.map(Vec::from));
    names.sort();
    for (index, name) in names.iter().enumerate() {
        rig.name("");
        rig.cpu.load(FCB + 1, name);
        rig.fill_dma(index as u8);
        assert_eq!([rig.again(MAKE), rig.again(WRITE)], [0, 0], "{name:?}");
    }
    // Another machine has only the host's names to go by.
    let mut other = Rig::with(|config| config.drive('A', rig.path("a")));
    let listed: Vec<_> = other.list(ALL).into_iter().map(String::into_bytes).collect();
    assert_eq!(listed, names);
    for (index, name) in names.iter().enumerate() {
        other.name("");
        other.cpu.load(FCB + 1, name);
        assert_eq!([other.again(OPEN), other.again(READ)], [0, 0]);
        assert_eq!(other.dma(), [index as u8; 128]);
    }
    assert!(rig.host_names("a").contains(&"%2F".to_owned()));
}

#[test]
fn new_files_can_get_lower_case_names() {
    let mut rig = Rig::with(|config| config.lowercase(true));
    rig.on(MAKE, "ONE.TXT");
    rig.on(MAKE, "TWO.TXT");
    rig.rename("TWO.TXT", "THREE.TXT");
    assert_eq!(rig.host_names("a"), ["one.txt", "three.txt"]);
}

#[test]
fn a_search_fills_a_directory_record() {
    let mut rig = Rig::new();
    rig.put("a/DATA.BIN", numbered(33));
    assert_eq!(rig.on(SEARCH, "DATA.BIN"), 0);
    let record = rig.dma();
    assert_eq!(record[..16], *b"\0DATA    BIN\0\0\0\x21");
    let used: Vec<_> = record[16..32].chunks(2).map(|number| number != [0, 0]).collect();
    assert_eq!(used, [true, true, true, false, false, false, false, false]);
    assert_eq!(record[32..], [0xE5; 96]);
    assert_eq!([rig.call(SEARCH_NEXT, 0), rig.call(SEARCH_NEXT, 0)], [0xFF; 2]);
    assert_eq!(rig.on(SEARCH, "NONE"), 0xFF);
}

#[test]
fn a_file_has_an_entry_for_each_extent() {
    let mut rig = Rig::new();
    rig.put("a/BIG", numbered(33 * 128 + 1));
    let mut extents = |wanted: &[u8]| -> Vec<_> {
        rig.name("BIG");
        rig.cpu.load(FCB + EX, wanted);
        rig.entries().iter().map(|entry| [entry[14], entry[12], entry[15]]).collect()
    };
    assert_eq!(extents(&[0, 0, 0]), [[0, 0, 128]]);
    assert_eq!(extents(&[2, 0, 1]), [[0, 2, 128]]);
    assert_eq!(extents(b"?\0\x01"), [[1, 0, 128], [1, 1, 1]]);
    assert_eq!((extents(b"?\0\0").len(), extents(b"???").len()), (32, 34));
}

#[test]
fn a_question_mark_for_the_drive_finds_every_entry_of_every_user() {
    let mut rig = Rig::new();
    rig.put("a/TWO", numbered(129));
    rig.call(USER, 7);
    rig.on(MAKE, "OTHER");
    rig.name("NOTHING");
    rig.set_field(0, b'?');
    let found: Vec<_> = rig.entries().iter().map(|entry| (entry[0], entry[1], entry[12])).collect();
    assert_eq!(found, [(0, b'T', 0), (0, b'T', 1), (7, b'O', 0)]);
}

#[test]
fn a_walk_over_5000_files_can_be_resumed_at_each() {
    let mut rig = Rig::new();
    let names: Vec<_> = (0..5000).map(|index| format!("F{index:04}")).collect();
    for name in &names {
        assert_eq!(rig.on(MAKE, name), 0);
    }
    assert_eq!(rig.list(ALL).len(), 5000);
    for pair in names.windows(2) {
        assert_eq!([rig.on(OPEN, &pair[0]), rig.again(SEARCH)], [0, 0]);
        rig.name(ALL);
        assert_eq!(rig.call(SEARCH_NEXT, 0x1234), 0);
        assert_eq!(name_of(&rig.dma()).trim_end(), pair[1]);
    }
    assert_eq!((rig.on(DELETE, ALL), rig.host_names("a").len()), (0, 0));
}

#[test]
fn delete_takes_every_match() {
    let mut rig = Rig::new();
    for name in ["a/A.BAK", "a/b.bak", "a/C.TXT", "b/D.BAK"] {
        rig.put(name, "");
    }
    assert_eq!([rig.on(DELETE, "????????.BAK"), rig.again(DELETE)], [0, 0xFF]);
    assert_eq!([rig.host_names("a"), rig.host_names("b")], [["C.TXT"], ["D.BAK"]]);
}

#[test]
fn rename_never_loses_a_file() {
    let mut rig = Rig::new();
    rig.put("a/ONE.TXT", "1");
    rig.put("a/two.txt", "2");
    for (old, new) in [
        ("NONE", "NEW"),
        ("ONE.TXT", "TWO.TXT"),
        ("???.TXT", "NEW"),
        ("ONE.TXT", "N??"),
        ("ONE.TXT", ""),
    ] {
        assert_eq!(rig.rename(old, new), 0xFF, "{old} to {new}");
    }
    assert_eq!([rig.rename("ONE.TXT", "ONE.TXT"), rig.rename("O??.TXT", "NEW.TXT")], [0, 0]);
    assert_eq!([rig.get("a/NEW.TXT"), rig.get("a/two.txt")], [b"1", b"2"]);
}

#[test]
fn attributes_are_kept_and_read_only_is_the_hosts() {
    let mut rig = Rig::new();
    rig.put("a/X.DAT", "");
    for (file_type, read_only) in [(b"\xC4\xC1T", true), (b"DAT", false)] {
        rig.name("X.DAT");
        rig.cpu.load(FCB + 9, file_type);
        assert_eq!([rig.again(SET_ATTRIBUTES), rig.on(SEARCH, "X.DAT"), rig.again(OPEN)], [0; 3]);
        assert_eq!([rig.bytes(DMA + 9, 3), rig.bytes(FCB + 9, 3)], [file_type; 2]);
        assert_eq!(rig.path("a/X.DAT").metadata().unwrap().permissions().readonly(), read_only);
    }
    assert_eq!(rig.on(SET_ATTRIBUTES, "NONE"), 0xFF);
}

#[test]
fn exact_names_are_right_in_a_big_folder_that_keeps_changing() {
    let mut rig = Rig::new();
    (0..600).for_each(|n| rig.put(&format!("a/F{n}.X"), ""));
    for n in 0..40 {
        rig.put(&format!("a/new{n}.x"), "");
        assert_eq!(rig.on(OPEN, &format!("NEW{n}.X")), 0);
        std::fs::remove_file(rig.path(&format!("a/F{n}.X"))).unwrap();
        assert_eq!(rig.on(OPEN, &format!("F{n}.X")), 0xFF);
    }
}
