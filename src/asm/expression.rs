//! Expressions, as one assembler's rules read them.

use super::defines::Defines;
use super::lexer::{self, Kind, Token};
use super::limits;
use super::mnemonic::{self, Mnemonic};
use super::names::{Name, Names, Value};
use super::number::{self, Base};
use super::operator::{self, Operator};
use super::problem::{Problem, Result, Severity};
use super::rules::Rules;
use crate::image::text::quoted;

/// What an expression can see.
#[derive(Clone, Copy)]
pub(super) struct Surroundings<'s> {
    pub names: &'s Names,
    pub defines: &'s Defines,
    /// The address of the statement.
    pub here: u16,
    /// How many bytes of a list come before this item.
    pub list_offset: u16,
    pub base: Base,
    /// Period macros build opcodes from the numbers of registers. Elsewhere that is a slip.
    pub in_macro: bool,
}

/// Something that the dialects read differently, from the least telling to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Doubt {
    /// Any operator but plus and minus.
    Operators,
    /// A string of two characters.
    CharacterOrder,
    /// `$` in a list.
    Location,
    /// A number of more than 16 bits.
    Width,
}

pub(super) struct Evaluation<'a> {
    pub value: Result<'a, i32>,
    pub doubt: Option<Doubt>,
    /// The assembler whose rules these are would not have taken it.
    pub is_foreign: bool,
    pub warnings: Vec<Problem<'a>>,
}

/// The level below that of every operator.
const WHOLE: usize = 0;

impl Surroundings<'_> {
    pub fn evaluate<'a>(self, text: &'a str, rules: &Rules) -> Evaluation<'a> {
        let mut parser = Parser {
            scope: self,
            rules,
            token: Token::first(text),
            depth: 0,
            doubt: None,
            is_foreign: false,
            warnings: Vec::new(),
        };
        let value = parser.whole();
        let Parser { doubt, is_foreign, warnings, .. } = parser;
        Evaluation { value, doubt, is_foreign, warnings }
    }

    /// The bytes of a string token.
    pub fn string<'a>(self, token: &'a str, rules: &Rules) -> Result<'a, Vec<u8>> {
        rules.escapes.decode(token, &lexer::string_bytes(token)?).ok_or_else(|| {
            Problem::error(token, "this string has an unknown escape")
                .advise("for the backslash itself, write two")
        })
    }
}

pub(super) fn undefined(name: &str) -> Box<Problem<'_>> {
    let message = format!("{} is not defined", quoted(name));
    Problem::new(Severity::Undefined(name.to_owned()), name, message)
        .help(number::hexadecimal_advice(name))
}

struct Parser<'s, 'a> {
    scope: Surroundings<'s>,
    rules: &'s Rules,
    token: Token<'a>,
    depth: usize,
    doubt: Option<Doubt>,
    is_foreign: bool,
    warnings: Vec<Problem<'a>>,
}

