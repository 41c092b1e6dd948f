//! The accumulator and the flags in the groups that are written together, and which of them each
//! operation reads and writes.
//!
//! A read that is missing here would let a flag be skipped that is needed, so no `match` has a
//! wildcard. `ADC B` reads A and Carry and writes every slot; `INR B` writes all flags but Carry.

use std::ops::{BitAnd, BitOr, BitOrAssign, Sub};

use crate::isa::{Alu, Condition, Model, Operand, Operation, Register, Rotation, StackPair};

/// The accumulator, or a group of flags that are always written together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Slot {
    A,
    Result,
    Carry,
    Half,
    Over,
    K,
}

impl Slot {
    pub const ALL: [Self; 6] =
        [Self::A, Self::Result, Self::Carry, Self::Half, Self::Over, Self::K];
}

/// A set of [`Slot`]s.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Slots(u8);

const A: Slots = Slots::of(Slot::A);
const RESULT: Slots = Slots::of(Slot::Result);
const CARRY: Slots = Slots::of(Slot::Carry);
const HALF: Slots = Slots::of(Slot::Half);
const OVER: Slots = Slots::of(Slot::Over);
const K: Slots = Slots::of(Slot::K);
const FLAGS: Slots = Slots(RESULT.0 | CARRY.0 | HALF.0 | OVER.0 | K.0);

impl Slots {
    pub const NONE: Self = Self(0);

    pub const fn of(slot: Slot) -> Self {
        Self(1 << slot as u8)
    }

    /// Every slot that the model has.
    pub fn all(model: Model) -> Self {
        match model {
            Model::I8085 => A | FLAGS,
            Model::I8080 => A | RESULT | CARRY | HALF,
        }
    }

    pub fn contains(self, slot: Slot) -> bool {
        self.0 & Self::of(slot).0 != 0
    }

    pub fn iter(self) -> impl Iterator<Item = Slot> {
        Slot::ALL.into_iter().filter(move |&slot| self.contains(slot))
    }

    pub fn read_by(operation: Operation) -> Self {
        Self::effects(operation).0
    }

    pub fn written_by(operation: Operation) -> Self {
        Self::effects(operation).1
    }

    fn effects(operation: Operation) -> (Self, Self) {
        use Operation::*;
        const NONE: Slots = Slots::NONE;
        let of_operand = |operand| if operand == ACCUMULATOR { A } else { NONE };
        match operation {
            Move { to, from } => (of_operand(from), of_operand(to)),
            Operation::Alu(self::Alu::Xra | self::Alu::Sub, ACCUMULATOR) => (NONE, A | FLAGS),
            Operation::Alu(self::Alu::Adc | self::Alu::Sbb, _) => (A | CARRY, A | FLAGS),
            Operation::Alu(self::Alu::Cmp, _) => (A, FLAGS),
            Operation::Alu(..) => (A, A | FLAGS),
            Inr(operand) | Dcr(operand) => {
                (of_operand(operand), of_operand(operand) | (FLAGS - CARRY))
            }
            Inx(_) | Dcx(_) => (NONE, K),
            Dad(_) | Arhl => (NONE, CARRY | OVER),
            Rdel => (CARRY, CARRY | OVER),
            Dsub => (NONE, FLAGS),
            Daa => (A | CARRY | HALF | RESULT, A | FLAGS),
            Rotate(Rotation::Ral | Rotation::Rar) => (A | CARRY, A | CARRY | OVER),
            Rotate(Rotation::Rlc | Rotation::Rrc) => (A, A | CARRY | OVER),
            Cma => (A, A),
            Stc => (NONE, CARRY),
            Cmc => (CARRY, CARRY),
            Lda | Ldax(_) | In | Rim => (NONE, A),
            Sta | Stax(_) | Out | Sim => (A, NONE),
            Push(StackPair::Psw) => (A | FLAGS, NONE),
            Pop(StackPair::Psw) => (NONE, A | FLAGS),
            Jump(condition) | Call(condition) | Return(condition) | Restart(condition, _) => {
                (Self::tested_by(condition), NONE)
            }
            Push(StackPair::Pair(_))
            | Pop(StackPair::Pair(_))
            | Lxi(_)
            | Lhld
            | Shld
            | Xchg
            | Pchl
            | Xthl
            | Sphl
            | Ei
            | Di
            | Hlt
            | Nop
            | LoadOffset(_)
            | Shlx
            | Lhlx => (NONE, NONE),
        }
    }

    fn tested_by(condition: Condition) -> Self {
        match condition {
            Condition::Always => Self::NONE,
            Condition::Carry | Condition::NoCarry => CARRY,
            Condition::K | Condition::NotK => K,
            Condition::Overflow => OVER,
            Condition::Zero
            | Condition::NotZero
            | Condition::Plus
            | Condition::Minus
            | Condition::ParityEven
            | Condition::ParityOdd => RESULT,
        }
    }
}

const ACCUMULATOR: Operand = Operand::Register(Register::A);

impl BitOr for Slots {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Slots {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitAnd for Slots {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for Slots {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}
