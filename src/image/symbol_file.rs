//! The symbol files that other tools write.

use super::error::ParseError;
use super::symbols::{SymbolKind, Symbols};
use super::text::{self, quoted};

#[derive(Clone, Copy)]
enum Format {
    /// `_main = $01A4 ; addr, public, , module, section, file:line`, from z80asm's
    /// `_write_symbol_file`. Its older versions and its .def files have less after the value.
    Z88dk,
    /// `01A4 C _main`, from `print_symbol` in the Fuzix linker. The letter names the segment.
    Fuzix,
    /// `0005 BDOS  0100 START`, several to a line, from MAC, LINK and L80.
    Sym,
}

impl Symbols {
    /// Reads a z88dk map, a Fuzix map or a CP/M .SYM file. Its first line tells which it is.
    pub fn parse(file: &[u8]) -> Result<Self, ParseError> {
        read(&text::decode(file).text)
    }
}

fn read(text: &str) -> Result<Symbols, ParseError> {
    let mut symbols = Symbols::default();
    let mut format = None;
    for (line, text) in (1..).zip(text.lines().map(str::trim)) {
        if text.is_empty() || text.starts_with(';') {
            continue;
        }
        format = format.or_else(|| Format::of(text));
        let result = match format {
            Some(Format::Z88dk) => z88dk(text, &mut symbols),
            Some(Format::Fuzix) => fuzix(text, &mut symbols),
            Some(Format::Sym) => sym(text, &mut symbols),
            None => Err(format!(
                "{} is not a line of a z88dk map, a Fuzix map or a CP/M .SYM file",
                quoted(text)
            )),
        };
        result.map_err(|message| ParseError { line, message })?;
    }
    Ok(symbols)
}

impl Format {
    fn of(line: &str) -> Option<Self> {
        match line.split_whitespace().take(4).collect::<Vec<_>>()[..] {
            _ if line.contains('=') => Some(Self::Z88dk),
            [_, segment, _] if segment.len() == 1 => Some(Self::Fuzix),
            [value, _, ..] if address(value).is_ok() => Some(Self::Sym),
            _ => None,
        }
    }
}

fn z88dk(line: &str, symbols: &mut Symbols) -> Result<(), String> {
    let expected = || format!("expected `NAME = $ADDRESS` in a z88dk map, found {}", quoted(line));
    let (definition, remarks) = line.split_once(';').unwrap_or((line, ""));
    let (name, value) = definition.split_once('=').ok_or_else(expected)?;
    let name = checked_name(name.strip_prefix("DEFC ").unwrap_or(name).trim())?;
    let digits = value.trim().strip_prefix('$').ok_or_else(expected)?;
    let value = hexadecimal(digits)
        .ok_or_else(|| format!("{} is not a hexadecimal number", quoted(value.trim())))?;
    let mut remarks = remarks.split(',').map(str::trim);
    let kind = match (remarks.next(), remarks.next()) {
        (Some("const"), _) => SymbolKind::Constant,
        (_, Some("local")) => SymbolKind::LocalLabel,
        _ => SymbolKind::Label,
    };
    let is_debug_record =
        ["__C_LINE_", "__ASM_LINE_", "__CDBINFO__"].iter().any(|prefix| name.starts_with(prefix));
    // Wider values are negative constants, or addresses in other banks.
    if let (Ok(value), false) = (u16::try_from(value), is_debug_record) {
        symbols.insert(name, value, kind);
    }
    Ok(())
}

fn fuzix(line: &str, symbols: &mut Symbols) -> Result<(), String> {
    let [value, segment, name] = line.split_whitespace().take(4).collect::<Vec<_>>()[..] else {
        return Err(format!(
            "expected `ADDRESS SEGMENT NAME` in a Fuzix map, found {}",
            quoted(line)
        ));
    };
    let (value, name) = (address(value)?, checked_name(name)?);
    match segment.as_bytes() {
        // Undefined.
        b"U" => {}
        // Absolute.
        b"A" | b"a" => symbols.insert(name, value, SymbolKind::Constant),
        [b'A'..=b'Z'] => symbols.insert(name, value, SymbolKind::Label),
        [b'a'..=b'z'] => symbols.insert(name, value, SymbolKind::LocalLabel),
        _ => return Err(format!("{} is not the letter of a segment", quoted(segment))),
    }
    Ok(())
}

fn sym(line: &str, symbols: &mut Symbols) -> Result<(), String> {
    let mut words = line.split_whitespace();
    while let Some(word) = words.next() {
        let value = address(word)?;
        let name = words.next().ok_or_else(|| format!("the address {word} has no name"))?;
        symbols.insert(checked_name(name)?, value, SymbolKind::Label);
    }
    Ok(())
}

fn address(word: &str) -> Result<u16, String> {
    let value = hexadecimal(word).filter(|_| word.len() == 4);
    value
        .map(|value| value as u16)
        .ok_or_else(|| format!("{} is not an address of four hexadecimal digits", quoted(word)))
}

fn hexadecimal(digits: &str) -> Option<u64> {
    // `from_str_radix` would take a sign.
    u64::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))
}

fn checked_name(name: &str) -> Result<&str, String> {
    if name.is_empty() || name.contains(|c: char| c.is_whitespace() || c.is_control()) {
        return Err(format!("{} is not a name", quoted(name)));
    }
    Ok(name)
}
