//! A guest under the debugger, from its launch to its results. Every front end drives one.

use std::num::NonZeroU64;
use std::path::Path;

use jit85::debug::{Debugger, Dropped, Event, Expression, Motion, Point};
use jit85::profile::Profiler;
use jit85::program::Program;
use jit85::system::{Counter, Counts, Ending, Observer, Trace};
use jit85::{Cpu, Engine, Options, Stop};

use super::code::Code;
use super::command::Clauses;
use super::front::{Shared, Watcher};
use super::host::Input;
use super::machine::Machine;
use super::options::{BootLine, Launch};
use crate::args::count;
use crate::ending::verdict;
use crate::error::{Error, Result, say};
use crate::format::{grouped, plain};
use crate::run::values::{self, Dump};
use crate::run::{self, Job, Outcome};
use crate::signals::{self, Signals};
use crate::stdio::Errors;
use crate::{input, output, report};

/// A command's answer, or what is wrong with the command.
pub type Answer<T = String> = std::result::Result<T, String>;

/// What the options have made, for a [`Session`] to borrow.
pub struct Setup<'a> {
    launch: &'a Launch,
    subject: Subject<'a>,
}

enum Subject<'a> {
    Run(Job<'a>),
    Boot(&'a BootLine, Program, Vec<Dump>),
}

impl<'a> Setup<'a> {
    pub fn new(launch: &'a Launch) -> Result<Self> {
        let subject = match launch {
            Launch::Run(args) => Subject::Run(Job::new(args.run())?),
            Launch::Boot(line) => {
                let mut program = Program::default();
                for path in &line.symbols {
                    program.add_symbols(&input::read_symbols(path)?);
                }
                let dump = |text: &String| {
                    let word = |cause| Error::usage(format_args!("--dump {text}: {cause}"));
                    Dump::parse(text, &program).map_err(word)
                };
                let dumps = line.dump.iter().map(dump).collect::<Result<_>>()?;
                Subject::Boot(line, program, dumps)
            }
        };
        let setup = Self { launch, subject };
        output::check(
            launch.results().into_iter().chain(launch.console().outputs()),
            setup.inputs(),
        )?;
        Ok(setup)
    }

    /// The files that a report must not replace.
    fn inputs(&self) -> Vec<&Path> {
        let mut files: Vec<&Path> = match &self.subject {
            Subject::Run(job) => job.program.source_files().chain([&*job.args.program]).collect(),
            Subject::Boot(line, ..) => line.machine.images().collect(),
        };
        files.extend(self.launch.own().input.as_deref());
        files
    }
}

pub struct Session<'a> {
    pub debugger: Debugger<Machine>,
    pub code: Code<'a>,
    /// What an empty line does.
    pub repeated: Option<Motion>,
    /// The address that the user has last dumped or watched.
    pub of_interest: Option<u16>,
    setup: &'a Setup<'a>,
    front: Shared,
    hertz: Option<NonZeroU64>,
    /// Whether a breakpoint or a watchpoint has led here.
    is_at_point: bool,
}

impl<'a> Session<'a> {
    pub fn new(setup: &'a Setup<'a>, front: Shared) -> Result<Self> {
        Signals::catch().map_err(Error::new)?;
        let input = Input::open(&front, setup.launch.own().input.as_deref())?;
        let (cpu, machine, program, limit, stops) = match &setup.subject {
            Subject::Run(job) => {
                let mut cpu = job.args.engine.cpu();
                let machine = Machine::for_run(job, &mut cpu, input)?;
                (cpu, machine, &job.program, job.args.control.max_cycles, &job.stop_at[..])
            }
            Subject::Boot(BootLine { machine: args, .. }, program, _) => {
                let mut cpu = args.engine.cpu();
                let machine = Machine::for_boot(args, &mut cpu, input)?;
                (cpu, machine, program, args.max_cycles, &[][..])
            }
        };
        let mut debugger =
            Debugger::new(cpu, machine, program.symbols()).max_clock(limit.unwrap_or(u64::MAX));
        stops.iter().for_each(|&address| _ = debugger.add(Point::breakpoint(address)));
        Ok(Self {
            debugger,
            code: Code::new(program),
            repeated: None,
            of_interest: None,
            setup,
            front,
            hertz: setup.launch.console().hertz(),
            is_at_point: false,
        })
    }

