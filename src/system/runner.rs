//! The one run loop above the CPU.

use super::ending::Ending;
use super::observer::Observer;
use super::wiring::System;
use crate::{Bus, Cpu, Owner, Stop, Trigger};

/// Runs a system slice by slice, until it, an observer or a limit ends the run.
///
/// At each stop the observers look first, then the runner checks its stop addresses, and only
/// then does the system serve it. So a run can end *before* a system call. Call
/// [`run`](Self::run) on the same runner to go on: that call is then served, unless PC has moved.
#[derive(Debug, Default)]
#[must_use]
pub struct Runner {
    stop_at: Vec<u16>,
    count_from: Option<u16>,
    /// Whether measuring begins again at each arrival there.
    recounts: bool,
    max_clock: Option<u64>,
    /// The clock and the instruction count when measuring began.
    began: Option<(u64, u64)>,
    /// The observers have yet to hear that it began in a saved run.
    is_resuming: bool,
    /// The stop that ended the last run before the system saw it. The CPU will not repeat it.
    unserved: Option<(Stop, Position)>,
}

/// An instruction count and a PC.
type Position = (u64, u16);

fn position(cpu: &Cpu) -> Position {
    (cpu.instructions(), cpu.registers().pc)
}

impl Runner {
    /// A runner with no limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an address before whose instruction the run ends, with [`Ending::Stopped`].
    pub fn stop_at(mut self, address: u16) -> Self {
        self.stop_at.push(address);
        self
    }

    /// Lets the observers [begin](Observer::begin) at the first arrival at `address`. Until then
    /// the guest runs at full speed.
    pub fn count_from(self, address: u16) -> Self {
        Self { count_from: Some(address), recounts: false, ..self }
    }

    /// Like [`count_from`](Self::count_from), but the observers begin again at each arrival.
    pub fn count_last(self, address: u16) -> Self {
        Self { count_from: Some(address), recounts: true, ..self }
    }

    /// Ends the run at the first instruction boundary at or past this clock value.
    pub fn max_clock(self, clock: u64) -> Self {
        Self { max_clock: Some(clock), ..self }
    }

    /// Runs to an ending. It leaves no breakpoint of its own in the CPU.
    pub fn run<S: System + ?Sized>(
        &mut self,
        cpu: &mut Cpu,
        system: &mut S,
        observers: &mut [&mut dyn Observer],
    ) -> Result<Ending, S::Error> {
        let owner = Owner::unique();
        let start = self.count_from.filter(|_| self.awaits_start());
        for &address in self.stop_at.iter().chain(&start) {
            cpu.arm(owner, Trigger::Execute(address));
        }
        match (self.began, std::mem::take(&mut self.is_resuming)) {
            (None, _) if start.is_none() => self.begin(cpu, observers),
            (Some((clock, instructions)), true) => {
                observers.iter_mut().for_each(|observer| observer.resume(cpu, clock, instructions));
            }
            _ => {}
        }
        let ending = self.run_slices(cpu, system, observers, owner);
        cpu.disarm_all(owner);
        observers.iter_mut().for_each(|observer| observer.end(cpu));
        ending
    }

