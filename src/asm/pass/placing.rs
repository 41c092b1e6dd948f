//! Ties a problem to its line, and to the macro call that led there.

use super::state::{Line, Pass, Stop};
use crate::asm::diagnostic::{Diagnostic, Diagnostics, Excerpt};
use crate::asm::origin::{Origin, SourceLine};
use crate::asm::problem::{Problem, Result, Severity};

impl Pass<'_> {
    pub(super) fn report(&mut self, line: Line<'_>, problem: Problem<'_>) {
        if self.reports.admits(&problem, line.origin, self.site) {
            let severity = problem.severity.clone();
            let diagnostic = self.diagnostic(line, problem);
            self.reports.all.push((severity, diagnostic));
        }
    }

    /// Reports a fault of a whole line that lies further up.
    pub(super) fn report_at(&mut self, origin: Origin, severity: Severity, message: &str) {
        let text = self.sources.line(origin).text.to_owned();
        let site = std::mem::replace(&mut self.site, origin);
        self.report(Line { text: &text, origin }, *Problem::new(severity, text.trim(), message));
        self.site = site;
    }

    /// The value, or nothing once the problem is reported.
    pub(super) fn check<T>(&mut self, line: Line<'_>, result: Result<'_, T>) -> Option<T> {
        result.map_err(|problem| self.report(line, *problem)).ok()
    }

    /// Gives up. The other problems are dropped, since most come from the unfinished pass.
    pub(super) fn refuse(&self, line: Line<'_>, message: String) -> Stop {
        self.give_up(line, *Problem::error(line.text.trim(), message))
    }

    pub(super) fn give_up(&self, line: Line<'_>, problem: Problem<'_>) -> Stop {
        Stop::Assembly(self.only(line, problem))
    }

    pub(super) fn only(&self, line: Line<'_>, problem: Problem<'_>) -> Diagnostics {
        Diagnostics(vec![self.diagnostic(line, problem)])
    }

    fn diagnostic(&self, line: Line<'_>, problem: Problem<'_>) -> Diagnostic {
        let shown = SourceLine { text: line.text, ..self.sources.line(line.origin) };
        let call = (!self.frames.is_empty() && self.site != line.origin)
            .then_some((self.site, "in the expansion that starts here"));
        let related = problem.related.into_iter().chain(call);
        Diagnostic {
            is_error: problem.severity.is_error(),
            message: problem.message,
            help: problem.help,
            place: Some(Excerpt::new(shown, problem.at)),
            related: related
                .map(|(at, part)| (Excerpt::whole(self.sources.line(at)), part))
                .collect(),
        }
    }
}
