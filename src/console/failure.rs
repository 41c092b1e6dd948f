//! Looks for texts in a program's output. Bit 7 is ignored, as a terminal ignores it.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct FailureWatch {
    #[serde(skip)]
    texts: Vec<String>,
    #[serde(skip)]
    longest: usize,
    recent: Vec<u8>,
    found: Option<String>,
}

impl FailureWatch {
    pub fn new(mut texts: Vec<String>) -> Self {
        texts.retain(|text| !text.is_empty());
        let longest = texts.iter().map(String::len).max().unwrap_or(0);
        Self { texts, longest, ..Self::default() }
    }

    /// Why the program counts as failed, if it has printed one of the texts.
    pub fn verdict(&self) -> Option<String> {
        self.found.as_ref().map(|text| format!("the program printed {text:?}"))
    }

    pub fn forget(&mut self) {
        self.restore(&Self::default());
    }

    pub fn restore(&mut self, saved: &Self) {
        (self.recent, self.found) = (saved.recent.clone(), saved.found.clone());
    }

    pub fn see(&mut self, byte: u8) {
        if self.texts.is_empty() || self.found.is_some() {
            return;
        }
        if self.recent.len() >= 2 * self.longest {
            self.recent.drain(..self.longest);
        }
        self.recent.push(byte & 0x7F);
        let is_printed = |text: &&String| {
            let printed = self.recent.iter().rev().take(text.len()).copied();
            printed.eq(text.bytes().rev().map(|byte| byte & 0x7F))
        };
        self.found = self.texts.iter().find(is_printed).cloned();
    }
}
