//! What is wired to a CPU.

use super::ending::Ending;
use crate::{Bus, Cpu, Stop};

/// All of a machine but its CPU: devices, their timing, and calls that the host serves.
///
/// The [`Runner`](super::Runner) lends it no other way to act than its bus and
/// [`serve`](Self::serve). So a system that wraps another sees, and can record or replace, all
/// that the inner one does to the guest.
pub trait System {
    /// Why it cannot go on.
    type Error;

    /// The devices, for the next slice. A callback that needs [`serve`](Self::serve) after its
    /// instruction calls [`Context::end_slice_at`](crate::Context::end_slice_at), since
    /// [`Context::request_stop`](crate::Context::request_stop) ends the whole run.
    fn bus(&mut self) -> &mut dyn Bus;

    /// The clock by which it must next be served, as for a timer. The default is never.
    fn deadline(&self, _cpu: &Cpu) -> u64 {
        u64::MAX
    }

    /// Acts on a stop of the CPU. `None` means that the run goes on. Every stop comes here, so it
    /// must pass over deadlines and breakpoints that are not its own.
    ///
    /// The default ends the run at a HLT. To let the CPU wait instead, have a deadline: idle time
    /// up to it costs the host nothing.
    fn serve(&mut self, _cpu: &mut Cpu, stop: Stop) -> Result<Option<Ending>, Self::Error> {
        Ok((stop == Stop::Halted).then_some(Ending::Halted))
    }
}
