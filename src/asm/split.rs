//! From a line to its statements and comments.

use super::lexer::{self, Kind, Token};
use super::rules::Rules;

/// The first statement of a line, or of what is left of one.
pub(super) struct Split<'a> {
    pub code: &'a str,
    pub comment: &'a str,
    /// What follows a `!` or a backslash that ends the statement.
    pub rest: Option<&'a str>,
}

/// `wants_argument` says whether the code so far is a macro call that has no argument yet.
pub(super) fn split<'a>(
    text: &'a str,
    rules: &Rules,
    wants_argument: impl Fn(&str) -> bool,
) -> Split<'a> {
    let start = text.trim_start_matches(|c: char| c.is_ascii_digit() || c.is_ascii_whitespace());
    let sets_origin = || origin_sign(text).is_some_and(|sign| rules.directive(sign.text).is_some());
    let is_remark = start.starts_with('*') && !sets_origin();
    let mut at = if is_remark { text.len() - start.len() } else { 0 };
    let mut is_first_bracket = true;
    while at < text.len() && !is_remark {
        let (code, rest) = text.split_at(at);
        let length = match rest.as_bytes() {
            [b';', ..] | [b'/', b'/', ..] => break,
            // In Intel's macro calls it takes the next character literally.
            [b'!', ..] if rules.macros.escape == Some('!') => 2,
            [b'!', b'=', ..] => 2,
            [b'!', ..] if awaits_condition(code) => 1,
            [sign @ (b'!' | b'\\'), ..] if rules.separators.contains(sign) => {
                return Split { code, comment: "", rest: Some(&rest[1..]) };
            }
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
    match comment.split_once('!').filter(|_| rules.bang_ends_comment) {
        Some((comment, rest)) => Split { code, comment, rest: Some(rest) },
        None => Split { code, comment, rest: None },
    }
}

/// Whether a `!` here is C's negation: `IF !debug`, `a && !b`.
fn awaits_condition(code: &str) -> bool {
    let code = code.trim_ascii();
    let word = code.strip_prefix(['.', '#']).unwrap_or(code);
    ["(", "&&", "||"].iter().any(|end| code.ends_with(end))
        || ["IF", "ELIF", "ELSEIF"].iter().any(|test| word.eq_ignore_ascii_case(test))
}

/// The first two characters of `*=$1000` or `$=$+8`, which are an ORG to some, but not of `*====`.
pub(super) fn origin_sign(text: &str) -> Option<Token<'_>> {
    let (text, rest) = text.trim_ascii_start().split_at_checked(2)?;
    let is_address = || match Token::first(rest) {
        first if first.is("*") => first.next().is("+") && first.next().next().is_value(),
        first => {
            let is_number = first.kind == Kind::Number || first.text.starts_with('$');
            is_number && !first.next().is_value()
        }
    };
    (matches!(text, "*=" | "$=") && is_address()).then_some(Token { kind: Kind::Name, text, rest })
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
