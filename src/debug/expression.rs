//! Expressions over the guest's registers and memory.

use std::fmt;

use crate::program::{AddressError, Program, parse_hex};
use crate::{Cpu, Flag, Model, Registers};

/// Why a text is not an expression.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ExpressionError {
    /// It has more than [`Expression::LONGEST`] bytes, or [`Expression::DEEPEST`] levels.
    #[error("the expression is too long, or too deeply nested")]
    TooBig,
    /// This was needed where the text ends.
    #[error("the expression ends where {0} should be")]
    Missing(&'static str),
    /// The rest of the text makes no sense.
    #[error("the expression makes no sense from `{0}` on")]
    Unexpected(String),
    /// A word is no register, name or number.
    #[error(transparent)]
    Word(#[from] AddressError),
}

type Result<T> = std::result::Result<T, ExpressionError>;
type Binary = fn(i64, i64) -> i64;

/// Each with how tightly it binds. One that starts like another comes before it.
const OPERATORS: [(&str, u8, Binary); 19] = [
    ("||", 1, |a, b| (a != 0 || b != 0).into()),
    ("&&", 2, |a, b| (a != 0 && b != 0).into()),
    ("<<", 7, |a, b| u32::try_from(b).map_or(0, |b| a.unbounded_shl(b))),
    (">>", 7, |a, b| u32::try_from(b).map_or(0, |b| a.unbounded_shr(b))),
    ("==", 3, |a, b| (a == b).into()),
    ("=", 3, |a, b| (a == b).into()),
    ("!=", 3, |a, b| (a != b).into()),
    ("<=", 3, |a, b| (a <= b).into()),
    (">=", 3, |a, b| (a >= b).into()),
    ("<", 3, |a, b| (a < b).into()),
    (">", 3, |a, b| (a > b).into()),
    ("|", 4, |a, b| a | b),
    ("^", 5, |a, b| a ^ b),
    ("&", 6, |a, b| a & b),
    ("+", 8, i64::wrapping_add),
    ("-", 8, i64::wrapping_sub),
    ("*", 9, i64::wrapping_mul),
    ("/", 9, |a, b| a.checked_div(b).unwrap_or(0)),
    ("%", 9, |a, b| a.checked_rem(b).unwrap_or(0)),
];
const TIGHTEST: u8 = 10;

type Register = fn(&Registers) -> u16;

const REGISTERS: [(&str, Register); 13] = [
    ("A", |r| r.a.into()),
    ("B", |r| r.b.into()),
    ("C", |r| r.c.into()),
    ("D", |r| r.d.into()),
    ("E", |r| r.e.into()),
    ("H", |r| r.h.into()),
    ("L", |r| r.l.into()),
    ("BC", Registers::bc),
    ("DE", Registers::de),
    ("HL", Registers::hl),
    ("SP", |r| r.sp),
    ("PC", |r| r.pc),
    ("PSW", |r| u16::from_be_bytes([r.a, r.flags.bits()])),
];

#[derive(Clone, Debug)]
enum Node {
    Number(i64),
    Register(Register),
    Flag(Flag),
    Clock,
    Byte(Box<Node>),
    Word(Box<Node>),
    Binary(Binary, Box<[Node; 2]>),
}

/// A value that depends on the guest's state, such as `[HL] == 'a' && B > 10`. It displays as its
/// text.
///
/// | Form | Value |
/// |---|---|
/// | `2050`, `2050H`, `0x2050`, `#100`, `'a'` | Hexadecimal, decimal, a character |
/// | `A` to `L`, `BC`, `DE`, `HL`, `SP`, `PC`, `PSW`, `M` | A register. It wins over a name or a number. |
/// | `TABLE` | The address or the value that has this name. It wins over a flag. |
/// | `CY`, `Z`, `S`, `P`, `AC`, `V`, `K`, `T` | A flag, or the clock |
/// | `[X]`, `word[X]` | The byte or the word at an address |
/// | `- ! ~`, `* / %`, `+ -`, `<< >>`, `&`, `^`, `\|`, comparisons, `&&`, `\|\|` | From the tightest. Dividing by 0 gives 0. |
#[derive(Clone, Debug)]
pub struct Expression {
    text: String,
    root: Node,
}

impl Expression {
    /// The most bytes of text.
    pub const LONGEST: usize = 500;
    /// The most levels of brackets and operators.
    pub const DEEPEST: usize = 64;

    /// Reads an expression, with the names of `program`.
    pub fn parse(text: &str, program: &Program) -> Result<Self> {
        if text.len() > Self::LONGEST {
            return Err(ExpressionError::TooBig);
        }
        let mut parser = Parser { rest: text.trim(), program };
        let root = parser.binary(0, 0)?;
        match parser.rest {
            "" => Ok(Self { text: text.trim().to_owned(), root }),
            _ => Err(parser.lacks("its end")),
        }
    }

    /// Its value now.
    pub fn evaluate(&self, cpu: &Cpu) -> i64 {
        self.root.evaluate(cpu)
    }
}

impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl Node {
    fn binary(operator: Binary, left: Self, right: Self) -> Self {
        Self::Binary(operator, Box::new([left, right]))
    }

    fn evaluate(&self, cpu: &Cpu) -> i64 {
        match self {
            Self::Number(number) => *number,
            Self::Register(read) => read(cpu.registers()).into(),
            Self::Flag(flag) => cpu.registers().flags.get(*flag).into(),
            Self::Clock => cpu.clock().try_into().unwrap_or(i64::MAX),
            Self::Byte(address) => cpu.peek(address.evaluate(cpu) as u16).into(),
            Self::Word(address) => {
                let mut bytes = [0; 2];
                cpu.peek_into(address.evaluate(cpu) as u16, &mut bytes);
                u16::from_le_bytes(bytes).into()
            }
            Self::Binary(operator, sides) => {
                operator(sides[0].evaluate(cpu), sides[1].evaluate(cpu))
            }
        }
    }
}

struct Parser<'a> {
    rest: &'a str,
    program: &'a Program,
}

