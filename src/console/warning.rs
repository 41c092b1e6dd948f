//! Warnings, on their way to the host.

use std::collections::HashSet;
use std::fmt;

use crate::Model;

/// Something that the user should know and the guest cannot tell. It displays as one line. The
/// variants are those that a front end may know a remedy for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Warning {
    /// The first undocumented opcode is about to run. See
    /// [`Config::allow_undocumented`](crate::cpm::Config::allow_undocumented).
    #[non_exhaustive]
    Undocumented {
        /// The processor that has no such instruction.
        model: Model,
        /// The opcode.
        opcode: u8,
        /// Where it is.
        address: u16,
    },
    /// The symbolic link with this path leads out of its folder.
    LinkOut(String),
    /// The guest reads text that [`Config::text`](crate::cpm::Config::text) could have converted.
    #[non_exhaustive]
    Unconverted {
        /// The file's path on the host.
        path: String,
        /// The part of its CP/M name after the dot.
        file_type: String,
        /// What is unusual about it.
        flaw: &'static str,
    },
    /// Anything else.
    Other(String),
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Undocumented { model, opcode, address } => write!(
                f,
                "undocumented {model} opcode {opcode:02X}h at {address:04X}h: the program \
                 probably needs a Z80"
            ),
            Self::LinkOut(link) => write!(
                f,
                "{link} is a symbolic link that is absolute or leads out of its folder, so it is \
                 not followed"
            ),
            Self::Unconverted { path, flaw, .. } => {
                write!(f, "{path} {flaw}, which CP/M programs do not expect")
            }
            Self::Other(text) => f.write_str(text),
        }
    }
}

impl From<String> for Warning {
    fn from(text: String) -> Self {
        Self::Other(text)
    }
}

/// Each warning is given once, however often its cause recurs.
#[derive(Debug, Default)]
pub struct Warnings {
    given: HashSet<Warning>,
    pending: Vec<Warning>,
}

impl Warnings {
    /// A guest that has gone astray could otherwise fill the screen and the memory with them.
    const MAX: usize = 1000;

    pub fn once(&mut self, warning: impl Into<Warning>) {
        let warning = warning.into();
        if self.given.len() < Self::MAX && self.given.insert(warning.clone()) {
            self.pending.push(warning);
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.pending.is_empty()
    }

    pub fn take(&mut self) -> Vec<Warning> {
        std::mem::take(&mut self.pending)
    }

    /// Lets the warnings be given again, for the next command.
    pub fn forget(&mut self) {
        self.given.clear();
    }
}