    pub fn cpu(&self) -> &Cpu {
        self.debugger.cpu()
    }

    /// The motion that `--goto` asks for.
    pub fn first_motion(&self) -> Option<Motion> {
        self.setup.launch.own().goto.map(Motion::Goto)
    }

    pub fn go(&mut self, motion: Motion) -> Event {
        let hertz = self.hertz.filter(|_| !matches!(motion, Motion::Goto(_)));
        let pace = hertz.map(|hertz| (*self.debugger.history().end(), hertz));
        let event = self.debugger.go(motion, &mut Watcher::new(self.front.clone(), pace));
        self.is_at_point = matches!(event, Event::Breakpoint(_) | Event::Watchpoint { .. });
        forget_interrupt();
        let flushed = self.debugger.system_mut().flush();
        self.front.get().flush();
        flushed.unwrap_or_else(|cause| _ = Error::new(cause).report());
        event
    }

    pub fn expression(&self, text: &str) -> Answer<Expression> {
        Expression::parse(text, self.code.program).map_err(|cause| cause.to_string())
    }

    /// A name, or the present value of an expression.
    pub fn address(&self, text: &str) -> Answer<u16> {
        if let Some(address) = self.code.program.symbols().address_of(text.trim()) {
            return Ok(address);
        }
        let value = self.expression(text)?.evaluate(self.cpu());
        value.try_into().map_err(|_| format!("`{text}` is not an address from 0 to FFFF"))
    }

    /// Reads `ADDR` or `FILE:LINE`.
    pub fn place(&self, text: &str) -> Answer<u16> {
        let Some((file, line)) = text.rsplit_once(':') else { return self.address(text) };
        let line = count(line)?.try_into().unwrap_or(usize::MAX);
        Ok(self.code.find_line(Path::new(file), line)?.1)
    }

    /// Reads `ADDR:N`, or `ADDR` for `default` bytes.
    pub fn range(&self, text: &str, default: usize) -> Answer<Dump> {
        let (start, length) = match text.rsplit_once(':') {
            Some((start, length)) => (start, count(length)?),
            None => (text, default as u64),
        };
        match length {
            1..=0x1_0000 => Ok(Dump { address: self.address(start)?, length: length as usize }),
            _ => Err("the count must be from 1 to 65536".into()),
        }
    }

    pub fn qualify(&self, point: Point, clauses: &Clauses) -> Answer<Point> {
        let condition = clauses.condition.as_ref().map(|text| self.expression(text)).transpose()?;
        Ok(condition.into_iter().fold(point.after(clauses.passes), Point::when))
    }

    /// Carries out a setting as `--set` does. Returns what that has cost, if anything.
    pub fn set(&mut self, text: &str) -> Answer<Option<String>> {
        // A faulty setting must not cost the future, so it is tried on another CPU.
        let mut trial =
            Cpu::with_options(Options::new(self.cpu().model()).engine(Engine::Interpreter));
        *trial.registers_mut() = *self.cpu().registers();
        let memory = values::set(text, self.code.program, &mut trial)?;
        Ok(self.edit(|cpu| match &memory {
            Some((address, bytes)) => cpu.load(*address, bytes),
            None => *cpu.registers_mut() = *trial.registers(),
        }))
    }

    pub fn edit(&mut self, change: impl FnOnce(&mut Cpu)) -> Option<String> {
        self.debugger.edit(change).as_ref().map(describe_loss)
    }

    /// How a plain run would have ended here.
    fn ending(&self) -> Result<Ending> {
        match self.debugger.ending() {
            Some(ending) => ending.clone(),
            None if self.is_at_point => Ok(Ending::Stopped(Stop::Requested)),
            None => Ok(Ending::ClockLimit),
        }
    }

    /// The exit status of a plain run that ended here.
    #[cfg(feature = "dap")]
    pub fn exit_code(&self) -> u8 {
        verdict(&self.ending()).1.code()
    }

