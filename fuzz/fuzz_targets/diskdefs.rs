//! No text makes the reader of `diskdefs` panic, and a disk of any format that it accepts works.

#![no_main]

use jit85::disk::{FileName, Format, Image, Name, Volume};

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let Ok(Some(format)) = Format::from_diskdefs(text, "x") else { return };
    let blank = vec![0xE5; format.image_size().min(1 << 18) as usize];
    let Ok(mut volume) = Image::from_bytes(blank, Some(format)).and_then(Volume::new) else {
        return;
    };
    assert_eq!((volume.damage(), volume.files().count()), (None, 0));
    let (file, bytes) =
        (FileName { user: 0, name: Name::from_host("A").unwrap() }, text.repeat(200));
    if volume.put(file, &bytes).is_ok() {
        assert_eq!(volume.get(file).unwrap(), bytes);
    }
});
