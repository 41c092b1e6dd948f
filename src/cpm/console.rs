//! The console as the BDOS presents it: tabs, echo, line editing and status.

use std::io;
use std::time::Duration;

use super::error::{Abort, Served};
use super::host::{Device, Host};
use super::poll::{Poll, Polls, Waiting};
use crate::Cpu;

const CTRL_C: u8 = 0x03;
const CTRL_E: u8 = 0x05;
const BACKSPACE: u8 = 0x08;
const CTRL_P: u8 = 0x10;
const CTRL_R: u8 = 0x12;
const CTRL_U: u8 = 0x15;
const CTRL_X: u8 = 0x18;
const DELETE: u8 = 0x7F;

const LONG_WAIT: Duration = Duration::from_millis(500);
/// A guest that counts while it waits at a keyboard is slowed to 4 MHz, to rest the host.
const IDLE_T_STATE: Duration = Duration::from_nanos(250);
/// It is not slowed while it takes more T-states than this for each poll: that is work.
const IDLE_T_STATES_PER_POLL: u64 = 2000;

#[derive(Debug, Default)]
pub struct Console {
    pub polls: Polls,
    /// A script's key that a status poll has announced. A keyboard keeps its own, since the
    /// program may end without taking it.
    announced: Option<u8>,
    after_return: bool,
    /// The clock and the poll count when an idle guest last polled.
    idle_since: Option<(u64, u64)>,
    column: u8,
    last_printed: Option<u8>,
    echo_to_printer: bool,
    watch: FailureWatch,
}

impl Console {
    pub fn new(fail_on: Vec<String>) -> Self {
        Self { watch: FailureWatch::new(fail_on), ..Self::default() }
    }

    /// The text of failure that a program has printed, if one has.
    pub fn failure(&self) -> Option<&str> {
        self.watch.found.map(|index| self.watch.texts[index].as_str())
    }

    pub fn forget_failure(&mut self) {
        self.watch.found = None;
        self.watch.recent.clear();
    }

    /// Ends a row of polls.
    pub fn stop_polling(&mut self, cpu: &mut Cpu, host: &dyn Host) {
        self.idle_since = None;
        self.polls.restart(cpu);
        if self.announced.is_some() || host.is_interactive() {
            self.polls.trap_next(cpu);
        }
    }

    /// Prints a program's byte unchanged.
    pub fn print_raw(&mut self, host: &mut dyn Host, byte: u8) -> io::Result<()> {
        self.watch.see(byte);
        self.last_printed = Some(byte);
        host.print(byte)
    }

    /// Prints a program's byte, expanding a tab.
    pub fn print(&mut self, host: &mut dyn Host, byte: u8) -> io::Result<()> {
        self.watch.see(byte);
        self.show(host, &[byte])
    }

    /// Prints on the system's own behalf, which is never a program's failure.
    pub fn show(&mut self, host: &mut dyn Host, text: &[u8]) -> io::Result<()> {
        for &byte in text {
            let (byte, times) = if byte == b'\t' { (b' ', 8 - self.column % 8) } else { (byte, 1) };
            for _ in 0..times {
                self.column = match byte {
                    // As in the real BDOS, a carriage return alone does not reset it.
                    b'\n' => 0,
                    BACKSPACE => self.column.saturating_sub(1),
                    ..b' ' | DELETE => self.column,
                    _ => self.column.wrapping_add(1),
                };
                self.last_printed = Some(byte);
                host.print(byte)?;
                if self.echo_to_printer {
                    host.send(Device::Printer, byte)?;
                }
            }
        }
        Ok(())
    }

    /// Moves to the start of a line, unless it is there already.
    pub fn fresh_line(&mut self, host: &mut dyn Host) -> io::Result<()> {
        match self.last_printed {
            None | Some(b'\n') => Ok(()),
            Some(_) => self.show(host, b"\r\n"),
        }
    }

    /// Waits for a key, without echo.
    pub fn key(&mut self, host: &mut dyn Host) -> Served<u8> {
        if let Some(key) = self.announced.take() {
            return Ok(key);
        }
        loop {
            let byte = host.key()?.ok_or(Abort::EndOfInput)?;
            let after_return = std::mem::replace(&mut self.after_return, byte == b'\r');
            match byte {
                b'\n' if host.is_interactive() => return Ok(byte),
                b'\n' if after_return => {}
                b'\n' => return Ok(b'\r'),
                _ => return Ok(byte),
            }
        }
    }

