//! `jit85 run`: loads a program, runs it and reports.

pub mod bare;
pub mod cpm;
mod folder;
mod job;
mod loading;
mod options;
mod profile;
pub mod summary;
pub mod values;

use std::path::PathBuf;

use jit85::Cpu;
pub use job::{Job, Outcome};
pub use options::Args;

use crate::args::MachineName;
use crate::ending::{fails_strictly, status_of, verdict};
use crate::error::{Error, Result, Status, say, warn};
use crate::format::plain;
use crate::output;

pub fn execute(args: Args) -> Result<Status> {
    let job = Job::new(&args)?;
    let mut cpu = args.engine.cpu();
    let mut outcome = match args.machine() {
        MachineName::Bare => bare::run(&mut cpu, &job)?,
        MachineName::Cpm => cpm::run(&mut cpu, &job)?,
    };
    let written = give_results(&job, &cpu, &outcome, verdict(&outcome.ending).0);
    let reads_input = args.machine() == MachineName::Cpm || args.bare.z88dk;
    outcome.ending = crate::debug::hint::suggest(outcome.ending, &cpu, "", reads_input);
    crate::args::retire(cpu);
    let may_halt = args.machine() == MachineName::Bare;
    let failed =
        outcome.guest_failed || fails_strictly(args.cpm.console.strict, &outcome.ending, may_halt);
    let status = status_of(outcome.ending, failed);
    written.map(|()| status)
}

/// Shows and writes what the user asked for, however the run ended.
pub fn give_results(job: &Job, cpu: &Cpu, outcome: &Outcome, stop: &str) -> Result<()> {
    let (results, program, profile) = (&job.args.results, &job.program, &outcome.profile);
    if let (Some(address), None) = (job.count_from, outcome.counted_from) {
        let place = program.describe(address);
        warn(format_args!("the run never reached {place}, so nothing was counted"));
    }
    if results.profile {
        say(profile::tables(profile, program, results.profile_rows));
    }
    let dumps = job.dumps.iter().map(|dump| (dump.address, dump.read(cpu))).collect();
    let report = results.report.give(cpu, stop, outcome.counts, dumps);
    let write_coverage = |path: &PathBuf| output::write(path, profile.lcov(program).as_bytes());
    let report = report.and(results.coverage.as_ref().map_or(Ok(()), write_coverage));
    let Some(path) = &results.flame_graph else { return report };
    report.and(if profile.t_states == 0 {
        Err(Error::file(path, "nothing ran, so there is no flame graph to draw"))
    } else {
        let title = plain(&job.title);
        output::write(path, profile.flame_graph(program, &title).as_bytes())
    })
}
