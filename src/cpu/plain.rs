//! The thin way in and out: a step or a short slice in which only plain instructions run.
//!
//! It needs no bus and no round of the run loop, and is inlined into the host. Where it gives up, a
//! run goes on from there, since slicing changes nothing.

use std::ops::{Deref, DerefMut};

use super::Cpu;
use crate::bus::{CpuState, MAX_CLOCK};
use crate::interp;
use crate::tuning::SHORT_SLICE;

/// A CPU's state, which remembers having been found fit for the thin way. Plain instructions leave it
/// so. Any other code that may change it makes it forget, until a run ends calmly.
pub(super) struct Tracked {
    state: CpuState,
    is_fit: bool,
}

impl Tracked {
    pub fn new(state: CpuState) -> Self {
        Self { state, is_fit: false }
    }
}

impl Deref for Tracked {
    type Target = CpuState;

    #[inline(always)]
    fn deref(&self) -> &CpuState {
        &self.state
    }
}

impl DerefMut for Tracked {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut CpuState {
        self.is_fit = false;
        &mut self.state
    }
}

impl Cpu {
    /// Begins [`Cpu::run_until`]. Returns true if that has ended with `Stop::Deadline`.
    #[doc(hidden)]
    #[inline(always)]
    pub fn try_run_until(&mut self, deadline: u64) -> bool {
        let t_states = deadline.wrapping_sub(self.state.clock);
        (1..=SHORT_SLICE).contains(&t_states)
            // Soon after one callback, another is likely.
            && self.state.clock.wrapping_sub(self.state.access_clock) > SHORT_SLICE
            && !self.state.is_breakpoint(self.state.registers.pc)
            && self.run_plainly(t_states)
    }

    /// The same for [`Cpu::step`].
    #[doc(hidden)]
    #[inline(always)]
    pub fn try_step(&mut self) -> bool {
        self.run_plainly(1)
    }

    #[inline(always)]
    fn run_plainly(&mut self, t_states: u64) -> bool {
        let deadline = self.state.clock + t_states;
        if deadline >= MAX_CLOCK
            || self.mailbox.has_mail()
            || !(self.state.is_fit || self.make_fit())
        {
            return false;
        }
        let state = &mut self.state.state;
        interp::run_plain(state, None, None, t_states);
        state.clock >= deadline
    }

    /// Whether the CPU is known to be calm, with an engine that leaves short slices to the interpreter.
    #[inline(always)]
    pub(super) fn is_fit(&self) -> bool {
        self.state.is_fit && !self.mailbox.has_mail()
    }

    /// A run has ended at its deadline, with nothing that called for attention.
    #[inline(always)]
    pub(super) fn note_calm(&mut self) {
        self.state.is_fit = self.engine.declines_short_slices();
    }

    #[cold]
    fn make_fit(&mut self) -> bool {
        let flags = self.state.registers.flags.on(self.state.model);
        self.state.registers.flags = flags;
        self.state.is_fit = self.is_calm() && self.engine.declines_short_slices();
        self.state.is_fit
    }
}
