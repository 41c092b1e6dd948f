//! What an instruction does, with typed operands and without its immediate value.

/// An 8-bit register. The discriminant is its field in an opcode.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Register {
    B = 0,
    C = 1,
    D = 2,
    E = 3,
    H = 4,
    L = 5,
    A = 7,
}

#[cfg(feature = "jit")]
impl Register {
    /// The pair that it is half of, and whether it is the high half.
    pub(crate) fn half_of(self) -> Option<(Pair, bool)> {
        let pair = [Pair::Bc, Pair::De, Pair::Hl].get(self as usize / 2)?;
        Some((*pair, (self as u8).is_multiple_of(2)))
    }
}

/// Where an 8-bit value comes from or goes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operand {
    Register(Register),
    /// `M`: the byte that HL points at.
    Memory,
    /// The instruction's second byte.
    Immediate,
}

/// A 16-bit register.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Pair {
    Bc,
    De,
    Hl,
    Sp,
}

/// What PUSH and POP move.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum StackPair {
    Pair(Pair),
    /// The accumulator and the flags.
    Psw,
}

/// An operation of the accumulator with a second byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Alu {
    Add,
    Adc,
    Sub,
    Sbb,
    Ana,
    Xra,
    Ora,
    Cmp,
}

/// A rotation of the accumulator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Rotation {
    Rlc,
    Rrc,
    Ral,
    Rar,
}

/// When a jump, call or return is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Condition {
    Always,
    NotZero,
    Zero,
    NoCarry,
    Carry,
    ParityOdd,
    ParityEven,
    Plus,
    Minus,
    NotK,
    K,
    Overflow,
}

/// An instruction without its immediate value, under Intel's mnemonic where there is one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operation {
    /// MOV, or MVI when the source is immediate.
    Move {
        to: Operand,
        from: Operand,
    },
    Lxi(Pair),
    Lda,
    Sta,
    Lhld,
    Shld,
    Ldax(Pair),
    Stax(Pair),
    Xchg,

    Alu(Alu, Operand),
    Inr(Operand),
    Dcr(Operand),
    Inx(Pair),
    Dcx(Pair),
    Dad(Pair),
    Daa,
    Rotate(Rotation),
    Cma,
    Stc,
    Cmc,

    Jump(Condition),
    Call(Condition),
    Return(Condition),
    /// RST, or RSTV with [`Condition::Overflow`]. The byte is the address called.
    Restart(Condition, u8),
    Pchl,

    Push(StackPair),
    Pop(StackPair),
    Xthl,
    Sphl,

    In,
    Out,
    Ei,
    Di,
    Hlt,
    Nop,
    Rim,
    Sim,

    Dsub,
    Arhl,
    Rdel,
    /// LDHI or LDSI: DE becomes the pair plus an unsigned byte.
    LoadOffset(Pair),
    Shlx,
    Lhlx,
}

impl Operation {
    /// The condition of a jump, call, restart or return.
    #[inline(always)]
    pub(crate) const fn condition(self) -> Option<Condition> {
        match self {
            Self::Jump(condition)
            | Self::Call(condition)
            | Self::Return(condition)
            | Self::Restart(condition, _) => Some(condition),
            Self::Pchl => Some(Condition::Always),
            _ => None,
        }
    }
}
