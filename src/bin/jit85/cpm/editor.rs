//! Line editing and history at the prompt. It takes its keys from the guest's own queue, so that
//! what is typed ahead reaches whichever of the two reads next.

use std::io;

use crate::console::StdioHost;
use crate::console::keys::Key;

const MAX_LINE: usize = 255;
const MAX_HISTORY: usize = 1000;

const fn control(letter: u8) -> Key {
    Key::Byte(letter & 0x1F)
}

const CTRL_A: Key = control(b'A');
const CTRL_B: Key = control(b'B');
const CTRL_C: Key = control(b'C');
const CTRL_D: Key = control(b'D');
const CTRL_E: Key = control(b'E');
const CTRL_F: Key = control(b'F');
const CTRL_H: Key = control(b'H');
const CTRL_K: Key = control(b'K');
const CTRL_N: Key = control(b'N');
const CTRL_P: Key = control(b'P');
const CTRL_U: Key = control(b'U');
const CTRL_W: Key = control(b'W');
const CTRL_X: Key = control(b'X');

#[derive(Debug, Default)]
pub struct Editor {
    history: Vec<String>,
}

/// ASCII only, so a byte is a column.
#[derive(Clone, Debug, Default)]
struct Line {
    text: String,
    cursor: usize,
}

impl Line {
    fn new(text: &str) -> Self {
        Self { text: text.to_owned(), cursor: text.len() }
    }

    fn erase_back_to(&mut self, start: usize) {
        self.text.drain(start..self.cursor);
        self.cursor = start;
    }

    fn edit(&mut self, key: Key) {
        let length = self.text.len();
        match key {
            Key::Byte(byte @ b' '..=b'~') if length < MAX_LINE => {
                self.text.insert(self.cursor, char::from(byte));
                self.cursor += 1;
            }
            Key::Left | CTRL_B => self.cursor = self.cursor.saturating_sub(1),
            Key::Right | CTRL_F => self.cursor = length.min(self.cursor + 1),
            Key::Home | CTRL_A => self.cursor = 0,
            Key::End | CTRL_E => self.cursor = length,
            Key::Backspace | CTRL_H => self.erase_back_to(self.cursor.saturating_sub(1)),
            Key::Delete | CTRL_D if self.cursor < length => drop(self.text.remove(self.cursor)),
            CTRL_K => self.text.truncate(self.cursor),
            CTRL_U | CTRL_X => self.erase_back_to(0),
            CTRL_W => {
                let space = self.text[..self.cursor].trim_end().rfind(' ');
                self.erase_back_to(space.map_or(0, |space| space + 1));
            }
            _ => {}
        }
    }

    /// What turns `shown` into this line on the screen, using no more than backspace.
    fn redraw(&self, shown: &Self) -> String {
        let same = self.text.bytes().zip(shown.text.bytes()).take_while(|(a, b)| a == b).count();
        let from = same.min(shown.cursor);
        let blanks = shown.text.len().saturating_sub(self.text.len());
        let back = |columns| "\x08".repeat(columns);
        let overshoot = self.text.len() + blanks - self.cursor;
        back(shown.cursor - from) + &self.text[from..] + &" ".repeat(blanks) + &back(overshoot)
    }
}

impl Editor {
    /// Reads a command. `None` is Ctrl-D on an empty line, or the end of input.
    pub fn read_line(&mut self, host: &mut StdioHost, prompt: &str) -> io::Result<Option<String>> {
        host.show_own(prompt);
        let mut line = Line::default();
        let mut draft = String::new();
        let mut recalled = self.history.len();
        let entered = loop {
            let shown = line.clone();
            match host.edit_key()? {
                None => break None,
                Some(CTRL_D) if line.text.is_empty() => break None,
                Some(Key::Byte(b'\r' | b'\n')) => break Some(line.text),
                Some(CTRL_C) => {
                    host.show_own("^C");
                    break Some(String::new());
                }
                Some(Key::Up | CTRL_P) if recalled > 0 => {
                    if recalled == self.history.len() {
                        draft = line.text;
                    }
                    recalled -= 1;
                    line = Line::new(&self.history[recalled]);
                }
                Some(Key::Down | CTRL_N) if recalled < self.history.len() => {
                    recalled += 1;
                    line = Line::new(self.history.get(recalled).unwrap_or(&draft));
                }
                Some(key) => line.edit(key),
            }
            host.show_own(&line.redraw(&shown));
        };
        host.show_own("\r\n");
        host.flush()?;
        Ok(entered.inspect(|text| self.remember(text)))
    }

    fn remember(&mut self, text: &str) {
        if !text.trim().is_empty() && self.history.last().is_none_or(|last| last != text) {
            if self.history.len() == MAX_HISTORY {
                self.history.remove(0);
            }
            self.history.push(text.to_owned());
        }
    }
}
