//! No image makes a reader panic, and a directory that was found sound stays so when written.

#![no_main]

use jit85::disk::{FileName, Format, Image, Name, Volume};

/// Small, so that most of an input is directory: narrow and wide blocks, one extent an entry and two.
const FORMATS: &[u8] = b"
diskdef 0\n seclen 128\n tracks 20\n sectrk 5\n skew 2\n boottrk 0\n blocksize 1024\n maxdir 6\n end
diskdef 1\n seclen 256\n tracks 300\n sectrk 8\n boottrk 0\n blocksize 2048\n maxdir 16\n os 3\n end
diskdef 2\n seclen 512\n tracks 30\n sectrk 4\n offset 128\n boottrk 0\n blocksize 2048\n maxdir 8
 os p2dos\n end";

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((choice, bytes)) = input.split_first() else { return };
    let format = Format::from_diskdefs(FORMATS, &(choice % 4).to_string()).unwrap();
    let Ok(mut volume) = Image::from_bytes(bytes.to_vec(), format).and_then(Volume::new) else {
        return;
    };
    let files: Vec<_> = volume.files().collect();
    for info in &files {
        let host = info.file.name.to_host();
        assert!(!host.starts_with('.') && !host.contains(['/', '\\', ':']));
        if info.length < 1 << 18 {
            let _ = volume.get(info.file).map(|it| assert_eq!(it.len() as u64, info.length));
        }
    }
    let new = FileName { user: 1, name: Name::from_host("NEW").unwrap() };
    let file = files.first().filter(|_| choice & 4 != 0).map_or(new, |info| info.file);
    if volume.replace(file, bytes).is_ok() {
        assert_eq!((volume.damage(), volume.get(file).unwrap().as_slice()), (None, bytes));
    }
});
