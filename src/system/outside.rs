//! The one place through which a system meets the world, so that a run can be played again.

use std::io;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::log::{Glance, Log, Source};
use super::resumable::Resumable;

/// A system that a [`Debugger`](crate::debug::Debugger) can take back in time.
///
/// From a restored state it must do again just what it did, wherever the run is cut into slices.
/// All that it cannot repeat by itself goes through an [`Outside`].
pub trait Replayable: Resumable {
    /// Gives it the way out. The default drops that, which suits a system that needs none.
    fn connect(&mut self, _outside: Outside) {}
}

/// A system's way to whatever its saved state leaves out: keys, ports, time, files and output.
///
/// The default simply makes each call. One from a debugger makes it the first time, and gives the
/// same answer without making it when that part of the run is played again. Calls must not nest.
#[derive(Clone, Debug, Default)]
pub struct Outside(Option<Arc<Recorder>>);

/// The debugger's side of an [`Outside`].
#[derive(Debug, Default)]
pub(crate) struct Recorder {
    log: Mutex<Log>,
    /// Of the callback or the stop that the system is dealing with. These are apart from the
    /// log so that a port which needs nothing from outside takes no lock.
    clock: AtomicU64,
    glances: AtomicU64,
    has_news: AtomicBool,
}

impl Recorder {
    pub fn log(&self) -> MutexGuard<'_, Log> {
        self.log.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The system is about to be called, at this clock.
    #[inline]
    pub fn enter(&self, clock: u64) {
        self.clock.store(clock, Relaxed);
        self.glances.store(0, Relaxed);
        self.has_news.store(false, Relaxed);
    }

    /// Whether the debugger must look at the log after this callback: a call has failed, or a
    /// glance has been recalled, and the next may need a deadline.
    #[inline]
    pub fn has_news(&self) -> bool {
        self.has_news.load(Relaxed)
    }

    /// An error is not history. The debugger goes back to before the call, which can be tried again.
    fn note_failure(&self, cause: &io::Error) {
        self.has_news.store(true, Relaxed);
        self.log().failure.get_or_insert_with(|| io::Error::new(cause.kind(), cause.to_string()));
    }
}

impl Outside {
    pub(crate) fn of(recorder: Arc<Recorder>) -> Self {
        Self(Some(recorder))
    }

    /// Makes a call, once. One that returns `()`, such as printing, takes no room in the log.
    #[inline]
    pub fn call<T: Serialize + DeserializeOwned>(&self, call: impl FnOnce() -> T) -> T {
        let Some(recorder) = &self.0 else { return call() };
        let recalled = recorder.log().recall();
        recalled.unwrap_or_else(|| {
            let answer = call();
            recorder.log().record(&answer);
            answer
        })
    }

    /// As [`call`](Self::call). After an error, which the system should pass on, the debugger
    /// stops just before the call, and makes it again when the run goes on.
    #[inline]
    pub fn try_call<T: Serialize + DeserializeOwned>(
        &self,
        call: impl FnOnce() -> io::Result<T>,
    ) -> io::Result<T> {
        let Some(recorder) = &self.0 else { return call() };
        if let Some(answer) = recorder.log().recall() {
            return Ok(answer);
        }
        call().inspect(|it| recorder.log().record(it)).inspect_err(|it| recorder.note_failure(it))
    }

    /// As [`try_call`](Self::try_call), for a question such as whether a key is down. Only a yes is
    /// logged. So a system may ask at any stop, if it does nothing about a no.
    pub fn glance(&self, question: impl FnOnce() -> io::Result<bool>) -> io::Result<bool> {
        let Some(recorder) = &self.0 else { return question() };
        let (clock, ordinal) = (recorder.clock.load(Relaxed), recorder.glances.load(Relaxed));
        recorder.glances.store(ordinal + 1, Relaxed);
        let glance = Glance { clock, ordinal };
        if let Some(answer) = recorder.log().recall_glance(glance) {
            recorder.has_news.fetch_or(answer, Relaxed);
            return Ok(answer);
        }
        let answer = question().inspect_err(|cause| recorder.note_failure(cause))?;
        if answer {
            recorder.log().record_glance(glance);
        }
        Ok(answer)
    }

    /// Says, within a call, that it has changed this file. Going back does not undo that.
    pub fn note_written(&self, file: impl FnOnce() -> String) {
        if let Some(recorder) = &self.0 {
            recorder.log().note_written(file());
        }
    }

    /// Whether this part of the run has happened before, so that there is no need to wait or warn.
    pub fn is_replaying(&self) -> bool {
        self.0.as_ref().is_some_and(|it| it.log().is_replaying(it.clock.load(Relaxed)))
    }

    /// The next byte of a stream. What a dropped future has read of it is read again.
    pub(crate) fn read(
        &self,
        source: Source,
        read: impl FnOnce() -> io::Result<Option<u8>>,
    ) -> io::Result<Option<u8>> {
        let Some(recorder) = &self.0 else { return read() };
        let has_byte = self.try_call(|| {
            let is_unread = recorder.log().has_unread(source);
            Ok(is_unread || read()?.map(|byte| recorder.log().add_unread(source, byte)).is_some())
        })?;
        Ok(has_byte.then(|| recorder.log().take_unread(source)).flatten())
    }

    pub(crate) fn is_connected(&self) -> bool {
        self.0.is_some()
    }
}
