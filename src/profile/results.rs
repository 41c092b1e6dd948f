//! What a profile holds.

use crate::Instruction;

/// What a run spent in one routine.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Routine {
    /// Where it starts.
    pub address: u16,
    /// T-states in its own instructions.
    pub own: u64,
    /// T-states from entry to exit. Time in a recursive call counts once.
    pub inclusive: u64,
    /// How often it was entered.
    pub calls: u64,
    /// Instructions that it executed itself.
    pub instructions: u64,
}

/// What a run spent at one address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hotspot {
    /// The address.
    pub address: u16,
    /// The instruction that ran there last.
    pub instruction: Instruction,
    /// T-states in all. Those of a HLT include the wait.
    pub t_states: u64,
    /// How often it ran.
    pub executions: u64,
}

/// Where a run spent its time.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Profile {
    /// The whole run. The own T-states of `routines`, and those of `chains`, add up to it.
    pub t_states: u64,
    /// Most own T-states first.
    pub routines: Vec<Routine>,
    /// Most T-states first.
    pub hotspots: Vec<Hotspot>,
    /// Chains of calls, outermost routine first, with the own T-states of the innermost.
    pub chains: Vec<(Vec<u16>, u64)>,
}
