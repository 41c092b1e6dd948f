//! The table of dialects: every point on which the assemblers that we read disagree.
//!
//! There is one parser. It asks these rules, and never which dialect it is reading.

use super::directive::{Directive, Ending, Fill, Test};
use super::escape::Escapes;
use super::number::Base;
use super::operator::{self, Arithmetic};
use super::settings::Dialect;

#[derive(Clone, Copy)]
pub(super) struct Rules {
    /// Whose they are, for messages.
    pub owner: &'static str,

    /// What may stand between two statements on a line.
    pub separators: &'static [u8],
    pub bang_ends_comment: bool,
    pub layout: Layout,
    /// Directives that others lack, or that mean something else here.
    pub directives: &'static [(&'static str, Directive)],
    pub dollar_counts_in_names: bool,
    pub locals: Locals,
    pub constants: &'static [(&'static str, i32)],

    pub base: Base,
    pub arithmetic: Arithmetic,
    pub escapes: Escapes,
    pub first_character_is_low: bool,
    /// `#` and `/` take a byte of all that follows, and `"A"` has its high bit set.
    pub has_byte_marks: bool,
    /// A value that is too large for a byte gives its low byte.
    pub truncates: bool,
    pub registers_are_numbers: bool,
    /// Other names for pairs.
    pub pairs: &'static [(&'static str, &'static str)],

    /// In a list, `$` is the address of the item and not of the statement.
    pub location_follows_list: bool,
    pub word_strings: WordStrings,
    pub org_label_is_old_address: bool,
    pub may_overwrite: bool,
    /// DS lays down zeros, as many as its last operand says.
    pub space_is_zeros: bool,
    pub macros: MacroRules,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Layout {
    Free,
    /// A word in the first column is a label, and a space after the operands starts a comment.
    Fields,
    /// A directive's line starts with `#`.
    Hashed,
}

/// Which names may be defined again further down.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Locals {
    None,
    /// Those that start with `.` or `$$`, after each other label.
    AfterLabel,
    /// Those that start with `_`, after each `.MODULE`.
    InModule,
}

/// What DW makes of a string.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum WordStrings {
    Number,
    Bytes,
    /// Between double quotes, a word for each character.
    Widened,
}

#[derive(Clone, Copy)]
pub(super) struct MacroRules {
    /// In an argument, it makes the next character plain.
    pub escape: Option<char>,
    /// An argument is turned into capitals, outside its strings.
    pub capitalises: bool,
    /// `&`, `%` and angle brackets have their meanings. Without them a parameter is replaced in
    /// strings too, and every label in a body is local.
    pub has_marks: bool,
    /// In a string, a parameter must be written in capitals.
    pub needs_capitals_in_strings: bool,
    pub endm_closes_if: bool,
}

const MACROS: MacroRules = MacroRules {
    escape: None,
    capitalises: false,
    has_marks: true,
    needs_capitals_in_strings: false,
    endm_closes_if: false,
};

/// For a source that does not say whose it is.
const COMMON: Rules = Rules {
    owner: "most assemblers",
    separators: b"!",
    bang_ends_comment: false,
    layout: Layout::Free,
    directives: &[],
    dollar_counts_in_names: false,
    locals: Locals::None,
    constants: &[],
    base: Base::Decimal,
    arithmetic: operator::PERIOD,
    escapes: Escapes::None,
    first_character_is_low: false,
    has_byte_marks: false,
    truncates: false,
    registers_are_numbers: false,
    pairs: &[],
    location_follows_list: false,
    word_strings: WordStrings::Number,
    org_label_is_old_address: false,
    may_overwrite: false,
    space_is_zeros: false,
    macros: MACROS,
};

/// What the others start from.
const PLAIN: Rules =
    Rules { separators: b"", dollar_counts_in_names: true, may_overwrite: true, ..COMMON };

const INTEL: Rules = Rules {
    owner: "Intel's ASM80",
    arithmetic: operator::INTEL,
    registers_are_numbers: true,
    org_label_is_old_address: true,
    macros: MacroRules { escape: Some('!'), ..MACROS },
    ..PLAIN
};

const DRI: Rules = Rules {
    owner: "Digital Research's assemblers",
    separators: b"!",
    bang_ends_comment: true,
    dollar_counts_in_names: false,
    arithmetic: operator::DRI,
    first_character_is_low: true,
    registers_are_numbers: true,
    pairs: &[("A", "PSW")],
    location_follows_list: true,
    macros: MacroRules {
        escape: Some('^'),
        capitalises: true,
        needs_capitals_in_strings: true,
        // Their own DISKDEF.LIB relies on it.
        endm_closes_if: true,
        ..MACROS
    },
    ..PLAIN
};

const M80: Rules = Rules {
    owner: "Microsoft's M80",
    arithmetic: operator::M80,
    location_follows_list: true,
    ..INTEL
};

const AS: Rules = Rules {
    owner: "Macro Assembler AS",
    directives: &[("PORT", Directive::Equ)],
    locals: Locals::AfterLabel,
    constants: &[("TRUE", 1), ("FALSE", 0)],
    arithmetic: operator::AS,
    escapes: Escapes::As,
    word_strings: WordStrings::Widened,
    org_label_is_old_address: true,
    macros: MacroRules { capitalises: true, has_marks: false, ..MACROS },
    ..PLAIN
};

