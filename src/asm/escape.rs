//! What a backslash means in a string.

use super::lexer::{self, Kind};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Escapes {
    /// It is a character like any other.
    None,
    /// C's letters in either case, `\e`, `\x41`, `\0101` in octal and `\65` in decimal.
    As,
    /// C's letters and `\101` in octal, between double quotes only.
    Tasm,
    /// `\n`, `\r`, `\t`, `\0` and `\x41`. Any other character stands for itself.
    Asm85,
    /// The next character stands for itself.
    Quoting,
}

impl Escapes {
    fn apply_in(self, string: &str) -> bool {
        match self {
            Self::None => false,
            Self::Tasm => string.starts_with('"'),
            Self::As | Self::Asm85 | Self::Quoting => true,
        }
    }

    /// The bytes that a string token stands for, or nothing if it has an unknown escape.
    pub fn decode(self, token: &str, written: &[u8]) -> Option<Vec<u8>> {
        if !self.apply_in(token) {
            return Some(written.to_vec());
        }
        let mut bytes = Vec::with_capacity(written.len());
        let mut rest = written;
        while let Some((&first, after)) = rest.split_first() {
            let (byte, length) = if first == b'\\' { self.escape(after)? } else { (first, 0) };
            bytes.push(byte);
            rest = &after[length..];
        }
        Some(bytes)
    }

    /// The byte that the text after a backslash names, and how much of the text that takes.
    fn escape(self, text: &[u8]) -> Option<(u8, usize)> {
        let first = *text.first()?;
        let byte = match (self, first) {
            (Self::Quoting, _) | (_, b'\\' | b'\'' | b'"') => first,
            (_, b'x' | b'X') => return digits(&text[1..], 16, 2).map(|(byte, n)| (byte, n + 1)),
            (Self::Asm85, b'0') => 0,
            (Self::Asm85, _) if !b"nrt".contains(&first) => first,
            (Self::As, b'0') => return digits(text, 8, 4),
            (Self::As, b'1'..=b'9') => return digits(text, 10, 3),
            (_, b'0'..=b'7') => return digits(text, 8, 3),
            _ => match first.to_ascii_lowercase() {
                b'a' => 0x07,
                b'b' => 0x08,
                b't' => b'\t',
                b'n' => b'\n',
                b'f' => 0x0C,
                b'r' => b'\r',
                b'e' => 0x1B,
                b'h' => b'\'',
                b'i' => b'"',
                _ => return None,
            },
        };
        Some((byte, 1))
    }

    /// Doubles each escaped quote that would end its string, which is how the lexer expects one.
    pub fn double_quotes(self, line: &str) -> Option<String> {
        if self == Self::None || !has_escaped_quote(line) {
            return None;
        }
        let mut doubled = String::with_capacity(line.len());
        let mut open = None;
        let mut chars = line.char_indices();
        while let Some((at, c)) = chars.next() {
            if (open, c) == (None, ';') {
                return Some(doubled + &line[at..]);
            }
            doubled.push(c);
            match (open, c) {
                (None, '\'' | '"') => open = Some((c, self.apply_in(&line[at..]))),
                (Some((quote, _)), _) if c == quote => open = None,
                (Some((quote, true)), '\\') => {
                    let next = chars.next().map(|(_, next)| next);
                    doubled.extend(next.into_iter().chain(next.filter(|&next| next == quote)));
                }
                _ => {}
            }
        }
        Some(doubled)
    }
}

fn digits(text: &[u8], base: u32, most: usize) -> Option<(u8, usize)> {
    let length = text.iter().take(most).take_while(|&&c| char::from(c).is_digit(base)).count();
    Some((u8::from_str_radix(str::from_utf8(&text[..length]).ok()?, base).ok()?, length))
}

fn has_escaped_quote(text: &str) -> bool {
    text.contains('\\') && (text.contains("\\\"") || text.contains("\\'"))
}

/// Whether operands make sense only if a backslash protects a quote, as in `"say \"no\""`.
pub(super) fn needed_for_quote(operands: &str) -> bool {
    has_escaped_quote(operands)
        && lexer::tokens(operands).any(|token| {
            token.kind == Kind::String
                && has_escaped_quote(token.text)
                && (lexer::string_bytes(token.text).is_err() || lexer::word_length(token.rest) > 0)
        })
}

/// Whether operands hold a character such as `'\n'`.
pub(super) fn has_character(operands: &str) -> bool {
    lexer::tokens(operands).filter(|token| token.kind == Kind::String).any(|token| {
        let written = lexer::string_bytes(token.text).unwrap_or_default();
        let decoded = Escapes::As.decode(token.text, &written);
        written.len() > 1 && decoded.is_some_and(|bytes| bytes.len() == 1)
    })
}
