//! The guest's console and other character devices, on this process's terminal and files.

mod devices;
mod host;
pub mod keys;
mod options;
pub mod screen;
pub mod wording;

use std::io::{self, ErrorKind};

pub use host::{Leftovers, StdioHost};
use jit85::system::Ending;
pub use options::ConsoleArgs;

use crate::error::{Error, Result, say};
use crate::stdio;

/// An error of a system that has a console.
pub enum Failure {
    Host(io::Error),
    Other(Error),
}

/// What a run came to, once its output is written. An error may only be a signal's doing.
pub fn settle(
    host: &mut StdioHost,
    run: std::result::Result<Ending, impl Into<Failure>>,
) -> Result<Ending> {
    let flushed = match (run.map_err(Into::into), host.flush()) {
        (Ok(_), Err(cause)) => Err(Failure::Host(cause)),
        (Err(Failure::Other(error)), Err(cause)) => {
            tell_of_fault(&cause);
            Err(Failure::Other(error))
        }
        (run, _) => run,
    };
    flushed.or_else(|failure| match (host.signals.caught(), failure) {
        (Some(signal), failure) => {
            if let Failure::Host(cause) = failure {
                tell_of_fault(&cause);
            }
            Ok(Ending::Signal(signal))
        }
        (_, Failure::Host(cause)) if cause.kind() == ErrorKind::BrokenPipe => {
            Ok(Ending::OutputClosed)
        }
        (_, Failure::Host(cause)) => Err(Error::new(cause)),
        (_, Failure::Other(error)) => Err(error),
    })
}

/// Shows an error of the host that something else has overtaken as the run's ending.
pub fn tell_of_fault(cause: &io::Error) {
    if stdio::is_fault(cause) {
        Error::new(cause).report();
    }
}

/// Says why a run has ended, unless the guest chose to end it. `place` describes an address.
pub fn note_ending(ending: &Result<Ending>, pc: u16, place: impl Fn(u16) -> String) {
    match ending {
        Ok(Ending::EndOfInput) => {
            say("note: the input ended while the program was waiting for more")
        }
        Ok(Ending::ClockLimit) => {
            say(format_args!("note: --max-cycles ended the run at {}", place(pc)))
        }
        Ok(Ending::Halted) => say(format_args!("note: halted at {}", place(pc.wrapping_sub(1)))),
        _ => {}
    }
}

/// True if the guest failed, in which case it says why.
pub fn report_failure(failure: Option<String>) -> bool {
    failure.inspect(|why| say(format_args!("error: {why}"))).is_some()
}
