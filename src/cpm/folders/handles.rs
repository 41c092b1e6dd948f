//! A small cache of host handles. Programs copy FCBs and often close nothing, so any handle can
//! be dropped and opened again at any time.

use std::collections::BTreeSet;
use std::fs::File;

use cap_std::fs::Metadata;
use cap_std::time::SystemTime;

use super::file::RecordFile;
use crate::disk::Name;

const MAX_HANDLES: usize = 32;

/// An index into the list of folders.
pub type FolderId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct FileId {
    pub folder: FolderId,
    pub name: Name,
}

#[derive(Debug, Default)]
pub struct Handles {
    /// The most recently used is last.
    pub open: Vec<Handle>,
    /// Files that the running program wrote, and must read back exactly.
    pub written: BTreeSet<FileId>,
    /// Files that it has opened, whether or not they still have a handle.
    pub used: BTreeSet<FileId>,
}

#[derive(Debug)]
pub struct Handle {
    pub id: FileId,
    pub file: RecordFile,
    /// The host file's length and time when it was opened to be read.
    pub version: Option<Version>,
    /// A warning that is due when the guest first reads it.
    pub flaw: Option<&'static str>,
}

type Version = (u64, Option<SystemTime>);

pub fn version(metadata: &Metadata) -> Version {
    (metadata.len(), metadata.modified().ok())
}

impl Handles {
    pub fn close(&mut self, id: FileId) {
        self.open.retain(|handle| handle.id != id);
    }

    pub fn renamed(&mut self, old: FileId, new: FileId) {
        self.close(new);
        self.used.insert(new);
        if self.written.contains(&old) {
            self.written.insert(new);
        }
    }

    pub fn created(&mut self, id: FileId, file: File) {
        let file = RecordFile::new(file, 0, true);
        self.insert(Handle { id, file, version: None, flaw: None });
        self.written.insert(id);
    }

    pub fn insert(&mut self, handle: Handle) {
        self.close(handle.id);
        self.used.insert(handle.id);
        if self.open.len() == MAX_HANDLES {
            self.open.remove(0);
        }
        self.open.push(handle);
    }
}
