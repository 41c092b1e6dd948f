//! From a statement to its label, operation and operands.
//!
//! Dialects differ on colons and columns, so neither alone decides what is a label. A word is one
//! if a colon or a defining directive follows it, or if the line makes sense in no other way.

use std::rc::Rc;

use super::directive::Directive;
use super::lexer::{self, Kind, Token};
use super::macros::Macro;
use super::mnemonic::Mnemonic;
use super::rules::{Layout, Rules};
use super::settings::Dialect;
use super::split::{origin_sign, split};

/// The first statement of a line by the common rules, for a look at it outside any pass.
pub(super) fn first_of(line: &str) -> Statement<'_> {
    let rules = Rules::of(Dialect::Auto);
    Statement::parse(split(line, rules, |_| false).code, rules.layout, |word| {
        Operation::named(word, rules)
    })
}

#[derive(Clone)]
pub(super) enum Operation {
    Instruction(&'static Mnemonic),
    Directive(Directive),
    Macro(Rc<Macro>),
    /// A line that starts with `$`, for Intel's or Digital Research's assembler itself.
    Control,
    Unknown,
}

impl Operation {
    /// The instruction or directive of this name.
    pub fn named(word: &str, rules: &Rules) -> Option<Self> {
        let word = word.to_ascii_uppercase();
        let instruction = Mnemonic::named(&word).map(Self::Instruction);
        instruction.or_else(|| rules.directive(&word).map(Self::Directive))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Label<'a> {
    pub name: &'a str,
    pub has_colon: bool,
}

#[derive(Default)]
pub(super) struct Statement<'a> {
    pub line_number: Option<&'a str>,
    pub labels: Vec<Label<'a>>,
    /// The operation as written. It is empty if there is none.
    pub word: &'a str,
    pub operation: Option<Operation>,
    pub operands: &'a str,
    /// All the code after the operation, even where its end is a remark and no operand.
    pub after_word: &'a str,
}

impl<'a> Statement<'a> {
    /// Never fails, since it must also find its way through skipped text and macro bodies.
    pub fn parse(
        code: &'a str,
        layout: Layout,
        operation_named: impl Fn(&str) -> Option<Operation>,
    ) -> Self {
        let mut statement = Self::default();
        let mut token = origin_sign(code).unwrap_or_else(|| word(code));
        if token.kind == Kind::Number
            && token.text.trim_end_matches('.').bytes().all(|byte| byte.is_ascii_digit())
            && !token.next().is(":")
        {
            statement.line_number = Some(token.text);
            token = word(token.rest);
        }
        while token.kind == Kind::Name && token.next().is(":") {
            statement.labels.push(Label { name: token.text, has_colon: true });
            if let Some((text @ ":=", rest)) = token.rest.trim_ascii_start().split_at_checked(2) {
                token = Token { kind: Kind::Name, text, rest };
                break;
            }
            token = word(token.rest.trim_ascii_start().trim_start_matches(':'));
        }
        if token.kind == Kind::End {
            return statement;
        }
        let named = |token: Token<'_>| {
            (token.kind == Kind::Name || token.is("=")).then(|| operation_named(token.text))?
        };
        let mut operation = named(token);
        if token.kind == Kind::Name && statement.labels.is_empty() {
            let second = word(token.rest);
            let following = named(second);
            let is_in_margin = code.starts_with(token.text);
            let start = Start {
                first: token,
                first_is: operation.as_ref(),
                second,
                second_is: following.as_ref(),
                is_in_margin,
            };
            let has_label = if layout == Layout::Fields { is_in_margin } else { start.has_label() };
            if has_label {
                statement.labels.push(Label { name: token.text, has_colon: false });
                (token, operation) = (second, following);
            }
        }
        if token.kind != Kind::End {
            let other =
                if token.text.starts_with('$') { Operation::Control } else { Operation::Unknown };
            statement.word = token.text;
            statement.operation = Some(operation.unwrap_or(other));
            (statement.operands, statement.after_word) = (token.rest.trim_ascii(), token.rest);
        }
        if layout == Layout::Fields {
            statement.drop_remark();
        }
        statement
    }

    /// Ends the operands at the first space that follows no comma.
    fn drop_remark(&mut self) {
        let takes_none = match self.operation {
            Some(Operation::Instruction(mnemonic)) => mnemonic.fields().next().is_none(),
            _ => matches!(
                self.directive(),
                Some(Directive::Else | Directive::Dephase | Directive::End)
            ),
        };
        let last = lexer::tokens(self.operands)
            .find(|token| !token.is(",") && token.rest.starts_with([' ', '\t']));
        let remark = if takes_none { self.operands } else { last.map_or("", |last| last.rest) };
        self.operands = &self.operands[..self.operands.len() - remark.len()];
    }

    /// Whether the operands are text, in which nothing separates statements.
    pub fn takes_rest_of_line(&self, rules: &Rules) -> bool {
        match self.directive() {
            Some(Directive::Define(_) | Directive::Comment) => true,
            Some(Directive::Title) => {
                !rules.bang_ends_comment && Token::first(self.operands).kind != Kind::String
            }
            _ => false,
        }
    }

    pub fn directive(&self) -> Option<Directive> {
        match self.operation {
            Some(Operation::Directive(directive)) => Some(directive),
            _ => None,
        }
    }
}

