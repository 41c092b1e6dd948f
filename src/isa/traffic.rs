//! What each operation does beyond the registers: the one description of it that the engines, and
//! every analysis of the JIT, go by. No `match` here has a wildcard, so a new operation has to say.

use super::{Operand, Operation, Pair};

/// What an operation does on the bus, after it has been fetched. A branch does so only when it is
/// taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Traffic {
    None,
    Data(DataAccess),
    /// It may call the [`Bus`](crate::Bus), wherever memory is mapped.
    Signal,
    Halt,
}

/// An access to one byte, or to two neighbours. Reads come before writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct DataAccess {
    /// The lower address.
    pub pointer: Pointer,
    pub width: u8,
    pub reads: bool,
    pub writes: bool,
}

/// Where the address of an access comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pointer {
    Pair(Pair),
    /// The instruction's own last two bytes.
    Operand,
    /// SP as it was before the instruction, plus this.
    Stack(i8),
}

impl Operation {
    #[inline(always)]
    pub(crate) const fn traffic(self) -> Traffic {
        use Operand::{Immediate, Memory, Register};
        use Operation::*;
        const M: Pointer = Pointer::Pair(Pair::Hl);
        const READ: (bool, bool) = (true, false);
        const WRITE: (bool, bool) = (false, true);
        const BOTH: (bool, bool) = (true, true);
        let (pointer, width, (reads, writes)) = match self {
            Move { from: Memory, .. } | Alu(_, Memory) => (M, 1, READ),
            Move { to: Memory, .. } => (M, 1, WRITE),
            Inr(Memory) | Dcr(Memory) => (M, 1, BOTH),
            Ldax(pair) => (Pointer::Pair(pair), 1, READ),
            Stax(pair) => (Pointer::Pair(pair), 1, WRITE),
            Lhlx => (Pointer::Pair(Pair::De), 2, READ),
            Shlx => (Pointer::Pair(Pair::De), 2, WRITE),
            Lda => (Pointer::Operand, 1, READ),
            Sta => (Pointer::Operand, 1, WRITE),
            Lhld => (Pointer::Operand, 2, READ),
            Shld => (Pointer::Operand, 2, WRITE),
            Push(_) | Call(_) | Restart(..) => (Pointer::Stack(-2), 2, WRITE),
            Pop(_) | Return(_) => (Pointer::Stack(0), 2, READ),
            Xthl => (Pointer::Stack(0), 2, BOTH),

            In | Out | Ei | Di | Rim | Sim => return Traffic::Signal,
            Hlt => return Traffic::Halt,
            Move { to: Register(_) | Immediate, from: Register(_) | Immediate }
            | Alu(_, Register(_) | Immediate)
            | Inr(Register(_) | Immediate)
            | Dcr(Register(_) | Immediate)
            | Lxi(_)
            | Xchg
            | Inx(_)
            | Dcx(_)
            | Dad(_)
            | Daa
            | Rotate(_)
            | Cma
            | Stc
            | Cmc
            | Jump(_)
            | Pchl
            | Sphl
            | Nop
            | Dsub
            | Arhl
            | Rdel
            | LoadOffset(_) => {
                return Traffic::None;
            }
        };
        Traffic::Data(DataAccess { pointer, width, reads, writes })
    }

    /// Its access to data memory, if it has one.
    #[inline(always)]
    pub(crate) const fn data_access(self) -> Option<DataAccess> {
        match self.traffic() {
            Traffic::Data(access) => Some(access),
            Traffic::None | Traffic::Signal | Traffic::Halt => None,
        }
    }

    /// How far it moves SP, going one way of a branch or the other. `None` if it loads SP.
    #[cfg(feature = "jit")]
    pub(crate) fn stack_movement(self, taken: bool) -> Option<i32> {
        use Operation::*;
        Some(match self {
            Lxi(Pair::Sp) | Sphl => return None,
            Inx(Pair::Sp) => 1,
            Dcx(Pair::Sp) => -1,
            Push(_) => -2,
            Pop(_) => 2,
            Call(_) | Restart(..) => -2 * i32::from(taken),
            Return(_) => 2 * i32::from(taken),
            Lxi(_)
            | Inx(_)
            | Dcx(_)
            | Move { .. }
            | Lda
            | Sta
            | Lhld
            | Shld
            | Ldax(_)
            | Stax(_)
            | Xchg
            | Alu(..)
            | Inr(_)
            | Dcr(_)
            | Dad(_)
            | Daa
            | Rotate(_)
            | Cma
            | Stc
            | Cmc
            | Jump(_)
            | Pchl
            | Xthl
            | In
            | Out
            | Ei
            | Di
            | Hlt
            | Nop
            | Rim
            | Sim
            | Dsub
            | Arhl
            | Rdel
            | LoadOffset(_)
            | Shlx
            | Lhlx => 0,
        })
    }
}
