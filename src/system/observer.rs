//! What watches a run.

use super::ending::Ending;
use crate::{Bus, Cpu, Step, Stop};

/// Watches a run on any system, and leaves the guest as it finds it. Every method has a default.
#[allow(unused_variables)]
pub trait Observer {
    /// Measuring begins: at the start, or at [`Runner::count_from`](super::Runner::count_from).
    /// With [`Runner::count_last`](super::Runner::count_last) it may begin again.
    fn begin(&mut self, cpu: &Cpu) {}

    /// A saved run goes on, whose measuring began at this clock and instruction count. The default
    /// [begins](Self::begin) here.
    fn resume(&mut self, cpu: &Cpu, clock: u64, instructions: u64) {
        self.begin(cpu);
    }

    /// Whether it needs every instruction once measuring has begun. If no observer does, the
    /// guest runs at full speed.
    fn follows_steps(&self) -> bool {
        false
    }

    /// An instruction or an interrupt entry has been executed.
    fn step(&mut self, step: &Step) {}

    /// Runs the CPU as [`Cpu::run_until`] does, when no other observer follows steps. The default
    /// interprets, and calls [`step`](Self::step). An observer that has a faster way to learn
    /// what it needs puts it here.
    fn run_slice(&mut self, cpu: &mut Cpu, bus: &mut dyn Bus, deadline: u64) -> Stop {
        cpu.run_traced(bus, deadline, &mut |step| self.step(step))
    }

    /// The clock by which it wants a stop. It is asked again at each [`Stop::Deadline`] and
    /// [`Stop::Halted`], and when measuring begins. The default is never.
    fn deadline(&self, cpu: &Cpu) -> u64 {
        u64::MAX
    }

    /// The CPU has stopped, and the system has not yet served that. It may end the run. It is
    /// called before measuring begins, too.
    fn stopped(&mut self, cpu: &Cpu, stop: Stop) -> Option<Ending> {
        None
    }

    /// The runner is about to return, with an ending or an error.
    fn end(&mut self, cpu: &Cpu) {}
}

/// Watches nothing.
impl Observer for () {}
