//! Checks that a file is a program, and names what it is if it is not.

use super::error::Error;
use super::layout::MAX_PROGRAM_SIZE;

/// No disk image or archive that is worth naming needs more of its bytes read.
pub const MAX_INSPECTED_SIZE: usize = 16 << 20;

pub fn check(bytes: &[u8]) -> Result<(), Error> {
    let problem = if bytes.is_empty() {
        "the file is empty".to_owned()
    } else if let Some(kind) = identify(bytes) {
        kind.to_owned()
    } else if bytes.len() > MAX_PROGRAM_SIZE {
        format!("too large: a CP/M program has room for {MAX_PROGRAM_SIZE} bytes")
    } else {
        return Ok(());
    };
    Err(Error::Program(problem))
}

/// If `bytes` are a disk image, an archive or a compressed file of the period, says which, and
/// names a tool that unpacks it.
pub fn identify(bytes: &[u8]) -> Option<&'static str> {
    // Each test demands more than a magic number, because any bytes can start a program.
    Some(match bytes {
        [0x76, 0xFF, _, _, rest @ ..] if starts_with_name(rest) => {
            "this is a squeezed file, not a program; unpack it with unar or USQ.COM"
        }
        [0x76, 0xFE, rest @ ..] if starts_with_name(rest) => {
            "this is a crunched file, not a program; unpack it with unar, lbrate or UNCR.COM"
        }
        [0x76, 0xFD, rest @ ..] if starts_with_name(rest) => {
            "this is a crunched (LZH) file, not a program; unpack it with lbrate or UCRLZH.COM"
        }
        [0, rest @ ..] if rest.starts_with(b"           \0\0") => {
            "this is a .LBR library, not a program; unpack it with unar, lbrate or NULU.COM"
        }
        [0x1A, 1..=9, rest @ ..] if rest.get(..13).is_some_and(starts_with_dotted_name) => {
            "this is an .ARK or .ARC archive, not a program; unpack it with unar or nomarch"
        }
        [b'P', b'K', 3, 4, ..] => "this is a ZIP archive, not a program; unpack it with unzip",
        _ if is_disk_image(bytes) => {
            "this is a disk image, not a program; boot it, make it a drive, or copy its files out \
             with `jit85 disk` or cpmtools"
        }
        _ => return None,
    })
}

/// Whether `bytes` starts with printable text that a zero ends.
fn starts_with_name(bytes: &[u8]) -> bool {
    let length = bytes.iter().take_while(|&&byte| byte & 0x7F >= b' ').count();
    length > 0 && matches!(bytes.get(length), Some(0 | 1))
}

fn starts_with_dotted_name(bytes: &[u8]) -> bool {
    let name = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
    (3..bytes.len()).contains(&name.len())
        && name.iter().all(u8::is_ascii_graphic)
        && (name.contains(&b'.') || name.iter().all(u8::is_ascii_uppercase))
}

fn is_disk_image(bytes: &[u8]) -> bool {
    const HEADERS: [&[u8]; 3] = [b"IMD 1.", b"MV - CPC", b"EXTENDED CPC DSK"];
    /// IBM 3740 single density, and the Altair's 8-inch disk without and with its padding.
    const SIZES: [usize; 3] = [256_256, 337_568, 337_664];
    // Formatting fills a disk with E5, and unused directory entries keep it.
    let is_formatted = |sector: &[u8]| sector.iter().all(|&byte| byte == 0xE5);
    HEADERS.iter().any(|header| bytes.starts_with(header))
        || SIZES.contains(&bytes.len())
        || bytes.len() > MAX_PROGRAM_SIZE && bytes.chunks_exact(128).any(is_formatted)
}
