//! What has been learnt about the guest's habits, for forming regions.
//!
//! None of it has to be true: generated code checks what it assumes. A hint belongs to the code that
//! earned it, and not to its address. So it keeps the bytes around it as *witnesses*, lapses when
//! another program is loaded over them, and applies again if they come back.
//!
//! ```text
//! 3C 77 23 C6 [05] 47 05 C2 00     the operand is patched, and is read at run time
//! 21 00 40 11 [80] 00 0E 1A CD     another program: 80h is compiled in
//! ```

use rustc_hash::FxHashMap;

use crate::interp::{BranchCounts, Trap};
use crate::memory::{Backing, Memory};

/// Values remembered for one opcode.
const MAX_OPCODES: usize = 3;
/// After so many traps, an access is compiled to cope with them.
const LEAST_TRAPS: u8 = 4;

pub(super) struct History {
    pub branches: BranchCounts,
    hints: FxHashMap<Backing, (Witnesses, Hint)>,
}

/// What is known of one byte of code.
#[derive(Default)]
pub(super) struct Hint {
    /// It changes, so it must be read at run time.
    pub patched: bool,
    /// A check that the instruction here makes for others too keeps failing.
    pub checks_alone: bool,
    /// As an opcode: the latest values that compiled code did not expect, and how often that was.
    pub opcodes: Vec<u8>,
    surprises: u64,
}

#[derive(Clone, Copy)]
struct Witnesses([u8; 8]);

impl Witnesses {
    fn around(byte: Backing, memory: &Memory) -> Self {
        let at = |offset| memory.load(Backing(byte.0.wrapping_add_signed(offset)));
        Self([-4, -3, -2, -1, 1, 2, 3, 4].map(at))
    }

    /// Some may be patched themselves.
    fn mostly_match(self, other: Self) -> bool {
        self.0.iter().zip(other.0).filter(|&(&ours, theirs)| ours == theirs).count() >= 4
    }
}

impl History {
    /// `None` if there is no memory for it.
    pub fn new(threshold: u16) -> Option<Self> {
        Some(Self { branches: BranchCounts::new(threshold)?, hints: FxHashMap::default() })
    }

    pub fn hint(&self, byte: Backing, memory: &Memory) -> Option<&Hint> {
        let (witnesses, hint) = self.hints.get(&byte)?;
        witnesses.mostly_match(Witnesses::around(byte, memory)).then_some(hint)
    }

    pub fn hint_mut(&mut self, byte: Backing, memory: &Memory) -> &mut Hint {
        let now = Witnesses::around(byte, memory);
        let (witnesses, hint) = self.hints.entry(byte).or_insert_with(|| (now, Hint::default()));
        if !std::mem::replace(witnesses, now).mostly_match(now) {
            *hint = Hint::default();
        }
        hint
    }

    pub fn forget_hints(&mut self) {
        self.hints = FxHashMap::default();
    }

    /// The worst trap that the data access of the instruction at `pc` has often met.
    pub fn trap(&self, pc: u16) -> Option<Trap> {
        let counts = self.branches.get(pc).traps;
        [Trap::Other, Trap::Rewrite].into_iter().find(|&trap| counts[trap as usize] >= LEAST_TRAPS)
    }
}

impl Hint {
    /// Notes a value that a volatile opcode keeps having. Returns whether to compile again, which
    /// gets rarer and rarer, since the guest may never settle.
    pub fn note_opcode(&mut self, byte: u8) -> bool {
        self.patched = true;
        self.opcodes.retain(|&value| value != byte);
        self.opcodes.insert(0, byte);
        self.opcodes.truncate(MAX_OPCODES);
        self.surprises += 1;
        self.surprises.is_power_of_two()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hint_lapses_under_another_program_and_comes_back_with_its_own() {
        let (mut history, mut memory) = (History::new(1).unwrap(), Memory::new());
        let first = [0x3C, 0x77, 0x23, 0xC6, 0x05, 0x47, 0x05, 0xC2, 0x00];
        let second = [0x21, 0x00, 0x40, 0x11, 0x80, 0x00, 0x0E, 0x1A, 0xCD];
        let byte = memory.readable(0x104).unwrap();
        memory.poke_all(0x100, &first);
        history.hint_mut(byte, &memory).patched = true;
        memory.poke_all(0x104, &[9, 9]);
        assert!(history.hint(byte, &memory).is_some());
        memory.poke_all(0x100, &second);
        assert!(history.hint(byte, &memory).is_none());
        memory.poke_all(0x100, &first);
        assert!(history.hint(byte, &memory).is_some_and(|hint| hint.patched));
    }
}
