//! The instruction sets of the 8085 and the 8080, described once.
//!
//! [`Opcode::decode`] says what a byte means on a model, how long the instruction is and how
//! many T-states it takes. Both engines, the assembler and the disassembler start from it.

mod decode;
mod instruction;
mod operation;
mod syntax;
mod traffic;

pub(crate) use decode::{CYCLE, DATA_PHASE, Opcode};
pub use instruction::{Flow, Instruction};
pub(crate) use operation::{
    Alu, Condition, Operand, Operation, Pair, Register, Rotation, StackPair,
};
pub(crate) use syntax::{Field, Syntax};
pub(crate) use traffic::{DataAccess, Pointer, Traffic};

use std::fmt;

/// The processor to emulate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Model {
    /// The 8085, with its ten undocumented instructions and its V and K flags.
    #[default]
    I8085,
    /// The 8080, whose twelve unassigned opcodes repeat other instructions.
    I8080,
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::I8085 => "8085",
            Self::I8080 => "8080",
        })
    }
}
