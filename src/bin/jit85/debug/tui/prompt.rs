//! The command line: editing, history and completion.

use jit85::program::Program;
use tui_input::{Input, InputRequest};

use crate::console::keys::Key;
use crate::debug::command::{COMMANDS, LONGEST_LINE};
use crate::format::file_name;

const LONGEST_HISTORY: usize = 1000;

#[derive(Default)]
pub struct Prompt {
    pub input: Input,
    history: Vec<String>,
    /// The entry of the history that is shown, and the line that it has taken the place of.
    recalled: Option<(usize, String)>,
    /// The first bytes of a character.
    partial: Vec<u8>,
}

pub const fn control(letter: u8) -> u8 {
    letter & 0x1F
}

impl Prompt {
    pub fn edit(&mut self, key: Key) {
        let request = match key {
            Key::Byte(byte @ b' '..) => return self.insert(byte),
            Key::Byte(byte) => match byte | 0x40 {
                b'A' => InputRequest::GoToStart,
                b'B' => InputRequest::GoToPrevChar,
                b'C' => InputRequest::DeleteLine,
                b'D' => InputRequest::DeleteNextChar,
                b'E' => InputRequest::GoToEnd,
                b'F' => InputRequest::GoToNextChar,
                b'H' => InputRequest::DeletePrevChar,
                b'K' => InputRequest::DeleteTillEnd,
                b'N' => return self.recall(1),
                b'P' => return self.recall(-1),
                b'U' => InputRequest::DeleteFromStart,
                b'W' => InputRequest::DeletePrevWord,
                _ => return,
            },
            Key::Backspace => InputRequest::DeletePrevChar,
            Key::Delete => InputRequest::DeleteNextChar,
            Key::Left => InputRequest::GoToPrevChar,
            Key::Right => InputRequest::GoToNextChar,
            Key::Home => InputRequest::GoToStart,
            Key::End => InputRequest::GoToEnd,
            Key::Up => return self.recall(-1),
            Key::Down => return self.recall(1),
            _ => return,
        };
        self.input.handle(request);
    }

    fn insert(&mut self, byte: u8) {
        self.partial.push(byte);
        match str::from_utf8(&self.partial) {
            Err(cause) if cause.error_len().is_none() => return,
            Ok(text) if self.input.value().len() < LONGEST_LINE => {
                text.chars().for_each(|it| _ = self.input.handle(InputRequest::InsertChar(it)));
            }
            _ => {}
        }
        self.partial.clear();
    }

    fn recall(&mut self, direction: isize) {
        let fresh = || (self.history.len(), self.input.value().to_owned());
        let (index, draft) = self.recalled.take().unwrap_or_else(fresh);
        let index = index.saturating_add_signed(direction);
        self.input = Input::new(self.history.get(index).unwrap_or(&draft).clone());
        self.recalled = Some((index, draft)).filter(|_| index < self.history.len());
    }

    pub fn submit(&mut self) -> String {
        let line = self.input.value_and_reset();
        self.recalled = None;
        if !line.trim().is_empty() && self.history.last() != Some(&line) {
            self.history.drain(..self.history.len().saturating_sub(LONGEST_HISTORY));
            self.history.push(line.clone());
        }
        line
    }

    /// Completes the word before the cursor, as far as it is certain. Returns the choices that are left.
    pub fn complete(&mut self, program: &Program) -> Vec<String> {
        let before: String = self.input.value().chars().take(self.input.cursor()).collect();
        let word = before.rsplit([' ', '[', '(', '+', '=']).next().unwrap_or_default();
        let is_command = word.len() == before.trim_start().len();
        let mut choices: Vec<String> = match is_command {
            true => COMMANDS.map(|entry| format!("{} ", entry[0])).into(),
            false => {
                let files = program.source_files().map(|path| file_name(path) + ":");
                program.symbols().iter().map(|(name, _)| name.to_owned()).chain(files).collect()
            }
        };
        choices.retain(|it| {
            it.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word))
        });
        let Some(first) = choices.first() else { return choices };
        let is_shared = |&(at, character): &(usize, char)| {
            at < word.len() || choices.iter().all(|it| it[at..].starts_with(character))
        };
        let common: Vec<_> = first.char_indices().take_while(is_shared).collect();
        word.chars().for_each(|_| _ = self.input.handle(InputRequest::DeletePrevChar));
        common.into_iter().for_each(|(_, it)| _ = self.input.handle(InputRequest::InsertChar(it)));
        if choices.len() > 1 { choices } else { Vec::new() }
    }
}
