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
mod lines;
mod lists;
mod operand;
mod placing;
mod reports;
mod state;

use std::rc::Rc;
use std::sync::Arc;

use super::assembly::Assembly;
use super::diagnostic::Diagnostics;
use super::directive::{Definition, Directive, Processor};
use super::lexer::{Kind, Token};
use super::listing::Listing;
use super::names::{self, Names};
use super::origin::{FileId, MAIN, Origin};
use super::problem::{Problem, Severity};
use super::settings::Assembler;
use super::source::Sources;
use super::statement::{Operation, Statement};
use super::{foreign, limits, signs};
use crate::image::text::quoted;
use state::{Flow, Line, Pass, Stop};

pub(super) fn assemble(
    settings: &Assembler,
    mut sources: Sources,
) -> Result<Assembly, Diagnostics> {
    let reading = signs::reading(settings.dialect, sources.file(MAIN));
    let definitions = sources.add_text("<definitions>", &settings.definitions);
    let mut names = Names::new(&reading.rules);
    let mut passes = 0;
    loop {
        passes += 1;
        names.start_pass();
        let mut pass = Pass::new(settings, &reading, &mut sources, &mut names);
        match pass.file(definitions).and_then(|()| pass.file(MAIN)) {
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
        let code_start = settings.checks_start.then(|| pass.check_start()).flatten();
        let reports = std::mem::take(&mut pass.reports).finish(pass.names, pass.sources);
        let warnings = reports.map_err(|errors| pass.foreign().unwrap_or(errors))?;
        let Pass { image, origins, is_instruction, listing, .. } = pass;
        let symbols = names.into_symbols();
        let listing = listing.map(|listing| listing.finish(&symbols));
        return Ok(Assembly {
            image,
            symbols,
            warnings,
            listing,
            sources,
            origins,
            is_instruction,
            code_start,
        });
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

    /// One message for all the errors, if they come of the source being for another kind of tool.
    fn foreign(&self) -> Option<Diagnostics> {
        let (origin, problem) = foreign::explain(self.sources)?;
        Some(self.only(Line { text: self.sources.line(origin).text, origin }, *problem))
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
        if self.comment_until.take().is_some() {
            self.report_at(self.site, Severity::Error, "the file ends inside a `.COMMENT`");
        }
        Ok(())
    }

    /// A macro hides an instruction of the same name, which is how 8080 sources gained RIM.
    fn operation(&self, word: &str) -> Option<Operation> {
        if !self.macros.is_empty()
            && let Some(found) = self.macros.get(&names::key(word, self.rules))
        {
            return Some(Operation::Macro(Rc::clone(found)));
        }
        Operation::named(word, self.rules)
    }

    fn statement<'a>(&mut self, line: Line<'a>, statement: &Statement<'a>) -> Flow {
        self.check_label(line, statement);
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
        let Statement { word, operands, .. } = *statement;
        match directive {
            Directive::Org => self.org(line, statement),
            Directive::Equ => self.assign(line, statement, names::Role::Constant),
            Directive::Set => self.assign(line, statement, names::Role::Variable),
            Directive::Db
            | Directive::Dc
            | Directive::Dw
            | Directive::Text(_)
            | Directive::Mixed
            | Directive::HexString => self.data(line, statement, directive)?,
            Directive::Space(how) => self.space(line, statement, how)?,
            Directive::Phase => self.start_phase(line, statement),
            Directive::Dephase => self.phase = 0,
            Directive::Begin => self.set_entry(line, statement),
            Directive::Module => self.names.enter_module(operands),
            Directive::Mvx => self.move_pair(line, statement),
            Directive::End => return self.end(line, statement),
            Directive::Include(extension) => self.include(line, operands, extension)?,
            Directive::Define(Definition::Remove) => self.defines.remove(operands),
            Directive::Define(definition) => {
                let result = match definition {
                    Definition::Continue => self.defines.extend(operands),
                    _ => self.defines.define(operands),
                };
                self.check(line, result);
            }
            Directive::Macro => self.start_macro(line, statement),
            Directive::Rept => self.start_rept(line, statement),
            Directive::Irp | Directive::Irpc => self.start_irp(line, statement),
            Directive::Local | Directive::Exitm if self.frames.is_empty() => {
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
            Directive::Cpu => match Processor::named(operands) {
                Some(Processor::Intel) => {}
                Some(Processor::Zilog) => return Err(self.give_up(line, *foreign::zilog(operands))),
                None => {
                    let problem =
                        Problem::error(operands, "the processor must be the 8080 or the 8085");
                    return Err(self.give_up(line, *problem));
                }
            },
            Directive::Zilog => return Err(self.give_up(line, *foreign::zilog(word))),
            Directive::Relocatable => {
                // In Zilog's `JR COMMON`, the word is a label.
                let module = || self.only(line, *foreign::module(word));
                return Err(Stop::Assembly(self.foreign().unwrap_or_else(module)));
            }
            Directive::Error | Directive::Warning => {
                let severity =
                    if directive == Directive::Error { Severity::Error } else { Severity::Warning };
                let message =
                    format!("the source says {}", quoted(operands.trim_matches(['"', '\''])));
                self.report(line, *Problem::new(severity, word, message));
            }
            Directive::Comment => {
                let mut text = operands.chars();
                self.comment_until = text.next().filter(|&end| !text.as_str().contains(end));
            }
            // `PRINT A` was meant to run.
            Directive::Message if Token::first(operands).kind != Kind::String => {
                self.report(line, *self.unknown_operation(statement));
            }
            Directive::Ignored | Directive::Message | Directive::Note | Directive::Title => {}
            Directive::If(_) | Directive::ElseIf(_) | Directive::Else | Directive::Endif => {}
        }
        Ok(())
    }

    fn list(&mut self, add: impl FnOnce(&mut Listing)) {
        if let Some(listing) = &mut self.listing {
            add(listing);
        }
    }
}
