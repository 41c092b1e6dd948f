//! A machine joined to its host: a system for the runner, and a prompt between programs.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::batch::CHAIN_FILE;
use super::ccp::{self, Action, Command};
use super::error::{Abort, Error};
use super::host::Host;
use super::machine::Machine;
use super::{com_file, layout};
use crate::system::{Ending, System};
use crate::{Bus, Cpu, Stop};

/// T-states between two [ticks](Host::tick).
const SLICE: u64 = 1 << 24;
const INTERACTIVE_SLICE: u64 = 1 << 22;

/// CP/M as a [`System`], with its command processor.
///
/// A run serves one program, and then the commands that it has left in `$$$.SUB`, unless
/// [`chain`](Self::chain) is off. For a prompt, pass lines to [`command`](Self::command), and run
/// whenever that has loaded a program.
#[derive(Debug)]
pub struct Session<H> {
    /// CP/M itself.
    pub machine: Machine,
    /// Its console and other character devices.
    pub host: H,
    /// Whether a run goes on with the commands that its program leaves. It is on at first.
    pub chain: bool,
    is_chaining: bool,
    next_tick: u64,
}

impl<H: Host> Session<H> {
    /// Joins the two.
    pub fn new(machine: Machine, host: H) -> Self {
        Self { machine, host, chain: true, is_chaining: false, next_tick: 0 }
    }

    /// As [`Machine::load`], for the file that `path` names on the host. If there is none and
    /// `path` is a CP/M name such as `m80.com` or `B:M80`, it is looked for on its drive and the
    /// search path.
    pub fn load_file(&mut self, cpu: &mut Cpu, path: &Path, arguments: &str) -> Result<(), Error> {
        let (mut bytes, limit) = (Vec::new(), com_file::MAX_INSPECTED_SIZE as u64);
        match File::open(path).and_then(|file| file.take(limit).read_to_end(&mut bytes)) {
            Ok(_) => {}
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => {
                let Machine { ccp, shared, .. } = &mut self.machine;
                let io = &mut shared.with(&mut self.host);
                let found = path.to_str().and_then(|word| ccp.find_program(io, word));
                bytes = found.ok_or_else(|| match shared.folders.warnings.take().pop() {
                    Some(warning) => Error::Hidden(warning),
                    None => Error::Program("no such file".into()),
                })?;
            }
            Err(cause) => return Err(Error::Program(cause.to_string())),
        }
        self.machine.load(cpu, &bytes, arguments)
    }

    /// The prompt: `A>`, or `A3>` for user 3.
    pub fn prompt(&self) -> String {
        self.machine.ccp.home.to_string().replace(':', ">")
    }

    /// Ends the line that a program or command has left open, ready for a prompt.
    pub fn finish_line(&mut self) -> Result<(), Error> {
        Ok(self.machine.shared.console.fresh_line(&mut self.host)?)
    }

    /// The next command of a SUBMIT file or of `$$$.SUB`, if one is waiting, shown after a prompt.
    /// A `$$$.SUB` on drive A: or the current drive is taken up whole, and erased.
    pub fn next_submitted(&mut self) -> Result<Option<String>, Error> {
        let Machine { ccp, shared, .. } = &mut self.machine;
        let line = ccp.next_submitted(&mut shared.with(&mut self.host));
        shared.pass_on_warnings(&mut self.host);
        line.map(|line| self.echo(&line)).transpose()
    }

    /// The next line of a host that is not interactive, shown after a prompt, or `None` at the
    /// end of input. Commands and the programs that they start share that one input.
    pub fn read_command(&mut self) -> Result<Option<String>, Error> {
        let line = ccp::read_command(&mut self.machine.shared.with(&mut self.host))?;
        line.map(|line| self.echo(&line)).transpose()
    }

    /// Carries out a command line: a built-in command, a drive change, a `.COM` file or a `.SUB`
    /// file. The lines of a `.SUB` file then come from [`next_submitted`](Self::next_submitted).
    pub fn command(&mut self, cpu: &mut Cpu, line: &str) -> Result<Command, Error> {
        // A batch of built-in commands never reaches the runner.
        self.host.tick()?;
        let Machine { ccp, shared, .. } = &mut self.machine;
        shared.folders.warnings.forget();
        shared.folders.close_all();
        let action = ccp.execute(cpu, &mut shared.with(&mut self.host), line);
        shared.pass_on_warnings(&mut self.host);
        match action {
            Ok(Action::Report(command)) => Ok(command),
            Ok(Action::Load { program, tail }) => {
                self.machine.boot(cpu, tail.as_bytes())?;
                cpu.load(layout::PROGRAM, &program);
                Ok(Command::Loaded)
            }
            Err(Abort::Error(error)) => Err(error),
            // The answer to a question was Ctrl-C, or never came.
            Err(Abort::Exit | Abort::EndOfInput) => Ok(Command::Rejected),
        }
    }

    /// Drops the commands that are waiting, and erases `$$$.SUB`, as after a failure.
    pub fn cancel_submitted(&mut self) {
        let Machine { ccp, shared, .. } = &mut self.machine;
        ccp.cancel_submitted(&mut shared.with(&mut self.host));
    }

    /// Whether the last program wrote a `$$$.SUB`, and so expects its commands to be run.
    pub fn has_left_commands(&self) -> bool {
        self.machine.shared.folders.was_written(CHAIN_FILE)
    }

    /// Shows a command that nobody typed, so that the output reads as if somebody had.
    fn echo(&mut self, line: &[u8]) -> Result<String, Error> {
        let line = String::from_utf8_lossy(line).into_owned();
        self.finish_line()?;
        self.host.show(&format!("{}{}\r\n", self.prompt(), line.replace(char::is_control, " ")))?;
        Ok(line)
    }

    /// Goes on with the commands that a program has left. True if one has loaded another program.
    fn load_next(&mut self, cpu: &mut Cpu) -> Result<bool, Error> {
        self.is_chaining |= self.has_left_commands();
        while self.is_chaining
            && let Some(line) = self.next_submitted()?
        {
            match self.command(cpu, &line)? {
                Command::Loaded => return Ok(true),
                Command::Done => {}
                Command::Exit => break,
                Command::Rejected => return Err(Error::Command(line)),
            }
        }
        self.is_chaining = false;
        Ok(false)
    }
}

/// CP/M has no ports.
impl<H> Bus for Session<H> {}

impl<H: Host> System for Session<H> {
    type Error = Error;

    fn bus(&mut self) -> &mut dyn Bus {
        self
    }

    fn deadline(&self, _: &Cpu) -> u64 {
        self.next_tick
    }

    fn serve(&mut self, cpu: &mut Cpu, stop: Stop) -> Result<Option<Ending>, Error> {
        let ending = self.machine.serve(cpu, &mut self.host, stop)?;
        if stop == Stop::Deadline {
            let slice = if self.host.is_interactive() { INTERACTIVE_SLICE } else { SLICE };
            self.next_tick = cpu.clock() + slice;
            self.host.tick()?;
        }
        let succeeded = ending == Some(Ending::Exit(0)) && self.machine.failure().is_none();
        Ok(if succeeded && self.chain && self.load_next(cpu)? { None } else { ending })
    }
}
