//! What can go wrong.

use std::io;
use std::path::PathBuf;

use crate::console::Warning;

/// Why a machine could not be set up, load a program or go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A drive letter is not one of A to P.
    #[error("{0}: is not a CP/M drive; they are A: to P:")]
    DriveLetter(char),
    /// A drive's folder, or one on the search path, cannot be opened.
    #[error("{}: cannot open the folder: {cause}", path.display())]
    #[non_exhaustive]
    Folder {
        /// The folder as it was given.
        path: PathBuf,
        /// What the host system said.
        cause: io::Error,
    },
    /// A drive's image cannot be used.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    Image {
        /// The image as it was given.
        path: PathBuf,
        /// What is wrong with it.
        cause: crate::disk::Error,
    },
    /// The file is not a program that can be loaded. The text says why.
    #[error("{0}")]
    Program(String),
    /// The arguments take this many bytes, which is more than CP/M has room for.
    #[error("the arguments take {0} characters, and CP/M has room for 127")]
    LongTail(usize),
    /// The guest used a drive that is not mapped.
    #[error("the program used drive {0}:, which has no folder")]
    NoDrive(char),
    /// The guest wrote to a drive that it had protected with function 28.
    #[error("the program wrote to drive {0}:, which it had made read-only")]
    ProtectedDrive(char),
    /// The guest asked to print a string at this address, and memory holds no `$` to end it.
    #[error("the program printed a string at {0:04X}h that has no `$` at its end")]
    EndlessString(u16),
    /// A method of the [`Host`](super::Host) failed.
    #[error(transparent)]
    Host(#[from] io::Error),
    /// The program's file is there, but the guest cannot have it, for this reason.
    #[error("{0}")]
    Hidden(Warning),
    /// This command, which a program left in `$$$.SUB`, was rejected.
    #[error("`{0}` failed")]
    Command(String),
    /// The guest's own handler of a disk error left it to the BDOS.
    #[error("the program gave up after the error `{fault}` on drive {drive}:")]
    #[non_exhaustive]
    Unhandled {
        /// The drive's letter.
        drive: char,
        /// The BDOS's words for the error.
        fault: &'static str,
    },
    /// The guest went on past its last byte, which is just below this address.
    #[error("the program ran off its end at {0:04X}h")]
    RanOffEnd(u16),
    /// The guest jumped, called or returned into empty memory, and ran on to this address.
    #[error("the program ran into empty memory, at or below {0:04X}h")]
    EmptyMemory(u16),
}
