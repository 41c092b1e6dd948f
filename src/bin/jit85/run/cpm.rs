//! A run under CP/M.

use jit85::Cpu;
use jit85::cpm::{Host, Session};
use jit85::system::Ending;

use super::job::{Job, Outcome};
use super::summary;
use crate::console;
use crate::cpm::{session, wording};
use crate::error::{Error, Result, say};
use crate::saving::Run;

pub fn run(cpu: &mut Cpu, job: &Job) -> Result<Outcome> {
    let (args, saving, program) = (job.args, &job.args.control.saving, &job.title);
    check(job)?;
    let session = &mut session::open(&args.cpm, !args.results.quiet && !args.results.trace)?;
    let runner = &mut job.runner();
    let leftovers = saving.resume(Run { program, cpu, system: session, runner })?;
    if leftovers.is_none() {
        load(cpu, session, job)?;
    }
    session.host.open_devices(&args.cpm.console, leftovers)?;
    // Guest output must keep pace with a trace.
    session.host.is_unbuffered = args.results.trace;
    session.host.finishes_calls = saving.saves();

    let watchers = (session.host.signals.clone(), session.host.progress.clone());
    let mut outcome = job.run(cpu, session, runner, watchers, |session, run| {
        console::settle(&mut session.host, run)
    });
    session.host.restore_terminal();
    console::note_ending(&outcome.ending, cpu.registers().pc, |at| job.program.describe(at));
    outcome.guest_failed = console::report_failure(session.machine.failure());
    if saving.wants(&outcome.ending) {
        let leftovers = session.host.leftovers(&args.cpm.console);
        let run = Run { program, cpu, system: session, runner };
        outcome.ending = leftovers.and_then(|it| saving.save(run, it)).and(outcome.ending);
    } else if session.has_left_commands() {
        session.cancel_submitted();
    }
    // Otherwise only --stats or --report would show what the user asked to have counted.
    if outcome.counted_from.is_some() && !args.results.report.stats && !args.results.quiet {
        say(summary::headline(cpu, &outcome, &job.program));
    } else if matches!(outcome.ending, Ok(Ending::Stopped(_))) && !args.results.quiet {
        say(format_args!("note: stopped at {}", job.program.describe(cpu.registers().pc)));
    }
    if !job.dumps.is_empty() {
        say(summary::dumps(&job.dumps, cpu).trim_end());
    }
    Ok(outcome)
}

pub fn check(job: &Job) -> Result<()> {
    let fault = |option| Err(Error::usage(format_args!("{option} needs --machine bare")));
    job.args.bare.first_given().map_or(Ok(()), fault)
}

pub fn load(cpu: &mut Cpu, session: &mut Session<impl Host>, job: &Job) -> Result<()> {
    let (args, tail) = (job.args, job.args.arguments.join(" "));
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
    job.set(cpu, Cpu::load)
}
