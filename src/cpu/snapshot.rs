//! Saving and restoring a CPU.

use std::fmt;

use super::Cpu;
use crate::isa::Model;
use crate::memory::SavedMemory;
use crate::state::{Interrupts, Registers};

/// The whole state of a CPU: registers, clock, interrupt state, pin levels, every bank and the
/// mapping. It is the same from every engine. Breakpoints and watchpoints are not part of it,
/// and neither are the host's devices. [`Snapshot::to_bytes`] gives the form to store.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Snapshot {
    pub(crate) model: Model,
    pub(crate) registers: Registers,
    pub(crate) interrupts: Interrupts,
    pub(crate) clock: u64,
    pub(crate) instructions: u64,
    pub(crate) memory: SavedMemory,
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Snapshot")
            .field("model", &self.model)
            .field("registers", &self.registers)
            .field("interrupts", &self.interrupts)
            .field("clock", &self.clock)
            .field("instructions", &self.instructions)
            .finish_non_exhaustive()
    }
}

impl Cpu {
    /// Saves the CPU's state.
    pub fn snapshot(&self) -> Snapshot {
        let state = &self.state;
        let held_at = state.interrupts.held_at.filter(|&count| count == state.instructions);
        let flags = state.registers.flags.on(state.model);
        Snapshot {
            model: state.model,
            registers: Registers { flags, ..state.registers },
            interrupts: Interrupts { held_at, ..state.interrupts },
            clock: state.clock,
            instructions: state.instructions,
            memory: state.memory.save(),
        }
    }

    /// Takes the snapshot's state, its model and banks included. [`Bank`](crate::Bank) handles
    /// then mean what they meant to the CPU that was saved. Breakpoints and watchpoints stay.
    ///
    /// ```
    /// use jit85::{Cpu, Model};
    ///
    /// let mut cpu = Cpu::new(Model::I8085);
    /// let saved = cpu.snapshot();
    /// cpu.poke(0x2000, 7);
    /// cpu.run_until(&mut (), 100);
    /// cpu.restore(&saved);
    /// assert_eq!((cpu.peek(0x2000), cpu.clock()), (0, 0));
    /// ```
    pub fn restore(&mut self, snapshot: &Snapshot) {
        let state = &mut self.state;
        // Going on from the breakpoint where the CPU stands is no new arrival there.
        let position = (snapshot.instructions, snapshot.registers.pc);
        if (state.instructions, state.registers.pc) != position {
            self.reported = Default::default();
        }
        (state.stop_requested, state.watchpoint_hit) = (false, None);
        state.model = snapshot.model;
        state.registers = snapshot.registers;
        state.interrupts = snapshot.interrupts;
        state.clock = snapshot.clock;
        state.instructions = snapshot.instructions;
        state.memory.restore(&snapshot.memory);
    }
}
