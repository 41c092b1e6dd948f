//! The countdown by which guest code answers most status polls itself, with "no key".
//!
//! It is zero at every poll that comes to the host, so it never spoils a comparison of memory.

use serde::{Deserialize, Serialize};

use super::layout::POLL_COUNTDOWN;
use crate::Cpu;
use crate::console::Poll;

/// BDOS function 11. The overheads are those of our counting code on an 8085.
pub const STATUS: Poll = Poll { reads: false, overhead: 101, expects_interrupts: false };
/// BDOS function 6.
pub const DIRECT: Poll = Poll { reads: true, overhead: 130, ..STATUS };
/// BDOS function 6, when it asks for the status alone.
pub const DIRECT_STATUS: Poll = Poll { reads: false, ..DIRECT };
/// The BIOS's CONST.
pub const BIOS: Poll = Poll { overhead: 41, ..STATUS };

/// What the byte in guest memory was last set to.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Countdown(u16);

impl Countdown {
    /// Makes the `polls`th from now, at most the 256th, come to the host.
    pub fn set(&mut self, cpu: &mut Cpu, polls: u64) {
        self.0 = polls.max(1) as u16;
        cpu.poke(POLL_COUNTDOWN, self.0 as u8);
    }

    /// The polls since it was set, at the trap of the last.
    pub fn whole(self) -> u64 {
        self.0.into()
    }

    /// The polls since it was set, anywhere but at a poll's own trap.
    pub fn so_far(self, cpu: &Cpu) -> u64 {
        let left = u64::from(cpu.peek(POLL_COUNTDOWN).wrapping_sub(1)) + 1;
        self.whole().saturating_sub(left)
    }
}
