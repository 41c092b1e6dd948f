//! Text as editors save it today, turned into text as CP/M programs expect it.

use std::borrow::Cow;

use super::config::Text;
use crate::disk::Name;
use crate::disk::record::{CTRL_Z, RECORD_SIZE};

const UTF8_MARK: &[u8] = b"\xEF\xBB\xBF";

const SOURCE_TYPES: &[&str] = &[
    "ADA", "ALG", "ASM", "BAS", "C", "CBL", "COB", "CSM", "DEF", "DRC", "FOR", "H", "HEX", "INC",
    "LIB", "LSP", "MAC", "MOD", "PAS", "PKG", "PLI", "PLM", "RAT", "SRC", "SUB", "Z80",
];

/// What to do about a file that turns out to hold text in today's form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Treatment {
    Leave,
    Warn,
    /// Convert it, unless a CP/M program wrote it that way.
    ConvertForeign,
    Convert,
}

impl Treatment {
    pub fn of(name: Name, policy: &Text) -> Self {
        let is_type = |listed: &str| listed.as_bytes().eq_ignore_ascii_case(name.file_type());
        match policy {
            Text::Off => Self::Leave,
            Text::All => Self::Convert,
            Text::SourcesAnd(types) if types.iter().any(|listed| is_type(listed)) => Self::Convert,
            _ if SOURCE_TYPES.iter().copied().any(is_type) => Self::ConvertForeign,
            _ => Self::Warn,
        }
    }

    pub fn may_convert(self) -> bool {
        matches!(self, Self::ConvertForeign | Self::Convert)
    }
}

/// Whether a CP/M program wrote it: whole records, with Ctrl-Z in the last.
pub fn is_native(bytes: &[u8]) -> bool {
    bytes.len().is_multiple_of(RECORD_SIZE)
        && bytes.rchunks(RECORD_SIZE).next().is_some_and(|last| last.contains(&CTRL_Z))
}

