//! `jit85 disk`, and images as drives. Places in an image follow Digital Research's Alteration Guide.

use crate::boot::FLOPPY;
use crate::support::{Folder, binary};

/// The standard order of an 8-inch disk's sectors.
const SKEW: [usize; 26] =
    [1, 7, 13, 19, 25, 5, 11, 17, 23, 3, 9, 15, 21, 2, 8, 14, 20, 26, 6, 12, 18, 24, 4, 10, 16, 22];

/// Where a record of the data area lies.
fn place(record: usize) -> usize {
    ((2 + record / 26) * 26 + SKEW[record % 26] - 1) * 128
}

/// A floppy with this name and first block in each entry, and one record of `x` in block 2.
fn floppy(entries: &[(&[u8; 11], u8)]) -> Vec<u8> {
    let mut disk = vec![0xE5; FLOPPY];
    for (index, (name, block)) in entries.iter().enumerate() {
        let entry = [&[0], &name[..], &[0, 0, 0, 1, *block], &[0; 15]].concat();
        disk[place(0) + 32 * index..][..32].copy_from_slice(&entry);
    }
    disk[place(16)..][..128].fill(b'x');
    disk
}

fn pattern(length: usize) -> Vec<u8> {
    (0..length).map(|at| (at / 128 + at) as u8).collect()
}

#[test]
fn a_file_is_laid_out_as_cpm_would() {
    let data = pattern(16 * 1024 + 130);
    let folder = Folder::new().file("data.bin", &data);
    assert_eq!(
        folder.jit85("disk new a.dsk").status + folder.jit85("disk put a.dsk 3:data.bin").status,
        0
    );
    let disk = folder.read("a.dsk");
    let first = [&b"\x03DATA    BIN\0\0\0\x80"[..], &Vec::from_iter(2..18)].concat();
    let second = [&b"\x03DATA    BIN\x01\x02\0\x02\x12"[..], &[0; 15]].concat();
    assert_eq!(disk[place(0)..][..65], [first, second, vec![0xE5]].concat());
    for (record, bytes) in data.chunks(128).enumerate() {
        assert_eq!(&disk[place(16 + record)..][..bytes.len()], bytes);
    }
    folder.jit85("disk ls a.dsk").prints("3:DATA.BIN  16514\n1 file; 224 KB and 62 directory");
    folder.jit85("disk get a.dsk");
    assert!(folder.read("3/DATA.BIN") == data && folder.read("a.dsk") == disk);
}

#[test]
fn a_refusal_loses_nothing() {
    let disk = floppy(&[(b"OLD        ", 2)]);
    let (twice, outside) =
        (floppy(&[(b"A          ", 2), (b"B          ", 2)]), floppy(&[(b"A          ", 243)]));
    let folder =
        Folder::new().file("a.dsk", &disk).file("twice.dsk", &twice).file("out.dsk", outside);
    let folder = folder
        .file("OLD", "mine")
        .file("BIG", pattern(241 * 1024 + 1))
        .file("cut.dsk", &disk[..place(16)]);
    for (line, cause) in [
        ("new a.dsk", "exists"),
        ("put a.dsk OLD", "OLD exists; --force"),
        ("put a.dsk BIG --as OLD --force", "the disk is full"),
        ("put a.dsk 16:OLD", "no user 16"),
        ("put a.dsk OLD --as 'A[1]'", "not a CP/M name"),
        ("get a.dsk old", "--force replaces it"),
        ("get a.dsk none", "no file none"),
        ("put twice.dsk OLD", "B has block 2, which is used twice"),
        ("ls out.dsk", "block 243, which is outside"),
        ("ls cut.dsk", "unknown disk format"),
        ("ls cut.dsk --format z80pack-hd", "no sound data"),
    ] {
        assert_eq!(folder.jit85(&format!("disk {line}")).says(cause).status, 1);
    }
    let writer = std::fs::File::options().write(true).open(folder.path("a.dsk")).unwrap();
    writer.lock().unwrap();
    folder.jit85("disk put a.dsk OLD --force").says("in use");
    drop(writer);
    assert!(folder.read("a.dsk") == disk && folder.read("twice.dsk") == twice);
    assert_eq!(folder.read("OLD"), b"mine");
}

#[test]
fn a_name_cannot_leave_the_folder() {
    let folder = Folder::new().file("a.dsk", floppy(&[(b"../../X    ", 2)]));
    folder.jit85("disk get a.dsk --to out");
    assert_eq!(folder.read("out/%2E%2E%2F%2E%2E%2FX"), [b'x'; 128]);
}

