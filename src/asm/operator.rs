//! The operators: how they are spelled, how tightly they bind, and what they compute.

use Operator::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
    ShiftLeft,
    ShiftRight,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    And,
    Or,
    Xor,
    Both,
    Either,
    OneOf,
    Plus,
    Negate,
    Not,
    /// `~`, which binds more tightly than NOT.
    Complement,
    Neither,
    High,
    Low,
}

/// Which values count as true.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Truth {
    LowestBit,
    NonZero,
}

impl Truth {
    pub fn holds(self, value: i32) -> bool {
        match self {
            Self::LowestBit => value & 1 == 1,
            Self::NonZero => value != 0,
        }
    }
}

/// How one assembler works out an expression.
#[derive(Clone, Copy)]
pub(super) struct Arithmetic {
    /// From the loosest binding to the tightest. Operators that are left out share a last level.
    pub levels: &'static [&'static [Operator]],
    /// Spellings that mean something else here.
    pub own_spellings: &'static [(&'static str, Operator)],
    /// It has operators such as SHL and HIGH.
    pub has_words: bool,
    /// It has operators such as `<<` and `&`.
    pub has_signs: bool,
    pub words_bind_first: bool,
    /// Values are signed and have 32 bits. Otherwise they are unsigned and have 16.
    pub is_wide: bool,
    /// Division alone takes 16 bits as signed.
    pub divides_signed: bool,
    pub true_value: i32,
    pub truth: Truth,
}

const COMPARISONS: &[Operator] = &[Equal, Unequal, Less, AtMost, Greater, AtLeast];
const PRODUCTS: &[Operator] = &[Multiply, Divide, Remainder, ShiftLeft, ShiftRight];
const SIGNED_SUMS: &[Operator] = &[Add, Subtract, Plus, Negate];
const SUMS: &[Operator] = &[Add, Subtract];

/// Intel's order, with every spelling.
pub(super) const PERIOD: Arithmetic = Arithmetic {
    levels: &[
        &[Either, OneOf],
        &[Both],
        &[Or, Xor],
        &[And],
        &[Not],
        COMPARISONS,
        SIGNED_SUMS,
        PRODUCTS,
    ],
    own_spellings: &[],
    has_words: true,
    has_signs: true,
    words_bind_first: false,
    is_wide: false,
    divides_signed: false,
    true_value: 0xFFFF,
    truth: Truth::NonZero,
};

pub(super) const INTEL: Arithmetic =
    Arithmetic { has_signs: false, truth: Truth::LowestBit, ..PERIOD };

pub(super) const DRI: Arithmetic = Arithmetic {
    levels: &[
        &[High, Low],
        &[Either, OneOf],
        &[Both],
        &[Or, Xor],
        &[And],
        &[Not],
        COMPARISONS,
        SIGNED_SUMS,
        PRODUCTS,
    ],
    ..INTEL
};

pub(super) const M80: Arithmetic = Arithmetic { has_signs: false, divides_signed: true, ..PERIOD };

pub(super) const Z80PACK: Arithmetic = Arithmetic {
    levels: &[&[Either, OneOf], &[Both], &[And, Or, Xor], COMPARISONS, SUMS, PRODUCTS],
    ..PERIOD
};

pub(super) const ASM85: Arithmetic = Arithmetic {
    levels: &[
        &[Either, OneOf],
        &[Both],
        &[Neither],
        &[Or, Xor],
        &[And],
        COMPARISONS,
        SUMS,
        PRODUCTS,
    ],
    own_spellings: &[("AND", Both), ("OR", Either), ("XOR", OneOf), ("NOT", Neither)],
    truth: Truth::LowestBit,
    ..PERIOD
};

/// No operator binds more tightly than another.
pub(super) const LEFT_TO_RIGHT: Arithmetic =
    Arithmetic { levels: &[], has_words: false, is_wide: true, true_value: 1, ..PERIOD };

pub(super) const SB: Arithmetic =
    Arithmetic { levels: &[&[Complement]], own_spellings: &[("\\", Remainder)], ..LEFT_TO_RIGHT };

pub(super) const AS: Arithmetic = Arithmetic {
    levels: &[
        COMPARISONS,
        &[OneOf],
        &[Either],
        &[Both],
        SIGNED_SUMS,
        &[Multiply, Divide, Remainder],
        &[Power],
        &[Xor],
        &[Or],
        &[And],
        &[ShiftLeft, ShiftRight],
    ],
    own_spellings: &[("^", Power), ("!", Xor)],
    ..LEFT_TO_RIGHT
};

pub(super) const JAVASCRIPT: Arithmetic = Arithmetic {
    levels: &[
        &[Either, OneOf],
        &[Both],
        &[Or],
        &[Xor],
        &[And],
        &[Equal, Unequal],
        &[Less, AtMost, Greater, AtLeast],
        &[ShiftLeft, ShiftRight],
        SUMS,
        &[Multiply, Divide, Remainder],
    ],
    has_words: true,
    words_bind_first: true,
    ..LEFT_TO_RIGHT
};

