//! What the end of a run means to the process, and to a report.

use jit85::system::Ending;
use jit85::{Cpu, Stop};

use crate::error::{Error, Result, Status, say, take_warnings};

/// Turns the one ending that is a fault of jit85's into an error.
pub fn unless_diverged(ending: Ending, cpu: &Cpu) -> Result<Ending> {
    match (ending, cpu.divergence()) {
        (Ending::Stopped(Stop::Diverged), Some(divergence)) => Err(Error::new(divergence)),
        _ => Ok(ending),
    }
}

/// The `stop` of a report, and the exit status.
pub fn verdict(ending: &Result<Ending>) -> (&'static str, Status) {
    match *ending {
        Ok(Ending::Halted) => ("halt", Status::Success),
        Ok(Ending::Stopped(_)) => ("stop-at", Status::Success),
        Ok(Ending::Exit(0) | Ending::Monitor) => ("exit", Status::Success),
        Ok(Ending::Exit(status)) => ("exit", Status::Guest(status)),
        Ok(Ending::ClockLimit) => ("max-cycles", Status::MaxCycles),
        Ok(Ending::EndOfInput) => ("end-of-input", Status::EndOfInput),
        Ok(Ending::Signal(number)) => ("error", Status::Signal(number)),
        Ok(Ending::OutputClosed) => ("error", Status::OUTPUT_CLOSED),
        _ => ("error", Status::Error),
    }
}

/// Whether `--strict` makes a failure of a run that would have passed, in which case it says why.
pub fn fails_strictly(strict: bool, ending: &Result<Ending>, may_halt: bool) -> bool {
    let cause = match (take_warnings(), ending) {
        _ if !strict || !can_be_failure(verdict(ending).1) => return false,
        (_, Ok(Ending::Halted)) if !may_halt => "a HLT",
        (true, _) => "a warning",
        _ => return false,
    };
    say(format_args!("error: with --strict, {cause} is a failure"));
    true
}

/// Any other status says more than that the guest has failed.
fn can_be_failure(status: Status) -> bool {
    matches!(status, Status::Success | Status::EndOfInput)
}

/// The exit status. An error is shown now, so call it last, where that catches the eye.
pub fn status_of(ending: Result<Ending>, guest_failed: bool) -> Status {
    let (_, status) = verdict(&ending);
    if let Err(error) = ending {
        error.report();
    }
    if guest_failed && can_be_failure(status) { Status::GuestFailure } else { status }
}
