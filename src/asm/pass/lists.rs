//! The directives that lay down a list of bytes, words or strings.

use super::state::{Flow, Line, Pass};
use crate::asm::directive::{Directive, Ending};
use crate::asm::lexer::{self, Kind, Token};
use crate::asm::names::Value;
use crate::asm::problem::{Problem, Result};
use crate::asm::rules::WordStrings;
use crate::asm::statement::Statement;

impl Pass<'_> {
    pub(super) fn data(
        &mut self,
        line: Line<'_>,
        statement: &Statement<'_>,
        directive: Directive,
    ) -> Flow {
        let mut bytes = Vec::new();
        if directive == Directive::Text(Ending::Counted) {
            bytes.push(0);
        }
        let items = self.operands(line, statement, usize::MAX);
        if let Some(count) = self.reserved(line, &items) {
            self.leave_gap(line, count * if directive == Directive::Dw { 2 } else { 1 });
            return Ok(());
        }
        if let (Directive::Dc, [_, second, ..]) = (directive, &items[..])
            && let Some(rival) =
                self.reading.rivals.iter().find(|it| it.directive("DC") != Some(directive))
        {
            let message = format!(
                "DC marks the end of each string, but only of the list for {}",
                rival.owner
            );
            self.report(
                line,
                *Problem::warning(second, message).advise("choose with `Assembler::dialect`"),
            );
        }
        let flow = self.items(line, &items, directive, &mut bytes);
        self.list_offset = 0;
        flow?;
        match (directive, &mut bytes[..]) {
            (Directive::Text(Ending::HighBit), [.., last]) => *last |= 0x80,
            (Directive::Text(Ending::Zero), _) => bytes.push(0),
            (Directive::Text(Ending::Counted), [count, text @ ..]) => {
                let too_long =
                    |_| Problem::error(statement.operands, "this is over 255 bytes long");
                *count = self.check(line, text.len().try_into().map_err(too_long)).unwrap_or(0);
            }
            _ => {}
        }
        self.emit(line, &bytes, None);
        Ok(())
    }

    /// How many items a list of nothing but `?` and `4 DUP (?)` makes room for.
    fn reserved(&mut self, line: Line<'_>, items: &[&str]) -> Option<usize> {
        let counts = items.iter().map(|&item| match item {
            "?" => Some("1"),
            _ => {
                duplication(item).filter(|(_, repeated)| *repeated == ["?"]).map(|(count, _)| count)
            }
        });
        let counts: Vec<_> =
            counts.collect::<Option<_>>().filter(|_| self.names.get("?").is_none())?;
        Some(counts.iter().map(|count| self.value(line, count).map_or(0, usize::from)).sum())
    }

    fn items(
        &mut self,
        line: Line<'_>,
        items: &[&str],
        directive: Directive,
        bytes: &mut Vec<u8>,
    ) -> Flow {
        for item in items {
            self.list_offset = bytes.len();
            let start = bytes.len();
            if let Some((count, repeated)) = duplication(item) {
                let count = self.value(line, count).map_or(0, usize::from);
                self.nested(line, |pass| pass.items(line, &repeated, directive, bytes))?;
                let once = bytes.split_off(start);
                self.spend(line, once.len().saturating_mul(count))?;
                bytes.extend(once.repeat(count));
            } else {
                self.item(line, item, directive, bytes);
                // A name may stand for a long string.
                if bytes.len() - start > item.len().max(2) {
                    self.spend(line, bytes.len() - start)?;
                }
            }
        }
        Ok(())
    }

    fn item(&mut self, line: Line<'_>, item: &str, directive: Directive, bytes: &mut Vec<u8>) {
        if directive == Directive::HexString {
            return bytes.extend(self.check(line, hex_string(item)).unwrap_or_default());
        }
        let is_word = match directive {
            Directive::Mixed => !item.starts_with(['#', '/']),
            _ => directive == Directive::Dw,
        };
        if is_word {
            return self.word_item(line, item, bytes);
        }
        if let Some(mut string) = self.string(line, item) {
            if let (Directive::Dc, Some(last)) = (directive, string.last_mut()) {
                *last |= 0x80;
            }
            return bytes.extend(string);
        }
        let help = "DW lays down a word, and LOW and HIGH take one byte of it";
        bytes.push(self.byte(line, item, Some(help)).unwrap_or(0));
    }

    fn word_item(&mut self, line: Line<'_>, item: &str, bytes: &mut Vec<u8>) {
        let style = self.rules.word_strings;
        let is_text =
            style == WordStrings::Bytes || (style == WordStrings::Widened && item.starts_with('"'));
        match is_text.then(|| self.string(line, item)).flatten() {
            Some(string) if style == WordStrings::Widened => {
                bytes.extend(string.into_iter().flat_map(|byte| [byte, 0]));
            }
            Some(string) => {
                bytes.extend(&string);
                bytes.extend((string.len() % 2 == 1).then_some(0));
            }
            None => bytes.extend(self.word(line, item).unwrap_or(0).to_le_bytes()),
        }
    }

    /// The bytes of an operand that is a string, or the name of one.
    pub(super) fn string(&mut self, line: Line<'_>, operand: &str) -> Option<Vec<u8>> {
        let token = Token::only(operand)?;
        match token.kind {
            Kind::String => {
                let mut warnings = Vec::new();
                let bytes = self.scope().string(token.text, &mut warnings);
                Some(self.checked(line, bytes, warnings).unwrap_or_default())
            }
            Kind::Name => match self.names.get(token.text)?.value {
                Value::Text(number) => Some(self.names.text(number).to_vec()),
                _ => None,
            },
            _ => None,
        }
    }
}

/// The count and the items of `4 DUP (1,2)` or `4 DUP 0`.
fn duplication(item: &str) -> Option<(&str, Vec<&str>)> {
    let mut before = Token::first(item);
    let dup = lexer::tokens(before.rest).find(|&token| {
        // After an operator, DUP is a name.
        let follows_value = before.ends_value();
        before = token;
        follows_value && token.is("DUP")
    })?;
    let count = item[..item.len() - dup.rest.len() - dup.text.len()].trim_ascii();
    let items = match lexer::parenthesised(dup.rest) {
        Some((inside, "")) if !inside.trim_ascii().is_empty() => lexer::operands(inside),
        _ => vec![dup.rest.trim_ascii()],
    };
    Some((count, items))
}

/// `0A0D.FF`, in which dots only aid the eye.
fn hex_string(item: &str) -> Result<'_, Vec<u8>> {
    let digits: Option<Vec<_>> =
        item.chars().filter(|&c| c != '.').map(|c| c.to_digit(16)).collect();
    match digits.as_deref().map(<[u32]>::as_chunks) {
        Some((pairs, [])) => Ok(pairs.iter().map(|[high, low]| (high * 16 + low) as u8).collect()),
        _ => Err(Problem::error(item, "expected pairs of hexadecimal digits")),
    }
}
