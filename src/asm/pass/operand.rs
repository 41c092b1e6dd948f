//! Operands as values: any number, a byte or an address.

use super::state::{Line, Pass};
use crate::asm::expression::{self, Surroundings};
use crate::asm::lexer::{self, Kind, Token};
use crate::asm::mnemonic::Mnemonic;
use crate::asm::number::{self, Base};
use crate::asm::problem::{Problem, Result};
use crate::asm::scope::{Scope, Use};
use crate::asm::settings::Radix;
use crate::asm::statement::Statement;
use crate::image::text::quoted;

impl Pass<'_> {
    pub(super) fn base(&self) -> Base {
        match self.settings.radix {
            Radix::Decimal => self.rules.base,
            Radix::Hexadecimal => Base::Hexadecimal,
        }
    }

    pub(super) fn scope(&self) -> Scope<'_> {
        let surroundings = Surroundings {
            names: self.names,
            defines: &self.defines,
            here: self.here(),
            list_offset: self.list_offset as u16,
            base: self.base(),
            in_macro: !self.frames.is_empty(),
        };
        Scope { surroundings, reading: self.reading }
    }

    /// Like the methods below, it gives nothing once it has reported an error.
    pub(super) fn evaluate(&mut self, line: Line<'_>, operand: &str, usage: Use) -> Option<i32> {
        let mut warnings = Vec::new();
        let value = self.scope().evaluate(operand, usage, &mut warnings);
        self.checked(line, value, warnings)
    }

    pub(super) fn checked<T>(
        &mut self,
        line: Line<'_>,
        result: Result<'_, T>,
        warnings: Vec<Problem<'_>>,
    ) -> Option<T> {
        for warning in warnings {
            self.report(line, warning);
        }
        self.check(line, result)
    }

    pub(super) fn value(&mut self, line: Line<'_>, operand: &str) -> Option<u16> {
        self.sixteen_bits(line, operand, Use::Word)
    }

    fn sixteen_bits(&mut self, line: Line<'_>, operand: &str, usage: Use) -> Option<u16> {
        let value = self.evaluate(line, operand, usage)?;
        let fits = self.rules.truncates || (-0x1_0000..=0xFFFF).contains(&value);
        self.check(line, fits.then_some(value as u16).ok_or_else(|| number::too_large(operand)))
    }

    /// A high byte of FFh is a sign, as in `-2` and `NOT 80H`, unless it was written out.
    pub(super) fn byte(&mut self, line: Line<'_>, operand: &str, help: Option<&str>) -> Option<u8> {
        let value = self.sixteen_bits(line, operand, Use::Byte)?;
        let is_literal = || {
            Token::only(operand).is_some_and(|token| {
                token.kind == Kind::Number || number::is_marked_hexadecimal(token.text)
            })
        };
        match value.to_be_bytes() {
            [0, low] => Some(low),
            [_, low] if self.rules.truncates => Some(low),
            [0xFF, low] if !is_literal() => Some(low),
            _ => {
                let message = match is_literal() {
                    true => format!("{} does not fit in a byte", quoted(operand)),
                    false => {
                        let value = number::spell(value, 4);
                        format!("{} is {value}, which does not fit in a byte", quoted(operand))
                    }
                };
                let help = help.unwrap_or("LOW and HIGH take one byte of a word");
                self.report(line, *Problem::error(operand, message).advise(help));
                None
            }
        }
    }

    /// In `CALL SUB` a label is missing; nobody means the opcode of SUB.
    pub(super) fn word(&mut self, line: Line<'_>, operand: &str) -> Option<u16> {
        if Mnemonic::named(&operand.to_ascii_uppercase()).is_some()
            && self.names.get(operand).is_none()
            && number::spelled_by(operand, self.base()).is_none()
        {
            self.report(line, *expression::undefined(operand));
            return None;
        }
        self.value(line, operand)
    }

    /// The operands of a directive that needs at least one and takes at most `most`.
    pub(super) fn operands<'a>(
        &mut self,
        line: Line<'_>,
        statement: &Statement<'a>,
        most: usize,
    ) -> Vec<&'a str> {
        let word = statement.word;
        let mut operands = lexer::operands(statement.operands);
        if operands.is_empty() {
            self.report(line, *Problem::error(word, format!("`{word}` needs an operand")));
        } else if let Some(extra) = operands.get(most) {
            self.report(line, *Problem::error(extra, format!("`{word}` has too many operands")));
            operands.truncate(most);
        }
        operands
    }

    pub(super) fn operand<'a>(
        &mut self,
        line: Line<'_>,
        statement: &Statement<'a>,
    ) -> Option<&'a str> {
        self.operands(line, statement, 1).pop()
    }
}