    pub fn key_with_echo(&mut self, host: &mut dyn Host) -> Served<u8> {
        let key = self.key(host)?;
        if matches!(key, b' '..|b'\r'| b'\n' | b'\t' | BACKSPACE) {
            self.show(host, &[key])?;
        }
        Ok(key)
    }

    /// Answers a status poll that came to the host.
    pub fn key_ready(&mut self, cpu: &mut Cpu, host: &mut dyn Host, poll: Poll) -> Served<bool> {
        let at_prompt = !matches!(self.last_printed, Some(b'\r' | b'\n'));
        let waiting = self.polls.trapped(cpu, poll, at_prompt);
        let ready = if !host.is_interactive() {
            if waiting.is_some() {
                self.announced = Some(self.key(host)?);
            }
            self.announced.is_some()
        } else if waiting == Some(Waiting::Repeats) {
            while !host.key_ready(LONG_WAIT)? {}
            true
        } else {
            host.key_ready(self.rest(cpu, waiting.is_some()))?
        };
        if ready {
            self.polls.trap_next(cpu);
        }
        Ok(ready)
    }

    /// How long the host may sleep at this poll of a keyboard.
    fn rest(&mut self, cpu: &Cpu, found_waiting: bool) -> Duration {
        let before = self.idle_since;
        let (clock, polls) = (cpu.clock(), self.polls.seen());
        if found_waiting || before.is_some() {
            self.idle_since = Some((clock, polls));
        }
        let Some((clock_before, polls_before)) = before else { return Duration::ZERO };
        let t_states = clock.saturating_sub(clock_before);
        let idle = t_states < (polls - polls_before) * IDLE_T_STATES_PER_POLL;
        if idle { IDLE_T_STATE * t_states as u32 } else { Duration::ZERO }
    }

    /// Reads a line of up to `room` characters with CP/M's editing keys.
    pub fn read_line(&mut self, host: &mut dyn Host, room: usize) -> Served<Vec<u8>> {
        let mut line = Vec::new();
        // The columns that each character's echo took, to rub it out again.
        let mut widths: Vec<u8> = Vec::new();
        while line.len() < room {
            match self.key(host)? & 0x7F {
                b'\r' | b'\n' => break,
                key @ (BACKSPACE | DELETE | CTRL_U | CTRL_X) => {
                    let whole_line = matches!(key, CTRL_U | CTRL_X);
                    line.truncate(if whole_line { 0 } else { line.len().saturating_sub(1) });
                    for width in widths.drain(line.len()..) {
                        self.show(host, &b"\x08 \x08".repeat(width.into()))?;
                    }
                }
                CTRL_C if line.is_empty() => {
                    self.echo(host, CTRL_C)?;
                    return Err(Abort::Exit);
                }
                CTRL_E => {
                    self.show(host, b"\r\n")?;
                    widths.fill(0);
                }
                CTRL_R => {
                    self.show(host, b"#\r\n")?;
                    for (&key, width) in line.iter().zip(&mut widths) {
                        *width = self.echo(host, key)?;
                    }
                }
                CTRL_P => self.echo_to_printer = !self.echo_to_printer,
                key => {
                    line.push(key);
                    widths.push(self.echo(host, key)?);
                }
            }
        }
        self.show(host, b"\r")?;
        Ok(line)
    }

    /// Shows a key of a line, a control character as `^X`, and returns its width.
    pub fn echo(&mut self, host: &mut dyn Host, key: u8) -> io::Result<u8> {
        let start = self.column;
        match key {
            b' '.. | b'\t' => self.show(host, &[key])?,
            _ => self.show(host, &[b'^', key | 0x40])?,
        }
        Ok(self.column.wrapping_sub(start))
    }
}

/// Looks for texts in a program's output. Bit 7 is ignored, as a terminal ignores it.
#[derive(Debug, Default)]
struct FailureWatch {
    texts: Vec<String>,
    longest: usize,
    recent: Vec<u8>,
    found: Option<usize>,
}

impl FailureWatch {
    fn new(mut texts: Vec<String>) -> Self {
        texts.retain(|text| !text.is_empty());
        let longest = texts.iter().map(String::len).max().unwrap_or(0);
        Self { texts, longest, ..Self::default() }
    }

    fn see(&mut self, byte: u8) {
        if self.texts.is_empty() || self.found.is_some() {
            return;
        }
        if self.recent.len() >= 2 * self.longest {
            self.recent.drain(..self.longest);
        }
        self.recent.push(byte & 0x7F);
        self.found = self.texts.iter().position(|text| {
            let printed = self.recent.iter().rev().take(text.len()).copied();
            printed.eq(text.bytes().rev().map(|byte| byte & 0x7F))
        });
    }
}
