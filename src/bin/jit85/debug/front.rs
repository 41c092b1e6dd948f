//! What a running guest needs of whoever is debugging it: a pipe, a screen or an editor.

use std::io;
use std::num::NonZeroU64;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use jit85::system::{Ending, Observer, Pacer};
use jit85::{Cpu, Stop};

use crate::signals::{self, Signals};

pub trait Front: Send {
    /// Takes output of the guest's. It need not be shown before the next [`poll`](Self::poll).
    fn print(&mut self, bytes: &[u8]);

    /// Shows what is waiting.
    fn flush(&mut self);

    /// Is called every few milliseconds while the guest runs. Returns whether to pause it.
    fn poll(&mut self, _cpu: &Cpu) -> bool {
        self.flush();
        false
    }

    fn has_keyboard(&self) -> bool {
        false
    }

    /// Whether a key is waiting, or comes within `patience`. A pause breaks off a wait.
    fn key_ready(&mut self, _patience: Duration) -> io::Result<bool> {
        Ok(false)
    }

    /// Takes the key that is ready.
    fn take_key(&mut self) -> Option<u8> {
        None
    }
}

/// A front that the guest's host and the command loop both hold.
pub struct Shared<F: ?Sized = dyn Front>(Arc<Mutex<F>>);

impl<F: ?Sized> Clone for Shared<F> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<F: ?Sized> Shared<F> {
    pub fn get(&self) -> MutexGuard<'_, F> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<F: Front + 'static> Shared<F> {
    pub fn new(front: F) -> Self {
        Self(Arc::new(Mutex::new(front)))
    }

    pub fn for_guest(&self) -> Shared {
        Shared(self.0.clone())
    }
}

/// Pauses the guest for a signal or for its front, and holds it to `--clock` past the frontier.
pub struct Watcher {
    front: Shared,
    /// The clock from which it paces, and the speed.
    pace: Option<(u64, NonZeroU64)>,
    pacer: Option<Pacer>,
}

impl Watcher {
    pub fn new(front: Shared, pace: Option<(u64, NonZeroU64)>) -> Self {
        Self { front, pace, pacer: None }
    }
}

impl Observer for Watcher {
    fn deadline(&self, cpu: &Cpu) -> u64 {
        match (&self.pacer, self.pace) {
            (Some(pacer), _) => pacer.deadline(cpu),
            (None, pace) => pace.map_or(u64::MAX, |(from, _)| from),
        }
    }

    fn stopped(&mut self, cpu: &Cpu, stop: Stop) -> Option<Ending> {
        if !matches!(stop, Stop::Deadline | Stop::Halted) {
            return None;
        }
        if let Some((_, hertz)) = self.pace.filter(|&(from, _)| cpu.clock() >= from) {
            self.pacer.get_or_insert_with(|| Pacer::new(cpu, hertz)).stopped(cpu, stop);
        }
        let pauses = Signals::current().caught().is_some() || self.front.get().poll(cpu);
        pauses.then_some(Ending::Signal(signals::INTERRUPT))
    }
}
