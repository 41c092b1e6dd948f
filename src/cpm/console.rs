//! The console as the BDOS presents it: tabs, echo, line editing and status.

use std::io;

use serde::{Deserialize, Serialize};

use super::abort::{Abort, Served};
use super::diversion::Diversion;
use super::jump_table::Entry;
use super::poll::{self, Countdown};
use crate::Cpu;
use crate::console::{Device, Host, Line, Poll};
use crate::disk::record::CTRL_Z;

const CTRL_C: u8 = 0x03;
const CTRL_E: u8 = 0x05;
const BACKSPACE: u8 = 0x08;
const CTRL_P: u8 = 0x10;
const CTRL_R: u8 = 0x12;
const CTRL_S: u8 = 0x13;
const CTRL_U: u8 = 0x15;
const CTRL_X: u8 = 0x18;
const DELETE: u8 = 0x7F;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Console {
    pub line: Line,
    countdown: Countdown,
    column: u8,
    echo_to_printer: bool,
    /// The keys of a line that is being read, each with the columns that its echo took. A call
    /// that was broken off goes on from here.
    typed: Vec<(u8, u8)>,
    /// Ctrl-S has been taken, and the key that ends the pause has not.
    is_paused: bool,
    /// The last key was read by function 6 or the BIOS, so Ctrl-S is the program's own affair.
    is_read_directly: bool,
    /// Present only while the BDOS is at work.
    #[serde(skip)]
    pub diversion: Option<Diversion>,
}

impl Console {
    pub fn new(line: Line) -> Self {
        Self { line, ..Self::default() }
    }

    pub fn restore(&mut self, saved: Self) {
        let mut line = std::mem::take(&mut self.line);
        line.restore(saved.line);
        *self = Self { line, ..saved };
    }

    /// Makes ready for a new program.
    pub fn start(&mut self, cpu: &mut Cpu) {
        self.typed.clear();
        (self.is_paused, self.is_read_directly) = (false, false);
        self.line.failure.forget();
        self.line.stop_polling();
        self.countdown.set(cpu, 1);
    }

    /// Drops a line whose reading was broken off.
    pub fn forget_typed(&mut self) {
        self.typed.clear();
    }

    /// Ends a row of polls.
    pub fn stop_polling(&mut self, cpu: &mut Cpu, host: &dyn Host) {
        self.line.stop_polling();
        let may_find_key = self.line.may_find_key(host);
        self.countdown.set(cpu, if may_find_key { 1 } else { self.line.polls.until_next() });
    }

    /// The polls in a row so far. It must not be called at a poll's own trap.
    pub fn polls_in_a_row(&self, cpu: &Cpu) -> u64 {
        self.line.polls.count().saturating_add(self.countdown.so_far(cpu))
    }

    /// Makes the next poll come to the host.
    pub fn trap_next_poll(&mut self, cpu: &mut Cpu) {
        self.line.polls.add(self.countdown.so_far(cpu));
        self.countdown.set(cpu, 1);
    }

    /// Prints a program's byte unchanged.
    pub fn print_raw(&mut self, host: &mut dyn Host, byte: u8) -> io::Result<()> {
        self.watch(byte);
        self.put(host, byte)
    }

    /// Prints a program's byte, expanding a tab.
    pub fn print(&mut self, host: &mut dyn Host, byte: u8) -> io::Result<()> {
        self.watch(byte);
        self.show(host, &[byte])
    }

    /// A diverted byte is seen if it arrives at the real BIOS.
    fn watch(&mut self, byte: u8) {
        if self.diversion.is_none() {
            self.line.failure.see(byte);
        }
    }

    fn put(&mut self, host: &mut dyn Host, byte: u8) -> io::Result<()> {
        match &mut self.diversion {
            Some(diversion) => diversion.output.push((Entry::Conout, byte)),
            None => self.line.show(host, byte)?,
        }
        Ok(())
    }

    pub fn send(&mut self, host: &mut dyn Host, device: Device, byte: u8) -> io::Result<()> {
        match (&mut self.diversion, device) {
            (Some(diversion), Device::Printer) => diversion.output.push((Entry::List, byte)),
            (Some(diversion), Device::Punch) => diversion.output.push((Entry::Punch, byte)),
            (None, _) => host.send(device, byte)?,
        }
        Ok(())
    }

