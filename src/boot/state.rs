//! All that the machine's devices remember.

use serde::{Deserialize, Serialize};

use super::calendar::Calendar;
use super::disks::Controller;
use super::error::Fault;
use super::mmu::Mmu;
use crate::console::Line;

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct State {
    pub console: Line,
    pub controller: Controller,
    pub mmu: Mmu,
    pub calendar: Calendar,
    /// The clock of the timer's next interrupt, while it runs.
    pub next_interrupt: Option<u64>,
    /// Not 0 once the reader has run out.
    pub reader_status: u8,
    /// The speed that the guest has asked for. It can be read back, and changes nothing.
    pub speed: [u8; 2],
    pub is_unlocked: bool,
    pub warn_of_z80: bool,
    pub unfinished: Option<Unfinished>,
}

/// What the last IN or OUT has left to do, because a callback cannot.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Unfinished {
    /// To get the key that it should have read, and put it in A.
    Key,
    /// To judge whether the guest is waiting.
    Poll,
    /// To let so many hundredths of a second pass on the host.
    Delay(u8),
    SetUpBanks(u8),
    Reset,
    PowerOff,
    Fail(Fault),
}