impl<'a> Parser<'_, 'a> {
    fn doubt(&mut self, doubt: Doubt) {
        self.doubt = self.doubt.max(Some(doubt));
    }

    fn advance(&mut self) -> Token<'a> {
        let next = self.token.next();
        std::mem::replace(&mut self.token, next)
    }

    fn whole(&mut self) -> Result<'a, i32> {
        let value = self.above(WHOLE)?;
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
    fn above(&mut self, level: usize) -> Result<'a, i32> {
        let mut value = self.operand()?;
        while let Some((operator, binding)) = self.infix().filter(|found| found.1 > level) {
            let at = self.advance().text;
            let right = self.above(binding)?;
            value = self.apply(at, operator, value, right)?;
        }
        Ok(value)
    }

    fn infix(&self) -> Option<(Operator, usize)> {
        let (arithmetic, spelling) = (&self.rules.arithmetic, self.token.text);
        let operator = (self.token.kind != Kind::End).then(|| arithmetic.infix(spelling))??;
        Some((operator, arithmetic.level(operator, spelling)))
    }

    fn apply(&mut self, at: &'a str, operator: Operator, left: i32, right: i32) -> Result<'a, i32> {
        let arithmetic = &self.rules.arithmetic;
        // Dividing a high address is common, and nobody who did so wanted it taken as negative.
        let is_quirk = arithmetic.divides_signed
            && operator == Operator::Divide
            && (0x8000..0xFF00).contains(&left);
        self.is_foreign |= is_quirk || !arithmetic.has(at);
        if !matches!(at, "+" | "-") {
            self.doubt(Doubt::Operators);
        }
        arithmetic.apply(operator, left, right).map_err(|cause| Problem::error(at, cause))
    }

    fn nested(&mut self, level: usize) -> Result<'a, i32> {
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

    fn operand(&mut self) -> Result<'a, i32> {
        let token = self.advance();
        let at = token.text;
        match token.kind {
            Kind::Number => self.literal(at, number::parse(at, self.scope.base)?),
            Kind::String => {
                let value = self.characters(at, &self.scope.string(at, self.rules)?)?;
                Ok(if self.rules.has_byte_marks && at.starts_with('"') {
                    value | 0x80
                } else {
                    value
                })
            }
            Kind::Name if at == "." && self.scope.names.get(at).is_none() => Ok(self.location()),
            Kind::Name => self.word(token),
            Kind::End => Err(Problem::error(at, "a value is missing here")),
            Kind::Sign => self.sign(token),
        }
    }

    fn sign(&mut self, token: Token<'a>) -> Result<'a, i32> {
        let at = token.text;
        match at {
            "$" | "*" => Ok(self.location()),
            "(" => self.parenthesis(at),
            "%" if token.rest.starts_with(['0', '1']) => {
                let digits = self.advance().text;
                self.literal(digits, number::parse_binary(digits)?)
            }
            // It marks an immediate operand.
            "#" if self.depth == 0 => self.nested(WHOLE),
            "/" if self.rules.has_byte_marks => Ok((self.nested(WHOLE)? >> 8) & 0xFF),
            _ => match self.rules.arithmetic.prefix(at) {
                Some(operator) => self.prefixed(at, operator),
                None => Err(Problem::error(at, format!("expected a value, found {}", quoted(at)))
                    .help((at == "[").then(|| "write the number or address alone".into()))),
            },
        }
    }

    fn literal(&mut self, at: &'a str, number: u32) -> Result<'a, i32> {
        if number > 0xFFFF && !self.rules.arithmetic.is_wide {
            self.doubt(Doubt::Width);
            return Err(number::too_large(at));
        }
        Ok(number as i32)
    }

    fn location(&mut self) -> i32 {
        if self.scope.list_offset > 0 {
            self.doubt(Doubt::Location);
        }
        let offset = if self.rules.location_follows_list { self.scope.list_offset } else { 0 };
        self.scope.here.wrapping_add(offset).into()
    }

    fn characters(&mut self, at: &'a str, bytes: &[u8]) -> Result<'a, i32> {
        match *bytes {
            [only] => Ok(only.into()),
            [first, second] => {
                self.doubt(Doubt::CharacterOrder);
                let is_low = self.rules.first_character_is_low;
                let join = if is_low { u16::from_le_bytes } else { u16::from_be_bytes };
                Ok(join([first, second]).into())
            }
            _ => Err(Problem::error(at, "a string used as a number has one or two characters")),
        }
    }

    /// A program may have its own LOW or HIGH, so what follows the word decides.
    fn word(&mut self, word: Token<'a>) -> Result<'a, i32> {
        let is_free = || self.scope.names.get(word.text).is_none();
        if word.is("NUL") && is_free() {
            // It asks whether a macro argument was left out, and takes the rest of the operand.
            let is_empty = self.token.kind == Kind::End;
            self.token = Token::first(&word.rest[word.rest.len()..]);
            self.is_foreign |= !self.rules.arithmetic.has_words;
            return Ok(if is_empty { 0xFFFF } else { 0 });
        }
        if let Some((name, rest)) =
            word.is("DEFINED").then(|| lexer::parenthesised(word.rest)).flatten()
        {
            self.token = Token::first(rest);
            let name = name.trim_ascii();
            return Ok((self.scope.defines.contains(name)
                || self.scope.names.is_defined_above(name))
            .into());
        }
        if word.is("X") && word.rest.starts_with('\'') {
            let digits = self.advance().text;
            return self.literal(digits, number::parse_quoted_hexadecimal(digits)?);
        }
        let has_operand = || match self.token.text {
            "" | ")" => false,
            "+" | "-" | "%" => is_free(),
            next => !operator::is_infix(next),
        };
        match self.rules.arithmetic.prefix(word.text).filter(|_| has_operand()) {
            Some(operator) => self.prefixed(word.text, operator),
            None => self.name(word.text),
        }
    }

    fn prefixed(&mut self, at: &'a str, operator: Operator) -> Result<'a, i32> {
        let operand = self.nested(self.rules.arithmetic.level(operator, at))?;
        self.apply(at, operator, 0, operand)
    }

    fn parenthesis(&mut self, opening: &'a str) -> Result<'a, i32> {
        let value = match self.instruction() {
            Some(opcode) => opcode.into(),
            None => self.nested(WHOLE)?,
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
    fn name(&mut self, at: &'a str) -> Result<'a, i32> {
        if let Some(name) = self.scope.names.get(at) {
            return self.defined(at, name);
        }
        let mut constants = self.rules.constants.iter();
        if let Some(&(_, value)) = constants.find(|(name, _)| name.eq_ignore_ascii_case(at)) {
            return Ok(value);
        }
        let spelled = number::spelled_by(at, self.scope.base);
        match (mnemonic::register(at), spelled) {
            (Some(_), Some(_)) => {
                Err(Problem::error(at, format!("`{at}` may be a register or a number"))
                    .help(format!("for the number, write `0{at}`")))
            }
            (Some((register, _)), None) => self.register(at, register),
            (None, Some(number)) => {
                if self.scope.base == Base::Decimal && !at.starts_with(['$', '@']) {
                    let message =
                        format!("{} is not defined, so it is read as a number", quoted(at));
                    let help = format!("a number starts with a digit: `0{at}`");
                    self.warnings.push(*Problem::warning(at, message).help(help));
                }
                Ok(number.into())
            }
            (None, None) => Mnemonic::named(&at.to_ascii_uppercase())
                .map(|mnemonic| mnemonic.base_opcode().into())
                .ok_or_else(|| undefined(at)),
        }
    }

    fn defined(&mut self, at: &'a str, name: &Name) -> Result<'a, i32> {
        match name.value {
            Value::Number(number @ -0x1_0000..0) => Ok(self.rules.arithmetic.wrap(number)),
            Value::Number(number) => self.literal(at, number as u32),
            Value::Register(place) => self.register(at, mnemonic::REGISTERS[usize::from(place)].0),
            Value::Text(number) => self.characters(at, self.scope.names.text(number)),
            Value::Unknown => {
                let message =
                    format!("{} has no value: its definition goes round in a circle", quoted(at));
                Err(Problem::new(Severity::Consequence, at, message))
            }
        }
    }

    fn register(&self, at: &'a str, register: &str) -> Result<'a, i32> {
        match mnemonic::register(register) {
            Some((_, number)) if self.scope.in_macro || self.rules.registers_are_numbers => {
                Ok(number.into())
            }
            _ => Err(Problem::error(at, format!("{} is a register, not a value", quoted(at)))
                .help(number::hexadecimal_advice(at).filter(|_| at.len() == 1))),
        }
    }
}
