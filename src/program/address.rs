//! Addresses as people write them: by number or by name.

use crate::image::Symbols;

/// Why a text is not an address.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum AddressError {
    /// This part must be a number, and is not.
    #[error("`{0}` is not a hexadecimal number from 0 to FFFF")]
    Number(String),
    /// The program has no such name.
    #[error("`{name}` is neither a known name nor a hexadecimal address{}", suggest(similar))]
    #[non_exhaustive]
    Name {
        /// The name as it was written.
        name: String,
        /// Names that it may be a misspelling of, the likeliest first.
        similar: Vec<String>,
    },
}

fn suggest(names: &[String]) -> String {
    if names.is_empty() {
        String::new()
    } else {
        format!("; did you mean `{}`?", names.join("` or `"))
    }
}

/// Reads `2050`, `2050H`, `0x2050` or `$2050`.
pub fn parse_hex(text: &str) -> Result<u16, AddressError> {
    let number = text.trim();
    let digits = ["0x", "0X", "$"]
        .iter()
        .find_map(|prefix| number.strip_prefix(prefix))
        .or_else(|| number.strip_suffix(['h', 'H']))
        .unwrap_or(number);
    // `from_str_radix` would take a sign.
    let plain = digits.bytes().all(|digit| digit.is_ascii_hexdigit());
    let value = u16::from_str_radix(digits, 16).ok().filter(|_| plain);
    value.ok_or_else(|| AddressError::Number(text.to_owned()))
}

pub(super) fn evaluate(text: &str, symbols: &Symbols) -> Result<u16, AddressError> {
    let text = text.trim();
    if let Some(address) = symbols.address_of(text).or(parse_hex(text).ok()) {
        return Ok(address);
    }
    if let Some((base, offset)) = text.rsplit_once('+').filter(|(base, _)| !base.contains('+')) {
        return Ok(evaluate(base, symbols)?.wrapping_add(parse_hex(offset)?));
    }
    if !text.starts_with(|first: char| !first.is_ascii_digit()) {
        return parse_hex(text);
    }
    let similar = symbols.similar(text).into_iter().map(String::from).collect();
    Err(AddressError::Name { name: text.to_owned(), similar })
}
