//! Tokens. Every token is a slice of its line, which is how a problem knows what to underline.

use super::operator;
use super::problem::{Problem, Result};
use crate::image::text::quoted;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Name,
    Number,
    /// With its quotes. The closing one may be missing.
    String,
    /// An operator, a bracket, or a character that has no meaning.
    Sign,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    /// What follows it.
    pub rest: &'a str,
}

impl<'a> Token<'a> {
    pub fn first(text: &'a str) -> Self {
        let text = text.trim_ascii_start();
        let word = word_length(text);
        let (kind, length) = match text.as_bytes() {
            [] => (Kind::End, 0),
            [b'0'..=b'9', ..] => (Kind::Number, word),
            [b'$', ..] if word == 1 => (Kind::Sign, 1),
            // `$FF` is a name, since a label may be spelled so. Undefined, it is a number.
            [b'$', b'0'..=b'9', rest @ ..]
                if rest[..word - 2].iter().all(u8::is_ascii_hexdigit) =>
            {
                (Kind::Number, word)
            }
            _ if word > 0 => (Kind::Name, word),
            [b'<' | b'>' | b'=' | b'!', b'=', ..] | [b'<', b'>', ..] => (Kind::Sign, 2),
            [first @ (b'<' | b'>' | b'&' | b'|' | b'!' | b'~'), second, ..] if first == second => {
                (Kind::Sign, 2)
            }
            _ => match string_length(text) {
                Some(length) => (Kind::String, length),
                None => (Kind::Sign, text.ceil_char_boundary(1)),
            },
        };
        let (text, rest) = text.split_at(length);
        Self { kind, text, rest }
    }

    /// The token, if it is all of `text`.
    pub fn only(text: &'a str) -> Option<Self> {
        Some(Self::first(text)).filter(|token| token.rest.trim_ascii().is_empty())
    }

    pub fn next(self) -> Self {
        Self::first(self.rest)
    }

    pub fn is(self, text: &str) -> bool {
        self.text.eq_ignore_ascii_case(text)
    }

    /// Whether it is a number, a string, or a name other than an operator's.
    pub fn is_value(self) -> bool {
        match self.kind {
            Kind::Number | Kind::String => true,
            Kind::Name => !operator::is_infix(self.text),
            Kind::Sign | Kind::End => false,
        }
    }

    /// Whether an operator that joins two values could come next.
    pub fn ends_value(self) -> bool {
        let is_prefix = operator::PERIOD.prefix(self.text).is_some();
        (self.is_value() && !is_prefix) || matches!(self.text, ")" | "$")
    }
}

pub(super) fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    std::iter::successors(Some(Token::first(text)), |token| Some(token.next()))
        .take_while(|token| token.kind != Kind::End)
}

pub(super) fn is_name(text: &str) -> bool {
    Token::only(text).is_some_and(|token| token.kind == Kind::Name)
}

pub(super) fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'?' | b'@' | b'.' | b'$')
}

/// The length of the name or number that `text` starts with.
pub(super) fn word_length(text: &str) -> usize {
    text.bytes().take_while(|&byte| is_word_byte(byte)).count()
}

/// The length of the string that `text` starts with, if it does. An open string takes all of it.
pub(super) fn string_length(text: &str) -> Option<usize> {
    let closers = closers(text.chars().next()?)?;
    Some(closed_length(text, closers).unwrap_or(text.len()))
}

/// Word processors curl quotes, and not always the right way.
fn closers(opener: char) -> Option<&'static [char]> {
    match opener {
        '\'' => Some(&['\'']),
        '"' => Some(&['"']),
        '‘' | '’' => Some(&['’', '‘', '\'']),
        '“' | '”' => Some(&['”', '“', '"']),
        _ => None,
    }
}

fn closed_length(text: &str, closers: &[char]) -> Option<usize> {
    let mut chars = text.char_indices().skip(1).peekable();
    while let Some((at, c)) = chars.next() {
        if closers.contains(&c) && chars.next_if(|(_, next)| closers.contains(next)).is_none() {
            return Some(at + c.len_utf8());
        }
    }
    None
}

/// The bytes of a string token, in which a doubled quote stands for one.
pub(super) fn string_bytes(token: &str) -> Result<'_, Vec<u8>> {
    let closers = token.chars().next().and_then(closers).unwrap_or_default();
    if closed_length(token, closers).is_none() {
        return Err(Problem::error(token, "this string has no closing quote"));
    }
    let mut chars = token.char_indices();
    chars.next();
    chars.next_back();
    let mut bytes = Vec::new();
    while let Some((at, mut c)) = chars.next() {
        if closers.contains(&c) {
            chars.next();
            c = closers[closers.len() - 1];
        }
        if !c.is_ascii() {
            let at = &token[at..at + c.len_utf8()];
            return Err(Problem::error(at, format!("{} is not an ASCII character", quoted(at)))
                .advise("its bytes depend on the encoding; write those you want as numbers"));
        }
        bytes.push(c as u8);
    }
    Ok(bytes)
}

/// Splits at the commas outside strings and parentheses.
pub(super) fn operands(text: &str) -> Vec<&str> {
    let mut operands = Vec::new();
    let (mut start, mut depth) = (0, 0_usize);
    for token in tokens(text) {
        match token.text {
            "(" => depth += 1,
            ")" => depth = depth.saturating_sub(1),
            "," if depth == 0 => {
                let end = text.len() - token.rest.len();
                operands.push(text[start..end - 1].trim_ascii());
                start = end;
            }
            _ => {}
        }
    }
    let last = text[start..].trim_ascii();
    if !operands.is_empty() || !last.is_empty() {
        operands.push(last);
    }
    operands
}

/// What is inside the parentheses that `text` starts with, and what follows them.
pub(super) fn parenthesised(text: &str) -> Option<(&str, &str)> {
    let inside = text.trim_ascii_start().strip_prefix('(')?;
    let mut depth = 1;
    let close = tokens(inside).find(|token| {
        depth += i32::from(token.is("(")) - i32::from(token.is(")"));
        depth == 0
    })?;
    Some((&inside[..inside.len() - close.rest.len() - 1], close.rest))
}
