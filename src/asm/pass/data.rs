//! The location counter, and the directives that define names and lay down data.

use super::state::{Flow, Line, Misplaced, Pass, Stop};
use crate::asm::directive::Directive;
use crate::asm::lexer::{self, Kind, Token};
use crate::asm::names::{Role, Value};
use crate::asm::number;
use crate::asm::problem::{Problem, Severity};
use crate::asm::settings::Dialect;
use crate::asm::statement::{Label, Statement};
use crate::image::ADDRESS_SPACE;
use crate::image::text::quoted;
use crate::isa::Opcode;

const PAST_THE_END: &str = "this runs past address 0FFFFH";

impl Pass<'_> {
    pub(super) fn labels(&mut self, line: Line<'_>, labels: &[Label<'_>]) {
        let address = self.address as u16;
        for label in labels {
            self.define(line, label.name, Value::Number(address), Role::Label);
            self.list(|listing| listing.address(address));
        }
    }

    fn define(&mut self, line: Line<'_>, name: &str, value: Value, role: Role) {
        let result = match lexer::is_name(name) {
            true => self.names.define(name, value, role, line.origin),
            false => Err(Problem::error(name, format!("{} is not a name", quoted(name)))),
        };
        self.check(line, result);
    }

    /// The name before EQU, SET or MACRO.
    pub(super) fn defined_name<'a>(
        &mut self,
        line: Line<'_>,
        statement: &Statement<'a>,
    ) -> Option<&'a str> {
        let word = statement.word;
        let name = statement.labels.last().map(|label| label.name);
        let missing = || Problem::error(word, format!("`{word}` needs a name before it"));
        self.check(line, name.ok_or_else(missing))
    }

    pub(super) fn assign(&mut self, line: Line<'_>, statement: &Statement<'_>, role: Role) {
        let Some(name) = self.defined_name(line, statement) else { return };
        let value = self.operand(line, statement).and_then(|operand| {
            let is_number = || number::spelled_by(operand, self.settings.radix).is_some();
            match self.scope().register_as_value(operand) {
                Some(register) if !is_number() => Some(Value::Register(register)),
                _ => self.value(line, operand).map(Value::Number),
            }
        });
        if let Some(Value::Number(number)) = value {
            self.list(|listing| listing.value(number));
        }
        self.define(line, name, value.unwrap_or(Value::Unknown), role);
    }

    pub(super) fn org(&mut self, line: Line<'_>, statement: &Statement<'_>) {
        let label_comes_first = self.settings.dialect == Dialect::Intel;
        if label_comes_first {
            self.labels(line, &statement.labels);
        }
        if let Some(operand) = self.operand(line, statement)
            && let Some(address) = self.word(line, operand)
        {
            self.check_address(line, operand);
            (self.address, self.misplaced) = (address.into(), None);
            self.list(|listing| listing.address(address));
        }
        if !label_comes_first {
            self.labels(line, &statement.labels);
        }
    }

    pub(super) fn end(&mut self, line: Line<'_>, statement: &Statement<'_>) -> Flow {
        if !statement.operands.is_empty()
            && let Some(operand) = self.operand(line, statement)
            && let Some(entry) = self.word(line, operand)
        {
            self.image.set_entry(entry);
        }
        self.check_after_end(line);
        Err(Stop::Source)
    }

    pub(super) fn bytes(&mut self, line: Line<'_>, statement: &Statement<'_>) {
        let mut bytes = Vec::new();
        for operand in self.operands(line, statement, usize::MAX) {
            if Token::only(operand).is_some_and(|token| token.kind == Kind::String) {
                let mut string = self.check(line, lexer::string_bytes(operand)).unwrap_or_default();
                if let (Some(Directive::Dc), Some(last)) =
                    (statement.directive(), string.last_mut())
                {
                    *last |= 0x80;
                }
                bytes.extend(string);
            } else {
                let help = "DW lays down a word, and LOW and HIGH take one byte of it";
                bytes.push(self.byte(line, operand, Some(help)).unwrap_or(0));
            }
        }
        self.emit(line, &bytes, None);
    }

    pub(super) fn words(&mut self, line: Line<'_>, statement: &Statement<'_>) {
        let mut bytes = Vec::new();
        for operand in self.operands(line, statement, usize::MAX) {
            bytes.extend(self.word(line, operand).unwrap_or(0).to_le_bytes());
        }
        self.emit(line, &bytes, None);
    }

    /// DS leaves a gap, unless it is given a byte to fill it with.
    pub(super) fn space(&mut self, line: Line<'_>, statement: &Statement<'_>) -> Flow {
        let operands = self.operands(line, statement, 2);
        let size = operands.first().and_then(|size| self.value(line, size)).map_or(0, usize::from);
        if let Some(fill) = operands.get(1) {
            let fill = self.byte(line, fill, None).unwrap_or(0);
            self.spend(line, size)?;
            self.emit(line, &vec![fill; size], None);
            return Ok(());
        }
        let start = self.advance(size);
        self.list(|listing| listing.address(start as u16));
        // Nothing is lost unless a byte follows, and period ROMs do reserve more than there is.
        if start <= ADDRESS_SPACE && self.address > ADDRESS_SPACE {
            self.report(line, *Problem::warning(line.text.trim(), PAST_THE_END));
        }
        Ok(())
    }

    /// Moves the location counter, and returns where it was.
    fn advance(&mut self, size: usize) -> usize {
        let start = self.address;
        self.address = start.saturating_add(size);
        start
    }

    pub(super) fn emit(&mut self, line: Line<'_>, bytes: &[u8], opcode: Option<Opcode>) {
        let start = self.advance(bytes.len()) as u16;
        if self.address > ADDRESS_SPACE {
            return self.report_misplaced(line, Misplaced::PastTheEnd, || {
                Problem::error(line.text.trim(), PAST_THE_END)
            });
        }
        let addresses = (start..=u16::MAX).take(bytes.len());
        if let Some(taken) = addresses.clone().find(|&address| self.image.contains(address)) {
            let first = self.origins[usize::from(taken)];
            // Period sources patch themselves this way.
            let (severity, help) = match self.settings.dialect {
                Dialect::Auto => (
                    Severity::Error,
                    "move one part with ORG; with `Assembler::dialect`, the later byte wins",
                ),
                Dialect::Intel | Dialect::Dri => (Severity::Warning, "the later byte wins"),
            };
            self.report_misplaced(line, Misplaced::Overlapping, || {
                let message = format!("address {} is filled twice", number::spell(taken, 4));
                Problem::new(severity, line.text.trim(), message)
                    .related(first, "first filled here")
                    .advise(help)
            });
        }
        for (address, &byte) in addresses.zip(bytes) {
            self.image.set(address, byte);
            self.origins[usize::from(address)] = self.site;
        }
        self.list(|listing| listing.code(start, bytes, opcode));
    }

    /// Every line up to the next ORG would repeat the complaint.
    fn report_misplaced<'a>(
        &mut self,
        line: Line<'_>,
        how: Misplaced,
        problem: impl FnOnce() -> Box<Problem<'a>>,
    ) {
        if self.misplaced.replace(how) != Some(how) {
            self.report(line, *problem());
        }
    }
}
