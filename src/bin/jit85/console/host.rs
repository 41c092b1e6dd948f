//! The guest's console on standard input and output, whether they are terminals or pipes.

use std::collections::VecDeque;
use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use jit85::console::{Device, Host, Warning};
use serde::{Deserialize, Serialize};

use super::devices::{Devices, Positions};
use super::keys::{Key, Keys, cursor_answer};
use super::options::ConsoleArgs;
use super::screen::Screen;
use super::wording;
use crate::error::{Error, Result, note_warning, say};
use crate::progress::Progress;
use crate::signals::{self, Signals};
use crate::stdio::{self, QUIT_KEY, RawMode};

const OUTPUT_BUFFER: usize = 16 * 1024;
/// How long a wait lasts before it looks for a signal that came just ahead of it.
const LONG_WAIT: Duration = Duration::from_millis(500);
/// A guest that polls without pause gets a real look at the keyboard this often.
const KEYBOARD_INTERVAL: Duration = Duration::from_millis(1);
/// Output is shown at least this often.
const FLUSH_INTERVAL: Duration = Duration::from_millis(10);
/// The speed at which `--time` advances without `--clock`.
const CALENDAR_MEGAHERTZ: f64 = 2.0;
const PAUSE_KEY: u8 = 0x13;
/// Asks a terminal where its cursor is.
const CURSOR_QUESTION: &[u8] = b"\x1B[6n";

pub struct StdioHost {
    pub signals: Signals,
    pub progress: Progress,
    /// Whether a signal lets a call print to its end. A saved run would make that call again.
    pub finishes_calls: bool,
    /// Whether each byte is written at once.
    pub is_unbuffered: bool,
    /// Whether the guest is held to a real speed, so that each of its short slices should show.
    is_paced: bool,
    devices: Devices,
    output: Vec<u8>,
    /// Present if standard output is a terminal.
    screen: Option<Screen>,
    flushed_at: Instant,
    /// When it last looked for the quit key.
    looked_at: Instant,
    /// Bytes from standard input that nothing has taken yet.
    input: VecDeque<u8>,
    input_started: bool,
    input_ended: bool,
    /// Present if standard input is a terminal.
    keyboard: Option<Keyboard>,
    start_time: Option<i64>,
    hertz: f64,
}

/// What a saved run has taken and not yet used, or made and not yet passed on.
#[derive(Default, Serialize, Deserialize)]
pub struct Leftovers {
    pub input: Vec<u8>,
    pub output: Vec<u8>,
    devices: Positions,
}

struct Keyboard {
    keys: Keys,
    /// The rest of a translated key.
    translated: VecDeque<u8>,
    /// That key is Ctrl-S itself, and not an arrow that stands for it.
    is_pause: bool,
    /// The terminal is left alone until the guest asks for a key, so Ctrl-C interrupts a program
    /// that never does, as it would a native command.
    raw_mode: Option<RawMode>,
    read_at: Option<Instant>,
    /// The last bytes that the guest has printed.
    recent: [u8; CURSOR_QUESTION.len()],
    /// The guest has asked where the cursor is, and polls wait for the answer until then.
    answer_due: Option<Instant>,
}

impl StdioHost {
    pub fn new(args: &ConsoleArgs, shows_progress: bool) -> Result<Self> {
        let keyboard = io::stdin().is_terminal().then(|| Keyboard {
            keys: args.keys(),
            translated: VecDeque::new(),
            is_pause: false,
            raw_mode: None,
            read_at: None,
            recent: Default::default(),
            answer_due: None,
        });
        Ok(Self {
            progress: Progress::new(
                shows_progress,
                if keyboard.is_some() { "Ctrl-\\" } else { "Ctrl-C" },
            ),
            finishes_calls: false,
            is_unbuffered: false,
            is_paced: args.clock.is_some(),
            devices: Devices::default(),
            signals: Signals::catch().map_err(Error::new)?,
            output: Vec::new(),
            screen: io::stdout().is_terminal().then(|| Screen::new(args.terminal())),
            flushed_at: Instant::now(),
            looked_at: Instant::now(),
            input: VecDeque::new(),
            input_started: false,
            input_ended: false,
            keyboard,
            start_time: args.time,
            hertz: args.clock.unwrap_or(CALENDAR_MEGAHERTZ) * 1e6,
        })
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.flushed_at = Instant::now();
        if !self.output.is_empty() {
            self.progress.give_way(&self.output);
        }
        let mut written = 0;
        let mut result = Ok(());
        while written < self.output.len() && result.is_ok() {
            result = stdio::output()
                .write(&self.output[written..])
                .map(|count| written += count)
                .map_err(|cause| io::Error::new(cause.kind(), format!("standard output: {cause}")));
        }
        self.output.drain(..written);
        result.and(self.devices.flush())
    }