    pub fn read_tape(&mut self, host: &mut dyn Host) -> Served<u8> {
        match &mut self.diversion {
            Some(diversion) => diversion.ask(Entry::Reader),
            None => Ok(host.reader()?.unwrap_or(CTRL_Z)),
        }
    }

    /// After a Ctrl-S from the keyboard, waits for another key. True if it did.
    pub fn heed_pause(&mut self, host: &mut dyn Host) -> Served<bool> {
        let may_pause = !self.is_read_directly && host.is_interactive();
        self.is_paused = self.is_paused || may_pause && host.take_pause()?;
        if !self.is_paused {
            return Ok(false);
        }
        let key = self.key(host)?;
        self.is_paused = false;
        if key == CTRL_C { Err(Abort::Exit) } else { Ok(true) }
    }

    /// Function 11, which takes Ctrl-S from a script too.
    pub fn key_ready_unless_paused(&mut self, cpu: &mut Cpu, host: &mut dyn Host) -> Served<bool> {
        if !self.is_paused && !self.key_ready(cpu, host, poll::STATUS)? {
            return Ok(false);
        }
        self.is_paused |= !self.is_read_directly && self.line.take_announced(CTRL_S);
        let has_paused = self.heed_pause(host)?;
        if has_paused {
            self.stop_polling(cpu, host);
        }
        Ok(!has_paused)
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
                self.put(host, byte)?;
                if self.echo_to_printer {
                    self.send(host, Device::Printer, byte)?;
                }
            }
        }
        Ok(())
    }

    /// Moves to the start of a line, unless it is there already.
    pub fn fresh_line(&mut self, host: &mut dyn Host) -> io::Result<()> {
        match self.line.last_printed() {
            None | Some(b'\n') => Ok(()),
            Some(_) => self.show(host, b"\r\n"),
        }
    }

    /// Waits for a key, without echo.
    pub fn key(&mut self, host: &mut dyn Host) -> Served<u8> {
        self.is_read_directly = false;
        match &mut self.diversion {
            Some(diversion) => diversion.ask(Entry::Conin),
            None => self.line.key(host)?.ok_or(Abort::EndOfInput),
        }
    }

    /// The same, for function 6 and the BIOS.
    pub fn direct_key(&mut self, host: &mut dyn Host) -> Served<u8> {
        self.key(host).inspect(|_| self.is_read_directly = true)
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
        self.line.polls.add(self.countdown.whole());
        let ready = self.line.key_ready(cpu, host, poll);
        let is_idle = matches!(ready, Ok(Some(false)));
        self.countdown.set(cpu, if is_idle { self.line.polls.until_next() } else { 1 });
        ready?.ok_or(Abort::EndOfInput)
    }

    /// Reads a line of up to `room` characters with CP/M's editing keys.
    pub fn read_line(&mut self, host: &mut dyn Host, room: usize) -> Served<Vec<u8>> {
        while self.typed.len() < room {
            match self.key(host)? & 0x7F {
                b'\r' | b'\n' => break,
                key @ (BACKSPACE | DELETE | CTRL_U | CTRL_X) => {
                    let whole_line = matches!(key, CTRL_U | CTRL_X);
                    let kept = if whole_line { 0 } else { self.typed.len().saturating_sub(1) };
                    for (_, width) in self.typed.split_off(kept) {
                        self.show(host, &b"\x08 \x08".repeat(width.into()))?;
                    }
                }
                CTRL_C if self.typed.is_empty() => {
                    self.echo(host, CTRL_C)?;
                    return Err(Abort::Exit);
                }
                CTRL_E => {
                    self.show(host, b"\r\n")?;
                    self.typed.iter_mut().for_each(|(_, width)| *width = 0);
                }
                CTRL_R => {
                    self.show(host, b"#\r\n")?;
                    for (key, _) in std::mem::take(&mut self.typed) {
                        self.type_key(host, key)?;
                    }
                }
                CTRL_P => self.echo_to_printer = !self.echo_to_printer,
                key => self.type_key(host, key)?,
            }
        }
        self.show(host, b"\r")?;
        Ok(self.typed.drain(..).map(|(key, _)| key).collect())
    }

    fn type_key(&mut self, host: &mut dyn Host, key: u8) -> io::Result<()> {
        let width = self.echo(host, key)?;
        self.typed.push((key, width));
        Ok(())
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
