//! Collecting a pass's problems, and choosing which of them to show.

use std::collections::HashSet;

use crate::asm::diagnostic::{Diagnostic, Diagnostics};
use crate::asm::lexer;
use crate::asm::names::Names;
use crate::asm::origin::{MAIN, Origin};
use crate::asm::problem::{Problem, Severity, Topic};
use crate::asm::rules::Rules;
use crate::asm::settings::Dialect;
use crate::asm::source::Sources;
use crate::asm::split::split;
use crate::asm::{limits, number};
use crate::image::text::quoted;

#[derive(Default)]
pub(super) struct Reports {
    pub all: Vec<(Severity, Diagnostic)>,
    /// A repeat meets the same fault each time round.
    seen: HashSet<(Origin, Origin, String)>,
    topics: HashSet<Topic>,
    /// Each has its own limit, so that what may be withdrawn never crowds out what stays.
    errors: usize,
    warnings: usize,
    tentative: usize,
}

impl Reports {
    /// Whether it is still worth looking for what a word might have meant.
    pub fn has_room(&self) -> bool {
        self.errors <= limits::DIAGNOSTICS && self.all.len() < 4 * limits::DIAGNOSTICS
    }

    pub fn admits(&mut self, problem: &Problem<'_>, origin: Origin, site: Origin) -> bool {
        let count = match problem.severity {
            Severity::Error | Severity::Undefined(_) => &mut self.errors,
            Severity::Habit(topic) => return self.topics.insert(topic),
            Severity::UnlessHexadecimal => return self.topics.insert(Topic::DecimalCount),
            Severity::Warning | Severity::IfUsed(_) => &mut self.warnings,
            Severity::Consequence => &mut self.tentative,
            Severity::UnlessUsed(_) => return true,
        };
        if *count > limits::DIAGNOSTICS
            || !self.seen.insert((origin, site, problem.message.clone()))
        {
            return false;
        }
        *count += 1;
        *count <= limits::DIAGNOSTICS
    }

    /// The warnings, or everything if there is an error.
    pub fn finish(self, names: &Names, sources: &Sources) -> Result<Diagnostics, Diagnostics> {
        let mut shown = Vec::new();
        let mut suggestions = 0;
        for (severity, mut diagnostic) in self.all {
            match severity {
                Severity::Consequence if self.errors > 0 => continue,
                Severity::UnlessHexadecimal
                    if self.topics.contains(&Topic::DecimalAddress) || has_hexadecimal(sources) =>
                {
                    continue;
                }
                Severity::UnlessUsed(label) if names.is_used(&label) => continue,
                Severity::IfUsed(label) if !names.is_used(&label) => continue,
                Severity::Undefined(name) if suggestions < limits::SUGGESTIONS => {
                    suggestions += 1;
                    let similar = || Some(format!("did you mean `{}`?", names.similar(&name)?));
                    diagnostic.help = diagnostic.help.or_else(similar);
                }
                _ => {}
            }
            shown.push(diagnostic);
        }
        for (count, is_error, kind) in
            [(self.warnings, false, "warnings"), (self.errors, true, "errors")]
        {
            if count > limits::DIAGNOSTICS {
                let message =
                    format!("further {kind} are left out: the limit is {}", limits::DIAGNOSTICS);
                shown.push(Diagnostic::unplaced(is_error, message));
            }
        }
        let failed = shown.iter().any(Diagnostic::is_error);
        if failed { Err(Diagnostics(shown)) } else { Ok(Diagnostics(shown)) }
    }
}

fn has_hexadecimal(sources: &Sources) -> bool {
    let code = |(_, text)| split(text, Rules::of(Dialect::Auto), |_| false).code;
    let mut tokens = sources.file(MAIN).lines().map(code).flat_map(lexer::tokens);
    tokens.any(|token| number::is_marked_hexadecimal(token.text))
}

pub(super) fn unsupported(word: &str) -> Box<Problem<'_>> {
    Problem::error(word, format!("{} is not supported", quoted(word)))
}
