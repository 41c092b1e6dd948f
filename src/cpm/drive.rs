//! What the BDOS and the CCP need of a drive.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::error::Error;
use crate::disk::Attributes;
use crate::disk::Name;
use crate::disk::record::Record;

pub const DRIVES: usize = 16;
pub const USERS: u8 = 32;

/// 0 for A:.
pub fn drive_of(letter: char) -> Result<usize, Error> {
    ('A'..='P').position(|it| it.eq_ignore_ascii_case(&letter)).ok_or(Error::DriveLetter(letter))
}

/// Names one user's files on one drive.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Area {
    /// 0 for A:.
    pub drive: u8,
    pub user: u8,
}

impl Area {
    pub fn is_possible(self) -> bool {
        usize::from(self.drive) < DRIVES && self.user < USERS
    }

    pub fn letter(self) -> char {
        if self.drive < 26 { char::from(b'A' + self.drive) } else { '?' }
    }
}

impl fmt::Display for Area {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.user {
            0 => write!(f, "{}:", self.letter()),
            user => write!(f, "{}{user}:", self.letter()),
        }
    }
}

/// What the directory says about a file.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct FileInfo {
    pub name: Name,
    pub records: u32,
    pub attributes: Attributes,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum WriteError {
    /// There is no such file, or no room in the directory for more of it.
    NoEntry,
    /// The disk is full, or the file is read-only or as long as it can be.
    NoRoom,
}

/// One user's files on one drive. Files go by name, because CP/M has no handles.
///
/// A caller learns only that something failed. The drive gives the user the reason as a warning.
pub trait Drive {
    /// The first file that matches. An exact name may also be found on the search path.
    fn find(&mut self, pattern: Name) -> Option<FileInfo>;

    /// The first of its own files that matches and sorts after `after`.
    fn find_after(&mut self, pattern: Name, after: Name) -> Option<FileInfo>;

    /// Like [`Self::find`], for a file that is about to be used.
    fn open(&mut self, pattern: Name) -> Option<FileInfo>;

    /// Whether [`Self::find`] finds a file, or lately did.
    fn exists(&mut self, pattern: Name) -> bool;

    /// Whether one of its own files matches.
    fn owns(&mut self, pattern: Name) -> bool;

    /// How many records an extent of a file of this size has, counting holes before the last.
    /// `None` if it lies past the end, or random writes have skipped it.
    fn extent(&mut self, name: Name, file_records: u32, extent: u32) -> Option<u32>;

    /// The record, if the file has it, and the file's size in records.
    fn read(&mut self, name: Name, record: u32) -> Option<(Option<Record>, u32)>;

    /// Up to `limit` bytes of a file as they are stored, with no conversion of text.
    fn contents(&mut self, name: Name, limit: usize) -> Option<Vec<u8>>;

    /// Returns the file's new size in records.
    fn write(&mut self, name: Name, record: u32, data: &Record) -> Result<u32, WriteError>;

    /// Drops the end of a file's last extent, so that `records` are left.
    fn shorten(&mut self, name: Name, records: u32) -> bool;

    /// Creates a file. One that exists is emptied if `truncate` is set, and else kept.
    fn make(&mut self, name: Name, truncate: bool) -> bool;

    /// True if some files matched and all are gone.
    fn delete(&mut self, pattern: Name) -> bool;

    /// True if exactly one file matched, and no other had the new name.
    fn rename(&mut self, pattern: Name, new: Name) -> bool;

    /// True if some files matched and all have changed.
    fn set_attributes(&mut self, pattern: Name, attributes: Attributes) -> bool;
}
