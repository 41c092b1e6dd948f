//! The disk errors that a program can trap, through the vectors behind the BDOS's entry.

use super::error::Error;
use super::layout::{FAULT_TRAPS, FAULT_VECTORS, FAULTS, word_at};
use crate::Cpu;

/// In the order of their vectors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    BadSector,
    Select,
    ReadOnlyDrive,
    ReadOnlyFile,
}

impl Fault {
    const ALL: [Self; FAULTS as usize] =
        [Self::BadSector, Self::Select, Self::ReadOnlyDrive, Self::ReadOnlyFile];

    /// The one whose vector led to this address at first.
    pub fn with_trap(address: u16) -> Option<Self> {
        Self::ALL.get(usize::from(address.checked_sub(FAULT_TRAPS)?)).copied()
    }

    /// The program's own routine for it, if there is one.
    pub fn handler(self, cpu: &Cpu) -> Option<u16> {
        let vector = word_at(cpu, FAULT_VECTORS + 2 * self as u16);
        (vector != FAULT_TRAPS + self as u16).then_some(vector)
    }

    /// The real BDOS's words for it.
    pub fn text(self) -> &'static str {
        match self {
            Self::BadSector => "Bad Sector",
            Self::Select => "Select",
            Self::ReadOnlyDrive => "R/O",
            Self::ReadOnlyFile => "File R/O",
        }
    }

    pub fn error(self, letter: char) -> Error {
        match (self, letter) {
            (Self::Select, 'A'..='P') => Error::NoDrive(letter),
            (Self::Select, _) => Error::DriveLetter(letter),
            (Self::ReadOnlyDrive, _) => Error::ProtectedDrive(letter),
            _ => Error::Unhandled { drive: letter, fault: self.text() },
        }
    }
}
