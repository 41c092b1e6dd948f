//! Macros as text: reading arguments, and putting them into a body.

use std::collections::HashMap;

use super::lexer;
use super::origin::Origin;
use super::problem::{Problem, Result};
use super::settings::Dialect;
use super::{limits, names};

/// The statements between MACRO, REPT, IRP or IRPC and ENDM, without their comments.
pub(super) type Body = Vec<(String, Origin)>;

/// What stands for each parameter and local name, filed by [`names::key`].
pub(super) type Bindings = HashMap<String, String>;

pub(super) struct Macro {
    /// Filed by [`names::key`].
    pub parameters: Vec<String>,
    pub body: Body,
}

pub(super) enum Argument<'a> {
    Text(String),
    /// After `%`: the value is passed, not the text.
    Expression(&'a str),
}

/// Splits at commas. Angle brackets group, and the outermost pair is dropped.
pub(super) fn arguments(text: &str, dialect: Dialect) -> Result<'_, Vec<Argument<'_>>> {
    let mut arguments = Vec::new();
    let mut rest = Some(text.trim_ascii()).filter(|text| !text.is_empty());
    while let Some(text) = rest {
        let text = text.trim_ascii_start();
        let (argument, length) = argument(text, dialect)?;
        arguments.push(match text[..length].strip_prefix('%') {
            Some(expression) => Argument::Expression(expression.trim_ascii()),
            None => Argument::Text(argument),
        });
        rest = text[length..].strip_prefix(',');
    }
    Ok(arguments)
}

/// The first argument, and how much of `text` it took.
fn argument(text: &str, dialect: Dialect) -> Result<'_, (String, usize)> {
    let mut argument = String::new();
    // Spaces at the end are dropped, unless they were in brackets.
    let (mut at, mut depth, mut kept) = (0, 0, 0);
    let is_bracketed = text.starts_with('<');
    while let Some(c) = text[at..].chars().next() {
        let mut piece = &text[at..at + lexer::string_length(&text[at..]).unwrap_or(c.len_utf8())];
        at += piece.len();
        match c {
            ',' if depth == 0 => {
                at -= 1;
                break;
            }
            '<' if is_bracketed => {
                depth += 1;
                piece = if depth == 1 { "" } else { piece };
            }
            '>' if depth > 0 => {
                depth -= 1;
                piece = if depth == 0 { "" } else { piece };
            }
            '!' if dialect == Dialect::Intel => {
                piece = &text[at..text.ceil_char_boundary(at + 1)];
                at += piece.len();
            }
            _ => {}
        }
        argument += piece;
        if !c.is_ascii_whitespace() {
            kept = argument.len();
        }
    }
    if depth > 0 {
        return Err(Problem::error(&text[..1], "this `<` has no `>`"));
    }
    argument.truncate(kept);
    Ok((argument, at))
}

/// Replaces each bound name. `&` joins one to its neighbour, and marks one inside a string.
///
/// It stops once the result is longer than a line may be.
pub(super) fn substitute(text: &str, bindings: &Bindings, dialect: Dialect) -> String {
    if bindings.is_empty() {
        return text.to_owned();
    }
    let mut result = String::with_capacity(text.len());
    let (mut at, mut string_end) = (0, 0);
    // Whether the last thing copied was an `&` of the body's own.
    let mut after_ampersand = false;
    while at < text.len() && result.len() <= limits::LINE_BYTES {
        let rest = &text[at..];
        if at >= string_end {
            string_end = at + lexer::string_length(rest).unwrap_or(0);
        }
        let word = lexer::word_length(rest);
        let (piece, after) = rest.split_at(word.max(rest.ceil_char_boundary(1)));
        let before_ampersand = after.starts_with('&');
        let is_marked = text[..at].ends_with('&') || before_ampersand;
        let replacement = (word > 0 && (at >= string_end || is_marked))
            .then(|| bindings.get(&names::key(piece, dialect)))
            .flatten();
        at += piece.len();
        if let Some(replacement) = replacement {
            if after_ampersand {
                result.pop();
            }
            at += usize::from(before_ampersand);
            result += replacement;
        } else {
            result += piece;
        }
        after_ampersand = piece == "&";
    }
    result
}