/// Text pasted from a document has dashes for minus signs.
const MINUS: &[&str] = &["-", "–", "−"];

const INFIX: [(&[&str], Operator); 19] = [
    (&["+"], Add),
    (MINUS, Subtract),
    (&["*"], Multiply),
    (&["/"], Divide),
    (&["MOD", "%", "#"], Remainder),
    (&["SHL", "<<"], ShiftLeft),
    (&["SHR", ">>"], ShiftRight),
    (&["EQ", "=", "=="], Equal),
    (&["NE", "<>", "!="], Unequal),
    (&["LT", "<"], Less),
    (&["LE", "<="], AtMost),
    (&["GT", ">"], Greater),
    (&["GE", ">="], AtLeast),
    (&["AND", "&"], And),
    (&["OR", "|"], Or),
    (&["XOR", "^"], Xor),
    (&["&&"], Both),
    (&["||"], Either),
    (&["!!"], OneOf),
];

const PREFIX: [(&[&str], Operator); 7] = [
    (&["+"], Plus),
    (MINUS, Negate),
    (&["NOT"], Not),
    (&["~"], Complement),
    (&["!", "~~"], Neither),
    (&["HIGH", ">"], High),
    (&["LOW", "<"], Low),
];

fn find(table: &[(&[&str], Operator)], spelling: &str) -> Option<Operator> {
    let is_spelling = |name: &&str| name.eq_ignore_ascii_case(spelling);
    table.iter().find(|(names, _)| names.iter().any(is_spelling)).map(|&(_, operator)| operator)
}

/// Whether it joins two values in most dialects.
pub(super) fn is_infix(spelling: &str) -> bool {
    find(&INFIX, spelling).is_some()
}

fn is_word(spelling: &str) -> bool {
    spelling.starts_with(|c: char| c.is_ascii_alphabetic())
}

impl Arithmetic {
    pub fn infix(&self, spelling: &str) -> Option<Operator> {
        self.own(spelling).filter(|&own| own != Neither).or_else(|| find(&INFIX, spelling))
    }

    pub fn prefix(&self, spelling: &str) -> Option<Operator> {
        self.own(spelling).filter(|&own| own == Neither).or_else(|| find(&PREFIX, spelling))
    }

    fn own(&self, spelling: &str) -> Option<Operator> {
        let own = self.own_spellings.iter().find(|(name, _)| name.eq_ignore_ascii_case(spelling));
        own.map(|&(_, operator)| operator)
    }

    /// Whether the assembler itself would take this spelling of an operator.
    pub fn has(&self, spelling: &str) -> bool {
        match spelling {
            "+" | "-" | "*" | "/" => true,
            _ if is_word(spelling) => self.has_words,
            _ => self.has_signs,
        }
    }

    /// From 1, for the loosest.
    pub fn level(&self, operator: Operator, spelling: &str) -> usize {
        let listed = self.levels.iter().position(|level| level.contains(&operator));
        let listed = listed.filter(|_| !(self.words_bind_first && is_word(spelling)));
        1 + listed.unwrap_or(self.levels.len())
    }

    pub fn wrap(&self, value: i32) -> i32 {
        if self.is_wide { value } else { value & 0xFFFF }
    }

    /// A prefix operator has only the right operand. The error says why there is no result.
    pub fn apply(&self, operator: Operator, left: i32, right: i32) -> Result<i32, &'static str> {
        let compared = |holds: bool| if holds { self.true_value } else { 0 };
        let decided = |holds: bool| match self.truth {
            Truth::LowestBit => compared(holds),
            Truth::NonZero => holds.into(),
        };
        let holds = |value| self.truth.holds(value);
        let value = match operator {
            Add => left.wrapping_add(right),
            Subtract => left.wrapping_sub(right),
            Multiply => left.wrapping_mul(right),
            Divide | Remainder if right == 0 => return Err("division by zero"),
            Divide if self.divides_signed => (left as i16).wrapping_div(right as i16).into(),
            Divide => left.wrapping_div(right),
            Remainder => left.wrapping_rem(right),
            Power => left.checked_pow(right as u32).ok_or("this power does not fit in 32 bits")?,
            ShiftLeft => left.unbounded_shl(right as u32),
            ShiftRight => left.unbounded_shr(right as u32),
            Equal => compared(left == right),
            Unequal => compared(left != right),
            Less => compared(left < right),
            AtMost => compared(left <= right),
            Greater => compared(left > right),
            AtLeast => compared(left >= right),
            And => left & right,
            Or => left | right,
            Xor => left ^ right,
            Both => decided(holds(left) && holds(right)),
            Either => decided(holds(left) || holds(right)),
            OneOf => decided(holds(left) != holds(right)),
            Plus => right,
            Negate => right.wrapping_neg(),
            Not | Complement => !right,
            Neither => decided(!holds(right)),
            High => (right >> 8) & 0xFF,
            Low => right & 0xFF,
        };
        Ok(self.wrap(value))
    }
}
