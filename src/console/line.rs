//! The line between a guest and its console: bytes out, keys in, and whether a key is ready.

use std::io;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::failure::FailureWatch;
use super::host::Host;
use super::polls::{Poll, Polls, Waiting};
use crate::Cpu;

const LONG_WAIT: Duration = Duration::from_millis(500);
/// A guest that counts while it waits at a keyboard is slowed to 4 MHz, to rest the host.
const IDLE_T_STATE: Duration = Duration::from_nanos(250);
/// It is not slowed while it takes more T-states than this for each poll: that is work.
const IDLE_T_STATES_PER_POLL: u64 = 2000;

/// A call that fails, or meets the end of input, can be made again to the same effect.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Line {
    pub polls: Polls,
    pub failure: FailureWatch,
    /// A script's key that a status poll has announced. A keyboard keeps its own, since the
    /// program may end without taking it.
    announced: Option<u8>,
    /// A poll has found the guest waiting, and has yet to get it a script's key.
    owes_key: bool,
    /// Whether every poll finds a script's next key.
    #[serde(skip)]
    types_ahead: bool,
    /// The last attempt to read a key met the end of input.
    has_run_out: bool,
    after_return: bool,
    last_printed: Option<u8>,
    /// The clock and the poll count when an idle guest last polled.
    #[serde(skip)]
    idle_since: Option<(u64, u64)>,
}

impl Line {
    pub fn new(fail_on: Vec<String>, types_ahead: bool) -> Self {
        Self { failure: FailureWatch::new(fail_on), types_ahead, ..Self::default() }
    }

    /// Takes a saved state, but keeps its own settings.
    pub fn restore(&mut self, saved: Self) {
        let mut failure = std::mem::take(&mut self.failure);
        failure.restore(&saved.failure);
        *self = Self { failure, types_ahead: self.types_ahead, ..saved };
    }

    /// Prints a program's byte.
    pub fn print(&mut self, host: &mut dyn Host, byte: u8) -> io::Result<()> {
        self.failure.see(byte);
        self.show(host, byte)
    }

    /// Prints on the system's own behalf, which is never a program's failure.
    pub fn show(&mut self, host: &mut dyn Host, byte: u8) -> io::Result<()> {
        self.last_printed = Some(byte);
        host.print(byte)
    }

    pub fn last_printed(&self) -> Option<u8> {
        self.last_printed
    }

    /// Ends a row of polls.
    pub fn stop_polling(&mut self) {
        (self.idle_since, self.owes_key) = (None, false);
        self.polls.restart();
    }

    pub fn has_announced(&self) -> bool {
        self.announced.is_some()
    }

    /// Takes the announced key, if it is this one.
    pub fn take_announced(&mut self, key: u8) -> bool {
        self.announced.take_if(|announced| *announced == key).is_some()
    }

    /// Whether the very next poll could find a key.
    pub fn may_find_key(&self, host: &dyn Host) -> bool {
        self.has_announced() || host.is_interactive() || self.types_ahead && !self.has_run_out
    }

    /// Announces a script's next key, if the guest need not wait for it.
    pub fn type_ahead(&mut self, host: &mut dyn Host) -> io::Result<()> {
        if self.types_ahead && !self.has_run_out && !host.is_interactive() {
            self.announced = self.key(host)?;
        }
        Ok(())
    }

    /// Waits for a key. `None` is the end of input.
    pub fn key(&mut self, host: &mut dyn Host) -> io::Result<Option<u8>> {
        if let Some(key) = self.announced.take() {
            return Ok(Some(key));
        }
        while let Some(byte) = host.key()? {
            self.has_run_out = false;
            let after_return = std::mem::replace(&mut self.after_return, byte == b'\r');
            match byte {
                b'\n' if host.is_interactive() => return Ok(Some(byte)),
                b'\n' if after_return => {}
                b'\n' => return Ok(Some(b'\r')),
                _ => return Ok(Some(byte)),
            }
        }
        self.has_run_out = true;
        Ok(None)
    }

    /// Answers the poll that was counted last. `None` means that the guest waits for input that
    /// has ended.
    pub fn key_ready(
        &mut self,
        cpu: &Cpu,
        host: &mut dyn Host,
        poll: Poll,
    ) -> io::Result<Option<bool>> {
        let at_prompt = !matches!(self.last_printed, Some(b'\r' | b'\n'));
        let waiting = self.polls.judge(cpu, poll, at_prompt);
        if !host.is_interactive() {
            self.type_ahead(host)?;
            self.owes_key |= waiting.is_some();
            if self.owes_key {
                let Some(key) = self.key(host)? else { return Ok(None) };
                (self.announced, self.owes_key) = (Some(key), false);
            }
            Ok(Some(self.has_announced()))
        } else if self.has_announced() {
            Ok(Some(true))
        } else if waiting == Some(Waiting::Repeats) {
            while !host.key_ready(LONG_WAIT)? {}
            Ok(Some(true))
        } else {
            host.key_ready(self.rest(cpu, waiting.is_some())).map(Some)
        }
    }

    /// How long the host may sleep at this poll of a keyboard.
    fn rest(&mut self, cpu: &Cpu, found_waiting: bool) -> Duration {
        let before = self.idle_since;
        let (clock, polls) = (cpu.clock(), self.polls.count());
        if found_waiting || before.is_some() {
            self.idle_since = Some((clock, polls));
        }
        let Some((clock_before, polls_before)) = before else { return Duration::ZERO };
        let t_states = clock.saturating_sub(clock_before);
        let idle = t_states < (polls - polls_before) * IDLE_T_STATES_PER_POLL;
        if idle { IDLE_T_STATE * t_states as u32 } else { Duration::ZERO }
    }
}
