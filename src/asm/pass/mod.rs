//! One reading of the source, from top to bottom.
//!
//! Every pass does all the work, taking names that it has not met yet from the pass before. The
//! first pass in which none of those changed is right, and only its code and diagnostics are kept.

mod conditional;
mod data;
mod expansion;
mod habits;
mod include;
mod instruction;
mod operand;
mod placing;
mod reports;
mod state;

use std::rc::Rc;
use std::sync::Arc;

use super::assembly::Assembly;
use super::diagnostic::Diagnostics;
use super::directive::Directive;
use super::limits;
use super::listing::Listing;
use super::mnemonic::Mnemonic;
use super::names::{self, Names};
use super::origin::{FileId, MAIN, Origin};
use super::problem::{Problem, Severity};
use super::settings::Assembler;
use super::source::Sources;
use super::statement::{self, Operation, Statement};
use crate::image::text::quoted;
use state::{Flow, Line, Pass, Stop};

pub(super) fn assemble(
    settings: &Assembler,
    mut sources: Sources,
) -> Result<Assembly, Diagnostics> {
    let mut names = Names::new(settings.dialect);
    let mut passes = 0;
    loop {
        passes += 1;
        names.start_pass();
        let mut pass = Pass::new(settings, &mut sources, &mut names);
        match pass.file(MAIN) {
            Err(Stop::Assembly(diagnostics)) => return Err(diagnostics),
            // END may stand inside an IF.
            Err(Stop::Source | Stop::Expansion) => {}
            Ok(()) => pass.close_conditionals(0, &Severity::Error),
        }
        match pass.names.finish_pass() {
            Some(_) if passes < limits::PASSES => continue,
            Some((name, origin)) => return Err(pass.unsettled(&name, origin)),
            None => {}
        }
        let Pass { image, origins, listing, reports, .. } = pass;
        let warnings = reports.finish(&names, &sources)?;
        let symbols = names.to_symbols();
        let listing = listing.map(|listing| listing.finish(&symbols));
        return Ok(Assembly { image, symbols, warnings, listing, sources, origins });
    }
}

impl Pass<'_> {
    fn unsettled(&self, name: &str, origin: Origin) -> Diagnostics {
        let line = Line { text: self.sources.line(origin).text, origin };
        let (name, limit) = (quoted(name), limits::PASSES);
        let message = format!("{name} still changes after the limit of {limit} passes");
        let help = "define the names that ORG, DS, IF, REPT and EQU use above those lines";
        self.only(line, *Problem::error(line.text.trim(), message).advise(help))
    }

    fn file(&mut self, id: FileId) -> Flow {
        let file = Arc::clone(self.sources.file(id));
        let is_repeat = !self.files_read.insert(id);
        for (number, text) in file.lines() {
            let line = Line { text, origin: Origin { file: id, line: number } };
            self.site = line.origin;
            if is_repeat {
                self.spend(line, text.len())?;
            }
            if file.first_high_bit == Some(number) {
                let message = "characters with the high bit set are read without it, from here on";
                self.report(line, *Problem::warning(text.trim(), message));
            }
            self.list(|listing| listing.line(number + 1, text));
            self.line(line)?;
        }
        self.close_recording();
        Ok(())
    }

    fn line(&mut self, line: Line<'_>) -> Flow {
        if line.text.len() > limits::LINE_BYTES {
            let limit = limits::LINE_BYTES;
            return Err(self.refuse(line, format!("the line exceeds the limit of {limit} bytes")));
        }
        let mut rest = Some(line.text);
        while let Some(text) = rest {
            let split = statement::split(text, self.settings.dialect, |code| {
                let start = Statement::parse(code, |word| self.operation(word));
                start.operands.is_empty()
                    && matches!(start.operation, Some(Operation::Macro(_) | Operation::Unknown))
            });
            let statement = Statement::parse(split.code, |word| self.operation(word));
            if self.recording.is_some() {
                self.record(line, split.code, &statement)?;
            } else if !self.conditional(line, &statement) && self.is_active() {
                self.check_semicolon(line, &statement, split.comment);
                self.statement(line, &statement)?;
            }
            self.check_comment(line, split.comment);
            rest = split.rest;
        }
        Ok(())
    }

    /// A macro hides an instruction of the same name, which is how 8080 sources gained RIM.
    fn operation(&self, word: &str) -> Option<Operation> {
        if !self.macros.is_empty()
            && let Some(found) = self.macros.get(&names::key(word, self.settings.dialect))
        {
            return Some(Operation::Macro(Rc::clone(found)));
        }
        let word = word.to_ascii_uppercase();
        let instruction = Mnemonic::named(&word).map(Operation::Instruction);
        instruction.or_else(|| Directive::named(&word).map(Operation::Directive))
    }

    fn statement<'a>(&mut self, line: Line<'a>, statement: &Statement<'a>) -> Flow {
        self.check_start(line, statement);
        match statement.directive() {
            Some(Directive::Org) => {}
            Some(directive) if directive.defines_name() => {
                self.labels(line, &statement.labels[..statement.labels.len().saturating_sub(1)]);
            }
            _ => self.labels(line, &statement.labels),
        }
        match &statement.operation {
            None => {}
            Some(Operation::Instruction(mnemonic)) => self.instruction(line, statement, mnemonic),
            Some(Operation::Directive(directive)) => self.directive(line, statement, *directive)?,
            Some(Operation::Macro(called)) => self.call(line, statement, called)?,
            Some(Operation::Control) => self.control(line, statement)?,
            Some(Operation::Unknown) => self.report(line, *self.unknown_operation(statement)),
        }
        Ok(())
    }

    fn directive<'a>(
        &mut self,
        line: Line<'a>,
        statement: &Statement<'a>,
        directive: Directive,
    ) -> Flow {
        match directive {
            Directive::Org => self.org(line, statement),
            Directive::Equ => self.assign(line, statement, names::Role::Constant),
            Directive::Set => self.assign(line, statement, names::Role::Variable),
            Directive::Db | Directive::Dc => self.bytes(line, statement),
            Directive::Dw => self.words(line, statement),
            Directive::Ds => self.space(line, statement)?,
            Directive::Mvx => self.move_pair(line, statement),
            Directive::End => return self.end(line, statement),
            Directive::Include => self.include(line, statement.operands, "")?,
            Directive::Maclib => self.include(line, statement.operands, ".LIB")?,
            Directive::Macro => self.start_macro(line, statement),
            Directive::Rept => self.start_rept(line, statement),
            Directive::Irp | Directive::Irpc => self.start_irp(line, statement),
            Directive::Local | Directive::Exitm if self.frames.is_empty() => {
                let word = statement.word;
                self.report(line, *Problem::error(word, format!("`{word}` is outside any macro")));
            }
            Directive::Local => self.local(line, statement),
            Directive::Exitm => return Err(Stop::Expansion),
            Directive::Endm => {
                let message = "this ENDM has no MACRO, REPT, IRP or IRPC";
                self.report(line, *Problem::error(statement.word, message));
            }
            Directive::Unsupported(advice) => {
                self.report(line, *reports::unsupported(statement.word).advise(advice));
            }
            Directive::Ignored | Directive::If(_) | Directive::Else | Directive::Endif => {}
        }
        Ok(())
    }

    fn list(&mut self, add: impl FnOnce(&mut Listing)) {
        if let Some(listing) = &mut self.listing {
            add(listing);
        }
    }
}
