//! A whole run as bytes: the CPU, its system and the runner.

use std::collections::BTreeSet;
use std::io;

use serde::{Deserialize, Serialize};

use super::resumable::{Fingerprint, Resumable, ResumeError, decode, encode};
use super::runner::Runner;
use crate::{Cpu, Snapshot, Stop};

const MAGIC: &[u8; 8] = b"JIT85RUN";

/// A run that has been put down, to go on in another process or on another engine.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SavedRun {
    kind: String,
    /// A [`Snapshot`], which has a format of its own.
    cpu: Vec<u8>,
    system: Vec<u8>,
    fingerprints: BTreeSet<Fingerprint>,
    /// The clock and the instruction count when measuring began.
    began: Option<(u64, u64)>,
    unserved: Option<Unserved>,
    /// The caller's own state, such as input that it has read ahead. It is empty at first.
    pub notes: Vec<u8>,
}

/// A stop that the system had not seen. One before an instruction needs no record, since a
/// restored CPU makes it again.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
enum Unserved {
    Deadline,
    Halted,
}

impl SavedRun {
    /// The format that [`to_bytes`](Self::to_bytes) writes.
    pub const FORMAT_VERSION: u32 = 1;

    /// Saves a run that `runner` has returned from. It reads the files that the system depends on.
    pub fn new(cpu: &Cpu, system: &mut impl Resumable, runner: &Runner) -> io::Result<Self> {
        Ok(Self {
            kind: system.kind().to_owned(),
            cpu: cpu.snapshot().to_bytes(),
            system: system.save(),
            fingerprints: system.fingerprints()?.into_iter().collect(),
            began: runner.began(),
            unserved: match runner.unserved(cpu) {
                None | Some(Stop::Breakpoint(_) | Stop::Undocumented(_)) => None,
                Some(Stop::Halted) => Some(Unserved::Halted),
                Some(_) => Some(Unserved::Deadline),
            },
            notes: Vec::new(),
        })
    }

    /// Puts the run into a CPU that has not yet run, and a system and a runner that are set up as
    /// the saved ones were. After an error they are fit only to be dropped.
    pub fn resume(
        &self,
        cpu: &mut Cpu,
        system: &mut impl Resumable,
        runner: &mut Runner,
    ) -> Result<(), ResumeError> {
        if self.kind != system.kind() {
            return Err(ResumeError::OtherMachine(self.kind.escape_debug().to_string()));
        }
        let model = cpu.model();
        cpu.restore(&Snapshot::from_bytes(&self.cpu)?);
        if cpu.model() != model {
            return Err(ResumeError::OtherMachine(format!("an {}", cpu.model())));
        }
        system.restore(cpu, &self.system)?;
        let now = system.fingerprints()?.into_iter().collect();
        if let Some(changed) = self.fingerprints.symmetric_difference(&now).next() {
            return Err(ResumeError::Changed(changed.name.replace(char::is_control, " ")));
        }
        let unserved = self.unserved.map(|stop| match stop {
            Unserved::Deadline => Stop::Deadline,
            Unserved::Halted => Stop::Halted,
        });
        runner.resume(cpu, self.began, unserved);
        Ok(())
    }

    /// The form to store.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = [&MAGIC[..], &Self::FORMAT_VERSION.to_le_bytes(), &encode(self)].concat();
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote. Any input is safe to give.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, ResumeError> {
        let rest = bytes.strip_prefix(MAGIC).ok_or(ResumeError::NotASavedRun)?;
        let (version, rest) = rest.split_first_chunk().ok_or(ResumeError::Damaged)?;
        let (body, checksum) = rest.split_last_chunk().ok_or(ResumeError::Damaged)?;
        let is_whole = crc32fast::hash(&bytes[..bytes.len() - 4]).to_le_bytes() == *checksum;
        match u32::from_le_bytes(*version) {
            Self::FORMAT_VERSION if is_whole => decode(body),
            version if version > Self::FORMAT_VERSION => Err(ResumeError::Newer(version)),
            _ => Err(ResumeError::Damaged),
        }
    }
}