    /// The counts up to this moment, and whether counting has begun. Observers and
    /// `--count-from` take a replay of the whole run.
    fn measure(&mut self, observers: Vec<&mut dyn Observer>) -> Answer<(Counts, bool)> {
        let (cpu, mut counter) = (self.cpu(), Counter::default());
        let job = match &self.setup.subject {
            Subject::Run(job) if job.count_from.is_some() || !observers.is_empty() => job,
            _ => {
                let mut counts = Counts::default();
                (counts.t_states, counts.instructions) = (cpu.clock(), cpu.instructions());
                counts.compiled_instructions =
                    cpu.stats().compiled_instructions.min(cpu.instructions());
                return Ok((counts, true));
            }
        };
        let mut watcher = Watcher::new(self.front.clone(), None);
        let mut all: Vec<&mut dyn Observer> = vec![&mut watcher, &mut counter];
        all.extend(observers.into_iter().map(|observer| observer as &mut dyn Observer));
        let is_whole = self.debugger.review(u64::MAX, job.runner(), &mut all);
        forget_interrupt();
        is_whole.then(|| (counter.counts(), counter.has_begun())).ok_or("it was broken off".into())
    }

    fn dumps(&self) -> Vec<(u16, Vec<u8>)> {
        let (Subject::Run(Job { dumps, .. }) | Subject::Boot(_, _, dumps)) = &self.setup.subject;
        dumps.iter().map(|dump| (dump.address, dump.read(self.cpu()))).collect()
    }

    /// Writes the JSON of `--report`, or returns it if the file is `-`.
    pub fn report(&mut self, path: &Path) -> Answer {
        let word = |error: Error| error.message().to_owned();
        output::check([path], self.setup.inputs()).map_err(word)?;
        let (counts, _) = self.measure(Vec::new())?;
        let json = report::json(self.cpu(), verdict(&self.ending()).0, counts, self.dumps());
        if output::is_standard(path) {
            return Ok(json);
        }
        output::write(path, json.as_bytes()).map(|()| String::new()).map_err(word)
    }

    /// Gives the results that the options ask for, as if the run had ended here.
    pub fn close(mut self) -> Result<()> {
        let (ending, setup) = (self.ending(), self.setup);
        let stop = verdict(&ending).0;
        let job = match &setup.subject {
            Subject::Run(job) => job,
            Subject::Boot(line, ..) => {
                let (counts, _) = self.measure(Vec::new()).map_err(Error::new)?;
                return line.machine.report.give(self.cpu(), stop, counts, self.dumps());
            }
        };
        let results = &job.args.results;
        let (mut profiler, mut trace) =
            (Profiler::new(job.program.symbols()), Trace::new(&job.program, Errors));
        let mut observers: Vec<&mut dyn Observer> = Vec::new();
        observers.extend(results.needs_profile().then_some(&mut profiler as _));
        observers.extend(results.trace.then_some(&mut trace as _));
        if observers.is_empty() && !results.report.stats && results.report.file().is_none() {
            return Ok(());
        }
        let (counts, has_begun) = self
            .measure(observers)
            .map_err(|cause| Error::new(format_args!("no results: {cause}")))?;
        let (counted_from, profile) = (job.count_from.filter(|_| has_begun), profiler.finish());
        let outcome = Outcome { ending, guest_failed: false, counts, counted_from, profile };
        if let Some(reason) = self.cpu().fallback_reason() {
            say(format_args!("note: ran on the interpreter: {reason}"));
        }
        run::give_results(job, self.cpu(), &outcome, stop)
    }
}

/// Ctrl-C pauses the guest, and has then done its work. Any other signal ends the debugger.
pub fn forget_interrupt() {
    if Signals::current().caught() == Some(signals::INTERRUPT) {
        Signals::current().clear();
    }
}

fn describe_loss(dropped: &Dropped) -> String {
    let future = format!("The future up to T={} is dropped", grouped(dropped.clock));
    let files: Vec<_> = dropped.files.iter().map(|file| plain(file)).collect();
    match files.is_empty() {
        true => format!("{future}. It had written no file."),
        false => format!("{future}. What it had written stays written: {}", files.join(", ")),
    }
}
