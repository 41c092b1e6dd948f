//! A run on the bare machine.

use std::io::{self, BufReader, ErrorKind, Write};
use std::sync::mpsc::{self, Sender};

use jit85::bare::{self, BareSystem, Cause, LONGEST_COMMAND_LINE, Request, Streams};
use jit85::system::Ending;
use jit85::{Cpu, Flow, Model};

use super::job::{Job, Outcome};
use super::{folder, summary};
use crate::console::{Leftovers, tell_of_fault};
use crate::error::{Error, Result, warn};
use crate::format::source_line;
use crate::output;
use crate::progress::Progress;
use crate::saving::Run;
use crate::signals::{BROKEN_OFF, Signals};
use crate::stdio::{self, Errors, Unbuffered};

/// Standard output, which sets aside what a signal keeps it from writing, for a saved run.
struct GuestOutput {
    unwritten: Sender<Vec<u8>>,
    is_broken_off: bool,
}

impl Write for GuestOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !self.is_broken_off {
            match stdio::output().write(bytes) {
                Err(cause) if cause.kind() == BROKEN_OFF => self.is_broken_off = true,
                result => return result,
            }
        }
        self.unwritten.send(bytes.to_vec()).map(|()| bytes.len()).map_err(io::Error::other)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub fn run(cpu: &mut Cpu, job: &Job) -> Result<Outcome> {
    check(job)?;
    let (results, saving) = (&job.args.results, &job.args.control.saving);
    let progress = Progress::new(!results.quiet && !results.trace, "Ctrl-C");
    let (sender, unwritten) = mpsc::channel();
    let guest_output = || GuestOutput { unwritten: sender.clone(), is_broken_off: false };
    let (output, errors) = (progress.before(guest_output()), progress.before(Errors));
    let streams = match saving.saves() {
        true => Streams::new(Unbuffered, output, errors),
        false => Streams::new(BufReader::new(Unbuffered), output, errors),
    };
    let (system, runner) = (&mut build(cpu, job, streams)?, &mut job.runner());
    warn_of_final_restart(cpu, job);
    let (before, program) = (summary::MEMORY.read(cpu), &job.title);
    if let Some(leftovers) = saving.resume(Run { program, cpu, system, runner })? {
        guest_output().write_all(&leftovers.output).map_err(Error::new)?;
    }
    let signals = Signals::catch().map_err(Error::new)?;
    let mut outcome = job.run(cpu, system, runner, (signals.clone(), progress), |system, run| {
        system.streams.flush().map_err(bare::Error::Streams).and(run).or_else(word)
    });
    let mut leftovers = Leftovers::default();
    leftovers.output = unwritten.try_iter().flatten().collect();
    if saving.wants(&outcome.ending) {
        outcome.ending =
            saving.save(Run { program, cpu, system, runner }, leftovers).and(outcome.ending);
    } else if let Some(signal) = signals.caught().filter(|_| !leftovers.output.is_empty()) {
        outcome.ending = outcome.ending.and(Ok(Ending::Signal(signal)));
    }

    let mut text = String::new();
    if !results.quiet && !matches!(outcome.ending, Ok(Ending::OutputClosed)) {
        text += &summary::processor(cpu, &outcome, &job.program);
        text += &summary::ports(&system.ports);
        // The changes of a program with a console are its variables, not its results.
        if !job.args.bare.has_console() {
            text += &summary::changes(&before, cpu, &job.program);
        }
    }
    text += &summary::dumps(&job.dumps, cpu);
    let shown = match job.args.bare.has_console() || results.files().any(output::is_standard) {
        true => Errors.write_all(text.as_bytes()),
        false => stdio::output().write_all(text.as_bytes()),
    };
    if let Some(cause) = shown.err().filter(|cause| cause.kind() != ErrorKind::BrokenPipe) {
        outcome.ending = word(cause.into());
    }
    Ok(outcome)
}

