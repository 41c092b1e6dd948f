//! What the compiler asks of the process that it is a guest in.
//!
//! It takes none of the host's signals, and never the last of its memory.

use std::io;
use std::thread::{self, JoinHandle};

/// Whether the process could have this many more bytes. An allocation that fails ends the process,
/// and Cranelift's cannot be made to ask first.
pub(in crate::jit) fn has_room(bytes: usize) -> bool {
    // Untouched, it costs two system calls and no memory.
    memmap2::MmapMut::map_anon(bytes).is_ok()
}

pub(super) fn spawn_without_signals(
    name: &str,
    work: impl FnOnce() + Send + 'static,
) -> io::Result<JoinHandle<()>> {
    let spawn = || thread::Builder::new().name(name.into()).spawn(work);
    // A thread starts with its parent's mask. Setting its own would leave a moment without.
    #[cfg(unix)]
    // SAFETY: both sets are initialised by the calls that take them first, and the calling thread
    // gets its own mask back.
    unsafe {
        let (mut blocked, mut before) = (std::mem::zeroed(), std::mem::zeroed());
        libc::sigfillset(&mut blocked);
        // These come from the thread's own faults, and must reach the host's crash reporter.
        for signal in [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGFPE, libc::SIGSYS] {
            libc::sigdelset(&mut blocked, signal);
        }
        libc::pthread_sigmask(libc::SIG_BLOCK, &blocked, &mut before);
        let spawned = spawn();
        libc::pthread_sigmask(libc::SIG_SETMASK, &before, std::ptr::null_mut());
        spawned
    }
    #[cfg(not(unix))]
    spawn()
}
