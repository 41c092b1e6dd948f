//! From a line as it is written to the statements that are assembled.

use super::state::{Flow, Line, Pass, Stop};
use crate::asm::defines::TooLarge;
use crate::asm::directive::{Directive, Test};
use crate::asm::limits;
use crate::asm::rules::Layout;
use crate::asm::split::split;
use crate::asm::statement::{self, Operation, Statement};

impl Pass<'_> {
    pub(super) fn line(&mut self, line: Line<'_>) -> Flow {
        if line.text.len() > limits::LINE_BYTES {
            let limit = limits::LINE_BYTES;
            return Err(self.refuse(line, format!("the line exceeds the limit of {limit} bytes")));
        }
        if let Some(delimiter) = self.comment_until {
            self.comment_until = Some(delimiter).filter(|_| !line.text.contains(delimiter));
            return Ok(());
        }
        // A body is read again when it is expanded.
        if self.recording.is_some() {
            return self.statements(line);
        }
        let doubled = self.rules.escapes.double_quotes(line.text);
        let line = Line { text: doubled.as_deref().unwrap_or(line.text), ..line };
        match self.replace_defines(line)? {
            Some(text) => self.statements(Line { text: &text, ..line }),
            None => self.statements(line),
        }
    }

    fn replace_defines(&mut self, line: Line<'_>) -> Result<Option<String>, Stop> {
        if self.defines.is_empty() {
            return Ok(None);
        }
        let is_wanted = match statement::first_of(line.text).directive() {
            Some(Directive::Define(_)) => false,
            Some(Directive::If(test) | Directive::ElseIf(test)) => {
                !matches!(test, Test::Defined | Test::Undefined)
            }
            _ => true,
        };
        if !is_wanted {
            return Ok(None);
        }
        let mut work = 0;
        let expanded = self.defines.expand(line.text, &mut work).map_err(|TooLarge| {
            let (bytes, levels) = (limits::LINE_BYTES, limits::EXPRESSION_DEPTH);
            let message = format!(
                "`#define` takes this line beyond the limit of {bytes} bytes or {levels} levels"
            );
            self.refuse(line, message)
        })?;
        if work > line.text.len() + 1 {
            self.spend(line, work)?;
        }
        Ok(Some(expanded))
    }

    fn statements(&mut self, line: Line<'_>) -> Flow {
        let mut rest = Some(match (self.rules.layout, line.text.trim_ascii_start()) {
            (Layout::Hashed, text) => text.strip_prefix('#').unwrap_or(line.text),
            (Layout::Fields, text) if text.starts_with('#') => "",
            _ => line.text,
        });
        while let Some(text) = rest {
            let split = split(text, self.rules, |code| {
                let start = self.parse(code);
                start.operands.is_empty()
                    && matches!(start.operation, Some(Operation::Macro(_) | Operation::Unknown))
            });
            let mut statement = self.parse(split.code);
            rest = split.rest;
            if statement.takes_rest_of_line(self.rules) {
                let start = split.code.len() - statement.after_word.len();
                (statement.operands, rest) = (text[start..].trim_ascii(), None);
            }
            if self.recording.is_some() {
                self.record(line, split.code, &statement)?;
            } else if !self.conditional(line, &statement) && self.is_active() {
                self.check_semicolon(line, &statement, split.comment);
                self.check_bang_after_call(line, &statement, rest);
                self.statement(line, &statement)?;
            }
            self.check_comment(line, split.comment);
        }
        Ok(())
    }

    pub(super) fn parse<'a>(&self, code: &'a str) -> Statement<'a> {
        Statement::parse(code, self.rules.layout, |word| self.operation(word))
    }
}
