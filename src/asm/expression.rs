//! Expressions, in unsigned 16-bit arithmetic with the period's order of operators.

use super::lexer::{self, Kind, Token};
use super::mnemonic::{self, Mnemonic};
use super::names::{Name, Names, Role, Value};
use super::problem::{Problem, Result, Severity, Topic};
use super::settings::{Dialect, Radix};
use super::{limits, number};
use crate::image::text::quoted;

/// What an expression can see.
#[derive(Clone, Copy)]
pub(super) struct Scope<'s> {
    pub names: &'s Names,
    /// The value of `$`.
    pub here: u16,
    pub radix: Radix,
    pub dialect: Dialect,
    /// Period macros build opcodes from the numbers of registers. Elsewhere that is a slip.
    pub registers_are_numbers: bool,
}

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Whole,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
}

/// Gives nothing for a division by zero.
type Arithmetic = fn(u16, u16) -> Option<u16>;

fn truth(holds: bool) -> Option<u16> {
    Some(if holds { 0xFFFF } else { 0 })
}

/// Text pasted from a document has dashes for minus signs.
const MINUS: &[&str] = &["-", "–", "−"];

const INFIX: [(&[&str], Level, Arithmetic); 16] = [
    (&["+"], Level::Sum, |a, b| Some(a.wrapping_add(b))),
    (MINUS, Level::Sum, |a, b| Some(a.wrapping_sub(b))),
    (&["*"], Level::Product, |a, b| Some(a.wrapping_mul(b))),
    (&["/"], Level::Product, u16::checked_div),
    (&["MOD"], Level::Product, u16::checked_rem),
    (&["SHL", "<<"], Level::Product, |a, b| Some(a.unbounded_shl(b.into()))),
    (&["SHR", ">>"], Level::Product, |a, b| Some(a.unbounded_shr(b.into()))),
    (&["EQ", "=", "=="], Level::Comparison, |a, b| truth(a == b)),
    (&["NE", "<>"], Level::Comparison, |a, b| truth(a != b)),
    (&["LT", "<"], Level::Comparison, |a, b| truth(a < b)),
    (&["LE", "<="], Level::Comparison, |a, b| truth(a <= b)),
    (&["GT", ">"], Level::Comparison, |a, b| truth(a > b)),
    (&["GE", ">="], Level::Comparison, |a, b| truth(a >= b)),
    (&["AND", "&"], Level::And, |a, b| Some(a & b)),
    (&["OR", "|"], Level::Or, |a, b| Some(a | b)),
    (&["XOR", "^"], Level::Or, |a, b| Some(a ^ b)),
];

fn infix(token: Token<'_>) -> Option<(Level, Arithmetic)> {
    if token.kind == Kind::End {
        return None;
    }
    let operator = INFIX.iter().find(|(names, ..)| names.iter().any(|name| token.is(name)));
    operator.map(|&(_, level, arithmetic)| (level, arithmetic))
}

impl Scope<'_> {
    pub fn evaluate<'a>(self, text: &'a str, warnings: &mut Vec<Problem<'a>>) -> Result<'a, u16> {
        let mut parser = Parser::new(self, text);
        let value = parser.whole();
        warnings.append(&mut parser.warnings);
        if let (Dialect::Auto, Some(doubt), Ok(value)) = (self.dialect, parser.doubt, &value)
            && let Ok(other) = Parser::new(Self { dialect: Dialect::Dri, ..self }, text).whole()
            && other != *value
        {
            let [value, other] = [*value, other].map(|value| number::spell(value, 2));
            let message = format!("this is {value}, but {other} to Digital Research's assemblers");
            let (severity, help) = match doubt {
                Doubt::ByteOfPart => (
                    Severity::Warning,
                    "their HIGH and LOW take all that follows; add parentheses, or use `Assembler::dialect`",
                ),
                Doubt::CharacterOrder => (
                    Severity::Habit(Topic::CharacterOrder),
                    "they put the first character in the low byte; choose with `Assembler::dialect`",
                ),
            };
            warnings.push(*Problem::new(severity, text, message).advise(help));
        }
        value
    }

    /// The register that an operand names, itself or through EQU.
    pub fn register(self, operand: &str) -> Option<&'static str> {
        if let Some((register, _)) = mnemonic::register(operand) {
            return Some(register);
        }
        match lexer::is_name(operand).then(|| self.names.get(operand))??.value {
            Value::Register(register) => Some(register),
            _ => None,
        }
    }

    /// The same for an operand that should be a value, where a label named `B` wins.
    pub fn register_as_value(self, operand: &str) -> Option<&'static str> {
        let register = self.register(operand)?;
        let name = self.names.get(operand);
        name.is_none_or(|name| matches!(name.value, Value::Register(_))).then_some(register)
    }
}

