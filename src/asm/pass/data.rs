//! The location counter, and the directives that define names and make room.

use super::state::{Flow, Line, Misplaced, Pass, Stop};
use crate::asm::directive::Fill;
use crate::asm::lexer;
use crate::asm::names::{Role, Value};
use crate::asm::problem::{Problem, Severity};
use crate::asm::rules::WordStrings;
use crate::asm::scope::Use;
use crate::asm::statement::{Label, Statement};
use crate::asm::{mnemonic, number};
use crate::image::ADDRESS_SPACE;
use crate::image::text::quoted;
use crate::isa::Opcode;

const PAST_THE_END: &str = "this runs past address 0FFFFH";

impl Pass<'_> {
    /// The address that a label would have.
    pub(super) fn here(&self) -> u16 {
        (self.address as u16).wrapping_add(self.phase)
    }

    pub(super) fn labels(&mut self, line: Line<'_>, labels: &[Label<'_>]) {
        let address = self.here();
        for label in labels {
            self.define(line, label.name, Value::Number(address.into()), Role::Label);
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
        let value = self.operand(line, statement).and_then(|operand| self.meaning(line, operand));
        if let Some(Value::Number(number)) = value {
            self.list(|listing| listing.value(number as u16));
        }
        self.define(line, name, value.unwrap_or(Value::Unknown), role);
    }

    fn meaning(&mut self, line: Line<'_>, operand: &str) -> Option<Value> {
        if let Some(register) = self.scope().register_as_value(operand)
            && number::spelled_by(operand, self.base()).is_none()
        {
            let place = mnemonic::REGISTERS.iter().position(|&(name, _)| name == register)?;
            return Some(Value::Register(place as u8));
        }
        let longest_number = if self.rules.word_strings == WordStrings::Widened { 1 } else { 2 };
        match self.string(line, operand) {
            Some(text) if text.len() > longest_number => Some(self.names.text_value(text)),
            _ => self.evaluate(line, operand, Use::Word).map(Value::Number),
        }
    }

    pub(super) fn org(&mut self, line: Line<'_>, statement: &Statement<'_>) {
        let before = self.here();
        let (label_comes_first, dissenter) =
            self.reading.settle(self.rules.org_label_is_old_address, |rival| {
                Some(rival.org_label_is_old_address)
            });
        if label_comes_first {
            self.labels(line, &statement.labels);
        }
        if let Some(operand) = self.operand(line, statement)
            && let Some(address) = self.word(line, operand)
        {
            self.check_address(line, operand);
            (self.address, self.misplaced) = (address.wrapping_sub(self.phase).into(), None);
            self.list(|listing| listing.address(address));
        }
        if !label_comes_first {
            self.labels(line, &statement.labels);
        }
        if let (Some(rival), Some(label)) = (dissenter, statement.labels.first())
            && before != self.here()
        {
            let [own, other] = if label_comes_first { ["old", "new"] } else { ["new", "old"] };
            let message = format!(
                "the label of this ORG is the {own} address, but the {other} one to {}",
                rival.owner
            );
            let severity = Severity::IfUsed(self.names.qualified(label.name).into_owned());
            let help = "put the label on a line of its own, or choose with `Assembler::dialect`";
            self.report(line, *Problem::new(severity, label.name, message).advise(help));
        }
    }

    /// The code goes on where it was, but is assembled to run at another address.
    pub(super) fn start_phase(&mut self, line: Line<'_>, statement: &Statement<'_>) {
        if let Some(address) = self.operand(line, statement).and_then(|it| self.word(line, it)) {
            self.phase = address.wrapping_sub(self.address as u16);
        }
    }

    pub(super) fn set_entry(&mut self, line: Line<'_>, statement: &Statement<'_>) {
        if let Some(entry) = self.operand(line, statement).and_then(|it| self.word(line, it)) {
            self.image.set_entry(entry);
        }
    }

    pub(super) fn end(&mut self, line: Line<'_>, statement: &Statement<'_>) -> Flow {
        if !statement.operands.is_empty() {
            self.set_entry(line, statement);
        }
        self.check_after_end(line);
        Err(Stop::Source)
    }

    /// DS leaves a gap, unless it is given a byte to fill it with.
    pub(super) fn space(&mut self, line: Line<'_>, statement: &Statement<'_>, how: Fill) -> Flow {
        let mut operands = self.operands(line, statement, 2);
        if self.rules.space_is_zeros && operands.len() == 2 {
            let message = format!(
                "to {}, the second operand is the size, and the bytes are zeros",
                self.rules.owner
            );
            self.report(line, *Problem::warning(operands.remove(0), message));
        }
        let size = operands.first().and_then(|it| self.room(line, it, how)).map_or(0, usize::from);
        let fill = match operands.get(1) {
            Some(fill) => Some(self.byte(line, fill, None).unwrap_or(0)),
            None if how == Fill::Erased => Some(0xFF),
            None => self.rules.space_is_zeros.then_some(0),
        };
        if let Some(fill) = fill {
            self.spend(line, size)?;
            self.emit(line, &vec![fill; size], None);
            return Ok(());
        }
        self.leave_gap(line, size);
        Ok(())
    }

    pub(super) fn leave_gap(&mut self, line: Line<'_>, size: usize) {
        let here = self.here();
        let start = self.advance(size);
        self.list(|listing| listing.address(here));
        // Nothing is lost unless a byte follows, and period ROMs do reserve more than there is.
        if start <= ADDRESS_SPACE && self.address > ADDRESS_SPACE {
            self.report(line, *Problem::warning(line.text.trim(), PAST_THE_END));
        }
    }

    fn room(&mut self, line: Line<'_>, operand: &str, how: Fill) -> Option<u16> {
        let (value, here) = (self.value(line, operand)?, self.here());
        let size = match how {
            Fill::Count | Fill::Erased => Ok(value),
            Fill::UpTo => value.checked_sub(here).ok_or("the code is already past this address"),
            Fill::Multiple => (here.checked_rem(value).map(|over| (value - over) % value))
                .ok_or("nothing can be aligned to zero"),
        };
        self.check(line, size.map_err(|cause| Problem::error(operand, cause)))
    }

    /// Moves the location counter, and returns where it was.
    fn advance(&mut self, size: usize) -> usize {
        let start = self.address;
        self.address = start.saturating_add(size);
        start
    }

    pub(super) fn emit(&mut self, line: Line<'_>, bytes: &[u8], opcode: Option<Opcode>) {
        if self.is_first_pass_only() {
            let problem = Problem::error(line.text.trim(), "code under IF1 is not supported");
            return self.report(line, *problem.advise("IF1 is for macros, constants and messages"));
        }
        let here = self.here();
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
            let (severity, help) = match self.rules.may_overwrite {
                false => (
                    Severity::Error,
                    "move one part with ORG; with `Assembler::dialect`, the later byte wins",
                ),
                true => (Severity::Warning, "the later byte wins"),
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
        if opcode.is_some() {
            self.is_instruction[usize::from(start)] = true;
            self.first_instruction.get_or_insert(start);
        }
        self.list(|listing| listing.code(here, bytes, opcode));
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
