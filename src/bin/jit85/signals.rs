//! Signals set a flag, so that a run ends in good order: output flushed, terminal restored.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use jit85::system::{Ending, Observer};
use jit85::{Cpu, Stop};
use signal_hook::{consts, flag};

pub const INTERRUPT: u8 = 2;
/// Ctrl-\ raises it, or stands for it while the keyboard is raw.
pub const QUIT: u8 = 3;

#[derive(Clone, Debug)]
pub struct Signals(Arc<AtomicUsize>);

impl Signals {
    /// A hang-up is caught only `with_terminal`, so that `nohup` keeps working.
    pub fn catch(with_terminal: bool) -> io::Result<Self> {
        let caught = Arc::new(AtomicUsize::new(0));
        let catch = |signal| flag::register_usize(signal, caught.clone(), signal as usize);
        for &signal in consts::TERM_SIGNALS {
            catch(signal)?;
        }
        #[cfg(unix)]
        {
            if with_terminal {
                catch(consts::SIGHUP)?;
            }
            // With a handler, a limit on file size fails the write instead of ending the process.
            flag::register(consts::SIGXFSZ, Arc::default())?;
        }
        #[cfg(not(unix))]
        let _ = with_terminal;
        Ok(Self(caught))
    }

    /// The first Ctrl-C ends the run in good order, and with `others` so does any signal to end.
    /// A second ends the process, even in a read.
    pub fn catch_once(others: bool) -> Self {
        let (seen, caught) = (Arc::default(), Arc::default());
        for &signal in if others { consts::TERM_SIGNALS } else { &[consts::SIGINT] } {
            // Without the handlers, the signal still ends the process.
            let _ = flag::register_conditional_default(signal, Arc::clone(&seen))
                .and_then(|_| flag::register_usize(signal, Arc::clone(&caught), signal as usize))
                .and_then(|_| flag::register(signal, Arc::clone(&seen)));
        }
        Self(caught)
    }

    pub fn caught(&self) -> Option<u8> {
        Some(self.0.load(Ordering::Relaxed) as u8).filter(|&signal| signal != 0)
    }

    pub fn raise(&self, signal: u8) {
        self.0.store(signal.into(), Ordering::Relaxed);
    }

    pub fn clear(&self) {
        self.raise(0);
    }

    /// Fails once a signal has come, to break off whatever is waiting.
    pub fn check(&self) -> io::Result<()> {
        self.caught().map_or(Ok(()), |_| Err(io::ErrorKind::Interrupted.into()))
    }
}

impl Observer for Signals {
    fn stopped(&mut self, _: &Cpu, _: Stop) -> Option<Ending> {
        self.caught().map(Ending::Signal)
    }
}
