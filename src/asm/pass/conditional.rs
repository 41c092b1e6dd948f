//! IF, ELSE and ENDIF.

use super::reports;
use super::state::{Conditional, Line, Pass};
use crate::asm::directive::{Directive, Test};
use crate::asm::problem::{Problem, Severity};
use crate::asm::settings::Dialect;
use crate::asm::statement::Statement;
use crate::asm::{lexer, number};

impl Pass<'_> {
    pub(super) fn is_active(&self) -> bool {
        self.conditionals.last().is_none_or(|innermost| innermost.holds == Some(!innermost.in_else))
    }

    /// Acts on the statement if it is one of the three, which count even in skipped text.
    pub(super) fn conditional(&mut self, line: Line<'_>, statement: &Statement<'_>) -> bool {
        let Some(directive @ (Directive::If(_) | Directive::Else | Directive::Endif)) =
            statement.directive()
        else {
            return false;
        };
        let is_active = self.is_active();
        if is_active {
            self.labels(line, &statement.labels);
        }
        let word = statement.word;
        // A macro cannot close what its caller opened.
        let floor = self.frames.last().map_or(0, |frame| frame.conditionals);
        match (directive, self.conditionals[floor..].last_mut()) {
            (Directive::If(test), _) => {
                let holds = is_active.then(|| self.test(line, statement, test)).flatten();
                self.conditionals.push(Conditional { origin: line.origin, holds, in_else: false });
            }
            (_, None) => {
                self.report(line, *Problem::error(word, format!("this `{word}` has no IF")))
            }
            (Directive::Else, Some(open)) => {
                let origin = open.origin;
                if std::mem::replace(&mut open.in_else, true) {
                    let problem = Problem::error(word, "this IF has had its ELSE");
                    self.report(line, *problem.related(origin, "the IF is here"));
                } else if !statement.operands.is_empty() {
                    let problem = Problem::error(statement.operands, "`ELSE` takes no operand");
                    self.report(line, *problem.advise("another IF needs its own line and ENDIF"));
                }
            }
            _ => drop(self.conditionals.pop()),
        }
        true
    }

    fn test(&mut self, line: Line<'_>, statement: &Statement<'_>, test: Test) -> Option<bool> {
        let text = statement.operands;
        match test {
            // The operand of NUL may hold commas.
            Test::True => self.value(line, text).map(|value| self.is_true(line, text, value)),
            Test::Zero => self.value(line, text).map(|value| value == 0),
            Test::Defined | Test::Undefined => {
                let name = Some(text).filter(|text| lexer::is_name(text));
                let problem = || Problem::error(text, format!("`{}` needs a name", statement.word));
                let name = self.check(line, name.ok_or_else(problem))?;
                let is_defined = self.names.get(name).is_some_and(|name| self.names.is_above(name));
                Some(is_defined == (test == Test::Defined))
            }
            Test::Blank | Test::NotBlank => {
                let inside = text.strip_prefix('<').and_then(|text| text.strip_suffix('>'));
                Some(inside.unwrap_or(text).trim_ascii().is_empty() == (test == Test::Blank))
            }
            Test::Unsupported => self.check(line, Err(reports::unsupported(statement.word))),
        }
    }

    /// Intel and Digital Research test the lowest bit, and later assemblers the whole value.
    fn is_true(&mut self, line: Line<'_>, text: &str, value: u16) -> bool {
        if self.settings.dialect != Dialect::Auto {
            return value & 1 == 1;
        }
        // Where true is 1, NOT true is FFFEh, and everybody means that to be false.
        let is_not_one = value == !1;
        let holds = value != 0 && !is_not_one;
        let is_plain = is_not_one && lexer::tokens(text).any(|token| token.is("NOT"));
        if value != 0 && value & 1 == 0 && !is_plain {
            let message = format!(
                "{} is taken as {holds}, but assemblers disagree on even numbers",
                number::spell(value, 2)
            );
            let help =
                "compare it with `NE 0`; with `Assembler::dialect`, only the lowest bit counts";
            self.report(line, *Problem::warning(text, message).advise(help));
        }
        holds
    }

    /// Reports each IF still open, beyond the first `outer`.
    pub(super) fn close_conditionals(&mut self, outer: usize, severity: &Severity) {
        for open in self.conditionals.split_off(outer) {
            self.report_at(open.origin, severity.clone(), "this IF has no ENDIF");
        }
    }
}
