//! The BDOS's way to its character devices once a program has patched the BIOS's table.
//!
//! The host cannot call guest code in the middle of a function. So output is collected, for the
//! guest to pass on afterwards, and a function that needs input is broken off and made again with
//! the answer.

use super::abort::{Abort, Served};
use super::jump_table::Entry;
use super::layout;
use crate::Cpu;

/// What one attempt at a function knows and has produced.
#[derive(Clone, Debug)]
pub struct Diversion {
    answer: Option<(Entry, u8)>,
    pub output: Vec<(Entry, u8)>,
}

impl Diversion {
    /// One patched entry diverts them all, which keeps an echo in step with its keys.
    pub fn if_needed(cpu: &Cpu, answer: Option<(Entry, u8)>) -> Option<Self> {
        (answer.is_some() || layout::are_devices_patched(cpu))
            .then_some(Self { answer, output: Vec::new() })
    }

    /// What the entry has returned in A.
    pub fn ask(&mut self, entry: Entry) -> Served<u8> {
        let answer = self.answer.take_if(|(asked, _)| *asked == entry);
        answer.map(|(_, byte)| byte).ok_or(Abort::Asks(entry))
    }
}