impl Parser<'_> {
    fn take(&mut self, token: &str) -> bool {
        self.rest.strip_prefix(token).map(|rest| self.rest = rest.trim_start()).is_some()
    }

    fn lacks(&self, what: &'static str) -> ExpressionError {
        match self.rest {
            "" => ExpressionError::Missing(what),
            rest => ExpressionError::Unexpected(rest.to_owned()),
        }
    }

    /// Operands joined by operators that bind more tightly than `looser`.
    fn binary(&mut self, looser: u8, depth: usize) -> Result<Node> {
        if depth > Expression::DEEPEST {
            return Err(ExpressionError::TooBig);
        }
        let mut left = self.operand(depth + 1)?;
        while let Some(&(token, binding, operator)) =
            OPERATORS.iter().find(|it| self.rest.starts_with(it.0)).filter(|it| it.1 > looser)
        {
            self.take(token);
            left = Node::binary(operator, left, self.binary(binding, depth + 1)?);
        }
        Ok(left)
    }

    fn operand(&mut self, depth: usize) -> Result<Node> {
        let prefixes: [(&str, Binary); 3] =
            [("-", i64::wrapping_sub), ("!", |_, b| (b == 0).into()), ("~", |_, b| !b)];
        if let Some((_, operator)) = prefixes.into_iter().find(|(token, _)| self.take(token)) {
            return Ok(Node::binary(operator, Node::Number(0), self.binary(TIGHTEST, depth)?));
        } else if self.take("(") {
            return self.enclosed(")", "`)`", depth);
        } else if self.take("[") {
            return Ok(Node::Byte(self.enclosed("]", "`]`", depth)?.into()));
        } else if let [b'\'', character @ b' '..=b'~', b'\'', ..] = *self.rest.as_bytes() {
            self.rest = self.rest[3..].trim_start();
            return Ok(Node::Number(character.into()));
        }
        let is_part = |c: char| c.is_alphanumeric() || "_.$?@#".contains(c);
        let word = &self.rest[..self.rest.find(|c| !is_part(c)).unwrap_or(self.rest.len())];
        if word.is_empty() {
            return Err(self.lacks("a value"));
        }
        self.take(word);
        if word.eq_ignore_ascii_case("word") && self.take("[") {
            return Ok(Node::Word(self.enclosed("]", "`]`", depth)?.into()));
        }
        self.word(word)
    }

    fn enclosed(&mut self, close: &str, name: &'static str, depth: usize) -> Result<Node> {
        let inner = self.binary(0, depth)?;
        if self.take(close) { Ok(inner) } else { Err(self.lacks(name)) }
    }

    fn word(&self, word: &str) -> Result<Node> {
        let is = |name: &str| word.eq_ignore_ascii_case(name);
        let flag = Flag::all(Model::I8085).iter().find(|flag| is(flag.name()));
        Ok(if let Some(&(_, register)) = REGISTERS.iter().find(|(name, _)| is(name)) {
            Node::Register(register)
        } else if is("M") {
            Node::Byte(Node::Register(Registers::hl).into())
        } else if let Some(address) = self.program.symbols().address_of(word) {
            Node::Number(address.into())
        } else if let Some(&flag) = flag {
            Node::Flag(flag)
        } else if is("T") {
            Node::Clock
        } else if let Some(digits) = word.strip_prefix('#') {
            let number = digits.replace('_', "").parse();
            Node::Number(number.map_err(|_| ExpressionError::Unexpected(word.to_owned()))?)
        } else {
            Node::Number(parse_hex(word).or_else(|_| self.program.address(word))?.into())
        })
    }
}
