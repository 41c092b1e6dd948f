//! MACRO, REPT, IRP and IRPC: recording a body up to its ENDM, and assembling it.

use std::rc::Rc;

use super::state::{Flow, Frame, Line, Pass, Purpose, Recording, Stop};
use crate::asm::directive::Directive;
use crate::asm::macros::{self, Argument, Bindings, Body, Macro, Substitution};
use crate::asm::names::{self, LOCAL_PREFIX};
use crate::asm::number::Base;
use crate::asm::problem::{Problem, Severity};
use crate::asm::rules::{MacroRules, Rules};
use crate::asm::statement::Statement;
use crate::asm::{lexer, limits, number};
use crate::image::text::quoted;

impl Pass<'_> {
    pub(super) fn start_macro(&mut self, line: Line<'_>, statement: &Statement<'_>) {
        let parameters = self.parameters(line, statement.operands);
        let purpose = self
            .defined_name(line, statement)
            .map(|name| Purpose::Define { name: names::key(name, self.rules), parameters });
        self.start_recording(line, purpose);
    }

    pub(super) fn start_rept(&mut self, line: Line<'_>, statement: &Statement<'_>) {
        let count = self.operand(line, statement).and_then(|count| self.value(line, count));
        self.start_recording(line, count.map(Purpose::Repeat));
    }

    pub(super) fn start_irp(&mut self, line: Line<'_>, statement: &Statement<'_>) {
        let purpose = self.for_each(line, statement);
        self.start_recording(line, purpose);
    }

    fn for_each(&mut self, line: Line<'_>, statement: &Statement<'_>) -> Option<Purpose> {
        let word = statement.word;
        let parts = statement.operands.split_once(',').filter(|(name, _)| lexer::is_name(name));
        let problem = || Problem::error(word, format!("`{word}` needs a name, a comma and a list"));
        let (name, list) = self.check(line, parts.ok_or_else(problem))?;
        let list = list.trim_ascii();
        let mut values = if statement.directive() == Some(Directive::Irpc) {
            self.arguments(line, list)?.join(",").chars().map(String::from).collect()
        } else {
            let inside = list.strip_prefix('<').and_then(|list| list.strip_suffix('>'));
            self.arguments(line, inside.unwrap_or(list))?
        };
        // An empty list goes round once, so that the body can test for it with NUL.
        if values.is_empty() {
            values.push(String::new());
        }
        Some(Purpose::ForEach { parameter: names::key(name.trim_ascii(), self.rules), values })
    }

    fn parameters(&mut self, line: Line<'_>, text: &str) -> Vec<String> {
        let mut parameters = Vec::new();
        for name in lexer::operands(text) {
            if !lexer::is_name(name) {
                self.report(line, *Problem::error(name, format!("{} is not a name", quoted(name))));
            }
            parameters.push(names::key(name, self.rules));
        }
        parameters
    }

    fn arguments(&mut self, line: Line<'_>, text: &str) -> Option<Vec<String>> {
        let arguments = self.check(line, macros::arguments(text, self.rules.macros))?;
        let arguments = self.settle_escapes(line, text, arguments);
        let texts = arguments.into_iter().map(|argument| match argument {
            Argument::Text(text) => text,
            Argument::Expression(text) => {
                let value = self.value(line, text).unwrap_or(0);
                match self.base() {
                    Base::Decimal => value.to_string(),
                    Base::Hexadecimal | Base::HexadecimalUnlessMarked => number::spell(value, 1),
                }
            }
        });
        Some(texts.collect())
    }

    /// `!` and `^` each make the next character plain to some assemblers, and are kept by others.
    fn settle_escapes<'a>(
        &mut self,
        line: Line<'_>,
        text: &'a str,
        own: Vec<Argument<'a>>,
    ) -> Vec<Argument<'a>> {
        if !text.contains(['!', '^']) {
            return own;
        }
        let (arguments, dissenter) = self.reading.settle(own, |rival: &Rules| {
            macros::arguments(text, MacroRules { escape: rival.macros.escape, ..self.rules.macros })
                .ok()
        });
        if let Some((owner, escape)) = dissenter.and_then(|it| Some((it.owner, it.macros.escape?)))
        {
            let message = format!("`{escape}` is kept in this argument, but dropped by {owner}");
            let help = "there it makes the next character plain; choose with `Assembler::dialect`";
            self.report(line, *Problem::warning(text, message).advise(help));
        }
        arguments
    }

    fn start_recording(&mut self, line: Line<'_>, purpose: Option<Purpose>) {
        let purpose = purpose.unwrap_or(Purpose::Discard);
        self.recording =
            Some(Recording { purpose, origin: line.origin, body: Body::default(), inner: 0 });
    }

    /// Adds a statement to the open body, or acts on the body if this is its ENDM.
    pub(super) fn record(&mut self, line: Line<'_>, code: &str, statement: &Statement<'_>) -> Flow {
        let Some(mut recording) = self.recording.take() else { return Ok(()) };
        let has_labels = !statement.directive().is_some_and(Directive::defines_name);
        if !self.rules.macros.has_marks && has_labels && recording.inner == 0 {
            let labels = statement.labels.iter().map(|label| names::key(label.name, self.rules));
            recording.body.locals.extend(labels);
        }
        match statement.directive() {
            Some(Directive::Endm) if recording.inner == 0 => {
                let labels = statement.labels.iter().map(|label| format!("{}:", label.name));
                recording.body.statements.extend(labels.map(|label| (label, line.origin)));
                return self.use_recording(line, recording);
            }
            Some(Directive::Endm) => recording.inner -= 1,
            Some(directive) if directive.opens_body() => recording.inner += 1,
            _ => {}
        }
        if !code.trim_ascii().is_empty() {
            recording.body.statements.push((code.trim_ascii_end().to_owned(), line.origin));
        }
        self.recording = Some(recording);
        Ok(())
    }

    /// A body must end in the file or the expansion where it began.
    pub(super) fn close_recording(&mut self) {
        if let Some(recording) = self.recording.take() {
            self.report_at(recording.origin, Severity::Error, "this block has no ENDM");
        }
    }

    fn use_recording(&mut self, line: Line<'_>, recording: Recording) -> Flow {
        let Recording { purpose, origin, body, .. } = recording;
        let site = self.site;
        if self.frames.is_empty() {
            self.site = origin;
        }
        let flow = match purpose {
            Purpose::Define { name, parameters } => {
                self.macros.insert(name, Rc::new(Macro { parameters, body }));
                Ok(())
            }
            Purpose::Repeat(count) => self.expand(line, &body, (0..count).map(|_| Bindings::new())),
            Purpose::ForEach { parameter, values } => {
                let rounds = values.into_iter().map(|value| [(parameter.clone(), value)].into());
                self.expand(line, &body, rounds)
            }
            Purpose::Discard => Ok(()),
        };
        self.site = site;
        flow
    }

    pub(super) fn call(
        &mut self,
        line: Line<'_>,
        statement: &Statement<'_>,
        called: &Macro,
    ) -> Flow {
        let Some(arguments) = self.arguments(line, statement.operands) else { return Ok(()) };
        let (given, taken) = (arguments.len(), called.parameters.len());
        if given > taken {
            let name = quoted(statement.word);
            let message = format!("{name} uses only {taken} of its {given} arguments");
            let help = "put `<` and `>` round an argument that holds commas";
            self.report(line, *Problem::warning(statement.operands, message).advise(help));
        }
        let padded = arguments.into_iter().chain(std::iter::repeat(String::new()));
        let bindings = called.parameters.iter().cloned().zip(padded).collect();
        self.expand(line, &called.body, std::iter::once(bindings))
    }

    pub(super) fn local(&mut self, line: Line<'_>, statement: &Statement<'_>) {
        for name in self.parameters(line, statement.operands) {
            let fresh = self.fresh_name();
            if let Some(frame) = self.frames.last_mut() {
                frame.bindings.insert(name, fresh);
            }
        }
    }

    fn fresh_name(&mut self) -> String {
        self.locals += 1;
        format!("{LOCAL_PREFIX}{:04}", self.locals)
    }

    /// Assembles the body once for each set of bindings, or until EXITM.
    fn expand(
        &mut self,
        line: Line<'_>,
        body: &Body,
        mut rounds: impl Iterator<Item = Bindings>,
    ) -> Flow {
        let conditionals = self.conditionals.len();
        let flow = self.nested(line, |pass| {
            rounds.try_for_each(|mut bindings| {
                for label in &body.locals {
                    bindings.entry(label.clone()).or_insert_with(|| pass.fresh_name());
                }
                pass.spend(
                    line,
                    bindings.keys().map(|name| name.len() + size_of::<String>()).sum(),
                )?;
                pass.frames.push(Frame { bindings, conditionals });
                let flow = pass.round(body);
                pass.frames.pop();
                flow?;
                pass.close_recording();
                if !pass.rules.macros.endm_closes_if {
                    pass.close_conditionals(conditionals, &Severity::Warning);
                }
                pass.conditionals.truncate(conditionals);
                Ok(())
            })
        });
        self.conditionals.truncate(conditionals);
        match flow {
            Err(Stop::Expansion) => Ok(()),
            flow => flow,
        }
    }

    fn round(&mut self, body: &Body) -> Flow {
        let frame = self.frames.len() - 1;
        for (written, origin) in &body.statements {
            let Substitution { text, quotes_small_letters } =
                macros::substitute(written, &self.frames[frame].bindings, self.rules);
            let line = Line { text: &text, origin: *origin };
            self.spend(line, text.len().max(written.len()))?;
            if self.is_active() {
                self.list(|listing| listing.expanded_line(origin.line + 1, &text));
                if quotes_small_letters {
                    self.check_capitals(line);
                }
            }
            self.line(line)?;
        }
        Ok(())
    }

    pub(super) fn nested(&mut self, line: Line<'_>, inner: impl FnOnce(&mut Self) -> Flow) -> Flow {
        if self.nesting == limits::NESTING {
            let message = format!(
                "macros and included files nest deeper than the limit of {} levels",
                limits::NESTING
            );
            return Err(self.refuse(line, message));
        }
        self.nesting += 1;
        let flow = inner(self);
        self.nesting -= 1;
        flow
    }

    /// Counts one produced line of this size against the limits.
    pub(super) fn spend(&mut self, line: Line<'_>, bytes: usize) -> Flow {
        self.budget.lines += 1;
        self.budget.bytes += bytes;
        let limit = if self.budget.lines > limits::EXPANDED_LINES {
            format!("{} lines", limits::EXPANDED_LINES)
        } else if self.budget.bytes > limits::EXPANDED_MIB << 20 {
            format!("{} MiB", limits::EXPANDED_MIB)
        } else {
            return Ok(());
        };
        Err(self.refuse(line, format!("the source expands beyond the limit of {limit}")))
    }
}
