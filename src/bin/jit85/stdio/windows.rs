//! The Windows way. Key events from crossterm are turned into the bytes of an ANSI terminal.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Write};
use std::os::windows::io::{AsHandle, AsRawHandle, BorrowedHandle};
use std::ptr::null_mut;
use std::time::{Duration, Instant};

use crossterm::event::{self, Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers};
use crossterm::terminal;
use windows_sys::Win32::System::Pipes::PeekNamedPipe;

pub trait Stream: AsHandle + IsTerminal {}

impl<T: AsHandle + IsTerminal> Stream for T {}

#[derive(Debug)]
pub struct RawMode {
    pub typed_ahead: usize,
}

impl RawMode {
    pub fn enter() -> io::Result<Self> {
        terminal::enable_raw_mode().map(|()| Self { typed_ahead: 0 })
    }
}

impl Drop for RawMode {
    fn drop(&mut self) {
        let _ = terminal::disable_raw_mode();
    }
}

pub fn is_foreground() -> bool {
    true
}

pub fn read(mut buffer: &mut [u8], patience: Duration) -> io::Result<Option<usize>> {
    if !io::stdin().is_terminal() {
        // `Stdin` would read ahead.
        let mut input = File::from(io::stdin().as_handle().try_clone_to_owned()?);
        return read_from(&mut input, buffer, patience);
    }
    match event::poll(patience)?.then(event::read).transpose()? {
        Some(Event::Key(key)) if key.kind != KeyEventKind::Release => {
            Ok(Some(buffer.write(sequence(key).as_bytes())?).filter(|&count| count > 0))
        }
        _ => Ok(None),
    }
}

/// Nothing reads ahead here.
pub fn was_typed(_key: u8) -> bool {
    false
}

pub fn read_from(
    input: &mut (impl Stream + Read),
    buffer: &mut [u8],
    patience: Duration,
) -> io::Result<Option<usize>> {
    // Ctrl-C does not break off a read, and Windows cannot wait for a pipe in any other way.
    let start = Instant::now();
    while is_empty_pipe(input.as_handle()) {
        match start.elapsed() {
            waited if waited >= patience => return Ok(None),
            // A writer that keeps up should not cost a tick of the system's timer each time.
            waited if waited < Duration::from_millis(1) => std::thread::yield_now(),
            _ => std::thread::sleep(Duration::from_millis(1)),
        }
    }
    input.read(buffer).map(Some)
}

/// False for a file, and for a pipe whose writer has gone.
fn is_empty_pipe(stream: BorrowedHandle<'_>) -> bool {
    let mut waiting = 0;
    // SAFETY: the handle is open, and the one result that is asked for has its place.
    let peeked = unsafe {
        PeekNamedPipe(stream.as_raw_handle(), null_mut(), 0, null_mut(), &mut waiting, null_mut())
    };
    peeked != 0 && waiting == 0
}

pub fn write_to(
    output: &mut (impl Stream + Write),
    bytes: &[u8],
    _patience: Duration,
) -> io::Result<Option<usize>> {
    if output.is_terminal() {
        // Asking switches the console's handling of ANSI sequences on, once.
        crossterm::ansi_support::supports_ansi();
        // The standard library refuses to write anything but UTF-8 to a console.
        output.write_all(String::from_utf8_lossy(bytes).as_bytes())?;
    } else {
        output.write_all(bytes)?;
    }
    output.flush().map(|()| Some(bytes.len()))
}

fn sequence(key: KeyEvent) -> String {
    let control = key.modifiers - KeyModifiers::SHIFT == KeyModifiers::CONTROL;
    String::from(match key.code {
        KeyCode::Char(letter) if control => return char::from(letter as u8 & 0x1F).into(),
        KeyCode::Char(letter) => return letter.into(),
        KeyCode::Enter => "\r",
        KeyCode::Tab => "\t",
        KeyCode::Esc => "\x1B",
        KeyCode::Backspace => "\x7F",
        KeyCode::Up => "\x1B[A",
        KeyCode::Down => "\x1B[B",
        KeyCode::Right => "\x1B[C",
        KeyCode::Left => "\x1B[D",
        KeyCode::Home => "\x1B[H",
        KeyCode::End => "\x1B[F",
        KeyCode::Delete => "\x1B[3~",
        KeyCode::PageUp => "\x1B[5~",
        KeyCode::PageDown => "\x1B[6~",
        _ => "",
    })
}

#[cfg(test)]
mod tests {
    use std::os::windows::io::OwnedHandle;

    use super::*;

    #[test]
    fn a_wait_for_a_pipe_ends_so_that_ctrl_c_is_seen() {
        let (reader, mut writer) = io::pipe().unwrap();
        let mut reader = File::from(OwnedHandle::from(reader));
        let mut read = || read_from(&mut reader, &mut [0; 8], Duration::from_millis(5)).unwrap();
        assert_eq!(read(), None);
        writer.write_all(b"abc").unwrap();
        drop(writer);
        assert_eq!([read(), read()], [Some(3), Some(0)]);
    }
}
