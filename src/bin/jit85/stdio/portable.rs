//! For other systems: key events from crossterm, turned into the bytes of an ANSI terminal.

pub use std::io::IsTerminal as Stream;
use std::io::{self, Read, Write};
use std::time::Duration;

use crossterm::event::{self, Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers};
use crossterm::terminal;

#[derive(Debug)]
pub struct RawMode {
    pub typed_ahead: usize,
}

impl RawMode {
    pub fn enter() -> io::Result<Self> {
        // Asking switches the console's handling of ANSI sequences on.
        #[cfg(windows)]
        crossterm::ansi_support::supports_ansi();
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
        return io::stdin().read(buffer).map(Some);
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
    input: &mut impl Read,
    buffer: &mut [u8],
    _patience: Duration,
) -> io::Result<Option<usize>> {
    input.read(buffer).map(Some)
}

pub fn write_to(
    output: &mut (impl Stream + Write),
    bytes: &[u8],
    _patience: Duration,
) -> io::Result<Option<usize>> {
    // The standard library refuses to write anything but UTF-8 to a Windows console.
    if output.is_terminal() {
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
