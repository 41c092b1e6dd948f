//! Numbers. The whole token is read before its suffix decides the base, so `0BH` is eleven.

use super::problem::{Problem, Result};
use crate::image::text::quoted;

/// How a number without a prefix or suffix is read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Base {
    Decimal,
    /// A final B or D is a digit.
    Hexadecimal,
    /// A final B or D is a suffix, except among exactly two or four digits.
    HexadecimalUnlessMarked,
}

pub(super) fn parse(token: &str, base: Base) -> Result<'_, u32> {
    let (digits, base) = split(token, base);
    in_base(token, digits, base)
}

/// The digits after a `%`.
pub(super) fn parse_binary(token: &str) -> Result<'_, u32> {
    in_base(token, &token.replace('.', ""), 2)
}

/// The string in `X'2A'`.
pub(super) fn parse_quoted_hexadecimal(token: &str) -> Result<'_, u32> {
    in_base(token, token[1..].strip_suffix('\'').unwrap_or(token), 16)
}

pub(super) fn too_large(at: &str) -> Box<Problem<'_>> {
    Problem::error(at, format!("{} does not fit in 16 bits", quoted(at)))
        .advise("the limit is 65535, or 0FFFFH")
}

fn in_base<'a>(token: &'a str, digits: &str, base: u32) -> Result<'a, u32> {
    match value(digits, base).map(u32::try_from) {
        Some(Ok(number)) => Ok(number),
        Some(Err(_)) => Err(too_large(token)),
        None => {
            let kind = match base {
                2 => "a binary",
                8 => "an octal",
                10 => "a decimal",
                _ => "a hexadecimal",
            };
            Err(Problem::error(token, format!("{} is not {kind} number", quoted(token)))
                .help(hexadecimal_advice(token)))
        }
    }
}

/// The number that an undefined name spells: `FFH`, `$FF`, `@17`, or `FA` on a lab sheet.
pub(super) fn spelled_by(name: &str, base: Base) -> Option<u16> {
    let (digits, base) = split(name, base);
    let is_number = base == 16 || name.starts_with('@');
    value(digits, base).filter(|_| is_number).and_then(|number| number.try_into().ok())
}

/// Whether a token is a number with a prefix or suffix that makes it hexadecimal.
pub(super) fn is_marked_hexadecimal(token: &str) -> bool {
    let (digits, base) = split(token, Base::Decimal);
    let starts_number = token.starts_with(|c: char| c == '$' || c.is_ascii_digit());
    starts_number && base == 16 && value(digits, base).is_some()
}

/// How to write a token so that it is hexadecimal, if all of it could be.
pub(super) fn hexadecimal_advice(token: &str) -> Option<String> {
    let zero = if token.starts_with(|c: char| c.is_ascii_digit()) { "" } else { "0" };
    let fits = value(token, 16)? <= 0xFFFF;
    fits.then(|| format!("for hexadecimal, write `{zero}{token}H` or use `Radix::Hexadecimal`"))
}

/// A number as source text, which must start with a digit.
pub(super) fn spell(number: u16, digits: usize) -> String {
    let digits = format!("{number:0digits$X}");
    let zero = if digits.starts_with(|c: char| c.is_ascii_digit()) { "" } else { "0" };
    format!("{zero}{digits}H")
}

fn split(token: &str, base: Base) -> (&str, u32) {
    let prefix = |prefixes: &[&str]| prefixes.iter().find_map(|prefix| token.strip_prefix(prefix));
    if let Some(digits) = prefix(&["0x", "0X", "$"]) {
        return (digits, 16);
    }
    if let Some(digits) = prefix(&["@"]) {
        return (digits, 8);
    }
    let (body, suffix) = token.split_at(token.floor_char_boundary(token.len().saturating_sub(1)));
    match (suffix, base) {
        ("H" | "h", _) => (body, 16),
        ("O" | "o" | "Q" | "q", _) => (body, 8),
        ("B" | "b" | "D" | "d", Base::HexadecimalUnlessMarked) if !matches!(token.len(), 2 | 4) => {
            Some(split(token, Base::Decimal))
                .filter(|&(digits, base)| value(digits, base).is_some())
                .unwrap_or((token, 16))
        }
        (_, Base::Hexadecimal | Base::HexadecimalUnlessMarked) => (token, 16),
        ("B" | "b", _) => (body, 2),
        ("D" | "d", _) => (body, 10),
        _ => prefix(&["0b", "0B"]).map_or((token, 10), |digits| (digits, 2)),
    }
}

/// Saturates. `$` may separate digits, and so may `_` where they cannot be a name.
fn value(digits: &str, base: u32) -> Option<u64> {
    let has_underscores = digits.starts_with(|c: char| c.is_ascii_digit());
    let digits = digits.chars().filter(|&c| c != '$' && !(has_underscores && c == '_'));
    let mut digits = digits.map(|c| c.to_digit(base).map(u64::from));
    let first = digits.next()??;
    digits
        .try_fold(first, |sum, digit| Some(sum.saturating_mul(base.into()).saturating_add(digit?)))
}
