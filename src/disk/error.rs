//! What can go wrong with an image.

use std::io;

use super::name::{FileName, Name};

/// Why an image could not be opened, read or changed. The text does not name the image.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The host refused.
    #[error(transparent)]
    Host(#[from] io::Error),
    /// No format was given, and none that is built in has this many bytes.
    #[error("unknown disk format: no built-in one has {0} bytes")]
    UnknownFormat(u64),
    /// It is in this container format, which is not read.
    #[error("this is {0} image; only raw and ImageDisk images are read")]
    Container(&'static str),
    /// An ImageDisk file is not well formed. The text says how.
    #[error("damaged ImageDisk file: {0}")]
    ImageDisk(String),
    /// An ImageDisk file has sectors of the first size, and its format those of the second.
    #[error("the image has sectors of {0} bytes, and the format {1}")]
    SectorSize(usize, usize),
    /// Another writer has it open.
    #[error("the image is in use: it is already open for writing")]
    InUse,
    /// It cannot be written, for this reason.
    #[error("the image is read-only: {0}")]
    ReadOnly(&'static str),
    /// The image lacks a sector, or has it marked as bad.
    #[error("the image has no sound data for track {track}, sector {sector}")]
    #[non_exhaustive]
    BadSector {
        /// Counted from 0.
        track: u64,
        /// Counted from 1.
        sector: u64,
    },
    /// The directory cannot be trusted.
    #[error("the directory is damaged, or of another format: {0}")]
    Damaged(Damage),
    /// There is no such file.
    #[error("there is no file {0}")]
    NoFile(FileName),
    /// A file of that name is there already.
    #[error("{0} exists")]
    Exists(FileName),
    /// The file has the read-only attribute.
    #[error("{0} is read-only")]
    Protected(FileName),
    /// CP/M has no such name.
    #[error("\"{0}\" is not a CP/M name, which cannot hold < > . , ; : = ? * [ or ]")]
    BadName(Name),
    /// The format has no user of that number.
    #[error("this format has no user {0}")]
    BadUser(u8),
    /// Too few blocks are free.
    #[error("the disk is full")]
    DiskFull,
    /// Too few directory entries are free.
    #[error("the directory is full")]
    DirectoryFull,
    /// The file would be longer than the format's system allows.
    #[error("a file of this format holds at most {0} bytes")]
    TooLong(u64),
}

/// The first fault in a directory. It displays as one line.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Damage {
    /// The entry with this index is neither free, a file, a label nor time stamps.
    #[error("entry {0} is of no known kind")]
    Kind(usize),
    /// The entry with this index has a name of control characters, or counts out of range.
    #[error("entry {0} has an impossible name, extent or record count")]
    Fields(usize),
    /// A file has this block, which lies in the directory or off the disk.
    #[error("{0} has block {1}, which is outside the data area")]
    Block(FileName, u16),
    /// A file has this block, and so has an earlier entry.
    #[error("{0} has block {1}, which is used twice")]
    SharedBlock(FileName, u16),
    /// A file has two entries for one part of it.
    #[error("{0} has two entries for one extent")]
    SharedExtent(FileName),
    /// The image ends before this file does.
    #[error("the image is cut short: {0} lies past its end")]
    CutShort(FileName),
}