/// Why a text that is read as it is would trouble a CP/M program.
#[derive(Clone, Copy, Debug)]
pub enum Flaw {
    /// Conversion would mend this.
    Convertible(&'static str),
    /// It has LF line ends, and this byte says that it may not be text after all.
    Obstacle { byte: u8, line: usize },
}

/// What would trouble a CP/M program in a text that starts with these bytes.
pub fn flaw(bytes: &[u8]) -> Option<Flaw> {
    let (text, _) = decode(bytes)?;
    if bytes.starts_with(UTF8_MARK) || matches!(text, Cow::Owned(_)) {
        Some(Flaw::Convertible("starts with a byte-order mark"))
    } else {
        has_lf_line_ends(&text).then_some(Flaw::Convertible("has LF line ends"))
    }
}

/// What stops the conversion of a file that is mostly text, and needs it.
pub fn obstacle(bytes: &[u8]) -> Option<Flaw> {
    // BASIC's own format has a zero for each line, and hardly an LF.
    let is_mostly_text = has_lf_line_ends(bytes)
        && count(bytes, |byte| byte == 0) <= count(bytes, |byte| byte == b'\n')
        && count(bytes, |byte| byte.is_ascii() && !is_control(byte)) * 2 > bytes.len();
    if !is_mostly_text {
        return None;
    }
    let first = |test: fn(u8) -> bool| bytes.iter().position(|&byte| test(byte));
    let at = first(|byte| byte == 0 || byte == CTRL_Z)
        .or_else(|| first(|byte| is_control(byte) || !byte.is_ascii()))?;
    Some(Flaw::Obstacle { byte: bytes[at], line: 1 + count(&bytes[..at], |byte| byte == b'\n') })
}

fn has_lf_line_ends(text: &[u8]) -> bool {
    !text.contains(&b'\r') && text.contains(&b'\n')
}

/// The file in CP/M's form, or `None` if it is in that form already or is not text.
pub fn convert(bytes: &[u8]) -> Option<Vec<u8>> {
    let (text, end) = decode(bytes)?;
    let mut converted = Vec::with_capacity(bytes.len() + bytes.len() / 8);
    let line_end = if text.contains(&b'\n') { b'\n' } else { b'\r' };
    let mut rest = &text[..];
    while let Some(length) = rest.iter().position(|&byte| byte == line_end) {
        let line;
        (line, rest) = (&rest[..length], &rest[length + 1..]);
        converted.extend_from_slice(line);
        // BASIC continues a line with LF CR, which must stay as it is.
        let continues = line_end == b'\n' && rest.starts_with(b"\r") && !rest.starts_with(b"\r\n");
        if !line.ends_with(b"\r") && !continues {
            converted.push(b'\r');
        }
        converted.push(b'\n');
    }
    converted.extend_from_slice(rest);
    if end.is_empty() && converted.last().is_some_and(|last| !b"\r\n".contains(last)) {
        converted.extend(b"\r\n");
    }
    converted.extend(end);
    // Reading pads a partial record with Ctrl-Z anyway.
    if end.is_empty() && converted.len().is_multiple_of(RECORD_SIZE) && !bytes.is_empty() {
        converted.push(CTRL_Z);
    }
    (converted != bytes).then_some(converted)
}

/// A text file of today with CR LF line ends and no byte-order mark. Anything else is unchanged.
pub fn text_for_guest(bytes: Vec<u8>) -> Vec<u8> {
    convert(&bytes).unwrap_or(bytes)
}

/// A CP/M text up to its Ctrl-Z, with LF line ends. Anything else is unchanged.
pub fn text_for_host(bytes: Vec<u8>) -> Vec<u8> {
    let text = bytes.split(|&byte| byte == CTRL_Z).next().unwrap_or_default();
    if !is_text(text) || bytes.len() - text.len() > RECORD_SIZE {
        return bytes;
    }
    let is_kept = |&index: &usize| !text[index..].starts_with(b"\r\n");
    (0..text.len()).filter(is_kept).map(|index| text[index]).collect()
}

/// Splits a file into its text, without a byte-order mark, and its end from Ctrl-Z on. Gives
/// `None` unless it is plainly text.
fn decode(bytes: &[u8]) -> Option<(Cow<'_, [u8]>, &[u8])> {
    let utf16 = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        let (pairs, []) = rest.as_chunks() else { return None };
        let units: Vec<u16> = pairs.iter().copied().map(unit).collect();
        let text = String::from_utf16(&units).ok()?;
        let mostly_ascii = text.chars().filter(char::is_ascii).count() * 2 > units.len();
        mostly_ascii.then(|| (Cow::Owned(text.into_bytes()), &[][..]))
    };
    let (text, end): (Cow<'_, [u8]>, &[u8]) = match bytes {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes)?,
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes)?,
        _ => {
            let bytes = bytes.strip_prefix(UTF8_MARK).unwrap_or(bytes);
            let length = bytes.iter().position(|&byte| byte == CTRL_Z).unwrap_or(bytes.len());
            (Cow::Borrowed(&bytes[..length]), &bytes[length..])
        }
    };
    // An editor adds a line end after the Ctrl-Z.
    let is_padding = end.iter().all(|byte| matches!(*byte, CTRL_Z | 0 | b'\r' | b'\n'));
    (is_padding && is_text(&text)).then_some((text, end))
}

/// A few control bytes are allowed, as in a string, and a few accented letters of an 8-bit code
/// page, as in a comment.
fn is_text(bytes: &[u8]) -> bool {
    let are_few = |count: usize| count * 8 <= bytes.len();
    !bytes.contains(&0)
        && are_few(count(bytes, is_control))
        && (str::from_utf8(bytes).is_ok()
            || are_few(count(bytes, |byte| is_control(byte) || !byte.is_ascii())))
}

/// Other than those that lay out text, ring the bell or start an escape code.
fn is_control(byte: u8) -> bool {
    byte < b' ' && !matches!(byte, b'\t' | b'\n' | b'\r' | 0x07 | 0x0C | 0x1B)
}

fn count(bytes: &[u8], test: impl Fn(u8) -> bool) -> usize {
    // Sums of bytes become vector code.
    let in_piece = |piece: &[u8]| piece.iter().fold(0, |sum: u8, &byte| sum + u8::from(test(byte)));
    bytes.chunks(128).map(|piece| usize::from(in_piece(piece))).sum()
}
