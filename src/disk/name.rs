//! File names: as CP/M holds them, as a command line spells them and as the host stores them.

use std::fmt::{self, Write};

use serde::{Deserialize, Serialize};

const STEM: usize = 8;

/// Eight characters and three, padded with spaces, in upper case and without attribute bits.
/// With `?` in it, it is a pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Name([u8; 11]);

impl Name {
    /// The pattern `*.*`.
    pub const ANY: Self = Self([b'?'; 11]);
    pub(crate) const BLANK: Self = Self([b' '; 11]);

    pub(crate) const fn new(mut bytes: [u8; 11]) -> Self {
        let mut index = 0;
        while index < bytes.len() {
            bytes[index] = (bytes[index] & 0x7F).to_ascii_uppercase();
            index += 1;
        }
        Self(bytes)
    }

    pub(crate) fn bytes(self) -> [u8; 11] {
        self.0
    }

    fn stem(&self) -> &[u8] {
        without_padding(&self.0[..STEM])
    }

    /// The part after the dot.
    pub(crate) fn file_type(&self) -> &[u8] {
        without_padding(&self.0[STEM..])
    }

    pub(crate) fn with_type(mut self, file_type: &[u8; 3]) -> Self {
        self.0[STEM..].copy_from_slice(file_type);
        self
    }

    pub(crate) fn is_pattern(self) -> bool {
        self.0.contains(&b'?')
    }

    /// Whether a new file may have it: a command line could name it, and cpmtools takes it.
    pub(super) fn is_plain(self) -> bool {
        let is_plain = |byte: &u8| (b' '..=b'~').contains(byte) && !b"<>.,;:=?*[]".contains(byte);
        self.0[0] != b' ' && self.0.iter().all(is_plain)
    }

    /// A name, or a pattern with `*` and `?`. It may also be spelled as [`to_host`](Self::to_host)
    /// does. One that is too long is refused.
    pub fn parse(text: &str) -> Option<Self> {
        let (spec, rest) = Spec::parse_with_underscores(text.as_bytes());
        let is_whole = rest.is_empty() && !spec.truncated && spec.drive == 0 && text.is_ascii();
        Self::from_host(text).or(is_whole.then_some(spec.name))
    }

    /// Whether `name` is this name, or one that this pattern stands for.
    pub fn matches(self, name: Self) -> bool {
        self.0.into_iter().zip(name.0).all(|(wanted, byte)| wanted == b'?' || wanted == byte)
    }

    /// The first and the last name that this pattern can match.
    pub(crate) fn bounds(self) -> (Self, Self) {
        let fill = |with| Self(self.0.map(|byte| if byte == b'?' { with } else { byte }));
        (fill(0), fill(0x7F))
    }

    /// The host's name for it, in upper case. Characters that mean something to a host file
    /// system are written `%XX`, so the result is always one plain, visible path component.
    pub fn to_host(self) -> String {
        let mut host = String::new();
        match self.stem() {
            [] => host.push_str("%20"),
            [first, rest @ ..] if cfg!(windows) && is_windows_device(self.stem()) => {
                let _ = write!(host, "%{first:02X}");
                escape(rest, &mut host);
            }
            stem => escape(stem, &mut host),
        }
        if !self.file_type().is_empty() {
            host.push('.');
            escape(self.file_type(), &mut host);
        }
        host
    }

    /// The name under which the guest sees a host file, if it sees it at all.
    pub fn from_host(host: &str) -> Option<Self> {
        let (stem, file_type) = host.split_once('.').unwrap_or((host, ""));
        let mut bytes = Self::BLANK.0;
        let (stem_field, type_field) = bytes.split_at_mut(STEM);
        unescape(stem.as_bytes(), stem_field)?;
        unescape(file_type.as_bytes(), type_field)?;
        let name = Self::new(bytes);
        (!name.is_pattern() && name.to_host().eq_ignore_ascii_case(host)).then_some(name)
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let dot: &[u8] = if self.file_type().is_empty() { b"" } else { b"." };
        for &byte in [self.stem(), dot, self.file_type()].into_iter().flatten() {
            match byte {
                b' '..=b'~' => f.write_char(char::from(byte))?,
                _ => write!(f, "%{byte:02X}")?,
            }
        }
        Ok(())
    }
}

