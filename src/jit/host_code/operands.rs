//! What host instructions work on, whatever the host.
//!
//! ```text
//! Place::at(Reg::Hl, RAM)      the guest's byte at HL, in flat memory
//! ```

/// Bytes of stack for the spills and the calls of any one region. It is under a page, so opening it
/// cannot step over a stack's guard.
pub(in crate::jit) const SHARED_FRAME: u32 = 3072;

/// A host register, by what it holds. The first six are a region's arguments, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::jit) enum Reg {
    Base,
    Bc,
    De,
    Hl,
    Sp,
    Budget,
    /// Copies of three slots.
    A,
    Result,
    Carry,
    /// Any of the assembler's tests and jumps may change it.
    Scratch,
    /// Where the bytes of an access are in the arena.
    Low,
    High,
    Value,
    Address,
}

impl Reg {
    pub const PAIRS: [Self; 4] = [Self::Bc, Self::De, Self::Hl, Self::Sp];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::jit) enum Input {
    Reg(Reg),
    Constant(i32),
}

impl From<Reg> for Input {
    fn from(reg: Reg) -> Self {
        Self::Reg(reg)
    }
}

impl From<i32> for Input {
    fn from(constant: i32) -> Self {
        Self::Constant(constant)
    }
}

/// A position in the arena.
#[derive(Clone, Copy, Debug)]
pub(in crate::jit) struct Place {
    pub index: Option<Reg>,
    pub offset: i32,
}

impl Place {
    pub fn in_frame(offset: usize) -> Self {
        Self { index: None, offset: offset as i32 }
    }

    pub fn at(index: impl Into<Input>, offset: u32) -> Self {
        match index.into() {
            Input::Reg(index) => Self { index: Some(index), offset: offset as i32 },
            Input::Constant(index) => Self { index: None, offset: offset as i32 + index },
        }
    }

    pub fn plus(self, distance: u32) -> Self {
        Self { offset: self.offset + distance as i32, ..self }
    }
}

/// Shifts are by constants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::jit) enum Arithmetic {
    Add,
    Sub,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
}
