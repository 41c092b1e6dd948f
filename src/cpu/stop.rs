//! Why a run ends.

use crate::memory::Access;

/// Why a run returned. The CPU is always between two instructions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stop {
    /// The clock has reached the deadline, or a step is done.
    Deadline,
    /// The CPU is halted, and no interrupt is due.
    Halted,
    /// The instruction at this breakpoint is next. The next run goes past it, unless an interrupt
    /// comes first: then it is reported again on the return. A trap that must do its work only
    /// once should move PC.
    Breakpoint(u16),
    /// The last instruction touched a watched address.
    Watchpoint {
        /// The first such address that it touched.
        address: u16,
        /// How it touched it.
        access: Access,
    },
    /// A callback or a [`StopHandle`](crate::StopHandle) asked.
    Requested,
    /// The undocumented instruction at this address is next, and
    /// [`Cpu::stop_on_undocumented`](crate::Cpu::stop_on_undocumented) is on. The next run
    /// executes it.
    Undocumented(u16),
    /// [`Engine::Verify`](crate::Engine::Verify) has found a difference, which
    /// [`Cpu::divergence`](crate::Cpu::divergence) describes. The CPU is in the interpreter's
    /// state, and interprets from now on.
    Diverged,
}
