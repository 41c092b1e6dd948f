//! Macros as text: reading arguments, and putting them into a body.

use std::collections::HashMap;

use super::lexer;
use super::limits;
use super::names::{self, LOCAL_PREFIX};
use super::origin::Origin;
use super::problem::{Problem, Result};
use super::rules::{MacroRules, Rules};

/// The statements between MACRO, REPT, IRP or IRPC and ENDM, without their comments.
#[derive(Default)]
pub(super) struct Body {
    pub statements: Vec<(String, Origin)>,
    /// The labels that are local without being declared so, filed by [`names::key`].
    pub locals: Vec<String>,
}

/// What stands for each parameter and local name, filed by [`names::key`].
pub(super) type Bindings = HashMap<String, String>;

pub(super) struct Macro {
    /// Filed by [`names::key`].
    pub parameters: Vec<String>,
    pub body: Body,
}

#[derive(PartialEq, Eq)]
pub(super) enum Argument<'a> {
    Text(String),
    /// After `%`: the value is passed, not the text.
    Expression(&'a str),
}

/// Splits at commas. Angle brackets group, and the outermost pair is dropped.
pub(super) fn arguments(text: &str, rules: MacroRules) -> Result<'_, Vec<Argument<'_>>> {
    let mut arguments = Vec::new();
    let mut rest = Some(text.trim_ascii()).filter(|text| !text.is_empty());
    while let Some(text) = rest {
        let text = text.trim_ascii_start();
        let (argument, length) = argument(text, rules)?;
        arguments.push(match text[..length].strip_prefix('%').filter(|_| rules.has_marks) {
            Some(expression) => Argument::Expression(expression.trim_ascii()),
            None => Argument::Text(argument),
        });
        rest = text[length..].strip_prefix(',');
    }
    Ok(arguments)
}

/// The first argument, and how much of `text` it took.
fn argument(text: &str, rules: MacroRules) -> Result<'_, (String, usize)> {
    let mut argument = String::new();
    // Spaces at the end are dropped, unless they were in brackets.
    let (mut at, mut depth, mut kept) = (0, 0, 0);
    let is_bracketed = rules.has_marks && text.starts_with('<');
    let mut parentheses = 0_usize;
    while let Some(c) = text[at..].chars().next() {
        let mut piece = &text[at..at + lexer::string_length(&text[at..]).unwrap_or(c.len_utf8())];
        let is_string = piece.len() > 1;
        at += piece.len();
        match c {
            '(' if !rules.has_marks => parentheses += 1,
            ')' => parentheses = parentheses.saturating_sub(1),
            ',' if depth == 0 && parentheses == 0 => {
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
            _ if Some(c) == rules.escape => {
                piece = &text[at..text.ceil_char_boundary(at + 1)];
                at += piece.len();
            }
            _ => {}
        }
        match rules.capitalises && !is_string {
            true => argument += &piece.to_ascii_uppercase(),
            false => argument += piece,
        }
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

/// A statement of a body, with the arguments put in.
pub(super) struct Substitution {
    pub text: String,
    /// Small letters of an argument went into a string.
    pub quotes_small_letters: bool,
}

/// Replaces each bound name. `&` joins one to its neighbour, and marks one inside a string.
///
/// It stops once the result is longer than a line may be.
pub(super) fn substitute(text: &str, bindings: &Bindings, rules: &Rules) -> Substitution {
    if bindings.is_empty() {
        return Substitution { text: text.to_owned(), quotes_small_letters: false };
    }
    let MacroRules { has_marks, needs_capitals_in_strings, .. } = rules.macros;
    let has_small_letters = |text: &str| text.bytes().any(|byte| byte.is_ascii_lowercase());
    let mut result = String::with_capacity(text.len());
    let mut quotes_small_letters = false;
    let (mut at, mut string_end) = (0, 0);
    // Whether the last thing copied was an `&` of the body's own.
    let mut after_ampersand = false;
    while at < text.len() && result.len() <= limits::LINE_BYTES {
        let rest = &text[at..];
        if at >= string_end {
            string_end = at + lexer::string_length(rest).unwrap_or(0);
        }
        let in_string = at < string_end;
        let mut word = lexer::word_length(rest);
        // Where there is no `&` to join with, a parameter may be one part of `name_part`.
        if !has_marks && !bindings.contains_key(&names::key(&rest[..word], rules)) {
            word = rest[..word].find(['_', '.']).unwrap_or(word);
        }
        let (piece, after) = rest.split_at(word.max(rest.ceil_char_boundary(1)));
        let before_ampersand = has_marks && after.starts_with('&');
        let is_marked = (text[..at].ends_with('&') || before_ampersand)
            && !(needs_capitals_in_strings && has_small_letters(piece));
        let is_escape = in_string && text[..at].ends_with('\\');
        let replacement = (word > 0 && (!in_string || is_marked || (!has_marks && !is_escape)))
            .then(|| bindings.get(&names::key(piece, rules)))
            .flatten()
            .filter(|bound| has_marks || !in_string || !bound.starts_with(LOCAL_PREFIX));
        at += piece.len();
        if let Some(replacement) = replacement {
            if after_ampersand {
                result.pop();
            }
            at += usize::from(before_ampersand);
            result += replacement;
            quotes_small_letters |= in_string && has_small_letters(replacement);
        } else {
            result += piece;
        }
        after_ampersand = has_marks && piece == "&";
    }
    Substitution { text: result, quotes_small_letters }
}
