//! Signals set a flag, so that a run ends in good order: output flushed, terminal restored.

use std::io;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use jit85::system::{Ending, Observer};
use jit85::{Cpu, Stop};
use signal_hook::{consts, flag};

pub const INTERRUPT: u8 = 2;
/// Ctrl-\ raises it, or stands for it while the keyboard is raw.
pub const QUIT: u8 = 3;

/// How long slow readers have, in all, to take what is left after a signal.
const GRACE: Duration = Duration::from_millis(500);

static CAUGHT: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
static GRACE_END: Mutex<Option<Instant>> = Mutex::new(None);

/// A view of the process's one flag.
#[derive(Clone, Debug)]
pub struct Signals(&'static AtomicUsize);

impl Signals {
    /// From now on, the signals that would end the process only set the flag.
    pub fn catch() -> io::Result<Self> {
        // These hosts cannot break off a write, so a second Ctrl-C must end the process.
        #[cfg(not(unix))]
        {
            let seen = Arc::default();
            flag::register_conditional_default(consts::SIGINT, Arc::clone(&seen))?;
            flag::register(consts::SIGINT, seen)?;
        }
        let catch = |signal| flag::register_usize(signal, CAUGHT.clone(), signal as usize);
        for &signal in consts::TERM_SIGNALS {
            catch(signal)?;
        }
        #[cfg(unix)]
        {
            if !is_hang_up_ignored() {
                catch(consts::SIGHUP)?;
            }
            // With a handler, a limit on file size fails the write instead of ending the process.
            flag::register(consts::SIGXFSZ, Arc::default())?;
        }
        Ok(Self::current())
    }

    /// The flag, whether or not signals are being caught.
    pub fn current() -> Self {
        Self(&CAUGHT)
    }

    pub fn caught(&self) -> Option<u8> {
        Some(self.0.load(Ordering::Relaxed) as u8).filter(|&signal| signal != 0)
    }

    pub fn raise(&self, signal: u8) {
        self.0.store(signal.into(), Ordering::Relaxed);
    }

    pub fn clear(&self) {
        self.raise(0);
        *grace_end() = None;
    }

    /// How much longer a write may wait, once a signal has come.
    pub fn grace_left(&self) -> Option<Duration> {
        self.caught()?;
        let now = Instant::now();
        Some(grace_end().get_or_insert(now + GRACE).saturating_duration_since(now))
    }

    /// Fails once a signal has come, to break off whatever is waiting.
    pub fn check(&self) -> io::Result<()> {
        self.caught().map_or(Ok(()), |_| Err(broken_off()))
    }
}

/// The kind of error of a wait that a signal has ended. The standard library would retry after
/// `Interrupted`.
pub const BROKEN_OFF: io::ErrorKind = io::ErrorKind::ConnectionAborted;

pub fn broken_off() -> io::Error {
    io::Error::new(BROKEN_OFF, "a signal ended the wait")
}

fn grace_end() -> MutexGuard<'static, Option<Instant>> {
    GRACE_END.lock().unwrap_or_else(PoisonError::into_inner)
}

/// As it is under `nohup`, which must keep working.
#[cfg(unix)]
fn is_hang_up_ignored() -> bool {
    // SAFETY: zeros are a valid `sigaction`, and without a new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(libc::SIGHUP, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

impl Observer for Signals {
    fn stopped(&mut self, _: &Cpu, _: Stop) -> Option<Ending> {
        self.caught().map(Ending::Signal)
    }
}