    /// Flushes for a caller that cannot fail. What is not written stays, for one that can.
    fn flush_or_keep(&mut self) {
        let _ = self.flush();
    }

    /// Empties the files of the printer and the punch, so it comes last before the run.
    pub fn open_devices(&mut self, args: &ConsoleArgs, saved: Option<Leftovers>) -> Result<()> {
        self.devices = Devices::open(args, saved.as_ref().map(|saved| &saved.devices))?;
        if let Some(saved) = saved {
            (self.input, self.output) = (saved.input.into(), saved.output);
        }
        Ok(())
    }

    pub fn leftovers(&mut self, args: &ConsoleArgs) -> Result<Leftovers> {
        let translated = self.keyboard.iter().flat_map(|keyboard| &keyboard.translated);
        Ok(Leftovers {
            input: translated.chain(&self.input).copied().collect(),
            output: self.output.clone(),
            devices: self.devices.positions(args)?,
        })
    }

    /// Prints text of our own, untranslated.
    pub fn show_own(&mut self, text: &str) {
        self.output.extend_from_slice(text.as_bytes());
    }

    /// Clears up after a program: the screen's attributes, its last line, and the keyboard.
    pub fn restore_terminal(&mut self) {
        if let Some(screen) = &mut self.screen {
            screen.reset(&mut self.output);
            screen.close_line(&mut self.output);
        }
        self.flush_or_keep();
        self.release_keyboard();
    }

    /// Gives the terminal its own settings back, until the next key is wanted.
    pub fn release_keyboard(&mut self) {
        if let Some(keyboard) = &mut self.keyboard {
            keyboard.raw_mode = None;
        }
    }

    /// Waits for a key, untranslated, for the line editor. `None` is the end of input.
    pub fn edit_key(&mut self) -> io::Result<Option<Key>> {
        self.take_keyboard()?;
        // A program may have seen this key waiting, and left it.
        if let Some(byte) = self.keyboard.as_mut().and_then(|keys| keys.translated.pop_front()) {
            return Ok(Some(Key::Byte(byte)));
        }
        while self.input.is_empty() && !self.input_ended {
            self.flush()?;
            self.receive(LONG_WAIT)?;
        }
        Ok(Key::take(&mut self.input))
    }

    fn take_keyboard(&mut self) -> io::Result<()> {
        if let Some(Keyboard { raw_mode: raw_mode @ None, .. }) = &mut self.keyboard {
            *raw_mode = Some(RawMode::enter()?);
        }
        Ok(())
    }

    /// Adds to `input` what standard input has, or gets within `patience`.
    fn receive(&mut self, patience: Duration) -> io::Result<()> {
        self.signals.check()?;
        self.take_keyboard()?;
        if !patience.is_zero() {
            self.progress.give_way(b"");
        }
        let mut buffer = [0; 4096];
        let Some(count) = stdio::read(&mut buffer, patience)? else { return self.signals.check() };
        let mut bytes = &mut buffer[..count];
        self.input_ended |= count == 0;
        if let Some(Keyboard { raw_mode: Some(raw_mode), .. }) = &mut self.keyboard {
            let early = std::mem::take(&mut raw_mode.typed_ahead);
            bytes
                .iter_mut()
                .take(early)
                .filter(|byte| **byte == b'\n')
                .for_each(|byte| *byte = b'\r');
            if bytes.contains(&QUIT_KEY) {
                self.signals.raise(signals::QUIT);
            }
        } else if !self.input_started && bytes.starts_with("\u{FEFF}".as_bytes()) {
            bytes = &mut bytes[3..];
        }
        self.input_started = true;
        self.input.extend(&*bytes);
        self.signals.check()
    }

    /// Whether a byte is waiting for the guest, or there will never be one.
    fn has_key(&mut self) -> bool {
        let Some(keyboard) = &mut self.keyboard else {
            return !self.input.is_empty() || self.input_ended;
        };
        while keyboard.translated.is_empty() && !self.input.is_empty() {
            keyboard.is_pause = self.input.front() == Some(&PAUSE_KEY);
            match keyboard.answer_due.and(cursor_answer(self.input.make_contiguous())) {
                Some(length) => {
                    keyboard.translated.extend(self.input.drain(..length));
                    keyboard.answer_due = None;
                }
                None => keyboard.keys.translate(&mut self.input, &mut keyboard.translated),
            }
        }
        !keyboard.translated.is_empty() || self.input_ended
    }

    /// Writes a line on standard error, after the output that came before it.
    fn message(&mut self, line: std::fmt::Arguments<'_>) {
        if let Some(screen) = &mut self.screen
            && io::stderr().is_terminal()
        {
            screen.close_line(&mut self.output);
        }
        self.flush_or_keep();
        self.progress.give_way(b"\n");
        say(line);
    }
}

