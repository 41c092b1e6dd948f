//! Commands that wait their turn. The CCP adds and runs them. A program can take them as its
//! input, or cancel them, through the BDOS.

use serde::{Deserialize, Serialize};

use crate::disk::Name;

/// The file of commands that a program leaves for the CCP.
pub const CHAIN_FILE: Name = Name::new(*b"$$$     SUB");

/// Where a run is in the commands that a program has left.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Chain {
    None,
    InProgram,
    /// The host broke off the run before the next program was loaded.
    BetweenPrograms,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Batch {
    /// Each line with the number of files that led to it. The next to run is last.
    pub lines: Vec<(Vec<u8>, u8)>,
    /// That number for the line being run.
    pub nesting: u8,
    /// Whether programs that read a line get it from here, as after XSUB.
    pub feeds_programs: bool,
}

impl Batch {
    pub fn next(&mut self) -> Option<Vec<u8>> {
        let Some((line, nesting)) = self.lines.pop() else {
            *self = Self::default();
            return None;
        };
        self.nesting = nesting;
        Some(line)
    }

    /// The line that function 10 returns in place of the console's, if XSUB is active.
    pub fn next_for_program(&mut self) -> Option<Vec<u8>> {
        self.feeds_programs.then(|| self.next()).flatten()
    }

    /// Whether the command being run came from here, or more will.
    pub fn is_running(&self) -> bool {
        self.nesting > 0 || !self.lines.is_empty()
    }

    /// Drops the waiting lines. True if there were any.
    pub fn cancel(&mut self) -> bool {
        !std::mem::take(&mut self.lines).is_empty()
    }
}
