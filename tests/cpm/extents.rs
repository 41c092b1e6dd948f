//! Holes, and an RC that a program lowers, on a folder and on an image. The results are those of
//! real CP/M 2.2 on a disk with blocks of 2 KB.

use tempfile::NamedTempFile;

use crate::rig::*;

/// Drive D: is a hard disk, in blocks of 2 KB with one extent to an entry, like a folder.
fn on_each_drive(check: fn(&mut Rig, &str)) {
    let image = NamedTempFile::new().unwrap().into_temp_path();
    std::fs::write(&image, vec![0xE5; 255 * 128 * 128]).unwrap();
    let mut rig = Rig::with(|config| config.image('D', image.to_path_buf(), None));
    check(&mut rig, "A:DATA");
    check(&mut rig, "D:DATA");
    assert_eq!(rig.messages(), "");
}

fn write_file(rig: &mut Rig, name: &str, records: u8) {
    rig.on(MAKE, name);
    for record in 0..records {
        rig.fill_dma(record);
        assert_eq!(rig.again(WRITE), 0);
    }
}

#[test]
fn a_skipped_extent_does_not_exist() {
    on_each_drive(|rig, name| {
        rig.on(MAKE, name);
        assert_eq!([2, 400].map(|record| rig.random(WRITE_RANDOM, record)), [0, 0]);
        let reads = [2, 3, 127, 128, 383, 400, 401].map(|record| rig.random(READ_RANDOM, record));
        assert_eq!(reads, [0, 1, 1, 4, 4, 0, 1]);
        assert_eq!((rig.on(FILE_SIZE, name), rig.random_record()), (0, 401));
        rig.set_field(EX, 1);
        assert_eq!(rig.again(OPEN), 0xFF);
        rig.set_field(EX, b'?');
        let entries: Vec<_> = rig.entries().iter().map(|entry| (entry[12], entry[15])).collect();
        assert_eq!(entries, [(0, 3), (3, 17)]);
        assert_eq!(rig.read_file(name).len(), 3 * 128);
        assert_eq!([rig.random(WRITE_RANDOM, 128), rig.random(READ_RANDOM, 128)], [0, 0]);
    });
}

#[test]
fn a_skipped_block_is_a_hole_that_goes_with_its_file() {
    let mut rig = Rig::new();
    rig.on(MAKE, "OLD");
    rig.random(40, 40);
    rig.rename("OLD", "DATA");
    rig.start("");
    rig.on(OPEN, "DATA");
    assert_eq!([0, 31, 32, 40].map(|record| rig.random(READ_RANDOM, record)), [1, 1, 0, 0]);

    rig.put("a/DATA", [0; 50 * 128]);
    assert_eq!(rig.read_file("DATA").len(), 50 * 128);
    rig.random(WRITE_RANDOM, 200);
    rig.put("a/DATA", [1; 201 * 128]);
    assert_eq!(rig.read_file("DATA").len(), 201 * 128);
    rig.on(MAKE, "DATA");
    assert!((0..200).all(|_| rig.again(WRITE) == 0));
    assert_eq!(rig.read_file("DATA").len(), 200 * 128);
}

#[test]
fn a_close_with_a_lowered_rc_shortens_the_file() {
    on_each_drive(|rig, name| {
        for (records, extent, count, left) in
            [(3, 0, 2, 2), (40, 0, 16, 16), (128, 0, 127, 127), (140, 1, 1, 129), (1, 0, 0, 0)]
        {
            write_file(rig, name, records);
            rig.name(name);
            rig.set_field(EX, extent);
            rig.again(OPEN);
            rig.cpu.load(FCB + S2, &[0, count]);
            assert_eq!((rig.again(CLOSE), rig.read_file(name)), (0, numbered(left)));
        }
    });
}

#[test]
fn a_lowered_rc_counts_once_the_extent_is_written() {
    on_each_drive(|rig, name| {
        write_file(rig, name, 5);
        rig.on(OPEN, name);
        rig.set_field(RC, 1);
        assert_eq!([rig.again(READ), rig.again(READ), rig.again(CLOSE)], [0, 1, 0]);
        assert_eq!(rig.read_file(name), numbered(5));

        rig.on(OPEN, name);
        rig.set_field(RC, 0);
        rig.fill_dma(0);
        assert_eq!([rig.again(WRITE), rig.field(S2).into(), rig.again(CLOSE)], [0; 3]);
        assert_eq!(rig.read_file(name), numbered(1));
    });
}

#[test]
fn closing_an_fcb_that_is_out_of_date_loses_nothing() {
    on_each_drive(|rig, name| {
        write_file(rig, name, 3);
        rig.cpu.load(0x3000, &rig.bytes(FCB, 36));
        rig.fill_dma(3);
        assert_eq!([rig.again(WRITE), rig.call(CLOSE, 0x3000), rig.again(CLOSE)], [0; 3]);
        assert_eq!((rig.on(CLOSE, name), rig.read_file(name)), (0, numbered(4)));
    });
}

#[test]
fn logging_in_a_drive_tells_of_a_submit_file() {
    let mut rig = Rig::new();
    assert_eq!([rig.call(13, 0), rig.call(14, 1)], [0, 0]);
    rig.put("a/$$$.SUB", "");
    rig.put("b/$X", "");
    assert_eq!([rig.call(13, 0), rig.call(14, 1), rig.call(14, 1)], [0xFF, 0xFF, 0]);
    rig.call(USER, 1);
    assert_eq!(rig.call(13, 0), 0);
}

#[test]
fn the_top_of_s2_is_set_until_an_extent_is_written() {
    on_each_drive(|rig, name| {
        let mut flags = Vec::new();
        for (function, record) in
            [(MAKE, 0), (WRITE, 0), (READ_RANDOM, 0), (WRITE_RANDOM, 127), (WRITE, 0), (WRITE, 0)]
        {
            if function == MAKE {
                rig.name(name);
            }
            assert_eq!(rig.random(function, record), 0);
            flags.push(rig.field(S2));
        }
        assert_eq!(flags, [0x80, 0, 0, 0, 0x80, 0]);
        assert_eq!((rig.random(READ_RANDOM, 0), rig.field(S2)), (0, 0x80));
    });
}
