//! What can go wrong on a machine that boots a disk.

use std::io;

use serde::{Deserialize, Serialize};

use crate::{MemoryError, disk};

/// Why the machine could not be set up, or cannot go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// It has no drive with this letter.
    #[error("the machine has no drive {0}:; it has A: to D:, I: to L: and P:")]
    NoDrive(char),
    /// An image has other tracks than its drive.
    #[error("drive {drive}: takes a disk like {wanted}, and this one is {given}")]
    #[non_exhaustive]
    Geometry {
        /// The drive's letter.
        drive: char,
        /// The name of the drive's format.
        wanted: &'static str,
        /// The name of the image's format.
        given: String,
    },
    /// Drive A: is empty, or its first sector is.
    #[error("drive A: holds no system: its first sector is blank")]
    NoSystem,
    /// The first sector of drive A: cannot be read.
    #[error("drive A: {0}")]
    BootSector(disk::Error),
    /// The guest asked for what the machine cannot do.
    #[error("{0}")]
    Guest(Fault),
    /// The CPU has no room for the banks.
    #[error(transparent)]
    Memory(#[from] MemoryError),
    /// A method of the [`Host`](crate::console::Host) failed.
    #[error(transparent)]
    Host(#[from] io::Error),
}

/// A request of the guest's that ends the run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// For this many banks.
    #[error("the system asked for {0} memory banks, and the machine has 16")]
    TooManyBanks(u8),
    /// For this bank.
    #[error("the system selected memory bank {0}, which it had not set up")]
    NoBank(u8),
    /// For another size of bank, once they exist.
    #[error("the system changed the size of the memory banks after it had set them up")]
    BanksResized,
    /// For cpmsim's other processor.
    #[error("the system asked to switch to a Z80")]
    Z80,
}
