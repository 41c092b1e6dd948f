//! The host files that a z88dk program has open. Nothing is buffered.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use super::Outside;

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
    /// Under a debugger the open files are part of the world outside, and never go back in time.
    pub outside: Outside,
}

impl Files {
    /// Returns the lowest handle that was free.
    pub fn open(&mut self, path: String, mode: OpenMode) -> Option<u8> {
        self.outside.call(|| {
            let handle = (FIRST_HANDLE..=u8::MAX).find(|handle| !self.open.contains_key(handle))?;
            let file = self.opener.as_mut()?(&path, mode).ok()?;
            if mode.truncates() || mode.creates() {
                self.outside.note_written(|| path.clone());
            }
            self.open.insert(handle, Open { file, path, mode });
            Some(handle)
        })
    }

    pub fn close(&mut self, handle: u8) -> Option<()> {
        self.outside.call(|| self.open.remove(&handle).map(drop))
    }

    pub fn get(&self, handle: u8) -> Option<Handle<'_>> {
        let open = self.open.get(&handle);
        self.outside.call(|| open.is_some()).then_some(Handle { open, outside: &self.outside })
    }
}

/// A file that is open for the guest. In a replay, the host may have closed it long ago.
pub(super) struct Handle<'a> {
    open: Option<&'a Open>,
    outside: &'a Outside,
}

/// The guest is not told why a call has failed.
fn failed() -> io::Error {
    io::ErrorKind::Other.into()
}

impl Read for Handle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let bytes = self.outside.call(|| {
            let mut bytes = Vec::new();
            (&self.open?.file).take(buffer.len() as u64).read_to_end(&mut bytes).ok()?;
            Some(bytes)
        });
        bytes.ok_or_else(failed)?.as_slice().read(buffer)
    }
}

impl Write for Handle<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.outside.call(|| {
            let Open { file, path, .. } = self.open?;
            (&*file).write_all(bytes).ok().inspect(|()| self.outside.note_written(|| path.clone()))
        });
        written.map(|()| bytes.len()).ok_or_else(failed)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Handle<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.outside.call(|| (&self.open?.file).seek(to).ok()).ok_or_else(failed)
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
            if self.outside.is_connected() {
                return Ok(());
            }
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
