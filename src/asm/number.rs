//! Numbers. The whole token is read before its suffix decides the base, so `0BH` is eleven.

use super::problem::{Problem, Result};
use super::settings::Radix;
use crate::image::text::quoted;

pub(super) fn parse(token: &str, radix: Radix) -> Result<'_, u16> {
    let (digits, base) = split(token, radix);
    match value(digits, base).map(u16::try_from) {
        Some(Ok(number)) => Ok(number),
        Some(Err(_)) => {
            Err(Problem::error(token, format!("{} does not fit in 16 bits", quoted(token)))
                .advise("the limit is 65535, or 0FFFFH"))
        }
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

/// The number that an undefined name spells: `FFH`, or `FA` on a lab sheet.
pub(super) fn spelled_by(name: &str, radix: Radix) -> Option<u16> {
    let (digits, base) = split(name, radix);
    value(digits, base).filter(|_| base == 16).and_then(|number| number.try_into().ok())
}

/// Whether a number has a prefix or suffix that makes it hexadecimal.
pub(super) fn is_marked_hexadecimal(token: &str) -> bool {
    split(token, Radix::Decimal).1 == 16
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

fn split(token: &str, radix: Radix) -> (&str, u32) {
    let prefix = |prefixes: &[&str]| prefixes.iter().find_map(|prefix| token.strip_prefix(prefix));
    if let Some(digits) = prefix(&["0x", "0X", "$"]) {
        return (digits, 16);
    }
    let (body, suffix) = token.split_at(token.floor_char_boundary(token.len().saturating_sub(1)));
    match (suffix, radix) {
        ("H" | "h", _) => (body, 16),
        ("O" | "o" | "Q" | "q", _) => (body, 8),
        (_, Radix::Hexadecimal) => (token, 16),
        ("B" | "b", _) => (body, 2),
        ("D" | "d", _) => (body, 10),
        _ => prefix(&["0b", "0B"]).map_or((token, 10), |digits| (digits, 2)),
    }
}

/// Saturates. Digital Research's `$` may separate digits.
fn value(digits: &str, base: u32) -> Option<u32> {
    let mut digits = digits.chars().filter(|&c| c != '$').map(|c| c.to_digit(base));
    let first = digits.next()??;
    digits.try_fold(first, |sum, digit| Some(sum.saturating_mul(base).saturating_add(digit?)))
}
