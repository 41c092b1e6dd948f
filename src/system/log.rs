//! What the world has answered a system, in order, and how far a replay has read.
//!
//! A system makes the same calls in every replay, so their count says whether one is new. It may
//! glance at any stop, and stops differ, so a glance is known by its clock.

use std::collections::BTreeMap;
use std::io;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::resumable::encode;

/// A stream that a system reads.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Source {
    Console,
    #[cfg(feature = "cpm")]
    Reader,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Glance {
    pub clock: u64,
    /// How many came before it in one callback or stop.
    pub ordinal: u64,
}

/// A place in the log.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Bookmark {
    calls: u64,
    answers: usize,
    glances: usize,
    streams: [usize; 2],
}

impl Bookmark {
    /// The bytes that the log takes up to here.
    pub fn size(self) -> usize {
        self.answers + self.glances * size_of::<Sighting>() + self.streams.iter().sum::<usize>()
    }
}

/// A glance that was answered with yes.
#[derive(Debug)]
struct Sighting {
    glance: Glance,
    calls: u64,
    /// It was made at a deadline, which a replay might not have had.
    needs_deadline: bool,
}

/// A sequence whose start can be forgotten.
#[derive(Debug)]
struct Tape<T> {
    forgotten: usize,
    items: Vec<T>,
}

impl<T> Default for Tape<T> {
    fn default() -> Self {
        Self { forgotten: 0, items: Vec::new() }
    }
}

impl<T> Tape<T> {
    fn from(&self, index: usize) -> &[T] {
        &self.items[index - self.forgotten..]
    }

    fn truncate(&mut self, index: usize) {
        self.items.truncate(index - self.forgotten);
    }

    fn forget_before(&mut self, index: usize) {
        self.items.drain(..index - self.forgotten);
        self.forgotten = index;
    }
}

#[derive(Debug, Default)]
pub(crate) struct Log {
    pub at: Bookmark,
    /// The first error of a call, for the debugger to take.
    pub failure: Option<io::Error>,
    /// How far the run has ever got.
    last_call: u64,
    last_clock: u64,
    /// While a deadline is being served, how many sightings came before it.
    glances_at_deadline: Option<usize>,
    answers: Tape<u8>,
    sightings: Tape<Sighting>,
    streams: [Tape<u8>; 2],
    /// The last call that changed each file.
    written: BTreeMap<String, u64>,
}

/// For the system's calls.
impl Log {
    pub(super) fn recall<T: DeserializeOwned>(&mut self) -> Option<T> {
        if self.at.calls == self.last_call {
            return None;
        }
        let bytes = self.answers.from(self.at.answers);
        let Ok((answer, rest)) = postcard::take_from_bytes(bytes) else {
            self.failure = Some(io::Error::other("the system did not repeat its calls"));
            return None;
        };
        self.at.answers += bytes.len() - rest.len();
        self.at.calls += 1;
        Some(answer)
    }

    pub(super) fn record(&mut self, answer: &impl Serialize) {
        if self.at.calls == self.last_call {
            let bytes = encode(answer);
            self.answers.items.extend(&bytes);
            self.at.answers += bytes.len();
            self.at.calls += 1;
            self.last_call += 1;
        }
    }

    pub(super) fn recall_glance(&mut self, glance: Glance) -> Option<bool> {
        let is_next = |it: &Sighting| (it.glance, it.calls) == (glance, self.at.calls);
        if self.next_sighting().is_some_and(is_next) {
            self.at.glances += 1;
            return Some(true);
        }
        self.is_replaying(glance.clock).then_some(false)
    }

    pub(super) fn record_glance(&mut self, glance: Glance) {
        let (calls, needs_deadline) = (self.at.calls, self.glances_at_deadline.is_some());
        self.sightings.items.push(Sighting { glance, calls, needs_deadline });
        self.at.glances += 1;
    }

    pub(super) fn is_replaying(&self, clock: u64) -> bool {
        self.at.calls < self.last_call || clock < self.last_clock || self.next_sighting().is_some()
    }

    pub(super) fn note_written(&mut self, file: String) {
        self.written.insert(file, self.at.calls);
    }

    pub(super) fn has_unread(&self, source: Source) -> bool {
        !self.streams[source as usize].from(self.at.streams[source as usize]).is_empty()
    }

    pub(super) fn add_unread(&mut self, source: Source, byte: u8) {
        self.streams[source as usize].items.push(byte);
    }

    pub(super) fn take_unread(&mut self, source: Source) -> Option<u8> {
        let index = &mut self.at.streams[source as usize];
        self.streams[source as usize].from(*index).first().copied().inspect(|_| *index += 1)
    }

    fn next_sighting(&self) -> Option<&Sighting> {
        self.sightings.from(self.at.glances).first()
    }
}

/// For the debugger.
impl Log {
    /// The system is about to serve a stop.
    pub fn begin_stop(&mut self, clock: u64, is_deadline: bool) {
        self.last_clock = self.last_clock.max(clock);
        self.glances_at_deadline = is_deadline.then_some(self.at.glances);
    }

    /// It has done so. Returns the next [`deadline`](Self::deadline).
    pub fn end_stop(&mut self, clock: u64) -> u64 {
        // A system that fails to look again would otherwise be stopped here for ever.
        if self.glances_at_deadline.take() == Some(self.at.glances) && self.deadline() <= clock {
            self.at.glances += 1;
        }
        self.deadline()
    }

    /// The next clock at which the system once saw something at a deadline.
    pub fn deadline(&self) -> u64 {
        self.next_sighting().filter(|it| it.needs_deadline).map_or(u64::MAX, |it| it.glance.clock)
    }

    /// Makes this the end of the log, but keeps what was read of the streams. Returns the files that
    /// have been changed since.
    pub fn drop_future(&mut self, clock: u64) -> Vec<String> {
        (self.last_call, self.last_clock) = (self.at.calls, clock);
        self.answers.truncate(self.at.answers);
        self.sightings.truncate(self.at.glances);
        let calls = self.at.calls;
        self.written.extract_if(.., |_, call| *call >= calls).map(|(file, _)| file).collect()
    }

    pub fn forget_before(&mut self, start: Bookmark) {
        self.answers.forget_before(start.answers);
        self.sightings.forget_before(start.glances);
        self.streams.iter_mut().zip(start.streams).for_each(|(it, at)| it.forget_before(at));
    }
}
