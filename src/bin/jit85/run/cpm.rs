//! A run under CP/M.

use jit85::Cpu;
use jit85::cpm::Host;
use jit85::system::Ending;

use super::job::{Job, Outcome};
use super::summary;
use crate::cpm::{session, wording};
use crate::error::{Error, Result, say};

pub fn run(cpu: &mut Cpu, job: &Job) -> Result<Outcome> {
    let (args, tail) = (job.args, job.args.arguments.join(" "));
    if let Some(option) = args.bare.first_given() {
        return Err(Error::usage(format_args!("{option} needs --machine bare")));
    }
    let mut session = session::open(&args.cpm)?;
    match job.program.image() {
        Some(image) => session
            .machine
            .load_segments(cpu, image.segments(), image.start(), &tail)
            .map_err(Error::new),
        None => session
            .load_file(cpu, &args.program, &tail)
            .map_err(|cause| Error::file(&args.program, wording::error(&cause))),
    }?;
    // The guest would only say that there is no such file, while the user is looking at it.
    for problem in args.arguments.iter().filter_map(|argument| wording::unseen_file(argument)) {
        session.host.warn(&problem);
    }
    job.set(cpu, Cpu::load)?;
    session.host.open_devices(&args.cpm)?;
    // Guest output must keep pace with a trace.
    session.host.is_unbuffered = args.results.trace;

    let mut signals = session.host.signals.clone();
    let mut outcome = job.run(cpu, &mut session, &mut signals, |session, run| {
        session::settle(&mut session.host, run)
    });
    if matches!(outcome.ending, Ok(Ending::EndOfInput)) {
        session::note_end_of_input();
    }
    if session.has_left_commands() {
        session.cancel_submitted();
    }
    session.host.restore_terminal();
    outcome.guest_failed = session::report_failure(&session);
    let place = |address| job.program.describe(address);
    let pc = cpu.registers().pc;
    match outcome.ending {
        Ok(Ending::ClockLimit) => {
            say(format_args!("note: --max-cycles ended the run at {}", place(pc)))
        }
        Ok(Ending::Halted) => say(format_args!("note: halted at {}", place(pc.wrapping_sub(1)))),
        _ => {}
    }
    // Otherwise only --stats or --report would show what the user asked to have counted.
    if outcome.counted_from.is_some() && !args.results.report.stats && !args.results.quiet {
        say(summary::headline(cpu, &outcome, &job.program));
    }
    if !job.dumps.is_empty() {
        say(summary::dumps(&job.dumps, cpu).trim_end());
    }
    Ok(outcome)
}
