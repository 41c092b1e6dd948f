//! The options of `run` that hold on every machine, turned into a runner and its observers.

use std::path::PathBuf;

use jit85::Cpu;
use jit85::profile::{Profile, Profiler};
use jit85::program::Program;
use jit85::system::{Counter, Counts, Ending, Observer, Runner, System, Trace};

use super::loading;
use super::options::Args;
use super::values::{self, Dump};
use crate::ending::unless_diverged;
use crate::error::{Error, Result};
use crate::format::file_name;
use crate::progress::Progress;
use crate::signals::Signals;
use crate::stdio::Errors;

/// A run that is ready to be given to a machine.
pub struct Job<'a> {
    pub args: &'a Args,
    pub program: Program,
    /// The name of its file.
    pub title: String,
    pub stop_at: Vec<u16>,
    pub count_from: Option<u16>,
    pub dumps: Vec<Dump>,
}

/// A finished run. Its figures start at `--count-from`.
pub struct Outcome {
    pub ending: Result<Ending>,
    /// The guest itself said that it failed.
    pub guest_failed: bool,
    pub counts: Counts,
    /// The `--count-from` address, if the run got there.
    pub counted_from: Option<u16>,
    pub profile: Profile,
}

impl<'a> Job<'a> {
    pub fn new(args: &'a Args) -> Result<Self> {
        let (control, results) = (&args.control, &args.results);
        let program = loading::read(args)?;
        if results.coverage.is_some() && program.source_files().next().is_none() {
            return Err(Error::usage("--coverage counts lines, so it needs an assembly source"));
        }
        let outputs = || results.files().chain(args.cpm.console.outputs());
        // CP/M may find its program under another spelling, or on the search path.
        let is_namesake =
            |output: &_| program.image().is_none() && loading::may_find(&args.program, output);
        let named = args.symbols.iter().chain([&args.program]).map(PathBuf::as_path);
        let of_cpm = args.cpm.inputs();
        let inputs = program.source_files().chain(named).chain(of_cpm.iter().map(PathBuf::as_path));
        let namesakes = outputs().chain(control.saving.output()).filter(|&it| is_namesake(it));
        control.saving.check(outputs().collect(), inputs.chain(namesakes).collect())?;
        let address = |option, text: &String| {
            values::address(text, &program).map_err(bad_value(option, text))
        };
        let stop_at = control.stop_at.iter().map(|text| address("--stop-at", text));
        let count_from = control.count_from.as_ref().map(|text| address("--count-from", text));
        let dump = |text: &String| Dump::parse(text, &program).map_err(bad_value("--dump", text));
        Ok(Self {
            stop_at: stop_at.collect::<Result<_>>()?,
            count_from: count_from.transpose()?,
            dumps: results.dump.iter().map(dump).collect::<Result<_>>()?,
            title: file_name(&args.program),
            args,
            program,
        })
    }

    /// Carries out every `--set`. Bytes for memory go through `load`.
    pub fn set(&self, cpu: &mut Cpu, mut load: impl FnMut(&mut Cpu, u16, &[u8])) -> Result<()> {
        for text in &self.args.control.set {
            let memory = values::set(text, &self.program, cpu);
            if let Some((address, bytes)) = memory.map_err(bad_value("--set", text))? {
                load(cpu, address, &bytes);
            }
        }
        Ok(())
    }

    pub fn runner(&self) -> Runner {
        let runner = Runner::new().max_clock(self.args.control.max_cycles.unwrap_or(u64::MAX));
        let runner = self.stop_at.iter().copied().fold(runner, Runner::stop_at);
        let count =
            if self.args.control.count_last { Runner::count_last } else { Runner::count_from };
        self.count_from.into_iter().fold(runner, count)
    }

    /// Runs `system` until it ends or `signals` say so. `settle` words its errors.
    pub fn run<S: System>(
        &self,
        cpu: &mut Cpu,
        system: &mut S,
        runner: &mut Runner,
        (mut signals, mut progress): (Signals, Progress),
        settle: impl FnOnce(&mut S, std::result::Result<Ending, S::Error>) -> Result<Ending>,
    ) -> Outcome {
        let results = &self.args.results;
        let mut trace = results.trace.then(|| Trace::new(&self.program, Errors));
        let mut profiler = Profiler::new(self.program.symbols());
        let (mut pacer, mut counter) = (self.args.cpm.console.pacer(cpu), Counter::default());
        let mut observers: Vec<&mut dyn Observer> = Vec::new();
        observers.extend(trace.as_mut().map(|trace| trace as _));
        observers.extend(results.needs_profile().then_some(&mut profiler as _));
        observers.extend(pacer.as_mut().map(|pacer| pacer as _));
        observers.push(&mut signals);
        observers.push(&mut progress);
        observers.push(&mut counter);

        let run = runner.run(cpu, system, &mut observers);
        let ending = settle(system, run).and_then(|ending| match (ending, signals.caught()) {
            // A trace says only that it could not write.
            (Ending::OutputClosed, Some(signal)) => Ok(Ending::Signal(signal)),
            (Ending::OutputClosed, None) if Errors::have_failed() => {
                Err(Error::new("cannot write the trace"))
            }
            _ => unless_diverged(ending, cpu),
        });
        Outcome {
            ending,
            guest_failed: false,
            counts: counter.counts(),
            counted_from: self.count_from.filter(|_| counter.has_begun()),
            profile: profiler.finish(),
        }
    }
}

fn bad_value(option: &str, text: &str) -> impl FnOnce(String) -> Error {
    move |cause| Error::usage(format_args!("{option} {text}: {cause}"))
}
