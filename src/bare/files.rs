//! The host files that a z88dk program has open. Nothing is buffered.

use std::collections::BTreeMap;
use std::fs::File;
use std::io;

/// The handles below it are the standard streams.
const FIRST_HANDLE: u8 = 3;

/// How a guest wants a file opened, as the flags of z88dk's `open`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OpenMode(pub(super) u16);

impl OpenMode {
    const WRITE_ONLY: u16 = 1;
    const READ_WRITE: u16 = 2;
    const APPEND: u16 = 0x100;
    const TRUNCATE: u16 = 0x200;
    const CREATE: u16 = 0x400;

    /// Whether the guest may read the file.
    pub fn reads(self) -> bool {
        self.has(Self::READ_WRITE) || !self.has(Self::WRITE_ONLY)
    }

    /// Whether it may write the file.
    pub fn writes(self) -> bool {
        self.has(Self::WRITE_ONLY | Self::READ_WRITE)
    }

    /// Whether each write goes to the end.
    pub fn appends(self) -> bool {
        self.writes() && self.has(Self::APPEND)
    }

    /// Whether the file is emptied first.
    pub fn truncates(self) -> bool {
        self.writes() && self.has(Self::TRUNCATE)
    }

    /// Whether a missing file is made.
    pub fn creates(self) -> bool {
        self.writes() && self.has(Self::CREATE)
    }

    fn has(self, flags: u16) -> bool {
        self.0 & flags != 0
    }
}

pub(super) type Opener = Box<dyn FnMut(&str, OpenMode) -> io::Result<File> + Send>;

#[cfg_attr(not(feature = "save"), allow(dead_code))]
struct Open {
    file: File,
    path: String,
    mode: OpenMode,
}

#[derive(Default)]
pub(super) struct Files {
    /// Without it, no file can be opened.
    pub opener: Option<Opener>,
    open: BTreeMap<u8, Open>,
}

impl Files {
    /// Returns the lowest handle that was free.
    pub fn open(&mut self, path: String, mode: OpenMode) -> Option<u8> {
        let handle = (FIRST_HANDLE..=u8::MAX).find(|handle| !self.open.contains_key(handle))?;
        let file = self.opener.as_mut()?(&path, mode).ok()?;
        self.open.insert(handle, Open { file, path, mode });
        Some(handle)
    }

    pub fn close(&mut self, handle: u8) -> Option<()> {
        self.open.remove(&handle).map(drop)
    }

    pub fn get(&self, handle: u8) -> Option<&File> {
        self.open.get(&handle).map(|open| &open.file)
    }
}

#[cfg(feature = "save")]
mod saved {
    use std::io::{self, Seek, SeekFrom};

    use serde::{Deserialize, Serialize};

    use super::{Files, Open, OpenMode};
    use crate::system::{Fingerprint, ResumeError};

    #[derive(Serialize, Deserialize)]
    pub struct SavedFile {
        handle: u8,
        path: String,
        flags: u16,
        position: u64,
    }

    impl Files {
        pub fn save(&self) -> Vec<SavedFile> {
            let saved = |(&handle, Open { file, path, mode }): (&u8, &Open)| {
                let position = (&*file).stream_position().unwrap_or(0);
                SavedFile { handle, path: path.clone(), flags: mode.0, position }
            };
            self.open.iter().map(saved).collect()
        }

        pub fn restore(&mut self, saved: Vec<SavedFile>) -> Result<(), ResumeError> {
            self.open.clear();
            for SavedFile { handle, path, flags, position } in saved {
                let mode = OpenMode(flags & !(OpenMode::TRUNCATE | OpenMode::CREATE));
                let Some(mut file) = self.opener.as_mut().and_then(|open| open(&path, mode).ok())
                else {
                    return Err(ResumeError::Changed(path.replace(char::is_control, " ")));
                };
                file.seek(SeekFrom::Start(position))?;
                self.open.insert(handle, Open { file, path, mode });
            }
            Ok(())
        }

        pub fn fingerprints(&mut self) -> io::Result<Vec<Fingerprint>> {
            let Some(opener) = &mut self.opener else { return Ok(Vec::new()) };
            let of = |it: &Open| Fingerprint::of(it.path.clone(), opener(&it.path, OpenMode(0))?);
            self.open.values().map(of).collect()
        }
    }
}

#[cfg(feature = "save")]
pub(super) use saved::SavedFile;
