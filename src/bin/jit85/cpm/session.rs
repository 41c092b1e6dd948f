//! A CP/M session on this process's console: how it opens, and how its runs end.

use std::io::ErrorKind;

use jit85::cpm::{self, Machine};
use jit85::system::Ending;

use super::host::StdioHost;
use super::options::CpmArgs;
use super::wording;
use crate::error::{Error, Result, say};

pub type Session = cpm::Session<StdioHost>;

pub fn open(args: &CpmArgs) -> Result<Session> {
    Ok(Session::new(Machine::new(args.config()).map_err(Error::new)?, StdioHost::new(args)?))
}

/// What a run came to, once its output is written. An error may only be a signal's doing.
pub fn settle(
    host: &mut StdioHost,
    run: std::result::Result<Ending, cpm::Error>,
) -> Result<Ending> {
    let flushed = run.and_then(|ending| {
        if matches!(ending, Ending::Exit(_) | Ending::EndOfInput) {
            host.flush()?;
        }
        Ok(ending)
    });
    flushed.or_else(|error| match (host.signals.caught(), error) {
        (Some(signal), _) => Ok(Ending::Signal(signal)),
        (_, cpm::Error::Host(cause)) if cause.kind() == ErrorKind::BrokenPipe => {
            Ok(Ending::OutputClosed)
        }
        (_, error) => Err(Error::new(wording::error(&error))),
    })
}

pub fn note_end_of_input() {
    say("note: the input ended while the program was waiting for more");
}

/// True if the program failed, in which case it says why.
pub fn report_failure(session: &Session) -> bool {
    session.machine.failure().inspect(|why| say(format_args!("error: {why}"))).is_some()
}
