//! The run loop: everything that happens between instructions, once for all engines.

use super::{Cpu, Stop};
use crate::bus::{Bus, MAX_CLOCK, Wired};
use crate::interp;
use crate::trail::{Follower, Step};
use crate::tuning::MAX_STRETCH;

/// Who hears of each instruction.
enum Audience<'a> {
    Nobody,
    Tracer(&'a mut dyn FnMut(&Step)),
    /// It can do without steps where generated code logs its paths.
    Follower(&'a mut dyn Follower),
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
    #[inline]
    pub fn run_until(&mut self, bus: &mut dyn Bus, deadline: u64) -> Stop {
        if self.try_run_until(deadline) { Stop::Deadline } else { self.run_erased(bus, deadline) }
    }

    /// Executes one instruction, or one interrupt entry, even at a breakpoint. A halted CPU with
    /// no interrupt due stays as it is. With one due, the step covers waking and the entry.
    #[inline]
    pub fn step(&mut self, bus: &mut dyn Bus) -> Stop {
        if self.try_step() { Stop::Deadline } else { self.step_erased(bus) }
    }

    /// [`Cpu::run_until`], with the engines compiled for this bus in the caller's crate.
    #[doc(hidden)]
    #[inline(always)]
    pub fn run_until_on(&mut self, bus: &mut impl Bus, deadline: u64) -> Stop {
        self.run_wired(bus, deadline)
    }

    /// The same for [`Cpu::step`].
    #[doc(hidden)]
    #[inline(always)]
    pub fn step_on(&mut self, bus: &mut impl Bus) -> Stop {
        self.step_wired(bus)
    }

    #[inline(never)]
    fn run_erased(&mut self, bus: &mut dyn Bus, deadline: u64) -> Stop {
        self.run_wired(bus, deadline)
    }

    #[inline(never)]
    fn step_erased(&mut self, bus: &mut dyn Bus) -> Stop {
        self.step_wired(bus)
    }

    #[inline(always)]
    fn run_wired(&mut self, bus: &mut (impl Wired + ?Sized), deadline: u64) -> Stop {
        let first = self.state.instructions;
        let is_calm = self.is_fit() || (self.begin(deadline), self.is_calm()).1;
        let state = &mut *self.state;
        state.deadline = deadline.min(MAX_CLOCK);
        // A slice in which nothing happens needs no round of the loop.
        if is_calm && state.clock < state.deadline && !state.stops_before_next() {
            state.limit = state.deadline.min(state.clock + MAX_STRETCH);
            if !self.engine.execute(state, bus) {
                return self.diverged();
            }
            if state.clock >= deadline && state.limit == deadline {
                self.note_calm();
                return Stop::Deadline;
            }
        }
        self.drive_unheard(bus, deadline, first)
    }

    #[inline(always)]
    fn step_wired(&mut self, bus: &mut (impl Wired + ?Sized)) -> Stop {
        if !self.is_fit() || self.state.clock >= MAX_CLOCK {
            return self.step_with_care(bus.erased());
        }
        let (first, deadline) = (self.state.instructions, self.state.clock + 1);
        self.pass_next_stop();
        let state = &mut *self.state;
        (state.deadline, state.limit) = (deadline, deadline);
        interp::run_careful(state, bus);
        if state.limit == deadline {
            self.note_calm();
            return Stop::Deadline;
        }
        self.drive_unheard(bus, deadline, first)
    }

    #[inline(never)]
    fn step_with_care(&mut self, bus: &mut dyn Bus) -> Stop {
        if self.state.interrupts.halted {
            self.mailbox.deliver(&mut self.state);
        }
        let interrupts = &self.state.interrupts;
        if interrupts.halted && interrupts.due(self.state.instructions).is_none() {
            return Stop::Halted;
        }
        let start = self.state.clock + u64::from(interrupts.wake_up);
        self.pass_next_stop();
        self.run_erased(bus, start + 1)
    }

    #[inline(always)]
    fn pass_next_stop(&mut self) {
        let at = (self.state.instructions, self.state.registers.pc);
        self.reported = Reported { at, breakpoint: true, undocumented: true };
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
        let first = self.begin(deadline);
        self.drive(bus, deadline, first, Audience::Tracer(trace))
    }

    /// As [`Cpu::run_traced`], but on generated code too.
    pub(crate) fn run_followed(
        &mut self,
        bus: &mut dyn Bus,
        deadline: u64,
        follower: &mut dyn Follower,
    ) -> Stop {
        let first = self.begin(deadline);
        self.drive(bus, deadline, first, Audience::Follower(follower))
    }

    /// Begins a run, and returns the instruction count.
    #[inline(always)]
    fn begin(&mut self, deadline: u64) -> u64 {
        let state = &mut *self.state;
        state.registers.flags = state.registers.flags.on(state.model);
        state.deadline = deadline.min(MAX_CLOCK);
        // Only a callback's panic leaves these.
        state.edited_registers = None;
        state.instructions
    }

    #[inline(never)]
    fn drive_unheard(
        &mut self,
        bus: &mut (impl Wired + ?Sized),
        deadline: u64,
        first: u64,
    ) -> Stop {
        self.drive(bus, deadline, first, Audience::Nobody)
    }

    /// Goes on with a run that began at the instruction count `first`.
    #[inline(always)]
    fn drive(
        &mut self,
        bus: &mut (impl Wired + ?Sized),
        deadline: u64,
        first: u64,
        mut audience: Audience,
    ) -> Stop {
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

            let state = &mut *self.state;
            state.limit = state.deadline.min(start.clock + MAX_STRETCH);
            // An interrupt that asks but is not due waits for just this instruction.
            let is_quiet = state.interrupts.asking().is_none();
            let has_run = match &mut audience {
                Audience::Nobody if is_quiet => {
                    if !self.engine.execute(state, bus) {
                        return self.diverged();
                    }
                    true
                }
                Audience::Follower(it) if is_quiet => self.engine.follow(state, bus.erased(), *it),
                _ => false,
            };
            let step = match interrupt {
                _ if has_run => continue,
                Some(pin) => interp::interrupt(state, bus.erased(), pin),
                None => interp::step(state, bus.erased(), None).0,
            };
            match &mut audience {
                Audience::Nobody => {}
                Audience::Tracer(trace) => trace(&step),
                Audience::Follower(follower) => follower.step(&step),
            }
        }
    }

    /// Lets a halted CPU's time pass. Unless this stops the run, the clock is then at the start of
    /// the entry or has reached the deadline.
    fn wait_in_halt(&mut self, may_idle: bool) -> Option<Stop> {
        let state = &mut *self.state;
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

    #[inline(always)]
    fn pending_stop(&mut self) -> Option<Stop> {
        self.has_requests().then(|| self.take_stop())?
    }

    #[inline(always)]
    fn has_requests(&self) -> bool {
        let state = &self.state;
        let is_any = state.edited_registers.is_some() | state.watchpoint_hit.is_some();
        is_any | state.stop_requested | self.mailbox.has_mail()
    }

    /// Whether nothing but an instruction can come next.
    #[inline(always)]
    pub(super) fn is_calm(&self) -> bool {
        !(self.has_requests() | self.state.interrupts.halted)
            && self.state.interrupts.asking().is_none()
    }

    #[cold]
    fn diverged(&mut self) -> Stop {
        self.apply_edits();
        Stop::Diverged
    }

    #[cold]
    #[inline(never)]
    fn take_stop(&mut self) -> Option<Stop> {
        self.apply_edits();
        self.mailbox.deliver(&mut self.state);
        if let Some((address, access)) = self.state.watchpoint_hit.take() {
            return Some(Stop::Watchpoint { address, access });
        }
        (std::mem::take(&mut self.state.stop_requested) || self.mailbox.take_stop())
            .then_some(Stop::Requested)
    }

    fn apply_edits(&mut self) {
        if let Some(edit) = self.state.edited_registers.take() {
            self.state.apply(edit);
        }
    }

    #[inline(always)]
    fn stop_before_instruction(&mut self) -> Option<Stop> {
        let (state, pc) = (&self.state, self.state.registers.pc);
        let (breakpoint, undocumented) = (state.is_breakpoint(pc), state.stops_at_undocumented(pc));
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
