//! The machine between two slices: its timer, and what its ports have left to do.

use std::io;
use std::time::Duration;

use super::config::Config;
use super::disks::Disks;
use super::error::Error;
use super::state::{State, Unfinished};
use crate::console::{Host, Line, Logged, Poll, Warnings, next_tick, warn_of_z80};
use crate::system::{
    Ending, Fingerprint, Outside, Replayable, Resumable, ResumeError, System, decode, encode,
};
use crate::{Bus, Cpu, Pin, Stop};

const HERTZ: u64 = 4_000_000;
const TIMER_HERTZ: u32 = 100;
/// The jump, IN and return of a BIOS's CONST.
const POLL_T_STATES: u64 = 30;

/// The machine, as a [`System`] for a [`Cpu`] that has no banks of its own.
#[derive(Debug)]
pub struct BootSystem<H> {
    /// Its console and other character devices.
    pub host: H,
    pub(super) state: State,
    pub(super) disks: Disks,
    pub(super) outside: Outside,
    pub(super) hertz: u64,
    pub(super) warnings: Warnings,
    /// What a callback could not return.
    pub(super) host_error: Option<io::Error>,
    next_tick: u64,
}

impl<H: Host> BootSystem<H> {
    /// Loads the first sector of drive A: at address 0, and sets the calendar by the host's.
    pub fn new(config: Config, mut host: H, cpu: &mut Cpu) -> Result<Self, Error> {
        cpu.load(0, &config.disks.boot_sector()?);
        cpu.begin_program();
        let warn_of_z80 = !config.allow_undocumented;
        cpu.stop_on_undocumented(warn_of_z80);
        let mut state = State {
            console: Line::new(config.fail_on, config.type_ahead),
            warn_of_z80,
            ..State::default()
        };
        state.calendar.start = host.time(0);
        Ok(Self {
            host,
            state,
            disks: config.disks,
            outside: Outside::default(),
            hertz: config.hertz.map_or(HERTZ, u64::from),
            warnings: Warnings::default(),
            host_error: None,
            next_tick: 0,
        })
    }

    /// Why the guest counts as failed, if it has printed a text given to [`Config::fail_on`].
    pub fn failure(&self) -> Option<String> {
        self.state.console.failure.verdict()
    }

    pub(super) fn timer_period(&self) -> u64 {
        self.hertz.div_ceil(TIMER_HERTZ.into())
    }

    /// What ends the run or fails stays unfinished, so that a run that goes on tries again.
    fn finish(&mut self, cpu: &mut Cpu, what: Unfinished) -> Result<Option<Ending>, Error> {
        let state = &mut self.state;
        match what {
            Unfinished::Key => match state.console.key(&mut self.host)? {
                Some(key) => cpu.registers_mut().a = key,
                None => return Ok(Some(Ending::EndOfInput)),
            },
            Unfinished::Poll => {
                let expects_interrupts = state.next_interrupt.is_some();
                let poll = Poll { reads: false, overhead: POLL_T_STATES, expects_interrupts };
                if state.console.key_ready(cpu, &mut self.host, poll)?.is_none() {
                    return Ok(Some(Ending::EndOfInput));
                }
            }
            Unfinished::Delay(periods) => self.sleep(periods),
            Unfinished::SetUpBanks(banks) => state.mmu.set_up(cpu, banks)?,
            Unfinished::Reset => {
                state.next_interrupt = None;
                state.mmu.reset(cpu)?;
                cpu.set_pin(Pin::Intr, false);
                cpu.reset();
                match self.outside.call(|| self.disks.boot_sector().ok().map(Vec::from)) {
                    Some(sector) => cpu.load(0, &sector),
                    None => return Err(self.disks.boot_sector().err().unwrap_or(Error::NoSystem)),
                }
                cpu.begin_program();
            }
            Unfinished::PowerOff => return Ok(Some(Ending::Exit(0))),
            Unfinished::Fail(fault) => return Err(Error::Guest(fault)),
        }
        self.state.unfinished = None;
        Ok(None)
    }

    /// The guest has slept for some periods of the timer. At a keyboard, so does the host.
    fn sleep(&mut self, periods: u8) {
        self.state.console.polls.note_sleep();
        if self.host.is_interactive() && !self.outside.is_replaying() {
            std::thread::sleep(Duration::from_secs(periods.into()) / TIMER_HERTZ);
            self.next_tick = 0;
        }
    }

    fn run_timer(&mut self, cpu: &mut Cpu) {
        let (clock, period) = (cpu.clock(), self.timer_period());
        let Some(due) = self.state.next_interrupt.filter(|&due| due <= clock) else { return };
        self.state.next_interrupt = Some((clock - (clock - due) % period).saturating_add(period));
        cpu.set_pin(Pin::Intr, true);
        if cpu.is_halted() {
            self.sleep(1);
        }
    }
}

impl<H: Host> System for BootSystem<H> {
    type Error = Error;

    fn bus(&mut self) -> &mut dyn Bus {
        self
    }

    fn deadline(&self, _: &Cpu) -> u64 {
        match self.state.unfinished {
            Some(_) => 0,
            None => self.state.next_interrupt.unwrap_or(u64::MAX).min(self.next_tick),
        }
    }

    fn serve(&mut self, cpu: &mut Cpu, stop: Stop) -> Result<Option<Ending>, Error> {
        self.host_error.take().map_or(Ok(()), Err)?;
        if let Some(what) = self.state.unfinished
            && let Some(ending) = self.finish(cpu, what)?
        {
            return Ok(Some(ending));
        }
        let will_wake = self.state.next_interrupt.is_some() && cpu.interrupts_enabled();
        match stop {
            Stop::Halted if !will_wake => return Ok(Some(Ending::Halted)),
            Stop::Undocumented(_) if std::mem::take(&mut self.state.warn_of_z80) => {
                warn_of_z80(cpu, &mut self.host);
            }
            _ => {}
        }
        self.run_timer(cpu);
        if cpu.clock() >= self.next_tick {
            self.next_tick = next_tick(cpu, &self.host);
            self.host.tick()?;
        }
        Ok(None)
    }
}

impl<H: Host> Resumable for BootSystem<H> {
    fn kind(&self) -> &'static str {
        "a booted disk"
    }

    fn save(&self) -> Vec<u8> {
        encode(&self.state)
    }

    fn restore(&mut self, cpu: &mut Cpu, state: &[u8]) -> Result<(), ResumeError> {
        let saved: State = decode(state)?;
        let mut console = std::mem::take(&mut self.state.console);
        console.restore(saved.console);
        self.state = State { console, ..saved };
        cpu.stop_on_undocumented(self.state.warn_of_z80);
        (self.host_error, self.next_tick) = (None, 0);
        Ok(())
    }

    fn fingerprints(&mut self) -> io::Result<Vec<Fingerprint>> {
        self.disks.fingerprints()
    }
}

impl<H: Host> Replayable for BootSystem<Logged<H>> {
    fn connect(&mut self, outside: Outside) {
        (self.host.outside, self.outside) = (outside.clone(), outside);
    }
}
