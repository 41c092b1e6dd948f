//! Points in a run, and how to say where to stop.

use crate::Cpu;

/// A state that a run passes through, between two instructions. The system has seen the clock, and
/// has not yet served a call at PC. So it is the state in which a clock limit leaves a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Moment {
    pub clock: u64,
    /// How often the system has moved PC at this clock.
    pub jumps: u64,
    pub is_end: bool,
    pub instructions: u64,
}

/// What the CPU does not know of the present moment.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Progress {
    /// A clock, and [`Moment::jumps`] at that clock.
    jumps: (u64, u64),
    /// The instruction count and PC of the last call that the system served.
    served: Option<(u64, u16)>,
}

impl Progress {
    #[inline]
    pub fn moment(&self, cpu: &Cpu) -> Moment {
        let (clock, instructions) = (cpu.clock(), cpu.instructions());
        let jumps = if self.jumps.0 == clock { self.jumps.1 } else { 0 };
        Moment { clock, jumps, is_end: false, instructions }
    }

    pub fn note_jump(&mut self, cpu: &Cpu) {
        (self.jumps, self.served) = ((cpu.clock(), self.moment(cpu).jumps + 1), None);
    }

    pub fn note_call(&mut self, cpu: &Cpu) {
        self.served = Some((cpu.instructions(), cpu.registers().pc));
    }

    /// Whether the call at PC has been served, and its instruction is yet to run.
    pub fn is_in_call(&self, cpu: &Cpu) -> bool {
        self.served == Some((cpu.instructions(), cpu.registers().pc))
    }
}

/// The first moment that is at or past `moment`, or has this count of instructions.
#[derive(Clone, Copy, Debug)]
pub(super) struct Goal {
    pub moment: Moment,
    pub instructions: u64,
}

impl From<Moment> for Goal {
    fn from(moment: Moment) -> Self {
        Self { moment, instructions: u64::MAX }
    }
}

impl Goal {
    pub const NEVER: Self = Self::clock(u64::MAX);

    pub const fn clock(clock: u64) -> Self {
        let moment = Moment { clock, jumps: 0, is_end: false, instructions: 0 };
        Self { moment, instructions: u64::MAX }
    }

    pub const fn instructions(instructions: u64) -> Self {
        Self { instructions, ..Self::NEVER }
    }

    #[inline]
    pub fn is_met(self, now: Moment) -> bool {
        now >= self.moment || now.instructions >= self.instructions
    }

    /// Whichever comes first.
    pub fn or(self, other: Self) -> Self {
        Self {
            moment: self.moment.min(other.moment),
            instructions: self.instructions.min(other.instructions),
        }
    }

    /// About so many T-states sooner.
    pub fn sooner(self, t_states: u64) -> Self {
        let instructions = self.instructions.saturating_sub(t_states / 8);
        Self { instructions, ..Self::clock(self.moment.clock.saturating_sub(t_states)) }
    }
}
