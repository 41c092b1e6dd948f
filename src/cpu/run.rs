//! The run loop: everything that happens between instructions, once for all engines.

use super::{Cpu, Stop};
use crate::bus::{Bus, MAX_CLOCK};
use crate::interp;
use crate::isa::Instruction;
use crate::state::{Pin, Registers};
use crate::tuning::MAX_STRETCH;

/// One instruction or interrupt entry that has just been executed, from [`Cpu::run_traced`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// PC before it.
    pub address: u16,
    /// The instruction. TRAP and the RST inputs have none; INTR has the one that was supplied.
    pub instruction: Option<Instruction>,
    /// The input, if this was an interrupt entry.
    pub interrupt: Option<Pin>,
    /// Its time, with wait states. Waking from a halt belongs to no step.
    pub t_states: u64,
    /// The clock after it.
    pub clock: u64,
    /// The registers after it.
    pub registers: Registers,
}

/// The stops that were already reported for the next instruction.
#[derive(Clone, Copy, Default)]
pub(super) struct Reported {
    /// The instruction count and PC that this is about.
    at: (u64, u16),
    breakpoint: bool,
    undocumented: bool,
}

impl Cpu {
    /// Runs until the CPU halts or something stops it.
    pub fn run(&mut self, bus: &mut dyn Bus) -> Stop {
        self.run_until(bus, u64::MAX)
    }

    /// Runs to the first instruction boundary at or past `deadline`, an absolute clock value,
    /// unless something stops it sooner. Any slicing of a run gives the same result as one call.
    ///
    /// HLT returns [`Stop::Halted`] at once. A call that begins halted, with no interrupt due,
    /// moves the clock to the deadline and returns [`Stop::Halted`] again, so idle time is free.
    /// The deadline `u64::MAX` means none, and lets no idle time pass. The clock stops at
    /// 2<sup>63</sup>, which then acts as every later deadline.
    ///
    /// An 8080 takes up to three T-states to wake from a halt. A deadline within them is met
    /// exactly, with [`Stop::Deadline`] and the CPU still halted.
    ///
    /// ```
    /// use jit85::{Cpu, Model, Stop};
    ///
    /// let mut cpu = Cpu::new(Model::I8085); // memory is all NOPs, of 4 T-states each
    /// assert_eq!(cpu.run_until(&mut (), 10), Stop::Deadline);
    /// assert_eq!(cpu.clock(), 12);
    /// ```
    pub fn run_until(&mut self, bus: &mut dyn Bus, deadline: u64) -> Stop {
        self.drive(bus, deadline, None)
    }

    /// Executes one instruction, or one interrupt entry, even at a breakpoint. A halted CPU with
    /// no interrupt due stays as it is. With one due, the step covers waking and the entry.
    pub fn step(&mut self, bus: &mut dyn Bus) -> Stop {
        let interrupts = &self.state.interrupts;
        if interrupts.halted && interrupts.due(self.state.instructions).is_none() {
            return Stop::Halted;
        }
        let start = self.state.clock + u64::from(interrupts.wake_up);
        let at = (self.state.instructions, self.state.registers.pc);
        self.reported = Reported { at, breakpoint: true, undocumented: true };
        self.run_until(bus, start + 1)
    }

    /// As [`Cpu::run_until`], calling `trace` after every instruction. It always interprets.
    ///
    /// ```
    /// use jit85::{Cpu, Model};
    ///
    /// let mut cpu = Cpu::new(Model::I8085);
    /// cpu.load(0, &[0x3E, 7, 0x76]); // MVI A,7; HLT
    /// let mut times = Vec::new();
    /// cpu.run_traced(&mut (), u64::MAX, &mut |step| times.push((step.address, step.t_states)));
    /// assert_eq!(times, [(0, 7), (2, 5)]);
    /// ```
    pub fn run_traced(
        &mut self,
        bus: &mut dyn Bus,
        deadline: u64,
        trace: &mut dyn FnMut(&Step),
    ) -> Stop {
        self.drive(bus, deadline, Some(trace))
    }

    #[inline(always)]
    fn drive(
        &mut self,
        bus: &mut dyn Bus,
        deadline: u64,
        mut trace: Option<&mut dyn FnMut(&Step)>,
    ) -> Stop {
        let state = &mut self.state;
        state.registers.flags = state.registers.flags.on(state.model);
        state.deadline = deadline.min(MAX_CLOCK);
        let first = state.instructions;
        loop {
            if let Some(stop) = self.pending_stop() {
                return stop;
            }
            if self.state.interrupts.halted {
                let may_idle = self.state.instructions == first && deadline != u64::MAX;
                if let Some(stop) = self.wait_in_halt(may_idle) {
                    return stop;
                }
            }
            let start = self.state.boundary();
            if start.clock >= self.state.deadline {
                return Stop::Deadline;
            }
            let interrupt = self.state.interrupts.due(start.instructions);
            if interrupt.is_none()
                && let Some(stop) = self.stop_before_instruction()
            {
                return stop;
            }

            let state = &mut self.state;
            let instruction = if let Some(pin) = interrupt {
                interp::interrupt(state, bus, pin)
            } else if trace.is_some() || state.interrupts.asking().is_some() {
                // An interrupt that asks but is not due waits for just this instruction.
                Some(interp::step(state, bus))
            } else {
                state.limit = state.deadline.min(start.clock + MAX_STRETCH);
                if !self.engine.execute(state, bus) {
                    return Stop::Diverged;
                }
                continue;
            };
            if let Some(trace) = &mut trace {
                let (clock, registers) = (state.clock, state.registers);
                let t_states = clock - start.clock;
                trace(&Step {
                    address: start.pc,
                    instruction,
                    interrupt,
                    t_states,
                    clock,
                    registers,
                });
            }
        }
    }

    /// Lets a halted CPU's time pass. Unless this stops the run, the clock is then at the start of
    /// the entry or has reached the deadline.
    fn wait_in_halt(&mut self, may_idle: bool) -> Option<Stop> {
        let state = &mut self.state;
        let available = state.deadline.saturating_sub(state.clock);
        if state.interrupts.due(state.instructions).is_some() {
            state.clock += state.interrupts.wake(available);
            return None;
        }
        if may_idle && available > 0 {
            state.clock += available;
            state.interrupts.idled(state.model);
        }
        Some(Stop::Halted)
    }

    #[inline]
    fn pending_stop(&mut self) -> Option<Stop> {
        if let Some((address, access)) = self.state.watchpoint_hit.take() {
            return Some(Stop::Watchpoint { address, access });
        }
        (std::mem::take(&mut self.state.stop_requested) || self.stop_handle.take())
            .then_some(Stop::Requested)
    }

    #[inline]
    fn stop_before_instruction(&mut self) -> Option<Stop> {
        let (state, pc) = (&self.state, self.state.registers.pc);
        let breakpoint = state.is_breakpoint(pc);
        let undocumented = state.stop_on_undocumented && interp::is_undocumented_at(state, pc);
        if !breakpoint && !undocumented {
            return None;
        }
        let at = (state.instructions, pc);
        if self.reported.at != at {
            self.reported = Reported { at, ..Reported::default() };
        }
        if breakpoint && !std::mem::replace(&mut self.reported.breakpoint, true) {
            return Some(Stop::Breakpoint(pc));
        }
        (undocumented && !std::mem::replace(&mut self.reported.undocumented, true))
            .then_some(Stop::Undocumented(pc))
    }
}