#[test]
fn imagedisk_sectors_go_by_number_and_a_lost_one_moves_no_other() {
    let disk = floppy(&[(b"GOOD       ", 2), (b"LOST       ", 4)]);
    let mut file = b"IMD 1.18: test\x1A".to_vec();
    for (track, sectors) in disk.chunks(26 * 128).enumerate() {
        let is_kept = |&number: &usize| {
            (track * 26 + number - 1) * 128 != place(32) && (track, number) != (2, 4)
        };
        let numbers: Vec<_> = SKEW.into_iter().filter(is_kept).collect();
        file.extend([0, track as u8, 0, numbers.len() as u8, 0]);
        file.extend(numbers.iter().map(|&number| number as u8));
        for sector in numbers.iter().map(|number| &sectors[(number - 1) * 128..][..128]) {
            let is_uniform = sector == [sector[0]; 128];
            file.extend(if is_uniform { vec![2, sector[0]] } else { [&[1], sector].concat() });
        }
    }
    let folder = Folder::new().file("a.imd", &file).file("cut.imd", &file[..file.len() - 1]);
    assert_eq!(
        folder.jit85("disk get a.imd").says("LOST: the image has no sound data for track 3").status,
        1
    );
    assert_eq!(folder.read("GOOD"), [b'x'; 128]);
    folder.jit85("disk put a.imd GOOD --as NEW").says("never written");
    folder.jit85("disk ls cut.imd").says("is cut short");
}

#[test]
fn a_format_comes_from_diskdefs() {
    let entry = "diskdef Wide ; two extents an entry\r\n seclen 512\r\n tracks 40\r\n sectrk 3\r\n \
                 skewtab 2,0,1\r\n blocksize 2048\r\n maxdir 4\r\n boottrk 1\r\n offset 1K\r\nend\r\n";
    let folder =
        Folder::new().file("defs", entry).file("typo", entry.replace("skewtab", "skwetab"));
    let folder = folder.file("A", pattern(17 * 1024)).file("B", "");
    let disk = |line| folder.jit85(&format!("disk {line} --format wide --diskdefs defs"));
    disk("new a.img");
    disk("put a.img A");
    let expected = b"\0A          \x01\0\0\x08\x01\x02\x03\x04\x05\x06\x07\x08\x09\0";
    assert_eq!(&folder.read("a.img")[1024 + 3 * 512 + 2 * 512..][..26], expected);
    disk("put a.img B 1:B 2:B 3:B").says("the directory is full");
    folder
        .jit85("disk ls a.img,wide --diskdefs typo")
        .says("typo: line 5: unknown keyword `skwetab`");
}

#[test]
fn an_image_is_a_drive_with_holes_and_sectors() {
    // Writes record 300, then prints the codes for reading the records 0, 200 and 300.
    let holes = binary(
        "ORG 100H / MVI C,22 / CALL FILE / LXI H,300 / MVI C,34 / CALL AT / LXI H,0 / CALL TRY /
         LXI H,200 / CALL TRY / LXI H,300 / TRY: MVI C,33 / CALL AT / ADI 48 / MOV E,A / MVI C,2 /
         JMP 5 / AT: SHLD 7DH / FILE: LXI D,5CH / JMP 5",
    );
    // By the BIOS, reads a letter from block 2 and adds it to the name in the first entry.
    let sectors = binary(
        "ORG 100H / MVI C,1 / CALL 0FD1BH / MOV E,M / INX H / MOV D,M / LXI B,16 / CALL 0FD30H /
         MOV B,H / MOV C,L / CALL 0FD21H / LXI B,2 / CALL 0FD1EH / CALL 0FD27H / LDA 80H /
         PUSH PSW / LXI B,1 / CALL 0FD21H / CALL 0FD27H / POP PSW / STA 82H / JMP 0FD2AH",
    );
    let folder = Folder::new().file("b.dsk", floppy(&[(b"A          ", 2)]));
    let folder = folder.file("HOLES.COM", holes).file("SECTORS.COM", sectors);
    let script = "HOLES B:H\nSECTORS\nREN B:NEW=AX\nDIR B:\nTYPE B:NEW\n";
    let run = folder.jit85_reading("shell --drive B=b.dsk", script);
    assert_eq!(run.prints("\n140\r").prints("B: H            : NEW").prints("xxxx").status, 0);
    // Record 300 is the 45th of extent 2, in its sixth block.
    let entry = b"\0H          \x02\0\0\x2D\x03\x04\x05\x06\x07\x08\0";
    assert_eq!(&folder.read("b.dsk")[place(0) + 64..][..23], entry);
    folder.jit85_reading("shell --drive B=b.dsk --read-only", "ERA B:H\n").says("read-only");
}