const TASM: Rules = Rules {
    owner: "TASM",
    separators: b"\\",
    directives: &[
        ("*=", Directive::Org),
        ("$=", Directive::Org),
        (".CSEG", Directive::Ignored),
        (".DSEG", Directive::Ignored),
    ],
    locals: Locals::InModule,
    arithmetic: operator::LEFT_TO_RIGHT,
    escapes: Escapes::Tasm,
    truncates: true,
    ..PLAIN
};

const ASM85: Rules = Rules {
    owner: "asm85",
    arithmetic: operator::ASM85,
    escapes: Escapes::Asm85,
    truncates: true,
    word_strings: WordStrings::Bytes,
    org_label_is_old_address: true,
    ..PLAIN
};

const Z80PACK: Rules = Rules {
    owner: "z80pack's z80asm",
    directives: &[("DC", Directive::Text(Ending::HighBit)), ("EXTRN", Directive::Ignored)],
    arithmetic: operator::Z80PACK,
    macros: MacroRules { escape: Some('^'), needs_capitals_in_strings: true, ..MACROS },
    ..PLAIN
};

const PRETTY: Rules = Rules {
    owner: "Pretty 8080 Assembler",
    separators: b"\\",
    directives: &[("STR", Directive::Db), (".END", Directive::Ignored)],
    arithmetic: operator::JAVASCRIPT,
    pairs: &[("A", "PSW"), ("BC", "B"), ("DE", "D"), ("HL", "H")],
    org_label_is_old_address: true,
    space_is_zeros: true,
    ..PLAIN
};

const SB: Rules = Rules {
    owner: "SB-Assembler",
    layout: Layout::Fields,
    directives: &[
        (".OR", Directive::Org),
        (".EQ", Directive::Equ),
        (".SE", Directive::Set),
        (".DA", Directive::Mixed),
        (".HS", Directive::HexString),
        (".AS", Directive::Db),
        (".AT", Directive::Text(Ending::HighBit)),
        (".AZ", Directive::Text(Ending::Zero)),
        (".BS", Directive::Space(Fill::Count)),
        (".NO", Directive::Space(Fill::UpTo)),
        (".PH", Directive::Phase),
        (".EP", Directive::Dephase),
        (".DO", Directive::If(Test::True)),
        (".EL", Directive::Else),
        (".FI", Directive::Endif),
        (".IN", Directive::Include(".asm")),
        (".EN", Directive::End),
        (".TF", Directive::Ignored),
        (".LF", Directive::Ignored),
        (".SF", Directive::Ignored),
        (".EF", Directive::Ignored),
        (".LI", Directive::Ignored),
    ],
    locals: Locals::AfterLabel,
    arithmetic: operator::SB,
    escapes: Escapes::Quoting,
    has_byte_marks: true,
    truncates: true,
    ..PLAIN
};

const MITRA: Rules = Rules {
    owner: "Jubin Mitra's simulator",
    layout: Layout::Hashed,
    directives: &[("BEGIN", Directive::Begin)],
    base: Base::HexadecimalUnlessMarked,
    ..PLAIN
};

impl Rules {
    pub fn of(dialect: Dialect) -> &'static Self {
        match dialect {
            Dialect::Auto => &COMMON,
            Dialect::Intel => &INTEL,
            Dialect::Dri => &DRI,
            Dialect::M80 => &M80,
            Dialect::As => &AS,
            Dialect::Tasm => &TASM,
            Dialect::Asm85 => &ASM85,
            Dialect::Z80pack => &Z80PACK,
            Dialect::Pretty => &PRETTY,
            Dialect::Sb => &SB,
            Dialect::Mitra => &MITRA,
        }
    }

    /// `name` is in upper case.
    pub fn directive(&self, name: &str) -> Option<Directive> {
        let own = self.directives.iter().find(|(own, _)| *own == name);
        own.map(|&(_, directive)| directive).or_else(|| Directive::named(name))
    }
}

/// The rules by which one source is read.
pub(super) struct Reading {
    pub rules: Rules,
    /// Nothing names one assembler, so the rules are the common ones.
    pub is_common: bool,
    /// The other assemblers that it may have been written for.
    pub rivals: Vec<&'static Rules>,
}

impl Reading {
    /// The answer to a question that the rules decide, and a rival that answers otherwise.
    ///
    /// The common rules only break ties: where all the rivals agree, their answer holds.
    pub fn settle<T: PartialEq>(
        &self,
        own: T,
        answer: impl Fn(&Rules) -> Option<T>,
    ) -> (T, Option<&'static Rules>) {
        let mut answers: Vec<_> =
            self.rivals.iter().filter_map(|&rival| Some((rival, answer(rival)?))).collect();
        let dissenter = answers.iter().find(|(_, other)| *other != own).map(|&(rival, _)| rival);
        let agree = answers.windows(2).all(|pair| pair[0].1 == pair[1].1);
        match answers.pop() {
            Some((_, agreed)) if agree && self.is_common => (agreed, None),
            _ => (own, dissenter),
        }
    }
}
