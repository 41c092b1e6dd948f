//! A system whose state can be put down and taken up again.

use std::io::{self, Read};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::wiring::System;
use crate::{Cpu, SnapshotError};

/// A [`System`] that can save and restore all that it remembers.
///
/// The state leaves out the world outside: files, images and input stay as they are.
pub trait Resumable: System {
    /// Names the kind of system, so that no other is given its state.
    fn kind(&self) -> &'static str;

    /// Its state, between two runs or two slices. It asks nothing of the world outside.
    fn save(&self) -> Vec<u8>;

    /// Takes a state that was saved by a system set up like this one. The CPU has already been
    /// restored, and gets the breakpoints that go with the state. Any bytes may be given.
    fn restore(&mut self, cpu: &mut Cpu, state: &[u8]) -> Result<(), ResumeError>;

    /// The files that its state depends on, as they are now. The default is none.
    fn fingerprints(&mut self) -> io::Result<Vec<Fingerprint>> {
        Ok(Vec::new())
    }
}

/// Enough of a file to tell whether it has changed.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Fingerprint {
    pub(super) name: String,
    length: u64,
    checksum: u32,
}

impl Fingerprint {
    /// Reads `contents` to its end. `name` is for messages, and must not depend on where the file
    /// is kept.
    pub fn of(name: String, mut contents: impl Read) -> io::Result<Self> {
        let (mut hasher, mut length, mut buffer) = (crc32fast::Hasher::new(), 0, Vec::new());
        while contents.by_ref().take(1 << 16).read_to_end(&mut buffer)? > 0 {
            hasher.update(&buffer);
            length += buffer.len() as u64;
            buffer.clear();
        }
        Ok(Self { name, length, checksum: hasher.finalize() })
    }
}

/// Why a saved run cannot be taken up.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ResumeError {
    /// It does not start as a saved run does.
    #[error("this is not a saved run")]
    NotASavedRun,
    /// It has this format, which a later release wrote.
    #[error("the saved run has format {0}, which is newer than this release")]
    Newer(u32),
    /// It is cut short, or its contents are impossible.
    #[error("the saved run is damaged")]
    Damaged,
    /// The CPU's part of it cannot be read.
    #[error(transparent)]
    Snapshot(#[from] SnapshotError),
    /// It was made with this system or processor.
    #[error("the run was saved on another machine: {0}")]
    OtherMachine(String),
    /// The file with this name is new, gone or different.
    #[error("{0} has changed since the run was saved")]
    Changed(String),
    /// A file that it depends on cannot be read.
    #[error(transparent)]
    Host(#[from] io::Error),
}

pub(crate) fn encode(state: &impl Serialize) -> Vec<u8> {
    postcard::to_allocvec(state).expect("every sequence has a known length")
}

pub(crate) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, ResumeError> {
    match postcard::take_from_bytes(bytes) {
        Ok((state, [])) => Ok(state),
        _ => Err(ResumeError::Damaged),
    }
}
