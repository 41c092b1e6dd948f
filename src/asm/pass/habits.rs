//! Source that can be read in two ways, and words that are not quite mnemonics.

use std::sync::Arc;

use super::state::{Line, Pass};
use crate::asm::directive::Directive;
use crate::asm::lexer::{self, Kind, Token};
use crate::asm::mnemonic::Mnemonic;
use crate::asm::number::{self, Base};
use crate::asm::origin::Origin;
use crate::asm::problem::{Problem, Severity, Topic};
use crate::asm::rules::Rules;
use crate::asm::settings::Dialect;
use crate::asm::split::split;
use crate::asm::statement::{Label, Operation, Statement};
use crate::image::similar;
use crate::image::text::quoted;

const IN_COMMENT: &str = "this looks like an instruction, but is read as part of the comment";

impl Pass<'_> {
    /// Looks at what comes before the operation.
    pub(super) fn check_label(&mut self, line: Line<'_>, statement: &Statement<'_>) {
        if let (Some(number), Dialect::Auto) = (statement.line_number, self.settings.dialect) {
            let message = format!("{} is taken for a line number and ignored", quoted(number));
            let problem = Problem::new(Severity::Habit(Topic::LineNumber), number, message)
                .advise("if it is an address, place the code with ORG or `Assembler::origin`");
            self.report(line, *problem);
        }
        let [Label { name, has_colon: false }] = statement.labels[..] else { return };
        // In `XCHG RET` and `TITLE CALL IT`, the first word may as well be the operation.
        let is_operation = || match self.operation(name) {
            Some(Operation::Instruction(mnemonic)) => !mnemonic.is_undocumented(),
            Some(Operation::Directive(directive)) => {
                !Directive::is_rare(name)
                    && matches!(statement.operation, Some(Operation::Instruction(_)))
                    && directive != Directive::Ignored
            }
            _ => false,
        };
        let qualified = self.names.qualified(name);
        if !self.reports.has_room()
            || !(statement.operands.is_empty() || is_operation())
            || self.names.is_used(&qualified)
        {
            return;
        }
        // `HTL` alone is a valid label, and so is the first word of `JMPP END`.
        let meant = meant_operation(name).filter(|meant| !meant.eq_ignore_ascii_case(name));
        let could_be_operation = statement.operation.is_none()
            || is_operation()
            || meant.and_then(Mnemonic::named).is_some_and(|meant| meant.length() == 3);
        if could_be_operation && !statement.directive().is_some_and(Directive::defines_name) {
            let message = format!("{} is taken for a label, which nothing uses", quoted(name));
            let help = match meant {
                Some(meant) => format!("did you mean `{meant}`? If it is a label, add a colon"),
                None => "if it is a label, add a colon".to_owned(),
            };
            let problem = Problem::new(Severity::UnlessUsed(qualified.into_owned()), name, message);
            self.report(line, *problem.help(help));
        }
    }

    /// `LOOP; DCR B` has a semicolon for its colon, which turns the instruction into a comment.
    pub(super) fn check_semicolon(
        &mut self,
        line: Line<'_>,
        statement: &Statement<'_>,
        comment: &str,
    ) {
        if let ([Label { name, has_colon: false }], None) =
            (&statement.labels[..], &statement.operation)
            && let Some(code) = comment.strip_prefix(';').and_then(instruction_in)
        {
            let problem =
                Problem::warning(code, IN_COMMENT).help(format!("did you mean `{name}:`?"));
            self.report(line, *problem);
        }
    }

    /// To Digital Research, `; save it! MOV B,A` holds an instruction.
    pub(super) fn check_comment(&mut self, line: Line<'_>, comment: &str) {
        if !self.is_active() || !self.reading.rivals.iter().any(|rival| rival.bang_ends_comment) {
            return;
        }
        if let Some(code) = comment.split('!').skip(1).find_map(instruction_in) {
            let problem =
                Problem::new(Severity::Habit(Topic::StatementInComment), code, IN_COMMENT).advise(
                    "with `Dialect::Dri`, `!` ends a comment; with `Dialect::Intel`, it does not",
                );
            self.report(line, *problem);
        }
    }

    /// To Intel and Microsoft, the `!` in `show a!b` is part of the argument.
    pub(super) fn check_bang_after_call(
        &mut self,
        line: Line<'_>,
        statement: &Statement<'_>,
        rest: Option<&str>,
    ) {
        if let (Some(Operation::Macro(_)), Some(rest)) = (&statement.operation, rest)
            && let Some(rival) = self.reading.rivals.iter().find(|it| it.macros.escape == Some('!'))
            && line.text[..line.text.len() - rest.len()].ends_with('!')
            && matches!(self.parse(rest).operation, None | Some(Operation::Unknown))
        {
            let message = format!(
                "`!` ends this call, but makes the next character plain for {}",
                rival.owner
            );
            let problem = Problem::warning(statement.operands, message);
            self.report(line, *problem.advise("choose with `Assembler::dialect`"));
        }
    }

    /// Called where an argument brings small letters into a string.
    pub(super) fn check_capitals(&mut self, line: Line<'_>) {
        let changes = |rival: &&&Rules| rival.macros.capitalises && !self.rules.macros.capitalises;
        if let Some(rival) = self.reading.rivals.iter().find(changes) {
            let message = format!(
                "the argument keeps its small letters, which become capitals for {}",
                rival.owner
            );
            let problem = Problem::new(Severity::Habit(Topic::Capitals), line.text.trim(), message);
            self.report(line, *problem.advise("choose with `Assembler::dialect`"));
        }
    }

    /// Warns if a run would start in data. Returns where the code is, if that data lies apart.
    pub(super) fn check_start(&mut self) -> Option<u16> {
        let first = self.first_instruction.filter(|_| self.image.entry().is_none())?;
        let (start, bytes) = self.image.segments().next()?;
        let instructions = &self.is_instruction[usize::from(start)..][..bytes.len()];
        // A jump is often written as data.
        if instructions[0] || Mnemonic::named("JMP")?.base_opcode() == bytes[0] {
            return None;
        }
        let code_start = (!instructions.contains(&true)).then_some(first);
        let [start_text, first] = [start, first].map(|address| number::spell(address, 4));
        let message = match code_start {
            Some(_) => format!(
                "the lowest address, {start_text}, holds data, so a run of this source starts at \
                 its first instruction, {first}"
            ),
            None => format!(
                "a run starts in this data, at {start_text}; the first instruction is at {first}"
            ),
        };
        let origin = self.origins[usize::from(start)];
        let text = self.sources.line(origin).text.to_owned();
        let problem =
            Problem::warning(text.trim(), message).advise("name the entry point: `END label`");
        self.report(Line { text: &text, origin }, *problem);
        code_start
    }

    /// Lab sheets write `LDA 2050` and mean 2050H.
    pub(super) fn check_address(&mut self, line: Line<'_>, operand: &str) {
        self.check_decimal(line, operand, Severity::Habit(Topic::DecimalAddress));
        // They also write addresses with four digits, so `CALL ADD` lacks its label.
        if self.base() != Base::Decimal
            && !operand.starts_with(['$', '@'])
            && operand.len() < 4
            && lexer::is_name(operand)
            && self.names.get(operand).is_none()
        {
            let message = format!("`{operand}` is not defined, so it is read as a number");
            let help = format!("for the address, write `0{operand}`");
            self.report(line, *Problem::warning(operand, message).help(help));
        }
    }

    /// `LXI B,1000` is as likely a count, in a source that has hexadecimal numbers elsewhere.
    pub(super) fn check_address_or_count(&mut self, line: Line<'_>, operand: &str) {
        self.check_decimal(line, operand, Severity::UnlessHexadecimal);
    }

    fn check_decimal(&mut self, line: Line<'_>, operand: &str, severity: Severity) {
        if self.base() == Base::Decimal
            && self.reading.is_common
            && operand.len() == 4
            && operand.bytes().all(|byte| byte.is_ascii_hexdigit())
            && let Ok(address @ 10..) = number::parse(operand, Base::Decimal)
        {
            let message =
                format!("`{operand}` has no H, so it is {}", number::spell(address as u16, 4));
            let problem = Problem::new(severity, operand, message);
            self.report(line, *problem.help(number::hexadecimal_advice(operand)));
        }
    }

    /// Beginners put END after HLT, and their subroutines after that.
    pub(super) fn check_after_end(&mut self, line: Line<'_>) {
        if self.settings.dialect != Dialect::Auto
            || !self.frames.is_empty()
            || !self.conditionals.is_empty()
        {
            return;
        }
        let file = Arc::clone(self.sources.file(line.origin.file));
        let is_code = |text: &str| {
            let statement = self.parse(split(text, self.rules, |_| false).code);
            match statement.operation {
                Some(Operation::Instruction(mnemonic)) => fits(mnemonic, statement.operands),
                _ => matches!(statement.directive(), Some(Directive::Db | Directive::Dw)),
            }
        };
        let mut after = file.lines().skip(line.origin.line as usize + 1);
        if let Some((number, text)) = after.find(|(_, text)| is_code(text)) {
            let problem =
                Problem::warning(text.trim(), "this comes after END, and is not assembled")
                    .related(line.origin, "the source ends here");
            self.report(Line { text, origin: Origin { line: number, ..line.origin } }, *problem);
        }
    }

    pub(super) fn unknown_operation<'a>(&self, statement: &Statement<'a>) -> Box<Problem<'a>> {
        let word = statement.word;
        let shown = quoted(word);
        match Token::first(word).kind {
            Kind::Name => {
                let help = self.reports.has_room().then(|| {
                    let a_macro =
                        || similar(word, self.macros.keys().map(String::as_str)).first().copied();
                    meant_operation(word)
                        .or_else(a_macro)
                        .map(|meant| format!("did you mean `{meant}`?"))
                });
                Problem::error(
                    word,
                    format!("{shown} is not an instruction, a directive or a macro"),
                )
                .help(help.flatten())
            }
            kind => Problem::error(
                word,
                format!("expected a label or an instruction, found {shown}"),
            )
            .advise(match kind {
                Kind::Number => {
                    "a label starts with a letter; ORG sets the address, and DB lays down bytes"
                }
                _ => "a comment starts with `;`",
            }),
        }
    }
}

