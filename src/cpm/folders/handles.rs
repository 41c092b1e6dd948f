//! A cache of host files. Programs copy FCBs and often close nothing, so any handle can be dropped
//! and opened again at any time. Descriptors are scarce and go first: what was read or converted
//! stays, so that a program may read many files in turn.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fs::File;

use cap_std::fs::Metadata;
use cap_std::time::SystemTime;

use super::file::RecordFile;
use crate::cpm::text::Flaw;
use crate::disk::Name;

const MAX_DESCRIPTORS: usize = 32;
/// Bytes of memory for all handles.
const MAX_WEIGHT: usize = 256 << 20;

/// An index into the list of folders.
pub type FolderId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct FileId {
    pub folder: FolderId,
    pub name: Name,
}

#[derive(Debug, Default)]
pub struct Handles {
    /// Each with its weight when it came.
    open: BTreeMap<FileId, (Handle, usize)>,
    weight: usize,
    /// Those that have a descriptor, oldest first.
    attached: VecDeque<FileId>,
    /// Files that the running program wrote, and must read back exactly.
    pub written: BTreeSet<FileId>,
    /// Files that it has opened, whether or not they still have a handle.
    pub used: BTreeSet<FileId>,
}

#[derive(Debug)]
pub struct Handle {
    pub file: RecordFile,
    /// The host file's length and time when it was opened to be read.
    pub version: Option<Version>,
    /// A warning that is due when the guest first reads it.
    pub flaw: Option<Flaw>,
}

type Version = (u64, Option<SystemTime>);

pub fn version(metadata: &Metadata) -> Version {
    (metadata.len(), metadata.modified().ok())
}

impl Handles {
    pub fn get(&mut self, id: FileId) -> Option<&mut Handle> {
        self.open.get_mut(&id).map(|(handle, _)| handle)
    }

    pub fn close(&mut self, id: FileId) {
        if let Some((_, weight)) = self.open.remove(&id) {
            self.weight -= weight;
            self.attached.retain(|&other| other != id);
        }
    }

    /// Notes that a handle has a new descriptor, for which the oldest may have to go.
    pub fn note_descriptor(&mut self, id: FileId) {
        self.attached.retain(|&other| other != id);
        self.attached.push_back(id);
        if self.attached.len() > MAX_DESCRIPTORS
            && let Some(oldest) = self.attached.pop_front().and_then(|id| self.get(id))
        {
            oldest.file.detach();
        }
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
        self.insert(id, Handle { file, version: None, flaw: None });
        self.written.insert(id);
    }

    pub fn insert(&mut self, id: FileId, handle: Handle) {
        self.close(id);
        self.used.insert(id);
        let weight = handle.file.weight();
        // Dropping from one end keeps the rest for a program that goes round them all.
        while self.weight + weight > MAX_WEIGHT
            && let Some(&last) = self.open.keys().next_back()
        {
            self.close(last);
        }
        self.weight += weight;
        self.open.insert(id, (handle, weight));
        self.note_descriptor(id);
    }
}
