//! The keys of a modern terminal, as the bytes that period programs expect.

use std::collections::VecDeque;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Keys {
    /// Ctrl-E, Ctrl-X, Ctrl-S and Ctrl-D
    Wordstar,
    /// Ctrl-K, Ctrl-J, Ctrl-H and Ctrl-L
    Adm3a,
    /// Escape and A, B, D or C
    Vt52,
    /// Whatever the terminal sends
    Raw,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Key {
    Byte(u8),
    Backspace,
    Delete,
    Up,
    Down,
    Left,
    Right,
    Home,
    End,
    PageUp,
    PageDown,
    /// A function key, say, whose sequence would be typed as rubbish.
    Unknown,
}

impl Key {
    /// Takes the first key from a terminal's bytes. A terminal sends a sequence in one piece, so
    /// an Escape with nothing after it is the Escape key.
    pub fn take(typed: &mut VecDeque<u8>) -> Option<Self> {
        let (key, length) = match typed.make_contiguous() {
            [] => return None,
            [0x1B, b'[' | b'O', rest @ ..] if !rest.is_empty() => {
                let last = rest.iter().position(|byte| !(b' '..=b'?').contains(byte));
                let last = last.unwrap_or(rest.len() - 1);
                (Self::of_sequence(&rest[..=last]), last + 3)
            }
            [0x7F, ..] => (Self::Backspace, 1),
            [byte, ..] => (Self::Byte(*byte), 1),
        };
        typed.drain(..length);
        Some(key)
    }

    fn of_sequence(sequence: &[u8]) -> Self {
        match sequence {
            [.., b'A'] => Self::Up,
            [.., b'B'] => Self::Down,
            [.., b'C'] => Self::Right,
            [.., b'D'] => Self::Left,
            [.., b'H'] | b"1~" | b"7~" => Self::Home,
            [.., b'F'] | b"4~" | b"8~" => Self::End,
            b"3~" => Self::Delete,
            b"5~" => Self::PageUp,
            b"6~" => Self::PageDown,
            _ => Self::Unknown,
        }
    }
}

/// The length of the `ESC [ row ; column R` that `typed` starts with, if it does.
pub fn cursor_answer(typed: &[u8]) -> Option<usize> {
    let numbers = typed.strip_prefix(b"\x1B[")?;
    let length = numbers.iter().position(|&byte| !byte.is_ascii_digit() && byte != b';')?;
    (numbers[length] == b'R').then_some(length + 3)
}

impl Keys {
    /// Moves the first key of `typed`, if there is one, to `guest`.
    pub fn translate(self, typed: &mut VecDeque<u8>, guest: &mut VecDeque<u8>) {
        if self == Self::Raw {
            return guest.extend(typed.pop_front());
        }
        let Some(key) = Key::take(typed) else { return };
        guest.extend::<&[u8]>(match (self, &key) {
            (_, Key::Byte(byte)) => std::slice::from_ref(byte),
            // Given DEL, most programs echo the erased character, as suited a printing terminal.
            (_, Key::Backspace) => b"\x08",
            (Self::Wordstar, Key::Up) => b"\x05",
            (Self::Wordstar, Key::Down) => b"\x18",
            (Self::Wordstar, Key::Left) => b"\x13",
            (Self::Wordstar, Key::Right) => b"\x04",
            (Self::Wordstar, Key::PageUp) => b"\x12",
            (Self::Wordstar, Key::PageDown) => b"\x03",
            (Self::Adm3a, Key::Up) => b"\x0B",
            (Self::Adm3a, Key::Down) => b"\x0A",
            (Self::Adm3a, Key::Left) => b"\x08",
            (Self::Adm3a, Key::Right) => b"\x0C",
            (Self::Adm3a, Key::Home) => b"\x1E",
            (Self::Vt52, Key::Up) => b"\x1BA",
            (Self::Vt52, Key::Down) => b"\x1BB",
            (Self::Vt52, Key::Left) => b"\x1BD",
            (Self::Vt52, Key::Right) => b"\x1BC",
            (_, Key::Delete) => b"\x7F",
            _ => b"",
        });
    }
}