pub fn check(job: &Job) -> Result<()> {
    let (args, options) = (job.args, &job.args.bare);
    let needs_8085 = options.interrupts.iter().any(|it| matches!(it.request, Request::Pin(_)));
    let fault = if let Some(option) = args.cpm.first_given() {
        format!("{option} needs --machine cpm")
    } else if let Some(first) = args.arguments.first().filter(|_| !options.z88dk) {
        format!("the bare machine has no command line for `{first}`; is --machine cpm missing?")
    } else if args.arguments.join(" ").len() > LONGEST_COMMAND_LINE {
        format!("a z88dk command line holds at most {LONGEST_COMMAND_LINE} bytes")
    } else if needs_8085 && args.engine.model() == Model::I8080 {
        "--interrupt: the 8080 has only INTR; use intr, or rst0 to rst7".into()
    } else if options.exit_port.is_some() && options.exit_port == options.console_port {
        "--console-port and --exit-port must differ".into()
    } else {
        return Ok(());
    };
    Err(Error::usage(fault))
}

pub fn build(cpu: &mut Cpu, job: &Job, streams: Streams) -> Result<BareSystem> {
    let options = &job.args.bare;
    let mut system = BareSystem::new(streams);
    system.console_port = options.console_port;
    system.exit_port = options.exit_port;
    options.inputs.iter().for_each(|(channel, values)| system.ports.feed(*channel, values));
    options.interrupts.iter().for_each(|&interrupt| system.interrupt(interrupt));
    if let Some(image) = job.program.image() {
        image.segments().for_each(|(address, bytes)| system.load(cpu, address, bytes));
        cpu.registers_mut().pc = image.start();
    }
    if options.z88dk {
        system.serve_z88dk(cpu, job.args.arguments.join(" ").as_bytes());
        system.serve_z88dk_files(folder::open);
    }
    job.set(cpu, |cpu, address, bytes| system.load(cpu, address, bytes))?;
    system.start(cpu);
    Ok(system)
}

/// A lab sheet ends with an RST to its kit's monitor. Assembled at 0, it may call itself instead.
fn warn_of_final_restart(cpu: &Cpu, job: &Job) {
    let Some(image) = job.program.image() else { return };
    let Some((start, bytes)) = image.segments().next() else { return };
    let last = start.wrapping_add(bytes.len() as u16).wrapping_sub(1);
    let instruction = cpu.instruction_at(last);
    let vector = u16::from(instruction.bytes()[0] & 0x38);
    let is_restart = instruction.flow() == Flow::Call && instruction.word().is_none();
    let is_meant = job.program.name(vector).is_some() || job.stop_at.contains(&vector);
    let line = source_line(&job.program, last).filter(|line| line.to_uppercase().contains("RST "));
    if let Some(line) = line.filter(|_| is_restart && !is_meant && image.contains(vector)) {
        warn(format_args!(
            "{line}: this calls {vector:04X}h, inside the program; to return to a \
             monitor there, move the program with ORG or --org 2000"
        ));
    }
}

/// Neither a signal nor a closed pipe is an error.
fn word(error: bare::Error) -> Result<Ending> {
    if let (bare::Error::Streams(cause), Some(signal)) = (&error, Signals::current().caught()) {
        tell_of_fault(cause);
        return Ok(Ending::Signal(signal));
    }
    match error {
        bare::Error::Streams(it) if it.kind() == ErrorKind::BrokenPipe => Ok(Ending::OutputClosed),
        _ => Err(advise(error)),
    }
}

/// Adds to an error what the user can do about it.
pub fn advise(error: bare::Error) -> Error {
    let advice = match &error {
        bare::Error::Streams(_) => return Error::new(error),
        bare::Error::Stray(stray) => match stray.cause {
            Cause::NoHalt => "is a HLT missing?",
            Cause::NoHandler => "put its handler there with ORG",
            Cause::SystemCall => "a CP/M program needs --machine cpm",
            Cause::Call(_) => &format!(
                "if that is a routine of a kit's monitor, --set {:04X}=C9 puts a RET there",
                stray.address
            ),
            Cause::Zero => "end it with HLT, or give --machine cpm if it is a CP/M program",
            _ => "check the stack, and give --org if it was written for another address",
        },
        _ => return Error::guest(error),
    };
    Error::guest(format_args!("{error}; {advice}"))
}
