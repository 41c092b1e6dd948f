//! The bare machine's saved state. Its program and the values of its inputs are part of its set-up.

use std::io;
use std::num::NonZeroU64;

use serde::{Deserialize, Serialize};

use super::files::SavedFile;
use super::interrupts::{Interrupt, Request, Schedule};
use super::{BareSystem, Written};
use crate::system::{Fingerprint, Outside, Replayable, Resumable, ResumeError, decode, encode};
use crate::{Cpu, Pin, Trigger};

#[derive(Serialize, Deserialize)]
struct State {
    /// For each channel.
    taken: Vec<usize>,
    written: Vec<(Vec<u8>, u8, u64)>,
    coming: Vec<(SavedRequest, u64, Option<NonZeroU64>)>,
    raised: Vec<u16>,
    restarts: u8,
    level_is_high: bool,
    must_look: bool,
    written_code: Vec<u16>,
    exit_status: Option<u8>,
    is_idle: bool,
    files: Vec<SavedFile>,
}

#[derive(Serialize, Deserialize)]
enum SavedRequest {
    Pin(#[serde(with = "SavedPin")] Pin),
    Restart(u8),
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Pin")]
enum SavedPin {
    Trap,
    Rst75,
    Rst65,
    Rst55,
    Intr,
}

impl Resumable for BareSystem {
    fn kind(&self) -> &'static str {
        "the bare machine"
    }

    fn save(&self) -> Vec<u8> {
        let Schedule { coming, raised, restarts, level_is_high, must_look } = &self.schedule;
        let saved = |&Interrupt { request, at, period }| match request {
            Request::Pin(pin) => (SavedRequest::Pin(pin), at, period),
            Request::Restart(number) => (SavedRequest::Restart(number), at, period),
        };
        let written = self.ports.written.iter();
        encode(&State {
            taken: self.ports.feeds.iter().map(|feed| feed.taken).collect(),
            written: written.map(|it| (it.first.clone(), it.last, it.count)).collect(),
            coming: coming.iter().map(saved).collect(),
            raised: raised.clone(),
            restarts: *restarts,
            level_is_high: *level_is_high,
            must_look: *must_look,
            written_code: self.written_code.clone(),
            exit_status: self.exit_status,
            is_idle: self.is_idle,
            files: self.files.save(),
        })
    }

    /// The machine must have been loaded and [started](BareSystem::start).
    fn restore(&mut self, cpu: &mut Cpu, state: &[u8]) -> Result<(), ResumeError> {
        let state: State = decode(state)?;
        for (feed, taken) in self.ports.feeds.iter_mut().zip(state.taken) {
            feed.taken = taken;
        }
        for (written, (first, last, count)) in self.ports.written.iter_mut().zip(state.written) {
            *written = Written { first, last, count };
        }
        let State { raised, restarts, level_is_high, must_look, .. } = state;
        self.schedule = Schedule { coming: Vec::new(), raised, restarts, level_is_high, must_look };
        for (request, at, period) in state.coming {
            let request = match request {
                SavedRequest::Pin(pin) => Request::Pin(pin),
                SavedRequest::Restart(number) => Request::Restart(number),
            };
            self.schedule.add(Interrupt { request, at, period });
        }
        for address in std::mem::replace(&mut self.written_code, state.written_code) {
            cpu.arm(self.owner, Trigger::Execute(address));
        }
        for &address in &self.written_code {
            cpu.disarm(self.owner, Trigger::Execute(address));
        }
        (self.exit_status, self.is_idle) = (state.exit_status, state.is_idle);
        self.files.restore(state.files)
    }

    fn fingerprints(&mut self) -> io::Result<Vec<Fingerprint>> {
        self.files.fingerprints()
    }
}

impl Replayable for BareSystem {
    fn connect(&mut self, outside: Outside) {
        (self.streams.outside, self.files.outside) = (outside.clone(), outside);
    }
}
