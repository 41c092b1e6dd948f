//! Holds the guest to the speed of a real processor.

use std::num::NonZeroU64;
use std::time::{Duration, Instant};

use super::ending::Ending;
use super::observer::Observer;
use crate::{Cpu, Stop};

/// Enough that animation looks smooth.
const SLICES_A_SECOND: u64 = 200;
/// Time lost beyond this, as while waiting for a key, is not made up by running fast.
const MAX_LAG: Duration = Duration::from_millis(50);

/// An observer that sleeps whenever the guest is ahead of a real processor.
#[derive(Debug)]
pub struct Pacer {
    hertz: u64,
    /// A moment, and the guest's clock at that moment.
    origin: (Instant, u64),
    next_wait: u64,
}

impl Pacer {
    /// Paces `cpu` from now on, at this many T-states a second.
    pub fn new(cpu: &Cpu, hertz: NonZeroU64) -> Self {
        Self { hertz: hertz.get(), origin: (Instant::now(), cpu.clock()), next_wait: 0 }
    }

    /// Sleeps until a real processor would have reached `clock`.
    fn wait(&mut self, clock: u64) {
        let (start, start_clock) = self.origin;
        let t_states = clock.saturating_sub(start_clock);
        let due = Duration::from_secs_f64(t_states as f64 / self.hertz as f64);
        let elapsed = start.elapsed();
        if elapsed > due + MAX_LAG {
            self.origin = (Instant::now(), clock);
        }
        std::thread::sleep(due.saturating_sub(elapsed));
        self.next_wait = clock + self.hertz.div_ceil(SLICES_A_SECOND);
    }
}

impl Observer for Pacer {
    fn deadline(&self, _: &Cpu) -> u64 {
        self.next_wait
    }

    fn stopped(&mut self, cpu: &Cpu, _: Stop) -> Option<Ending> {
        if cpu.clock() >= self.next_wait {
            self.wait(cpu.clock());
        }
        None
    }

    fn end(&mut self, cpu: &Cpu) {
        self.wait(cpu.clock());
    }
}
