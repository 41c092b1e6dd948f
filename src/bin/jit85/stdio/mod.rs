//! Streams whose waits a signal can end, and the raw keyboard: all that differs between operating
//! systems.

#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

use std::io::{self, ErrorKind, Read, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

pub use system::{RawMode, is_foreground, read};
#[cfg(unix)]
use unix as system;
#[cfg(windows)]
use windows as system;

use crate::signals::{self, Signals};

/// Ctrl-\, which always ends jit85.
pub const QUIT_KEY: u8 = 0x1C;
/// How long a wait lasts before it looks for the quit key, or a signal that came just ahead of it.
const WAIT: Duration = Duration::from_millis(100);

static ERRORS_FAILED: AtomicBool = AtomicBool::new(false);
static HELD_ERRORS: Mutex<Option<Vec<u8>>> = Mutex::new(None);

/// Standard input with no reading ahead, so that a later process finds all that was not used.
pub struct Unbuffered;

impl Read for Unbuffered {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        until_signal(|| read(buffer, WAIT))
    }
}

fn until_signal(mut read: impl FnMut() -> io::Result<Option<usize>>) -> io::Result<usize> {
    loop {
        if let Some(count) = read()? {
            return Ok(count);
        }
        look_for_quit_key();
        Signals::current().check()?;
    }
}

fn look_for_quit_key() {
    if system::was_typed(QUIT_KEY) {
        Signals::current().raise(signals::QUIT);
    }
}

/// An unbuffered stream that may be a pipe. After a signal, only a reader that keeps up gets more.
pub struct Breakable<T>(pub T);

impl<T: system::Stream + Read> Read for Breakable<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        until_signal(|| system::read_from(&mut self.0, buffer, WAIT))
    }
}

impl<T: system::Stream + Write> Write for Breakable<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        loop {
            let grace = Signals::current().grace_left();
            match system::write_to(&mut self.0, bytes, grace.unwrap_or(WAIT))? {
                Some(count) => return Ok(count),
                None if grace == Some(Duration::ZERO) => return Err(signals::broken_off()),
                None => look_for_quit_key(),
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub fn output() -> Breakable<io::Stdout> {
    Breakable(io::stdout())
}

/// Standard error. A failure has nowhere to be told, so it is kept for the exit status.
pub struct Errors;

impl Errors {
    /// Whether text was lost, other than to a reader that had gone or to a signal.
    pub fn have_failed() -> bool {
        ERRORS_FAILED.load(Ordering::Relaxed)
    }

    /// While this holds a buffer, text goes there, for a screen or an editor to show.
    pub fn held() -> MutexGuard<'static, Option<Vec<u8>>> {
        HELD_ERRORS.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Write for Errors {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Some(held) = &mut *Self::held() {
            return held.write(bytes);
        }
        Breakable(io::stderr()).write(bytes).inspect_err(|cause| {
            ERRORS_FAILED.fetch_or(is_fault(cause), Ordering::Relaxed);
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Whether an error is more than a reader that has seen enough, or a signal.
pub fn is_fault(cause: &io::Error) -> bool {
    !matches!(cause.kind(), ErrorKind::BrokenPipe | signals::BROKEN_OFF)
}