impl Host for StdioHost {
    fn print(&mut self, byte: u8) -> io::Result<()> {
        match &mut self.screen {
            Some(screen) => screen.translate(byte, &mut self.output),
            None => self.output.push(byte),
        }
        if let (Some(keyboard), Some(_)) = (&mut self.keyboard, &self.screen) {
            keyboard.recent = [keyboard.recent[1], keyboard.recent[2], keyboard.recent[3], byte];
            if keyboard.recent == CURSOR_QUESTION {
                keyboard.answer_due = Some(Instant::now() + LONG_WAIT);
            }
        }
        let is_finishing = |host: &Self| host.finishes_calls && host.signals.caught().is_some();
        if self.output.len() < OUTPUT_BUFFER && !self.is_unbuffered || is_finishing(self) {
            return Ok(());
        }
        let flushed = self.flush().and_then(|()| self.tick());
        if is_finishing(self) { Ok(()) } else { flushed }
    }

    fn key(&mut self) -> io::Result<Option<u8>> {
        while !self.has_key() {
            // In this order, no key typed in answer to a prompt meets the old settings.
            self.take_keyboard()?;
            self.flush()?;
            self.receive(LONG_WAIT)?;
        }
        Ok(match &mut self.keyboard {
            Some(keyboard) => keyboard.translated.pop_front(),
            None => self.input.pop_front(),
        })
    }

    fn is_interactive(&self) -> bool {
        self.keyboard.is_some()
    }

    fn key_ready(&mut self, patience: Duration) -> io::Result<bool> {
        let has_key = self.has_key();
        let Some(keyboard) = self.keyboard.as_mut().filter(|_| !has_key) else {
            return Ok(has_key);
        };
        // A guest counts its polls to give up on the answer, and would long before it came.
        let for_answer =
            keyboard.answer_due.map(|due| due.saturating_duration_since(Instant::now()));
        let patience = patience.max(for_answer.unwrap_or_default());
        let due = keyboard.read_at.is_none_or(|then| then.elapsed() >= KEYBOARD_INTERVAL);
        if !due && patience.is_zero() {
            return Ok(false);
        }
        keyboard.read_at = Some(Instant::now());
        // A compiler that glances at the console must not be stopped for it in the background.
        if keyboard.raw_mode.is_some() || stdio::is_foreground() {
            self.take_keyboard()?;
            self.flush()?;
            self.receive(patience)?;
        } else {
            std::thread::sleep(patience);
        }
        Ok(self.has_key())
    }

    /// Until the keyboard is raw, the terminal sees to Ctrl-S itself.
    fn take_pause(&mut self) -> io::Result<bool> {
        let is_raw = self.keyboard.as_ref().is_some_and(|keyboard| keyboard.raw_mode.is_some());
        let has_key = is_raw && self.key_ready(Duration::ZERO)?;
        let keyboard = self.keyboard.as_mut().filter(|keyboard| has_key && keyboard.is_pause);
        Ok(keyboard.and_then(|keyboard| keyboard.translated.pop_front()).is_some())
    }

    fn send(&mut self, device: Device, byte: u8) -> io::Result<()> {
        if let Some(warning) = self.devices.send(device, byte)? {
            self.warn(&warning);
        }
        Ok(())
    }

    fn reader(&mut self) -> io::Result<Option<u8>> {
        self.devices.read()
    }

    fn time(&mut self, t_states: u64) -> i64 {
        match self.start_time {
            Some(start) => start + (t_states as f64 / self.hertz) as i64,
            None => chrono::Local::now().naive_local().and_utc().timestamp(),
        }
    }

    fn warn(&mut self, message: &str) {
        note_warning();
        self.message(format_args!("warning: {message}"));
    }

    fn warning(&mut self, warning: &Warning) {
        self.warn(&wording::warning(warning));
    }

    fn show(&mut self, text: &str) -> io::Result<()> {
        self.show_own(text);
        if self.is_unbuffered { self.flush() } else { Ok(()) }
    }

    fn tick(&mut self) -> io::Result<()> {
        if self.is_paced || self.flushed_at.elapsed() >= FLUSH_INTERVAL {
            self.flush()?;
        }
        // The quit key must work even if the guest has stopped reading.
        let is_raw = self.keyboard.as_ref().is_some_and(|keyboard| keyboard.raw_mode.is_some());
        if is_raw && (self.is_paced || self.looked_at.elapsed() >= FLUSH_INTERVAL) {
            self.looked_at = Instant::now();
            self.receive(Duration::ZERO)?;
        }
        self.signals.check()
    }

    fn trace(&mut self, line: &str) {
        self.message(format_args!("{line}"));
    }
}
