//! How far a run got, and how long it took.

use std::time::{Duration, Instant};

use super::observer::Observer;
use crate::Cpu;

/// The figures of a run, from where measuring began. In a resumed run, compiled instructions and
/// time count from where it was resumed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// T-states, with those spent in HLT.
    pub t_states: u64,
    /// Instructions. An interrupt entry counts as one.
    pub instructions: u64,
    /// How many of them ran as compiled code.
    pub compiled_instructions: u64,
    /// The real time that has passed.
    pub time: Duration,
}

/// An observer that collects [`Counts`]. It does not slow the guest.
#[derive(Debug, Default)]
pub struct Counter {
    start: Option<(Counts, Instant)>,
    counts: Counts,
}

impl Counter {
    /// Whether measuring began. If not, every count is zero.
    pub fn has_begun(&self) -> bool {
        self.start.is_some()
    }

    /// The counts when the runner last returned.
    pub fn counts(&self) -> Counts {
        self.counts
    }
}

/// A restored snapshot may put the CPU before `start`.
fn since(start: Counts, cpu: &Cpu, time: Duration) -> Counts {
    let compiled = cpu.stats().compiled_instructions;
    Counts {
        t_states: cpu.clock().saturating_sub(start.t_states),
        instructions: cpu.instructions().saturating_sub(start.instructions),
        compiled_instructions: compiled.saturating_sub(start.compiled_instructions),
        time,
    }
}

impl Observer for Counter {
    fn begin(&mut self, cpu: &Cpu) {
        self.start = Some((since(Counts::default(), cpu, Duration::ZERO), Instant::now()));
    }

    fn resume(&mut self, cpu: &Cpu, clock: u64, instructions: u64) {
        let now = since(Counts::default(), cpu, Duration::ZERO);
        self.start = Some((Counts { t_states: clock, instructions, ..now }, Instant::now()));
    }

    fn end(&mut self, cpu: &Cpu) {
        if let Some((start, time)) = self.start {
            self.counts = since(start, cpu, time.elapsed());
        }
    }
}
