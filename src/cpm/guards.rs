//! Notices when a program runs into empty memory.
//!
//! Zeros execute as NOPs, so a program that has lost its way slides upwards. A few breakpoints in
//! its path are enough to catch it, and one that turns out to lie in real code is lifted.

use serde::{Deserialize, Serialize};

use super::error::Error;
use super::layout::{BDOS, JMP, PROGRAM, RET, SYSTEM, VECTORS_END};
use crate::disk::record::RECORD_SIZE;
use crate::{Cpu, Owner, Trigger};

const SPACING: u16 = 1024;
/// So many NOPs in a row are not padding, unless a RET or a JMP ends them.
const EMPTY_RUN: u16 = 16;
const LAST_RESTART: u16 = 0x38;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Guards {
    /// The first address past the program.
    end: u16,
    standing: Vec<u16>,
}

impl Guards {
    /// Guards the restart vectors, and the memory above a program that has just been loaded.
    pub fn around(cpu: &Cpu, end: u16) -> Self {
        let restarts = (VECTORS_END..=LAST_RESTART).step_by(8);
        let above = (0..=SYSTEM).step_by(SPACING.into()).filter(|&at| at > end);
        let places = restarts.chain([end.max(PROGRAM)]).chain(above);
        Self { end, standing: places.filter(|&at| cpu.peek(at) == 0).collect() }
    }

    /// Takes the place of `self`, in the CPU too.
    pub fn replace(&mut self, new: Self, cpu: &mut Cpu, owner: Owner) {
        let old = std::mem::replace(self, new);
        old.standing.iter().for_each(|&at| cpu.disarm(owner, Trigger::Execute(at)));
        self.standing.retain(|&at| at <= SYSTEM);
        self.standing.iter().for_each(|&at| cpu.arm(owner, Trigger::Execute(at)));
    }

    /// Judges the CPU's arrival at a breakpoint.
    pub fn check(&mut self, cpu: &mut Cpu, owner: Owner, address: u16) -> Result<(), Error> {
        if !self.standing.contains(&address) {
            return Ok(());
        }
        let is_empty = (address..BDOS)
            .find(|&at| cpu.peek(at) != 0)
            .is_none_or(|next| next - address >= EMPTY_RUN && !matches!(cpu.peek(next), RET | JMP));
        if is_empty && address == self.end {
            return Err(Error::RanOffEnd(address));
        } else if is_empty {
            return Err(Error::EmptyMemory(address));
        }
        self.lift(cpu, owner, |at, _| at == address);
        Ok(())
    }

    /// Lifts those that a record has filled, which would otherwise cut up an overlay's code.
    pub fn make_way(&mut self, cpu: &mut Cpu, owner: Owner, record: u16) {
        let is_inside = |at: u16| usize::from(at.wrapping_sub(record)) < RECORD_SIZE;
        if is_inside(self.end) || record.checked_next_multiple_of(SPACING).is_some_and(is_inside) {
            self.lift(cpu, owner, |at, cpu| is_inside(at) && cpu.peek(at) != 0);
        }
    }

    fn lift(&mut self, cpu: &mut Cpu, owner: Owner, is_meant: impl Fn(u16, &Cpu) -> bool) {
        if let Some(index) = self.standing.iter().position(|&at| is_meant(at, cpu)) {
            cpu.disarm(owner, Trigger::Execute(self.standing.swap_remove(index)));
        }
    }
}