/// A file of a disk. It displays as `NAME.TYP`, or as `3:NAME.TYP` for user 3.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileName {
    /// Its user area.
    pub user: u8,
    /// Its name there.
    pub name: Name,
}

impl fmt::Display for FileName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.user {
            0 => self.name.fmt(f),
            user => write!(f, "{user}:{}", self.name),
        }
    }
}

fn without_padding(field: &[u8]) -> &[u8] {
    &field[..field.iter().rposition(|&byte| byte != b' ').map_or(0, |last| last + 1)]
}

fn is_windows_device(stem: &[u8]) -> bool {
    matches!(stem, b"CON" | b"PRN" | b"AUX" | b"NUL" | b"CONIN$" | b"CONOUT$")
        || matches!(stem, [b'C', b'O', b'M', b'0'..=b'9'] | [b'L', b'P', b'T', b'0'..=b'9'])
}

/// The byte that a leading `%XX` stands for.
fn escaped_byte(text: &[u8]) -> Option<u8> {
    let [b'%', high, low, ..] = *text else { return None };
    let digit = |byte| char::from(byte).to_digit(16);
    Some((digit(high)? << 4 | digit(low)?) as u8)
}

fn escape(field: &[u8], host: &mut String) {
    for (index, &byte) in field.iter().enumerate() {
        let special = !byte.is_ascii_graphic() || br#""*./:<>?\|"#.contains(&byte);
        if special || escaped_byte(&field[index..]).is_some() {
            let _ = write!(host, "%{byte:02X}");
        } else {
            host.push(char::from(byte));
        }
    }
}

fn unescape(mut text: &[u8], field: &mut [u8]) -> Option<()> {
    let mut slots = field.iter_mut();
    while let Some(&first) = text.first() {
        let (byte, length) = escaped_byte(text).map_or((first, 1), |byte| (byte, 3));
        *slots.next()? = byte;
        text = &text[length..];
    }
    Some(())
}

/// A file name on a command line.
#[derive(Clone, Copy, Debug)]
pub struct Spec {
    /// 0 for none, 1 for A: and so on.
    pub drive: u8,
    pub name: Name,
    /// Whether characters that did not fit were dropped.
    pub truncated: bool,
}

impl Spec {
    /// Reads a name as the CCP does for a program's default FCBs, and returns the rest.
    pub fn parse(text: &[u8]) -> (Self, &[u8]) {
        Self::parse_until(text, b"=_.:;<>")
    }

    /// Like [`Self::parse`], but `_` is a letter, as it is in so many host names.
    pub fn parse_with_underscores(text: &[u8]) -> (Self, &[u8]) {
        Self::parse_until(text, b"=.:;<>")
    }

    fn parse_until<'a>(text: &'a [u8], delimiters: &[u8]) -> (Self, &'a [u8]) {
        let (drive, mut rest) = match text.trim_ascii_start() {
            [letter, b':', rest @ ..] => (letter.to_ascii_uppercase().wrapping_sub(b'@'), rest),
            rest => (0, rest),
        };
        let mut truncated = false;
        let mut fill = |field: &mut [u8], text: &'a [u8]| {
            let ends = |byte: &u8| *byte <= b' ' || delimiters.contains(byte);
            let (word, rest) = text.split_at(text.iter().position(ends).unwrap_or(text.len()));
            let mut letters = word.iter().peekable();
            for slot in field {
                match letters.next_if(|&&letter| letter != b'*') {
                    Some(&letter) => *slot = letter,
                    None if letters.peek().is_some() => *slot = b'?',
                    None => break,
                }
            }
            truncated |= letters.any(|&letter| letter != b'*');
            rest
        };
        let mut bytes = Name::BLANK.0;
        rest = fill(&mut bytes[..STEM], rest);
        if let [b'.', file_type @ ..] = rest {
            rest = fill(&mut bytes[STEM..], file_type);
        }
        (Self { drive, name: Name::new(bytes), truncated }, rest)
    }
}
