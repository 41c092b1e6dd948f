//! `jit85 bench`: times programs on each engine, and on other emulators beside them.
//!
//! Every contestant runs as a process of its own, so that start-up and compilation count.

mod bundled;
mod measure;
mod options;
mod results;
mod workload;

use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use measure::{Contestant, Stopwatch};
pub use options::Args;
use results::{Measurement, Results};
use workload::Workload;

use crate::error::{Error, Result, Status};
use crate::output;

pub fn execute(args: Args) -> Result<Status> {
    let scratch = tempfile::tempdir()
        .map_err(|cause| Error::new(format_args!("no temporary folder: {cause}")))?;
    let engines = args.engine.iter().map(|&engine| Ok(Contestant::Engine(engine)));
    let peers = args.peer.iter().map(|command| Contestant::peer(command));
    let contestants: Vec<_> = engines.chain(peers).collect::<Result<_>>()?;
    let workloads = workload::prepare(&args, scratch.path())?;
    let timeout = Duration::from_secs(args.timeout.into());
    let stopwatch = Stopwatch::new(args.model.model(), args.cache, timeout, scratch.path())?;

    let runs = (workloads.len() * contestants.len()) as u64 * u64::from(args.runs);
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len} {wide_msg}");
    let progress = ProgressBar::new(runs)
        .with_style(style.expect("the template is valid"))
        .with_finish(ProgressFinish::AndClear);
    let race = |workload| race(workload, &contestants, args.runs, &stopwatch, &progress);
    let results = Results::new(args.model.model(), workloads.iter().flat_map(race).collect());
    drop(progress);

    output::print(&if args.json { results.json() } else { results.table() })?;
    results.verdict()
}

/// Times one program. The contestants take turns, so that a busy spell of the host hits them all.
fn race(
    workload: &Workload,
    contestants: &[Contestant],
    runs: u32,
    stopwatch: &Stopwatch,
    progress: &ProgressBar,
) -> Vec<Measurement> {
    let mut entries: Vec<_> = contestants.iter().map(|it| Measurement::new(workload, it)).collect();
    for _ in 0..runs {
        for (contestant, entry) in contestants.iter().zip(&mut entries) {
            progress.set_message(format!("{} on {}", workload.name, contestant.name()));
            if !entry.has_failed() {
                entry.add(stopwatch.time(workload, contestant));
            }
            progress.inc(1);
        }
    }
    results::compare(&mut entries);
    entries
}
