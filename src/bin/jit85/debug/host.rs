//! The guest's console under the debugger. Its other devices are those of a plain run.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::Path;
use std::time::Duration;

use jit85::bare::Streams;
use jit85::console::{Device, Host, Warning};

use super::front::Shared;
use crate::console::{ConsoleArgs, Leftovers, StdioHost};
use crate::error::{Error, Result};
use crate::stdio::{Breakable, Errors};

const LONG_WAIT: Duration = Duration::from_millis(500);
const CTRL_D: u8 = 0x04;

/// Where the guest's keys come from: `--input`, or else a keyboard if the front has one.
pub struct Input {
    front: Shared,
    script: Option<BufReader<Breakable<File>>>,
    is_keyboard: bool,
    /// Those that a saved run had taken and not used.
    ahead: VecDeque<u8>,
}

impl Input {
    pub fn open(front: &Shared, path: Option<&Path>) -> Result<Self> {
        let open = |path: &Path| match File::open(path) {
            Ok(_) if path.is_dir() => Err(Error::file(path, "it is a folder")),
            Ok(file) => Ok(BufReader::new(Breakable(file))),
            Err(cause) => Err(Error::file(path, cause)),
        };
        let (script, ahead) = (path.map(open).transpose()?, VecDeque::new());
        let is_keyboard = script.is_none() && front.get().has_keyboard();
        Ok(Self { front: front.clone(), script, is_keyboard, ahead })
    }

    fn key(&mut self) -> io::Result<Option<u8>> {
        if let Some(key) = self.ahead.pop_front() {
            return Ok(Some(key));
        } else if let Some(script) = &mut self.script {
            return script.bytes().next().transpose();
        }
        while self.is_keyboard && !self.front.get().key_ready(LONG_WAIT)? {}
        Ok(self.front.get().take_key())
    }

    /// The streams of a bare machine.
    pub fn into_streams(self) -> Streams {
        let output = Output(self.front.clone());
        Streams::new(self, output, Errors)
    }
}

/// A bare guest expects of a keyboard what a terminal's driver gives: echo, and line feeds.
impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(first) = buffer.first_mut() else { return Ok(0) };
        *first = match (self.key()?, self.is_keyboard) {
            (None, _) | (Some(CTRL_D), true) => return Ok(0),
            (Some(b'\r'), true) => b'\n',
            (Some(key), _) => key,
        };
        if self.is_keyboard {
            self.front.get().print(&[*first]);
        }
        Ok(1)
    }
}

struct Output(Shared);

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.get().print(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub struct GuestHost {
    input: Input,
    /// For the printer, the tapes, the calendar and messages. It never sees the console.
    pub devices: StdioHost,
}

impl GuestHost {
    pub fn new(input: Input, args: &ConsoleArgs) -> Result<Self> {
        Ok(Self { input, devices: StdioHost::new(args, false)? })
    }

    pub fn open_devices(&mut self, args: &ConsoleArgs, mut saved: Option<Leftovers>) -> Result<()> {
        if let Some(saved) = &mut saved {
            self.input.ahead.extend(saved.input.drain(..));
            self.input.front.get().print(&std::mem::take(&mut saved.output));
        }
        self.devices.open_devices(args, saved)
    }

    /// For a message, which must come after the output before it.
    fn messages(&mut self) -> &mut StdioHost {
        self.input.front.get().flush();
        &mut self.devices
    }
}

impl Host for GuestHost {
    fn print(&mut self, byte: u8) -> io::Result<()> {
        self.input.front.get().print(&[byte]);
        Ok(())
    }

    fn key(&mut self) -> io::Result<Option<u8>> {
        self.input.key()
    }

    fn is_interactive(&self) -> bool {
        self.input.is_keyboard
    }

    fn key_ready(&mut self, patience: Duration) -> io::Result<bool> {
        Ok(!self.input.ahead.is_empty() || self.input.front.get().key_ready(patience)?)
    }

    fn send(&mut self, device: Device, byte: u8) -> io::Result<()> {
        self.devices.send(device, byte)
    }

    fn reader(&mut self) -> io::Result<Option<u8>> {
        self.devices.reader()
    }

    fn time(&mut self, t_states: u64) -> i64 {
        self.devices.time(t_states)
    }

    fn warn(&mut self, message: &str) {
        self.messages().warn(message);
    }

    fn warning(&mut self, warning: &Warning) {
        self.messages().warning(warning);
    }

    fn trace(&mut self, line: &str) {
        self.messages().trace(line);
    }
}
