//! How a system call is broken off.

use std::io;

use super::error::Error;
use super::fault::Fault;
use super::jump_table::Entry;

/// Why a system call does not return to the guest.
#[derive(Debug)]
pub(super) enum Abort {
    Exit,
    EndOfInput,
    /// It can go on only with what this entry of the guest's own BIOS returns.
    Asks(Entry),
    /// It has met a disk error on this drive, 0 for A:.
    Fault(Fault, u8),
    Error(Error),
}

pub(super) type Served<T> = Result<T, Abort>;

impl From<Error> for Abort {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

impl From<io::Error> for Abort {
    fn from(error: io::Error) -> Self {
        Self::Error(error.into())
    }
}
