//! The value of an operand, with a warning if another assembler would find another.

use super::expression::{Doubt, Evaluation, Surroundings};
use super::names::Value;
use super::problem::{Problem, Result, Severity, Topic};
use super::rules::{Reading, Rules};
use super::settings::Dialect;
use super::{lexer, mnemonic, number};

/// What an operand can see, and the rules by which it is read.
#[derive(Clone, Copy)]
pub(super) struct Scope<'s> {
    pub surroundings: Surroundings<'s>,
    pub reading: &'s Reading,
}

/// How much of a value matters.
#[derive(Clone, Copy)]
pub(super) enum Use {
    Byte,
    Word,
    Condition,
}

impl Use {
    fn part_of(self, value: i32) -> u16 {
        match self {
            Self::Byte => value as u16 & 0xFF,
            Self::Word => value as u16,
            Self::Condition => (value != 0).into(),
        }
    }
}

impl Scope<'_> {
    pub fn evaluate<'a>(
        self,
        text: &'a str,
        usage: Use,
        warnings: &mut Vec<Problem<'a>>,
    ) -> Result<'a, i32> {
        let by = |rules| self.surroundings.evaluate(text, rules);
        let mut taken = by(&self.reading.rules);
        let Some(doubt) = taken.doubt.filter(|_| !self.reading.rivals.is_empty()) else {
            warnings.append(&mut taken.warnings);
            return taken.value;
        };
        // The signs named an assembler that lacks one of these operators.
        if taken.is_foreign && !self.reading.is_common {
            let common = Rules { escapes: self.reading.rules.escapes, ..*Rules::of(Dialect::Auto) };
            taken = self.surroundings.evaluate(text, &common);
        }
        let mut others = self.reading.rivals.iter().filter_map(|&rival| match by(rival) {
            Evaluation { value: Ok(value), is_foreign: false, .. } => Some((rival, value)),
            _ => None,
        });
        warnings.append(&mut taken.warnings);
        let value = match taken.value {
            Err(problem) if doubt == Doubt::Width => others.next().ok_or(problem)?.1,
            value => value?,
        };
        if let Some((rival, other)) = others.find(|it| usage.part_of(it.1) != usage.part_of(value))
        {
            warnings.push(*disagreement(text, doubt, value, rival, other));
        }
        Ok(value)
    }

    /// The bytes of a string token.
    pub fn string<'a>(
        self,
        token: &'a str,
        warnings: &mut Vec<Problem<'a>>,
    ) -> Result<'a, Vec<u8>> {
        let own = self.surroundings.string(token, &self.reading.rules)?;
        if !token.contains('\\') {
            return Ok(own);
        }
        let (bytes, dissenter) =
            self.reading.settle(own, |rival| self.surroundings.string(token, rival).ok());
        if let Some(rival) = dissenter {
            let message = match lexer::string_bytes(token)? == bytes {
                true => format!("the backslash is kept, but starts an escape for {}", rival.owner),
                false => {
                    format!("the backslash starts an escape, which {} reads otherwise", rival.owner)
                }
            };
            let help = "write the byte as a number, or choose with `Assembler::dialect`";
            warnings.push(
                *Problem::new(Severity::Habit(Topic::Backslash), token, message).advise(help),
            );
        }
        Ok(bytes)
    }

    /// The register that an operand names, itself or through EQU.
    pub fn register(self, operand: &str) -> Option<&'static str> {
        if let Some((register, _)) = mnemonic::register(operand) {
            return Some(register);
        }
        match lexer::is_name(operand).then(|| self.surroundings.names.get(operand))??.value {
            Value::Register(place) => Some(mnemonic::REGISTERS[usize::from(place)].0),
            _ => None,
        }
    }

    /// The same for an operand that should be a value, where a label named `B` wins.
    pub fn register_as_value(self, operand: &str) -> Option<&'static str> {
        let register = self.register(operand)?;
        let name = self.surroundings.names.get(operand);
        name.is_none_or(|name| matches!(name.value, Value::Register(_))).then_some(register)
    }
}

fn disagreement<'a>(
    text: &'a str,
    doubt: Doubt,
    value: i32,
    rival: &Rules,
    other: i32,
) -> Box<Problem<'a>> {
    let [value, other] = [value, other].map(|value| number::spell(value as u16, 2));
    let (severity, subject, cause) = match doubt {
        Doubt::CharacterOrder => (
            Severity::Habit(Topic::CharacterOrder),
            "this",
            "assemblers differ on which character is the low byte",
        ),
        Doubt::Location => (
            Severity::Habit(Topic::LocationInList),
            "this use of `$`",
            "in a list, `$` is the address of the statement to some and of the item to others",
        ),
        Doubt::Operators | Doubt::Width => (
            Severity::Warning,
            "this",
            "assemblers differ on these operators; add parentheses if their order is in doubt",
        ),
    };
    Problem::new(severity, text, format!("{subject} is {value}, but {other} to {}", rival.owner))
        .help(format!("{cause}; choose with `Assembler::dialect`"))
}
