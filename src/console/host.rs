//! What a machine needs from the program that embeds it, apart from drives.

use std::collections::VecDeque;
use std::io;
use std::time::{Duration, SystemTime};

use super::warning::{Warning, Warnings};
use crate::Cpu;

/// T-states between two [ticks](Host::tick).
const SLICE: u64 = 1 << 24;
const INTERACTIVE_SLICE: u64 = 1 << 22;

/// Days from the start of 1970 to 31 December 1977, which is CP/M's day 0.
const DAY_ZERO: i64 = 2921;

/// When a system that has just ticked should do so again.
pub fn next_tick(cpu: &Cpu, host: &dyn Host) -> u64 {
    cpu.clock() + if host.is_interactive() { INTERACTIVE_SLICE } else { SLICE }
}

/// CP/M's number for the day of a [`Host::time`].
pub fn cpm_day(time: i64) -> u16 {
    (time.div_euclid(86_400) - DAY_ZERO).clamp(0, 0xFFFF) as u16
}

/// Gives the one warning about the undocumented instruction at which the CPU has stopped.
pub fn warn_of_z80(cpu: &mut Cpu, host: &mut dyn Host) {
    cpu.stop_on_undocumented(false);
    let address = cpu.registers().pc;
    host.warning(&Warning::Undocumented { model: cpu.model(), opcode: cpu.peek(address), address });
}

/// An output device beside the console.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Device {
    /// `LST:`.
    Printer,
    /// `PUN:`.
    Punch,
}

/// The console and the other character devices. An error ends the run with
/// the system's `Error::Host`.
pub trait Host {
    /// Shows one byte on the console.
    fn print(&mut self, byte: u8) -> io::Result<()>;

    /// Waits for a byte of console input. `None` is the end of input.
    fn key(&mut self) -> io::Result<Option<u8>>;

    /// Whether somebody types the input while the guest runs. If not, the input is a script:
    /// its line ends become CR, and a status poll sees a key only when the guest is waiting for
    /// one, so that runs repeat exactly.
    fn is_interactive(&self) -> bool {
        false
    }

    /// Whether [`key`](Self::key) would return at once, after waiting up to `patience` for
    /// that. An interactive host must implement it, and no other is asked.
    fn key_ready(&mut self, _patience: Duration) -> io::Result<bool> {
        Ok(false)
    }

    /// Takes the next key if it is a Ctrl-S that has been typed, and says whether it was. It is
    /// asked of an interactive host before output, and must not wait. By default there is no pause.
    fn take_pause(&mut self) -> io::Result<bool> {
        Ok(false)
    }

    /// Sends a byte to the printer or the punch. By default it is dropped.
    fn send(&mut self, _device: Device, _byte: u8) -> io::Result<()> {
        Ok(())
    }

    /// The next byte from the paper tape reader, if there is one.
    fn reader(&mut self) -> io::Result<Option<u8>> {
        Ok(None)
    }

    /// What the guest's calendar shows when the CPU's clock is at `t_states`, as seconds since
    /// the start of 1970. By default it is the real time in UTC.
    fn time(&mut self, _t_states: u64) -> i64 {
        SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_secs() as i64)
    }

    /// Tells the user, in one line, something that the guest cannot.
    fn warn(&mut self, _message: &str) {}

    /// Receives every warning as a type, and by default passes its text to [`warn`](Self::warn).
    fn warning(&mut self, warning: &Warning) {
        self.warn(&warning.to_string());
    }

    /// Shows a prompt and a command that nobody typed. It is plain text, with no screen codes.
    fn show(&mut self, text: &str) -> io::Result<()> {
        text.bytes().try_for_each(|byte| self.print(byte))
    }

    /// A system calls this every few million T-states, and CP/M before each command: the
    /// time to show buffered output, or to give up.
    fn tick(&mut self) -> io::Result<()> {
        Ok(())
    }

    /// Describes a system call, if [`Config::trace_calls`](crate::cpm::Config::trace_calls) is on.
    fn trace(&mut self, _line: &str) {}
}

/// A host in memory: fixed input, and collected output.
#[derive(Clone, Debug, Default)]
pub struct Script {
    input: VecDeque<u8>,
    output: Vec<u8>,
    messages: Vec<String>,
}

impl Script {
    /// A host whose console input is `input`.
    pub fn new(input: impl AsRef<[u8]>) -> Self {
        Self { input: input.as_ref().to_vec().into(), ..Self::default() }
    }

    /// What the console has shown.
    pub fn output(&self) -> &[u8] {
        &self.output
    }

    /// The warnings and traced calls, in order.
    pub fn messages(&self) -> &[String] {
        &self.messages
    }
}

impl Host for Script {
    fn print(&mut self, byte: u8) -> io::Result<()> {
        self.output.push(byte);
        Ok(())
    }

    fn key(&mut self) -> io::Result<Option<u8>> {
        Ok(self.input.pop_front())
    }

    fn warn(&mut self, message: &str) {
        self.messages.push(message.to_owned());
    }

    fn trace(&mut self, line: &str) {
        self.messages.push(line.to_owned());
    }
}

impl Warnings {
    #[inline]
    pub fn pass_on(&mut self, host: &mut dyn Host) {
        // This follows every system call, and nearly always finds nothing.
        if !self.is_empty() {
            self.take().iter().for_each(|warning| host.warning(warning));
        }
    }
}
