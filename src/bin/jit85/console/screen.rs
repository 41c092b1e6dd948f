//! The screen codes of period terminals, translated to ANSI.
//!
//! The ADM-3A comes with the additions of the Kaypro, Osborne and TeleVideo, and the VT52 with
//! those of the Heath H19, since that is what programs were installed for.

use std::io::Write;

const ESCAPE: u8 = 0x1B;
const CLEAR: &[u8] = b"\x1B[H\x1B[2J";

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Terminal {
    /// ADM-3A, VT52 or ANSI, whichever the program uses
    Auto,
    /// Lear Siegler ADM-3A, Kaypro, Osborne
    Adm3a,
    /// DEC VT52, Heath H19
    Vt52,
    /// No translation
    Raw,
}

#[derive(Clone, Copy, Debug)]
enum State {
    Text,
    Escape,
    Row,
    Column(u8),
    /// A Kaypro attribute is being switched on or off.
    Attribute(bool),
    /// A Heath mode is being switched on or off.
    Mode(bool),
    /// A parameter that has no ANSI counterpart.
    Skip,
}

#[derive(Debug)]
pub struct Screen {
    terminal: Terminal,
    /// Settles the few codes that mean different things on the two terminals.
    is_adm3a: bool,
    state: State,
    /// Whether the program has drawn on the screen, rather than printed lines.
    draws: bool,
    line_is_open: bool,
}

impl Screen {
    pub fn new(terminal: Terminal) -> Self {
        let is_adm3a = terminal == Terminal::Adm3a;
        Self { terminal, is_adm3a, state: State::Text, draws: false, line_is_open: false }
    }

    pub fn translate(&mut self, byte: u8, output: &mut Vec<u8>) {
        if self.terminal == Terminal::Raw {
            return output.push(byte);
        }
        // Bit 7 was parity, and programs leave their own marks in it.
        let byte = byte & 0x7F;
        let ansi = match std::mem::replace(&mut self.state, State::Text) {
            State::Text => return self.text(byte, output),
            State::Escape => self.escape(byte),
            State::Row => self.expect(State::Column(byte)),
            State::Column(row) => {
                let [row, column] = [row, byte].map(|code| code.saturating_sub(b' ') + 1);
                let _ = write!(output, "\x1B[{row};{column}H");
                return;
            }
            State::Attribute(on) => attribute(byte, on),
            State::Mode(on) if byte == b'5' => attribute(b'4', !on),
            State::Mode(_) | State::Skip => b"",
        };
        output.extend_from_slice(ansi);
    }

    /// Undoes what a program may have left behind, ready for the next prompt.
    pub fn reset(&mut self, output: &mut Vec<u8>) {
        if self.draws {
            output.extend_from_slice(b"\x1B[0m\x1B[?25h");
        }
        *self = Self { line_is_open: self.line_is_open, ..Self::new(self.terminal) };
    }

    /// Moves to a new line, unless nothing has been printed on this one.
    pub fn close_line(&mut self, output: &mut Vec<u8>) {
        if std::mem::take(&mut self.line_is_open) {
            output.extend_from_slice(b"\r\n");
        }
    }

    fn expect(&mut self, state: State) -> &'static [u8] {
        self.state = state;
        b""
    }

    fn text(&mut self, byte: u8, output: &mut Vec<u8>) {
        self.line_is_open = byte != b'\n' && (self.line_is_open || byte > b' ');
        let ansi: &[u8] = match byte {
            // The host's terminal driver would add a carriage return to a line feed.
            b'\n' if self.draws && output.last() != Some(&b'\r') => b"\x1BD",
            b' '..=b'~' | b'\r' | b'\n' | b'\t' | 0x07 | 0x08 => return output.push(byte),
            ESCAPE => self.expect(State::Escape),
            _ if self.terminal == Terminal::Vt52 => return,
            0x0B => b"\x1B[A",
            0x0C => b"\x1B[C",
            0x17 => b"\x1B[J",
            0x18 => b"\x1B[K",
            0x1A => CLEAR,
            0x1E => b"\x1B[H",
            _ => return,
        };
        self.is_adm3a |= byte == 0x1A;
        self.draws = true;
        output.extend_from_slice(ansi);
    }

    fn escape(&mut self, byte: u8) -> &'static [u8] {
        let adm3a = self.terminal != Terminal::Vt52;
        match byte {
            b'[' => b"\x1B[",
            b'7' | b'j' if !self.is_adm3a => b"\x1B7",
            b'8' | b'k' if !self.is_adm3a => b"\x1B8",

            b'=' if adm3a => {
                self.is_adm3a = true;
                self.expect(State::Row)
            }
            b'B' | b'C' if self.is_adm3a => self.expect(State::Attribute(byte == b'B')),
            b'G' if self.is_adm3a => self.expect(State::Skip),
            b'E' if self.is_adm3a => b"\x1B[L",
            b'Y' | b'y' if self.is_adm3a => b"\x1B[J",
            b'j' => b"\x1B[7m",
            b'k' => b"\x1B[27m",
            b'R' => b"\x1B[M",
            b'T' | b't' => b"\x1B[K",
            b'Q' => b"\x1B[@",
            b'W' => b"\x1B[P",
            b')' => b"\x1B[2m",
            b'(' => b"\x1B[22m",
            b'*' | b':' | b'+' | b';' => CLEAR,

            b'A' => b"\x1B[A",
            b'B' => b"\x1B[B",
            b'C' => b"\x1B[C",
            b'D' => b"\x1B[D",
            b'E' => CLEAR,
            b'H' => b"\x1B[H",
            b'I' => b"\x1BM",
            b'J' => b"\x1B[J",
            b'K' => b"\x1B[K",
            b'L' => b"\x1B[L",
            b'M' => b"\x1B[M",
            b'N' => b"\x1B[P",
            b'Y' => self.expect(State::Row),
            b'l' if !self.is_adm3a => b"\x1B[2K",
            b'p' => b"\x1B[7m",
            b'q' => b"\x1B[27m",
            b'x' | b'y' => self.expect(State::Mode(byte == b'x')),
            ESCAPE => self.expect(State::Escape),
            _ => b"",
        }
    }
}

/// The Kaypro's attributes.
fn attribute(code: u8, on: bool) -> &'static [u8] {
    let (set, clear): (&[u8], &[u8]) = match code {
        b'0' => (b"\x1B[7m", b"\x1B[27m"),
        b'1' => (b"\x1B[2m", b"\x1B[22m"),
        b'2' => (b"\x1B[5m", b"\x1B[25m"),
        b'3' => (b"\x1B[4m", b"\x1B[24m"),
        b'4' => (b"\x1B[?25h", b"\x1B[?25l"),
        b'6' => (b"\x1B7", b"\x1B8"),
        _ => (b"", b""),
    };
    if on { set } else { clear }
}
