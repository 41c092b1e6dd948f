//! `#define`: names that stand for text, as in C.

use std::collections::HashMap;

use super::lexer::{self, Kind, Token};
use super::limits;
use super::problem::{Problem, Result};

struct Define {
    /// Nothing, if it is used without parentheses.
    parameters: Option<Vec<String>>,
    text: String,
}

/// Letter case counts in these names.
#[derive(Default)]
pub(super) struct Defines {
    table: HashMap<String, Define>,
    latest: String,
}

/// A line grew too long, or its names stand for too many others.
pub(super) struct TooLarge;

impl Defines {
    pub fn is_empty(&self) -> bool {
        self.table.is_empty()
    }

    pub fn contains(&self, name: &str) -> bool {
        self.table.contains_key(name)
    }

    /// Takes `name text` or `name(a,b) text`.
    pub fn define<'a>(&mut self, definition: &'a str) -> Result<'a, ()> {
        let name = Token::first(definition);
        if name.kind != Kind::Name {
            return Err(Problem::error(name.text, "`#define` needs a name"));
        }
        let (parameters, text) = match name.rest.starts_with('(').then(|| list(name.rest)) {
            None => (None, name.rest),
            Some(Some((names, text))) => (Some(names.into_iter().map(Into::into).collect()), text),
            Some(None) => return Err(Problem::error(name.rest, "this parenthesis is not closed")),
        };
        self.latest = name.text.to_owned();
        let text = without_comment(text).to_owned();
        self.table.insert(self.latest.clone(), Define { parameters, text });
        Ok(())
    }

    /// Adds to the text of the latest.
    pub fn extend<'a>(&mut self, text: &'a str) -> Result<'a, ()> {
        let latest = self.table.get_mut(&self.latest);
        let latest =
            latest.ok_or_else(|| Problem::error(text, "there is no `#define` to add to"))?;
        latest.text.extend([" ", without_comment(text)]);
        Ok(())
    }

    pub fn remove(&mut self, name: &str) {
        self.table.remove(without_comment(name));
    }

    /// The line with every name replaced. `work` grows by the bytes that were read to get there.
    pub fn expand(&self, line: &str, work: &mut usize) -> std::result::Result<String, TooLarge> {
        let mut expansion = Expansion { defines: self, open: Vec::new(), work };
        let mut text = String::new();
        expansion.append(line, &mut text)?;
        Ok(text)
    }
}

struct Expansion<'d> {
    defines: &'d Defines,
    /// A name is not replaced inside its own text.
    open: Vec<&'d str>,
    work: &'d mut usize,
}

impl Expansion<'_> {
    fn append(&mut self, text: &str, result: &mut String) -> std::result::Result<(), TooLarge> {
        *self.work += text.len() + 1;
        if self.open.len() > limits::EXPRESSION_DEPTH || *self.work > limits::EXPANDED_MIB << 20 {
            return Err(TooLarge);
        }
        let mut rest = text;
        loop {
            let token = Token::first(rest);
            if token.kind == Kind::End || token.is(";") {
                return Ok(());
            }
            result.push_str(&rest[..rest.len() - token.rest.len() - token.text.len()]);
            rest = token.rest;
            let found = self.defines.table.get_key_value(token.text);
            match found.filter(|(name, _)| !self.open.contains(&name.as_str())) {
                Some((name, define)) if define.parameters.is_none() || list(rest).is_some() => {
                    let body = self.body(name, define, &mut rest)?;
                    self.open.push(name);
                    self.append(&body, result)?;
                    self.open.pop();
                }
                _ => result.push_str(token.text),
            }
            // `defined(name)` asks about the name itself.
            if let Some((_, after)) = token.is("DEFINED").then(|| list(rest)).flatten() {
                result.push_str(&rest[..rest.len() - after.len()]);
                rest = after;
            }
            if result.len() > limits::LINE_BYTES {
                return Err(TooLarge);
            }
        }
    }

    /// The text of a name, with the arguments that `rest` starts with put in.
    fn body(
        &mut self,
        name: &str,
        define: &Define,
        rest: &mut &str,
    ) -> std::result::Result<String, TooLarge> {
        let Some((parameters, (arguments, after))) =
            define.parameters.as_ref().and_then(|parameters| Some((parameters, list(rest)?)))
        else {
            return Ok(define.text.clone());
        };
        *rest = after;
        *self.work += define.text.len() + name.len() * parameters.len();
        let mut bound = HashMap::new();
        for (parameter, argument) in parameters.iter().zip(arguments) {
            // An argument may call the same name again, so it is expanded first.
            let mut expanded = String::new();
            self.open.push("");
            self.append(argument, &mut expanded)?;
            self.open.pop();
            bound.insert(parameter.as_str(), expanded);
        }
        let mut body = String::new();
        let mut before = define.text.as_str();
        for token in lexer::tokens(&define.text) {
            body.push_str(&before[..before.len() - token.rest.len() - token.text.len()]);
            body.push_str(bound.get(token.text).map_or(token.text, String::as_str));
            before = token.rest;
            if body.len() > limits::LINE_BYTES {
                return Err(TooLarge);
            }
        }
        Ok(body)
    }
}

/// The items between the parentheses that `text` starts with, and what follows them.
fn list(text: &str) -> Option<(Vec<&str>, &str)> {
    let (inside, rest) = lexer::parenthesised(text)?;
    Some((lexer::operands(inside), rest))
}

fn without_comment(text: &str) -> &str {
    let start =
        lexer::tokens(text).find(|it| it.is(";") || (it.is("/") && it.rest.starts_with('/')));
    start.map_or(text, |start| &text[..text.len() - start.rest.len() - 1]).trim_ascii()
}
