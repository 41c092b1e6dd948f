//! The instruction set turned around: from a mnemonic to its opcodes.

use std::collections::HashMap;
use std::sync::LazyLock;

use crate::isa::{Field, Model, Opcode, Syntax};

pub(super) struct Mnemonic {
    pub name: &'static str,
    /// In order of opcode. All have the same number and kinds of field.
    pub forms: Vec<Form>,
}

#[derive(Clone, Copy)]
pub(super) struct Form {
    pub opcode: u8,
    pub fields: [Option<Field>; 2],
}

/// The 8085 gives all 256 opcodes a name of their own, and the 8080's are among them.
static MNEMONICS: LazyLock<HashMap<&str, Mnemonic>> = LazyLock::new(|| {
    let mut mnemonics = HashMap::new();
    for opcode in 0..=u8::MAX {
        let Syntax { names, fields } = Syntax::of(Opcode::of(Model::I8085, opcode).operation);
        for &name in names {
            let mnemonic = mnemonics.entry(name).or_insert(Mnemonic { name, forms: Vec::new() });
            mnemonic.forms.push(Form { opcode, fields });
        }
    }
    mnemonics
});

impl Mnemonic {
    /// `name` is in upper case.
    pub fn named(name: &str) -> Option<&'static Self> {
        MNEMONICS.get(name)
    }

    pub fn names() -> impl Iterator<Item = &'static str> {
        MNEMONICS.keys().copied()
    }

    /// The opcode whose register fields are zero: the mnemonic's value in an expression.
    pub fn base_opcode(&self) -> u8 {
        self.forms[0].opcode
    }

    pub fn fields(&self) -> impl Iterator<Item = Field> {
        self.forms[0].fields.into_iter().flatten()
    }

    pub fn length(&self) -> usize {
        Opcode::of(Model::I8085, self.base_opcode()).length.into()
    }

    pub fn exists_on(&self, model: Model) -> bool {
        model == Model::I8085 || !Opcode::of(model, self.base_opcode()).undocumented
    }

    pub fn is_undocumented(&self) -> bool {
        Opcode::of(Model::I8085, self.base_opcode()).undocumented
    }

    /// The registers that it takes as one of its operands.
    pub fn registers(&self, position: usize) -> Vec<&'static str> {
        let is_taken = |name| self.forms.iter().any(|form| form.fields[position] == Some(name));
        REGISTERS.iter().map(|&(name, _)| name).filter(|name| is_taken(Field::Name(name))).collect()
    }

    /// The opcode for these registers, which are all of its register operands.
    pub fn opcode_with(&self, registers: &[&'static str]) -> Option<u8> {
        let matches = |form: &&Form| {
            let names = form.fields.iter().filter_map(|field| match field {
                Some(Field::Name(name)) => Some(name),
                _ => None,
            });
            names.eq(registers)
        };
        self.forms.iter().find(matches).map(|form| form.opcode)
    }
}

/// With the numbers that they have in the period's expressions.
pub(super) const REGISTERS: [(&str, u16); 10] = [
    ("A", 7),
    ("B", 0),
    ("C", 1),
    ("D", 2),
    ("E", 3),
    ("H", 4),
    ("L", 5),
    ("M", 6),
    ("SP", 6),
    ("PSW", 6),
];

/// The register that a name in any letter case spells, and its number.
pub(super) fn register(name: &str) -> Option<(&'static str, u16)> {
    REGISTERS.into_iter().find(|(register, _)| register.eq_ignore_ascii_case(name))
}