fn meant_operation(word: &str) -> Option<&'static str> {
    // Plain English and other processors' mnemonics, where the nearest spelling would mislead.
    Some(match &*word.to_ascii_uppercase() {
        "HALT" | "STOP" => "HLT",
        "JUMP" | "JR" => "JMP",
        "RETURN" => "RET",
        "LD" => "MOV",
        "INC" => "INR",
        "DEC" => "DCR",
        "AND" => "ANA",
        "OR" => "ORA",
        "XOR" => "XRA",
        "NOT" | "CPL" => "CMA",
        "SBC" => "SBB",
        "JE" => "JZ",
        "JNE" => "JNZ",
        word => *similar(word, Mnemonic::names().chain(Directive::COMMON)).first()?,
    })
}

/// The instruction that a piece of a comment would be, if it were code.
fn instruction_in(text: &str) -> Option<&str> {
    let code = split(text, Rules::of(Dialect::Auto), |_| false).code.trim_ascii();
    let word = Token::first(code);
    fits(Mnemonic::named(&word.text.to_ascii_uppercase())?, word.rest).then_some(code)
}

/// Whether these have the shape of the instruction's operands, as prose rarely does.
fn fits(mnemonic: &Mnemonic, operands: &str) -> bool {
    let operands = lexer::operands(operands);
    let has_two_words = |operand: &&str| {
        let first = Token::first(operand);
        first.kind == Kind::Name && first.next().kind == Kind::Name
    };
    operands.len() == mnemonic.fields().count() && !operands.iter().any(has_two_words)
}