/// The first two words of a statement that has no colon.
struct Start<'a> {
    first: Token<'a>,
    first_is: Option<&'a Operation>,
    second: Token<'a>,
    second_is: Option<&'a Operation>,
    /// The first is in the first column.
    is_in_margin: bool,
}

impl Start<'_> {
    fn has_label(&self) -> bool {
        let Self { first, second, is_in_margin, .. } = *self;
        let third = second.next();
        match (self.first_is, self.second_is) {
            _ if first.text.starts_with('#') => false,
            (Some(Operation::Directive(Directive::Title)), _) => self.title_is_label(),
            // `CALL SET` and `LDA SET+1` refer to a label named SET.
            (Some(Operation::Instruction(mnemonic)), Some(_))
                if mnemonic.length() > 1
                    && (third.kind == Kind::End
                        || (matches!(third.text, "+" | "-")
                            && !second.is("EQU")
                            && !second.is("="))) =>
            {
                false
            }
            // `IF arg = 0` with an empty argument must still pair up with its ENDIF.
            (Some(Operation::Directive(Directive::If(_))), _)
                if second.is("=") && !Directive::is_rare(first.text) =>
            {
                false
            }
            (Some(_), Some(Operation::Directive(Directive::Set))) => {
                third.is_value()
                    || matches!(third.text, "(" | "$" | "~")
                    || (matches!(third.text, "+" | "-") && !Directive::is_rare(second.text))
            }
            (_, Some(Operation::Directive(directive))) if directive.defines_name() => true,
            (Some(Operation::Macro(_)), _) => false,
            // The second is an operand in `DW ERROR` and `PUBLIC PRINT`.
            (Some(_), Some(Operation::Directive(_)))
                if Directive::is_rare(second.text) && !third.is_value() =>
            {
                false
            }
            (Some(Operation::Directive(directive)), second_is)
                if Directive::is_rare(first.text) =>
            {
                let needs_no_operand = first.text.starts_with('.')
                    || matches!(
                        directive,
                        Directive::Ignored
                            | Directive::Dephase
                            | Directive::ElseIf(_)
                            | Directive::Endif
                    );
                second_is.is_some()
                    || (second.kind == Kind::End && (is_in_margin || !needs_no_operand))
            }
            // Programs older than these names use them as labels: `PAGE DS 1`, `DSUB MOV A,L`.
            (
                Some(Operation::Directive(
                    Directive::Ignored | Directive::Unsupported(_) | Directive::Relocatable,
                )),
                Some(_),
            ) => true,
            (Some(Operation::Instruction(mnemonic)), Some(_)) if mnemonic.is_undocumented() => true,
            (Some(Operation::Directive(directive)), _) if directive.is_conditional() => false,
            // `ADD MOV A,B` and `PCHL PCHL`.
            (Some(first_is), Some(second_is)) => {
                let is_instruction =
                    matches!(first_is, Operation::Instruction(it) if it.name != "RST");
                let is_whole =
                    matches!(second_is, Operation::Instruction(it) if it.fields().count() == 0);
                is_in_margin
                    && (third.is_value() || (is_instruction && is_whole && third.kind == Kind::End))
            }
            (Some(_), None) => false,
            (None, second_is) if first.text.starts_with('$') => {
                first.text.starts_with("$$")
                    || matches!(
                        second_is,
                        Some(
                            Operation::Instruction(_)
                                | Operation::Directive(
                                    Directive::Db | Directive::Dw | Directive::Space(_)
                                )
                        )
                    )
            }
            (None, Some(_)) => true,
            // In `LOOP MVII A,5` the second word is the misspelt one, and in `MOVE B,A` the first.
            (None, None) => {
                second.kind == Kind::End
                    || (second.kind == Kind::Name
                        && second.text.len() > 1
                        && matches!(third.kind, Kind::Name | Kind::Number | Kind::String))
            }
        }
    }

    /// `TITLE DB 'x'` has a label, but in `SUBTTL RET` and `TITLE SET UP` the rest is prose.
    fn title_is_label(&self) -> bool {
        let may_be_code = self.is_in_margin && self.first.is("TITLE");
        match self.second_is {
            Some(Operation::Directive(Directive::Equ)) => true,
            Some(Operation::Directive(
                Directive::Db | Directive::Dw | Directive::Space(_) | Directive::Set,
            )) => may_be_code || matches!(self.second.next().kind, Kind::String | Kind::Number),
            Some(_) => may_be_code && !Directive::is_rare(self.second.text),
            None => false,
        }
    }
}

/// Like [`Token::first`], but `lab&n` in a macro's body is one word, and so is `#IF`.
fn word(text: &str) -> Token<'_> {
    let token = Token::first(text);
    if token.is("#") {
        let (text, rest) = text.trim_ascii_start().split_at(1 + lexer::word_length(token.rest));
        let is_directive = Directive::named(&text.to_ascii_uppercase()).is_some();
        return if is_directive { Token { kind: Kind::Name, text, rest } } else { token };
    }
    if !(token.text.starts_with('&') || (token.kind == Kind::Name && token.rest.starts_with('&'))) {
        return token;
    }
    let text = text.trim_ascii_start();
    let length = text.bytes().take_while(|&byte| byte == b'&' || lexer::is_word_byte(byte)).count();
    let (text, rest) = text.split_at(length);
    Token { kind: Kind::Name, text, rest }
}
