//! IF, ELSEIF, ELSE and ENDIF.

use super::state::{Branch, Conditional, Line, Pass};
use crate::asm::directive::{Directive, Test};
use crate::asm::operator::Truth;
use crate::asm::problem::{Problem, Severity, Topic};
use crate::asm::scope::Use;
use crate::asm::statement::Statement;
use crate::asm::{lexer, macros, number};

impl Pass<'_> {
    pub(super) fn is_active(&self) -> bool {
        self.conditionals.last().is_none_or(|innermost| innermost.branch == Branch::Taken)
    }

    pub(super) fn is_first_pass_only(&self) -> bool {
        self.conditionals.last().is_some_and(|innermost| innermost.is_first_pass)
    }

    /// Acts on the statement if it is one of the four, which count even in skipped text.
    pub(super) fn conditional(&mut self, line: Line<'_>, statement: &Statement<'_>) -> bool {
        let Some(directive) = statement.directive().filter(|it| it.is_conditional()) else {
            return false;
        };
        let is_active = self.is_active();
        if is_active {
            self.labels(line, &statement.labels);
        }
        if let Directive::If(test) = directive {
            let branch = if is_active { self.branch(line, statement, test) } else { Branch::Past };
            let is_first_pass = self.is_first_pass_only() || test == Test::FirstPass;
            self.conditionals.push(Conditional {
                origin: line.origin,
                branch,
                in_else: false,
                is_first_pass,
            });
            return true;
        }
        // A macro cannot close what its caller opened.
        let floor = self.frames.last().map_or(0, |frame| frame.conditionals);
        match (self.conditionals.len() > floor).then(|| self.conditionals.pop()).flatten() {
            Some(_) if directive == Directive::Endif => {}
            Some(open) => {
                let next = self.next_branch(line, statement, open);
                self.conditionals.push(next);
            }
            None => {
                let word = statement.word;
                self.report(line, *Problem::error(word, format!("this `{word}` has no IF")));
            }
        }
        true
    }

    fn next_branch(
        &mut self,
        line: Line<'_>,
        statement: &Statement<'_>,
        open: Conditional,
    ) -> Conditional {
        let test = match statement.directive() {
            // ELSEIF without a test is ELSE.
            Some(Directive::ElseIf(test)) if !statement.operands.is_empty() => Some(test),
            _ => None,
        };
        if open.in_else {
            let problem = Problem::error(statement.word, "this IF has had its ELSE");
            self.report(line, *problem.related(open.origin, "the IF is here"));
        } else if test.is_none() && !statement.operands.is_empty() {
            let problem = Problem::error(statement.operands, "`ELSE` takes no operand");
            self.report(line, *problem.advise("for another test, write ELSEIF"));
        }
        let is_first_pass = self.is_first_pass_only();
        // What follows the branch of IF1 is for the last pass.
        let ends_first_pass = open.branch == Branch::Taken && open.is_first_pass && !is_first_pass;
        let branch = match open.branch == Branch::Sought || ends_first_pass {
            true => test.map_or(Branch::Taken, |test| self.branch(line, statement, test)),
            false => Branch::Past,
        };
        Conditional { branch, in_else: test.is_none(), is_first_pass, ..open }
    }

    fn branch(&mut self, line: Line<'_>, statement: &Statement<'_>, test: Test) -> Branch {
        match self.test(line, statement, test) {
            Some(true) => Branch::Taken,
            Some(false) => Branch::Sought,
            None => Branch::Past,
        }
    }

    fn test(&mut self, line: Line<'_>, statement: &Statement<'_>, test: Test) -> Option<bool> {
        let text = statement.operands;
        let needs = |what| Problem::error(text, format!("`{}` needs {what}", statement.word));
        match test {
            // The operand of NUL may hold commas.
            Test::True => {
                let value = self.evaluate(line, text, Use::Condition)?;
                Some(self.is_true(line, text, value))
            }
            Test::Zero => Some(self.evaluate(line, text, Use::Condition)? == 0),
            Test::Defined | Test::Undefined => {
                let name = Some(text).filter(|text| lexer::is_name(text));
                let name = self.check(line, name.ok_or_else(|| needs("a name")))?;
                let is_defined = self.defines.contains(name) || self.names.is_defined_above(name);
                Some(is_defined == (test == Test::Defined))
            }
            Test::Blank | Test::NotBlank => {
                let inside = text.strip_prefix('<').and_then(|text| text.strip_suffix('>'));
                Some(inside.unwrap_or(text).trim_ascii().is_empty() == (test == Test::Blank))
            }
            Test::Identical | Test::Different => {
                let texts = self.check(line, macros::arguments(text, self.rules.macros))?;
                let texts = <[_; 2]>::try_from(texts).map_err(|_| needs("two arguments"));
                let [first, second] = self.check(line, texts)?;
                Some((first == second) == (test == Test::Identical))
            }
            // One value is compared with zero.
            Test::Equal | Test::Unequal => {
                let operands = self.operands(line, statement, 2);
                let first = self.value(line, operands.first()?)?;
                let second = operands.get(1).map_or(Some(0), |it| self.value(line, it))?;
                Some((first == second) == (test == Test::Equal))
            }
            // Names and macros from a first pass last, so both are taken.
            Test::FirstPass | Test::LastPass => Some(true),
        }
    }

    /// Intel and Digital Research test the lowest bit, and later assemblers the whole value.
    fn is_true(&mut self, line: Line<'_>, text: &str, value: i32) -> bool {
        if value == 0 || Truth::LowestBit.holds(value) {
            return value != 0;
        }
        // Where true is 1, NOT true is FFFEh, and most authors mean that to be false.
        let is_not_one = self.reading.is_common && value == 0xFFFE;
        let own = self.rules.arithmetic.truth.holds(value) && !is_not_one;
        let (holds, dissenter) =
            self.reading.settle(own, |rival| Some(rival.arithmetic.truth.holds(value)));
        if dissenter.is_some() {
            let severity =
                if is_not_one { Severity::Habit(Topic::NotOne) } else { Severity::Warning };
            let message = format!(
                "{} is taken as {holds}, but assemblers disagree on even numbers",
                number::spell(value as u16, 2)
            );
            let help = "compare it with `NE 0`, or choose with `Assembler::dialect`";
            self.report(line, *Problem::new(severity, text, message).advise(help));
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