pub(super) fn undefined(name: &str) -> Box<Problem<'_>> {
    let message = format!("{} is not defined", quoted(name));
    Problem::new(Severity::Undefined(name.to_owned()), name, message)
        .help(number::hexadecimal_advice(name))
}

/// Something that the dialects read differently.
#[derive(Clone, Copy)]
enum Doubt {
    /// HIGH or LOW with an operator after its operand.
    ByteOfPart,
    /// A string of two characters.
    CharacterOrder,
}

struct Parser<'s, 'a> {
    scope: Scope<'s>,
    token: Token<'a>,
    depth: usize,
    doubt: Option<Doubt>,
    warnings: Vec<Problem<'a>>,
}

impl<'s, 'a> Parser<'s, 'a> {
    fn new(scope: Scope<'s>, text: &'a str) -> Self {
        Self { scope, token: Token::first(text), depth: 0, doubt: None, warnings: Vec::new() }
    }

    fn advance(&mut self) -> Token<'a> {
        let next = self.token.next();
        std::mem::replace(&mut self.token, next)
    }

    fn whole(&mut self) -> Result<'a, u16> {
        let value = self.above(Level::Whole)?;
        let at = self.token.text;
        let help = match self.token.kind {
            Kind::End => return Ok(value),
            Kind::Name if self.token.is("H") => "a number has no space before its H",
            Kind::Sign if self.token.is(")") => "no parenthesis is open",
            _ => "a comma separates operands, and `;` starts a comment",
        };
        Err(Problem::error(at, format!("expected an operator, found {}", quoted(at))).advise(help))
    }

    /// Reads operands joined by operators that bind more tightly than `level`.
    fn above(&mut self, level: Level) -> Result<'a, u16> {
        let mut value = self.operand()?;
        while let Some((binding, arithmetic)) = infix(self.token).filter(|found| found.0 > level) {
            let operator = self.advance();
            value = arithmetic(value, self.above(binding)?)
                .ok_or_else(|| Problem::error(operator.text, "division by zero"))?;
        }
        Ok(value)
    }

    fn nested(&mut self, level: Level) -> Result<'a, u16> {
        self.depth += 1;
        if self.depth > limits::EXPRESSION_DEPTH {
            let limit = limits::EXPRESSION_DEPTH;
            let message = format!("the expression nests deeper than the limit of {limit} levels");
            return Err(Problem::error(self.token.text, message));
        }
        let value = self.above(level);
        self.depth -= 1;
        value
    }

    fn operand(&mut self) -> Result<'a, u16> {
        let token = self.advance();
        let at = token.text;
        match token.kind {
            Kind::Number => number::parse(at, self.scope.radix),
            Kind::String => match lexer::string_bytes(at)?[..] {
                [only] => Ok(only.into()),
                [low, high] if self.scope.dialect == Dialect::Dri => {
                    Ok(u16::from_le_bytes([low, high]))
                }
                [high, low] => {
                    self.doubt.get_or_insert(Doubt::CharacterOrder);
                    Ok(u16::from_be_bytes([high, low]))
                }
                _ => Err(Problem::error(at, "a string used as a number has one or two characters")),
            },
            Kind::Name if self.is_prefix_operator(token) => self.prefix_operator(token),
            Kind::Name => self.name(at),
            Kind::End => Err(Problem::error(at, "a value is missing here")),
            Kind::Sign => match at {
                "$" => Ok(self.scope.here),
                "(" => self.parenthesis(at),
                "+" => self.nested(Level::Sum),
                "~" => self.nested(Level::Product).map(|value| !value),
                _ if MINUS.contains(&at) => self.nested(Level::Sum).map(u16::wrapping_neg),
                _ => Err(Problem::error(at, format!("expected a value, found {}", quoted(at)))
                    .help(
                        matches!(at, "#" | "[").then(|| "write the number or address alone".into()),
                    )),
            },
        }
    }

    /// A program may have its own LOW or HIGH, so what follows the word decides.
    fn is_prefix_operator(&self, word: Token<'_>) -> bool {
        let is_free = || self.scope.names.get(word.text).is_none();
        if word.is("NUL") {
            return is_free();
        }
        ["NOT", "HIGH", "LOW"].iter().any(|name| word.is(name))
            && match self.token.text {
                "" | ")" => false,
                "+" | "-" => is_free(),
                _ => infix(self.token).is_none(),
            }
    }

    fn prefix_operator(&mut self, word: Token<'a>) -> Result<'a, u16> {
        if word.is("NOT") {
            return self.nested(Level::Not).map(|value| !value);
        }
        if word.is("NUL") {
            // It asks whether a macro argument was left out, and takes the rest of the operand.
            let is_empty = self.token.kind == Kind::End;
            self.token = Token::first(&word.rest[word.rest.len()..]);
            return Ok(if is_empty { 0xFFFF } else { 0 });
        }
        let level = if self.scope.dialect == Dialect::Dri { Level::Whole } else { Level::Product };
        let [high, low] = self.nested(level)?.to_be_bytes();
        if infix(self.token).is_some() {
            self.doubt = Some(Doubt::ByteOfPart);
        }
        Ok(if word.is("HIGH") { high } else { low }.into())
    }

    fn parenthesis(&mut self, opening: &'a str) -> Result<'a, u16> {
        let value = match self.instruction() {
            Some(opcode) => opcode.into(),
            None => self.nested(Level::Whole)?,
        };
        if !self.advance().is(")") {
            return Err(Problem::error(opening, "this parenthesis is not closed"));
        }
        Ok(value)
    }

    /// Intel's `(MOV A,B)` stands for that instruction's opcode.
    fn instruction(&mut self) -> Option<u8> {
        let mnemonic = Mnemonic::named(&self.token.text.to_ascii_uppercase())?;
        let mut token = self.token.next();
        let mut registers = vec![mnemonic::register(token.text)?.0];
        if token.next().is(",") {
            token = token.next().next();
            registers.push(mnemonic::register(token.text)?.0);
        }
        let opcode = mnemonic.opcode_with(&registers)?;
        self.token = token.next();
        Some(opcode)
    }

    /// A defined name wins over every other reading.
    fn name(&mut self, at: &'a str) -> Result<'a, u16> {
        if let Some(name) = self.scope.names.get(at) {
            return self.defined(at, name);
        }
        let spelled = number::spelled_by(at, self.scope.radix);
        match (mnemonic::register(at), spelled) {
            (Some(_), Some(_)) => {
                Err(Problem::error(at, format!("`{at}` may be a register or a number"))
                    .help(format!("for the number, write `0{at}`")))
            }
            (Some((register, _)), None) => self.register(at, register),
            (None, Some(number)) => {
                if self.scope.radix == Radix::Decimal {
                    let message =
                        format!("{} is not defined, so it is read as a number", quoted(at));
                    let help = format!("a number starts with a digit: `0{at}`");
                    self.warnings.push(*Problem::warning(at, message).help(help));
                }
                Ok(number)
            }
            (None, None) => Mnemonic::named(&at.to_ascii_uppercase())
                .map(|mnemonic| mnemonic.base_opcode().into())
                .ok_or_else(|| undefined(at)),
        }
    }

    fn defined(&self, at: &'a str, name: &Name) -> Result<'a, u16> {
        if name.role == Role::Variable && !self.scope.names.is_above(name) {
            return Err(Problem::error(
                at,
                format!("{} is used before SET gives it a value", quoted(at)),
            ));
        }
        match name.value {
            Value::Number(number) => Ok(number),
            Value::Register(register) => self.register(at, register),
            Value::Unknown => {
                let message =
                    format!("{} has no value: its definition goes round in a circle", quoted(at));
                Err(Problem::new(Severity::Consequence, at, message))
            }
        }
    }

    fn register(&self, at: &'a str, register: &str) -> Result<'a, u16> {
        match mnemonic::register(register) {
            Some((_, number)) if self.scope.registers_are_numbers => Ok(number),
            _ => Err(Problem::error(at, format!("{} is a register, not a value", quoted(at)))
                .help(number::hexadecimal_advice(at).filter(|_| at.len() == 1))),
        }
    }
}
