//! The lock on a CPU. Nobody waits for it: a second caller gets an error.
//!
//! One atomic exchange takes as long as all the rest of a single step. So the first thread that runs
//! the CPU is *favoured*, and takes the lock with a plain store. If any other thread ever comes, it
//! ends the favour, and has the system order the favoured thread's memory accesses once:
//!
//! ```text
//! favoured:  own = IN_USE                          is it still favoured?
//! other:     favoured = NEVER     membarrier       is `own` FREE?          at least one says no
//! ```

use std::sync::atomic::{AtomicU8, AtomicUsize, Ordering, compiler_fence};

use crate::status::{JIT85_ERROR_BUSY, JIT85_ERROR_INTERNAL, Outcome, Status};

const FREE: u8 = 0;
const IN_USE: u8 = 1;
/// A call has panicked.
const BROKEN: u8 = 2;

const NOT_YET: usize = 0;
const NEVER: usize = 1;

#[derive(Default)]
pub(crate) struct Lock {
    /// A thread's number, or one of the two above. It changes only while `shared` is held.
    favoured: AtomicUsize,
    /// The favoured thread's state, and all the others'.
    own: AtomicU8,
    shared: AtomicU8,
}

/// A number that no other living thread has.
#[inline(always)]
pub(crate) fn this_thread() -> usize {
    thread_local!(static PLACE: u16 = const { 0 });
    PLACE.with(|place| std::ptr::from_ref(place).addr())
}

/// Sets a state when it is dropped, by a panic too.
struct Held<'a>(&'a AtomicU8, u8);

impl Drop for Held<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.0.store(self.1, Ordering::Release);
    }
}

impl Lock {
    /// `runs` says that `body` runs the CPU.
    #[inline(always)]
    pub fn hold(&self, runs: bool, body: impl FnOnce() -> Status) -> Status {
        if self.take_as_favoured() {
            Self::holding(&self.own, body)
        } else {
            self.hold_as_any(runs, body)
        }
    }

    #[cold]
    #[inline(never)]
    fn hold_as_any(&self, runs: bool, body: impl FnOnce() -> Status) -> Status {
        let state = match self.take_as_any() {
            Ok(state) => state,
            Err(refusal) => return refusal,
        };
        if runs {
            self.favour_this_thread();
        }
        Self::holding(state, body)
    }

    #[inline(always)]
    fn holding(state: &AtomicU8, body: impl FnOnce() -> Status) -> Status {
        let mut held = Held(state, BROKEN);
        let status = body();
        held.1 = FREE;
        status
    }

    #[inline(always)]
    fn take_as_favoured(&self) -> bool {
        let thread = this_thread();
        let is_favoured = || self.favoured.load(Ordering::Relaxed) == thread;
        if !is_favoured() || self.own.load(Ordering::Relaxed) != FREE {
            return false;
        }
        self.own.store(IN_USE, Ordering::Relaxed);
        compiler_fence(Ordering::SeqCst);
        // The run that won the favour may be the one that has called this thread back.
        let is_taken = is_favoured() && self.shared.load(Ordering::Relaxed) == FREE;
        if !is_taken {
            std::hint::cold_path();
            self.own.store(FREE, Ordering::Relaxed);
        }
        is_taken
    }

    #[inline(never)]
    fn take_as_any(&self) -> Outcome<&AtomicU8> {
        let refusal = |state| if state == IN_USE { JIT85_ERROR_BUSY } else { JIT85_ERROR_INTERNAL };
        let shared = &self.shared;
        shared
            .compare_exchange(FREE, IN_USE, Ordering::Acquire, Ordering::Relaxed)
            .map_err(refusal)?;
        let held = Held(shared, FREE);
        let favoured = self.favoured.load(Ordering::Relaxed);
        if ![NOT_YET, NEVER, this_thread()].contains(&favoured) {
            self.favoured.store(NEVER, Ordering::SeqCst);
            if !order_all_threads() {
                // Nothing shows that the favoured thread is outside.
                self.favoured.store(favoured, Ordering::Relaxed);
                return Err(JIT85_ERROR_BUSY);
            }
        }
        match self.own.load(Ordering::Acquire) {
            FREE => std::mem::forget(held),
            state => return Err(refusal(state)),
        }
        Ok(shared)
    }

    /// The calling thread must hold the lock.
    #[inline(always)]
    fn favour_this_thread(&self) {
        if self.favoured.load(Ordering::Relaxed) == NOT_YET {
            let favoured = if can_order_all_threads() { this_thread() } else { NEVER };
            self.favoured.store(favoured, Ordering::Relaxed);
        }
    }

    pub fn is_held(&self) -> bool {
        [&self.own, &self.shared].iter().any(|state| state.load(Ordering::Acquire) == IN_USE)
    }
}

#[cfg(target_os = "linux")]
#[cold]
fn can_order_all_threads() -> bool {
    use rustix::thread::{MembarrierCommand, membarrier_query};
    membarrier_query().contains_command(MembarrierCommand::PrivateExpedited)
}

#[cfg(target_os = "linux")]
fn order_all_threads() -> bool {
    use rustix::thread::MembarrierCommand::{PrivateExpedited, RegisterPrivateExpedited};
    [RegisterPrivateExpedited, PrivateExpedited]
        .into_iter()
        .all(|command| rustix::thread::membarrier(command).is_ok())
}

#[cfg(not(target_os = "linux"))]
fn can_order_all_threads() -> bool {
    false
}

#[cfg(not(target_os = "linux"))]
fn order_all_threads() -> bool {
    false
}
