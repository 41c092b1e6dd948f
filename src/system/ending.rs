//! How a run ends.

use crate::Stop;

/// Why a run is over, unless it is an error of its [`System`](super::System).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Ending {
    /// A HLT that nothing will end.
    Halted,
    /// The guest is done, with this status. A return to CP/M has status 0.
    Exit(u8),
    /// The guest went back to the monitor of a trainer kit.
    Monitor,
    /// The guest waits for input, and there is no more.
    EndOfInput,
    /// The clock has reached [`Runner::max_clock`](super::Runner::max_clock), or its own limit.
    ClockLimit,
    /// The CPU stopped at a [`Runner::stop_at`](super::Runner::stop_at), at a breakpoint or
    /// watchpoint of the default owner, on request, or because its engines diverged.
    Stopped(Stop),
    /// The process got the signal with this number.
    Signal(u8),
    /// Nobody reads the output any more.
    OutputClosed,
}
