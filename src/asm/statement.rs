//! From a line to its statements, and from a statement to its label, operation and operands.
//!
//! Dialects differ on colons and columns, so neither decides what is a label. A word is one if a
//! colon or a defining directive follows it, or if it names no operation.

use std::rc::Rc;

use super::directive::Directive;
use super::lexer::{self, Kind, Token};
use super::macros::Macro;
use super::mnemonic::Mnemonic;
use super::settings::Dialect;

/// The first statement of a line, or of what is left of one.
pub(super) struct Split<'a> {
    pub code: &'a str,
    pub comment: &'a str,
    /// What follows a `!` that ends the statement.
    pub rest: Option<&'a str>,
}

/// `wants_argument` says whether the code so far is a macro call that has no argument yet.
pub(super) fn split(
    text: &str,
    dialect: Dialect,
    wants_argument: impl Fn(&str) -> bool,
) -> Split<'_> {
    let start = text.trim_start_matches(|c: char| c.is_ascii_digit() || c.is_ascii_whitespace());
    let is_remark = start.starts_with('*');
    let mut at = if is_remark { text.len() - start.len() } else { 0 };
    let mut is_first_bracket = true;
    while at < text.len() && !is_remark {
        let (code, rest) = text.split_at(at);
        let length = match rest.as_bytes() {
            [b';', ..] | [b'/', b'/', ..] => break,
            // In Intel's macro calls it takes the next character literally.
            [b'!', ..] if dialect == Dialect::Intel => 2,
            [b'!', ..] => return Split { code, comment: "", rest: Some(&rest[1..]) },
            // A macro's argument in angle brackets may hold `;` and `!`.
            [b'<', ..] => {
                let is_first = std::mem::take(&mut is_first_bracket);
                if code.trim_ascii_end().ends_with(',') || (is_first && wants_argument(code)) {
                    bracket_length(rest)
                } else {
                    1
                }
            }
            [b'\'' | b'"' | 0x80.., ..] => lexer::string_length(rest).unwrap_or(1),
            _ => 1,
        };
        at = text.ceil_char_boundary(at + length);
    }
    let (code, comment) = text.split_at(at);
    match comment.split_once('!').filter(|_| dialect == Dialect::Dri) {
        Some((comment, rest)) => Split { code, comment, rest: Some(rest) },
        None => Split { code, comment, rest: None },
    }
}

/// The length up to the `>` that matches the opening `<`, or of all the text if none does.
fn bracket_length(text: &str) -> usize {
    let mut depth = 0;
    for token in lexer::tokens(text).filter(|token| token.kind == Kind::Sign) {
        depth += token.text.matches('<').count();
        depth = depth.saturating_sub(token.text.matches('>').count());
        if depth == 0 {
            return text.len() - token.rest.len();
        }
    }
    text.len()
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
}

impl<'a> Statement<'a> {
    /// Never fails, since it must also find its way through skipped text and macro bodies.
    pub fn parse(code: &'a str, operation_named: impl Fn(&str) -> Option<Operation>) -> Self {
        let mut statement = Self::default();
        let mut token = word(code);
        if token.kind == Kind::Number
            && token.text.trim_end_matches('.').bytes().all(|byte| byte.is_ascii_digit())
            && !token.next().is(":")
        {
            statement.line_number = Some(token.text);
            token = word(token.rest);
        }
        while token.kind == Kind::Name && token.next().is(":") {
            statement.labels.push(Label { name: token.text, has_colon: true });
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
            if is_label(token, operation.as_ref(), second, following.as_ref()) {
                statement.labels.push(Label { name: token.text, has_colon: false });
                (token, operation) = (second, following);
            }
        }
        if token.kind != Kind::End {
            let other =
                if token.text.starts_with('$') { Operation::Control } else { Operation::Unknown };
            statement.word = token.text;
            statement.operation = Some(operation.unwrap_or(other));
            statement.operands = token.rest.trim_ascii();
        }
        statement
    }

    pub fn directive(&self) -> Option<Directive> {
        match self.operation {
            Some(Operation::Directive(directive)) => Some(directive),
            _ => None,
        }
    }
}

/// Whether the first word, which has no colon, is a label.
fn is_label(
    first: Token<'_>,
    first_is: Option<&Operation>,
    second: Token<'_>,
    second_is: Option<&Operation>,
) -> bool {
    let third = second.next();
    match (first_is, second_is) {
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
        (Some(Operation::Directive(Directive::If(_))), _) if second.is("=") => false,
        (Some(_), Some(Operation::Directive(Directive::Set))) => third.kind != Kind::End,
        (_, Some(Operation::Directive(directive))) if directive.defines_name() => true,
        // Programs older than these names use them as labels: `PAGE DS 1`, `DSUB MOV A,L`.
        (Some(Operation::Directive(Directive::Ignored | Directive::Unsupported(_))), Some(_)) => {
            true
        }
        (Some(Operation::Instruction(mnemonic)), Some(_)) => mnemonic.is_undocumented(),
        (Some(_), _) => false,
        (None, _) if first.text.starts_with('$') => false,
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

/// Like [`Token::first`], but `lab&n` in a macro's body is one word.
fn word(text: &str) -> Token<'_> {
    let token = Token::first(text);
    if !(token.is("&") || (token.kind == Kind::Name && token.rest.starts_with('&'))) {
        return token;
    }
    let text = text.trim_ascii_start();
    let length = text.bytes().take_while(|&byte| byte == b'&' || lexer::is_word_byte(byte)).count();
    let (text, rest) = text.split_at(length);
    Token { kind: Kind::Name, text, rest }
}
