//! The debugger without a screen: commands on standard input, and plain text on standard output.

use std::io::{self, BufRead, BufReader, ErrorKind, IsTerminal, Read, Write};

use super::command::{Command, LONGEST_LINE};
use super::front::{Front, Shared};
use super::options::Launch;
use super::session::{Session, Setup, forget_interrupt};
use super::wording;
use crate::console::screen::Screen;
use crate::error::{Error, Result, Status};
use crate::format::plain;
use crate::signals::{BROKEN_OFF, Signals};
use crate::stdio::{self, Unbuffered};

/// Standard output, which the guest and the debugger share.
struct Pipe {
    pending: Vec<u8>,
    /// Present if it is a terminal.
    screen: Option<Screen>,
    is_line_open: bool,
    failure: Option<io::Error>,
}

impl Pipe {
    /// Writes the debugger's own text, on lines of its own.
    fn answer(&mut self, text: &str) {
        if !text.is_empty() {
            let start = if std::mem::take(&mut self.is_line_open) { "\n" } else { "" };
            self.pending.extend(format!("{start}{}\n", text.trim_end()).bytes());
        }
        self.flush();
    }
}

impl Front for Pipe {
    fn print(&mut self, bytes: &[u8]) {
        match &mut self.screen {
            Some(screen) => bytes.iter().for_each(|&it| screen.translate(it, &mut self.pending)),
            None => self.pending.extend(bytes),
        }
        self.is_line_open = bytes.last().map_or(self.is_line_open, |&last| last != b'\n');
        if self.pending.len() >= 1 << 16 {
            self.flush();
        }
    }

    fn flush(&mut self) {
        let written = stdio::output().write_all(&self.pending);
        self.failure = self.failure.take().or(written.err().filter(|it| it.kind() != BROKEN_OFF));
        self.pending.clear();
    }

    fn poll(&mut self, _: &jit85::Cpu) -> bool {
        self.flush();
        self.failure.is_some()
    }
}

/// The next line, of which no more is kept than shows that it is too long.
fn read_line(input: &mut impl BufRead) -> io::Result<Option<String>> {
    let mut line = Vec::new();
    loop {
        let room = (LONGEST_LINE + 2).saturating_sub(line.len());
        let read = match room {
            0 => input.skip_until(b'\n').map(|_| true),
            _ => input.by_ref().take(room as u64).read_until(b'\n', &mut line).map(|it| it < room),
        };
        forget_interrupt();
        match read {
            Err(cause) if cause.kind() == BROKEN_OFF && Signals::current().caught().is_none() => {}
            Ok(false) if !line.ends_with(b"\n") => {}
            Ok(_) => {
                return Ok(Some(String::from_utf8_lossy(&line).into()).filter(|_| !line.is_empty()));
            }
            Err(cause) => return Err(cause),
        }
    }
}

pub fn run(launch: &Launch, setup: &Setup) -> Result<Status> {
    let screen = io::stdout().is_terminal().then(|| Screen::new(launch.console().terminal()));
    let pipe =
        Shared::new(Pipe { pending: Vec::new(), screen, is_line_open: false, failure: None });
    let (mut session, mut input) =
        (Session::new(setup, pipe.for_guest())?, BufReader::new(Unbuffered));
    let mut answer = match session.first_motion() {
        Some(motion) => session.execute(Command::Go(motion)),
        None => Ok(wording::location(&session)),
    };
    let status = loop {
        match answer {
            Ok(text) => pipe.get().answer(&text),
            Err(fault) => _ = Error::new(plain(&fault)).report(),
        }
        match pipe.get().failure.take() {
            Some(cause) if cause.kind() == ErrorKind::BrokenPipe => break Status::OUTPUT_CLOSED,
            Some(cause) => return Err(Error::new(format_args!("standard output: {cause}"))),
            None => {}
        }
        if io::stdin().is_terminal() {
            let _ = stdio::Errors.write_all(b"(jit85) ");
        }
        let line = Signals::current().check().and_then(|()| read_line(&mut input));
        let line = match (Signals::current().caught(), line) {
            (Some(signal), _) => break Status::Signal(signal),
            (None, line) => {
                line.map_err(|cause| Error::new(format_args!("standard input: {cause}")))?
            }
        };
        answer = match line.map(|line| session.parse(&line)) {
            None | Some(Ok(Some(Command::Quit))) => break Status::Success,
            Some(Ok(Some(command))) => session.execute(command),
            Some(Ok(None)) => Ok(String::new()),
            Some(Err(fault)) => Err(fault),
        };
    };
    session.close().map(|()| status)
}
