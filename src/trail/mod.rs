//! The way that a run took, for whoever follows it: step by step, or in whole paths.

#[cfg(feature = "jit")]
pub(crate) mod paths;

use crate::isa::Instruction;
use crate::state::{Pin, Registers};

/// One instruction or interrupt entry that has just been executed, from
/// [`Cpu::run_traced`](crate::Cpu::run_traced).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// PC before it.
    pub address: u16,
    /// The instruction. TRAP and the RST inputs have none; INTR has the one that was supplied.
    pub instruction: Option<Instruction>,
    /// The input, if this was an interrupt entry.
    pub interrupt: Option<Pin>,
    /// Its time, with wait states. Waking from a halt belongs to no step.
    pub t_states: u64,
    /// The clock after it.
    pub clock: u64,
    /// The registers after it.
    pub registers: Registers,
}

/// Hears of every instruction, whichever engine runs it.
pub(crate) trait Follower {
    fn step(&mut self, step: &Step);

    #[cfg(feature = "jit")]
    fn trip(&mut self, trip: &paths::Trip);
}
