//! The Unix way. A signal ends a wait early.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::io::{self, Read};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
pub use rustix::fd::AsFd as Stream;
use rustix::fd::{AsRawFd, BorrowedFd};
use rustix::io::Errno;
use rustix::stdio::stdin;
use rustix::termios::{self, InputModes, LocalModes, OptionalActions, SpecialCodeIndex, Termios};

/// A pipe that has any room takes this much without blocking.
const PIPE_CHUNK: usize = 4096;

thread_local! {
    static IS_RAW: Cell<bool> = const { Cell::new(false) };
    /// Keys that `was_typed` has taken, and `read` has yet to give.
    static READ_AHEAD: RefCell<VecDeque<u8>> = const { RefCell::new(VecDeque::new()) };
}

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
        IS_RAW.set(true);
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
        IS_RAW.set(false);
        if let Some(saved) = &self.saved {
            let _ = termios::tcsetattr(stdin(), OptionalActions::Now, saved);
        }
    }
}

/// Whether the terminal can be used without the shell's job control stopping the process.
pub fn is_foreground() -> bool {
    termios::tcgetpgrp(stdin()).ok().is_none_or(|group| group == rustix::process::getpgrp())
}

/// Looks ahead in what a raw keyboard has sent. No key is lost to `read`.
pub fn was_typed(key: u8) -> bool {
    let mut buffer = [0; 256];
    let count = IS_RAW.get().then(|| read_input(&mut buffer, Duration::ZERO).ok()?).flatten();
    let typed = &buffer[..count.unwrap_or(0)];
    READ_AHEAD.with_borrow_mut(|keys| keys.extend(typed));
    typed.contains(&key)
}

/// The count of bytes read, which is 0 at the end of input, or `None` if none came in time.
pub fn read(buffer: &mut [u8], patience: Duration) -> io::Result<Option<usize>> {
    match READ_AHEAD.with_borrow_mut(|keys| keys.read(buffer))? {
        0 => read_input(buffer, patience),
        count => Ok(Some(count)),
    }
}

pub fn read_from(
    input: &mut impl Stream,
    buffer: &mut [u8],
    patience: Duration,
) -> io::Result<Option<usize>> {
    when_ready(input.as_fd(), PollFlags::IN, patience, || rustix::io::read(input.as_fd(), buffer))
}

fn read_input(buffer: &mut [u8], patience: Duration) -> io::Result<Option<usize>> {
    when_ready(stdin(), PollFlags::IN, patience, || match rustix::io::read(stdin(), buffer) {
        // A terminal that has hung up.
        Err(Errno::IO) => Ok(0),
        result => result,
    })
}

/// Writes the start of `bytes`, and returns its length, or `None` if there was no room in time.
pub fn write_to(
    output: &mut impl Stream,
    bytes: &[u8],
    patience: Duration,
) -> io::Result<Option<usize>> {
    let chunk = &bytes[..bytes.len().min(PIPE_CHUNK)];
    when_ready(output.as_fd(), PollFlags::OUT, patience, || {
        rustix::io::write(output.as_fd(), chunk)
    })
}

fn when_ready(
    stream: BorrowedFd<'_>,
    event: PollFlags,
    patience: Duration,
    transfer: impl FnOnce() -> Result<usize, Errno>,
) -> io::Result<Option<usize>> {
    match wait(stream, event, patience).and_then(|is_ready| is_ready.then(transfer).transpose()) {
        Err(Errno::INTR | Errno::AGAIN) => Ok(None),
        result => Ok(result?),
    }
}

fn wait(stream: BorrowedFd<'_>, event: PollFlags, patience: Duration) -> Result<bool, Errno> {
    let mut streams = [PollFd::new(&stream, event)];
    let ready = poll(&mut streams, Timespec::try_from(patience).ok().as_ref())?;
    // macOS cannot poll `/dev/tty`, and says so at once.
    if streams[0].revents().contains(PollFlags::NVAL) {
        return select(stream, event, patience);
    }
    Ok(ready > 0)
}

fn select(stream: BorrowedFd<'_>, event: PollFlags, patience: Duration) -> Result<bool, Errno> {
    let number = stream.as_raw_fd();
    if number as usize >= libc::FD_SETSIZE {
        return Ok(true);
    }
    let mut timeout =
        libc::timeval { tv_sec: patience.as_secs() as _, tv_usec: patience.subsec_micros() as _ };
    // SAFETY: zeros are an empty set, and it has room for this number.
    let ready = unsafe {
        let [mut readers, mut writers] = std::mem::zeroed::<[libc::fd_set; 2]>();
        libc::FD_SET(number, if event == PollFlags::IN { &mut readers } else { &mut writers });
        libc::select(number + 1, &mut readers, &mut writers, std::ptr::null_mut(), &mut timeout)
    };
    match ready {
        -1 => Err(Errno::from_io_error(&io::Error::last_os_error()).unwrap_or(Errno::INVAL)),
        count => Ok(count > 0),
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn select_tells_an_empty_pipe_from_a_filled_one() {
        let (reader, mut writer) = io::pipe().unwrap();
        let has_input = || select(reader.as_fd(), PollFlags::IN, Duration::from_millis(1));
        assert_eq!(has_input(), Ok(false));
        assert_eq!(select(writer.as_fd(), PollFlags::OUT, Duration::ZERO), Ok(true));
        writer.write_all(b"x").unwrap();
        assert_eq!(has_input(), Ok(true));
    }
}
