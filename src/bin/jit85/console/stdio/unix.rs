//! The Unix way. A signal ends a wait early.

use std::io;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fd::BorrowedFd;
use rustix::io::Errno;
use rustix::stdio::{stdin, stdout};
use rustix::termios::{self, InputModes, LocalModes, OptionalActions, SpecialCodeIndex, Termios};

/// A pipe that has any room takes this much without blocking.
const PIPE_CHUNK: usize = 4096;

/// While it lives, keys arrive one by one, unechoed and uninterpreted. Output is still processed,
/// so messages on standard error look as they always do.
#[derive(Debug)]
pub struct RawMode {
    saved: Option<Termios>,
    /// How many bytes were typed before, when the terminal still turned CR into LF.
    pub typed_ahead: usize,
}

impl RawMode {
    pub fn enter() -> io::Result<Self> {
        let saved = termios::tcgetattr(stdin())?;
        // Another jit85 of a parallel build may have got here first. Restoring its settings after
        // it has restored the user's would leave the terminal raw.
        if !saved.local_modes.intersects(LocalModes::ICANON | LocalModes::ECHO | LocalModes::ISIG) {
            return Ok(Self { saved: None, typed_ahead: 0 });
        }
        let mut raw = saved.clone();
        raw.local_modes -=
            LocalModes::ICANON | LocalModes::ECHO | LocalModes::ISIG | LocalModes::IEXTEN;
        raw.input_modes -=
            InputModes::ICRNL | InputModes::INLCR | InputModes::IGNCR | InputModes::IXON;
        raw.special_codes[SpecialCodeIndex::VMIN] = 1;
        raw.special_codes[SpecialCodeIndex::VTIME] = 0;
        termios::tcsetattr(stdin(), OptionalActions::Now, &raw)?;
        let typed_ahead = rustix::io::ioctl_fionread(stdin()).unwrap_or(0) as usize;
        Ok(Self { saved: Some(saved), typed_ahead })
    }
}

impl Drop for RawMode {
    fn drop(&mut self) {
        if let Some(saved) = &self.saved {
            let _ = termios::tcsetattr(stdin(), OptionalActions::Now, saved);
        }
    }
}

/// Whether the terminal can be used without the shell's job control stopping the process.
pub fn is_foreground() -> bool {
    termios::tcgetpgrp(stdin()).ok().is_none_or(|group| group == rustix::process::getpgrp())
}

/// The count of bytes read, which is 0 at the end of input, or `None` if none came in time.
pub fn read(buffer: &mut [u8], patience: Duration) -> io::Result<Option<usize>> {
    when_ready(stdin(), PollFlags::IN, patience, || match rustix::io::read(stdin(), buffer) {
        // A terminal that has hung up.
        Err(Errno::IO) => Ok(0),
        result => result,
    })
}

/// Writes the start of `bytes`, and returns its length, or `None` if there was no room in time.
pub fn write(bytes: &[u8], patience: Duration) -> io::Result<Option<usize>> {
    let chunk = &bytes[..bytes.len().min(PIPE_CHUNK)];
    when_ready(stdout(), PollFlags::OUT, patience, || rustix::io::write(stdout(), chunk))
}

fn when_ready(
    stream: BorrowedFd<'_>,
    event: PollFlags,
    patience: Duration,
    transfer: impl FnOnce() -> Result<usize, Errno>,
) -> io::Result<Option<usize>> {
    let timeout = Timespec::try_from(patience).ok();
    let result = poll(&mut [PollFd::new(&stream, event)], timeout.as_ref())
        .and_then(|ready| (ready > 0).then(transfer).transpose());
    match result {
        Err(Errno::INTR | Errno::AGAIN) => Ok(None),
        result => Ok(result?),
    }
}