    fn run_slices<S: System + ?Sized>(
        &mut self,
        cpu: &mut Cpu,
        system: &mut S,
        observers: &mut [&mut dyn Observer],
        owner: Owner,
    ) -> Result<Ending, S::Error> {
        if let Some((stop, _)) = self.unserved.take().filter(|&(_, at)| at == position(cpu))
            && let Some(ending) = system.serve(cpu, stop)?
        {
            return Ok(ending);
        }
        let limit = self.max_clock.unwrap_or(u64::MAX);
        let mut slicing = self.slicing(cpu, observers);
        loop {
            let deadline = limit.min(slicing.deadline).min(system.deadline(cpu));
            let stop = slicing.run(cpu, system.bus(), deadline, observers);
            let begins = self.awaits_start() && self.count_from.map(Stop::Breakpoint) == Some(stop);
            if begins {
                self.begin(cpu, observers);
                let address = cpu.registers().pc;
                if !self.recounts && !self.stop_at.contains(&address) {
                    cpu.disarm(owner, Trigger::Execute(address));
                }
            }
            let look =
                |ending: Option<_>, it: &mut &mut dyn Observer| ending.or(it.stopped(cpu, stop));
            let ending = observers.iter_mut().fold(None, look);
            if let Some(ending) = ending.or_else(|| self.ending_at(cpu, stop)) {
                self.unserved = Some((stop, position(cpu)));
                return Ok(ending);
            }
            if let Some(ending) = system.serve(cpu, stop)? {
                return Ok(ending);
            }
            if cpu.clock() >= limit.min(Cpu::MAX_CLOCK) {
                return Ok(Ending::ClockLimit);
            }
            // Not at every stop, because a guest may do little else than call its system.
            if begins || matches!(stop, Stop::Deadline | Stop::Halted) {
                slicing = self.slicing(cpu, observers);
            }
        }
    }

    fn awaits_start(&self) -> bool {
        self.began.is_none() || self.recounts
    }

    fn begin(&mut self, cpu: &Cpu, observers: &mut [&mut dyn Observer]) {
        self.began = Some((cpu.clock(), cpu.instructions()));
        observers.iter_mut().for_each(|observer| observer.begin(cpu));
    }

    #[inline]
    fn ending_at(&self, cpu: &Cpu, stop: Stop) -> Option<Ending> {
        let is_plain = |trigger| cpu.is_armed(Owner::DEFAULT, trigger);
        let ends = match stop {
            Stop::Breakpoint(at) => self.stop_at.contains(&at) || is_plain(Trigger::Execute(at)),
            Stop::Watchpoint { address, access } => is_plain(Trigger::Access(address, access)),
            Stop::Requested | Stop::Diverged => true,
            Stop::Deadline | Stop::Halted | Stop::Undocumented(_) => false,
        };
        ends.then_some(Ending::Stopped(stop))
    }

    fn slicing(&self, cpu: &Cpu, observers: &[&mut dyn Observer]) -> Slicing {
        let follows = |&index: &usize| self.began.is_some() && observers[index].follows_steps();
        Slicing {
            deadline: observers.iter().map(|it| it.deadline(cpu)).min().unwrap_or(u64::MAX),
            followers: (0..observers.len()).filter(follows).collect(),
        }
    }
}

#[cfg(feature = "save")]
impl Runner {
    pub(super) fn began(&self) -> Option<(u64, u64)> {
        self.began
    }

    pub(super) fn unserved(&self, cpu: &Cpu) -> Option<Stop> {
        self.unserved.filter(|&(_, at)| at == position(cpu)).map(|(stop, _)| stop)
    }

    /// Whether the last run ended before the system had seen its stop.
    pub(crate) fn has_unserved(&self, cpu: &Cpu) -> bool {
        self.unserved(cpu).is_some()
    }

    pub(super) fn resume(&mut self, cpu: &Cpu, began: Option<(u64, u64)>, unserved: Option<Stop>) {
        (self.began, self.is_resuming) = (began, true);
        self.unserved = unserved.map(|stop| (stop, position(cpu)));
    }
}

/// What the observers ask of the next slices.
struct Slicing {
    deadline: u64,
    /// The indices of those that follow steps.
    followers: Vec<usize>,
}

impl Slicing {
    #[inline]
    fn run(
        &self,
        cpu: &mut Cpu,
        bus: &mut dyn Bus,
        deadline: u64,
        observers: &mut [&mut dyn Observer],
    ) -> Stop {
        match self.followers[..] {
            [] => cpu.run_until(bus, deadline),
            [only] => observers[only].run_slice(cpu, bus, deadline),
            _ => cpu.run_traced(bus, deadline, &mut |step| {
                self.followers.iter().for_each(|&index| observers[index].step(step));
            }),
        }
    }
}
