//! A decoded instruction, as debuggers and tracers see it.

use std::fmt;

use super::{Condition, Field, Model, Opcode, Operation, Syntax};

/// One instruction with its immediate value. It displays in Intel's syntax.
///
/// ```
/// use jit85::{Instruction, Model};
///
/// let instruction = Instruction::decode(Model::I8085, [0xC2, 0x00, 0xF0]);
/// assert_eq!(instruction.to_string(), "JNZ 0F000H");
/// assert_eq!((instruction.t_states(false), instruction.t_states(true)), (7, 10));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Instruction {
    opcode: Opcode,
    bytes: [u8; 3],
}

/// How an instruction can change the flow of control.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Flow {
    /// The next instruction follows.
    Next,
    /// JMP, a conditional jump or PCHL.
    Jump,
    /// CALL, a conditional call, RST or RSTV.
    Call,
    /// RET or a conditional return.
    Return,
    /// HLT.
    Halt,
}

impl Instruction {
    /// Decodes the instruction that `bytes` starts with. Bytes past its length are ignored.
    pub fn decode(model: Model, mut bytes: [u8; 3]) -> Self {
        let opcode = Opcode::of(model, bytes[0]);
        bytes[usize::from(opcode.length)..].fill(0);
        Self { opcode, bytes }
    }

    /// The one, two or three bytes that encode it.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes[..usize::from(self.opcode.length)]
    }

    /// Its time without wait states. `taken` matters to conditional branches only.
    pub fn t_states(&self, taken: bool) -> u8 {
        self.opcode.t_states_if(taken)
    }

    /// Whether Intel left this encoding unpublished: one of the 8085's ten extra instructions,
    /// or an 8080 opcode that repeats another.
    pub fn is_undocumented(&self) -> bool {
        self.opcode.undocumented
    }

    /// What kind of branch it is, if any.
    pub fn flow(&self) -> Flow {
        match self.opcode.operation {
            Operation::Jump(_) | Operation::Pchl => Flow::Jump,
            Operation::Call(_) | Operation::Restart(..) => Flow::Call,
            Operation::Return(_) => Flow::Return,
            Operation::Hlt => Flow::Halt,
            _ => Flow::Next,
        }
    }

    /// Whether it is a branch that depends on a flag.
    pub fn is_conditional(&self) -> bool {
        self.opcode.operation.condition().is_some_and(|condition| condition != Condition::Always)
    }

    /// Its 16-bit operand, if it has one: an address, or the value of an LXI.
    pub fn word(&self) -> Option<u16> {
        (self.opcode.length == 3).then(|| u16::from_le_bytes([self.bytes[1], self.bytes[2]]))
    }

    /// The text that `Display` gives, with `name` in place of a 16-bit operand.
    pub fn with_name(&self, name: &str) -> String {
        self.text(Some(name))
    }

    #[cfg(feature = "jit")]
    pub(crate) fn operation(&self) -> Operation {
        self.opcode.operation
    }

    fn text(&self, name: Option<&str>) -> String {
        let syntax = Syntax::of(self.opcode.operation);
        let mut text = String::from(syntax.names[0]);
        for (field, separator) in syntax.fields.into_iter().flatten().zip([' ', ',']) {
            text.push(separator);
            let [_, low, high] = self.bytes;
            text += &match (field, name) {
                (Field::Name(name), _) | (Field::Word, Some(name)) => name.to_owned(),
                (Field::Vector(number), _) => number.to_string(),
                (Field::Byte, _) => hexadecimal(format!("{low:02X}")),
                (Field::Word, None) => hexadecimal(format!("{high:02X}{low:02X}")),
            };
        }
        text
    }
}

/// A number must start with a digit, or an assembler takes it for a name.
fn hexadecimal(digits: String) -> String {
    let zero = if digits.starts_with(|c: char| c.is_ascii_digit()) { "" } else { "0" };
    format!("{zero}{digits}H")
}

impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text(None))
    }
}
