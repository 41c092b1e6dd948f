//! What a debugger needs of a CPU that it takes back and forth.

use super::{Cpu, Owner, Trigger};

impl Cpu {
    /// Makes the next run report a breakpoint at PC, even if the last one did.
    pub(crate) fn arrive_again(&mut self) {
        self.reported = Default::default();
    }

    /// Whether it is halted with no interrupt due, so that a run only lets time pass.
    pub(crate) fn is_waiting(&self) -> bool {
        let interrupts = &self.state.interrupts;
        interrupts.halted && interrupts.due(self.state.instructions).is_none()
    }

    pub(crate) fn is_armed_by_other(&self, owner: Owner, trigger: Trigger) -> bool {
        self.armed.iter().any(|&(other, _)| other != owner && self.is_armed(other, trigger))
    }

    /// The first address under a watchpoint on writes that the host has loaded since the last call.
    #[inline]
    pub(crate) fn take_watched_load(&mut self) -> Option<u16> {
        self.state.memory.watched_load.take()
    }
}
