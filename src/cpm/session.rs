//! A machine joined to its host: a system for the runner, and a prompt between programs.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::abort::Abort;
use super::batch::{CHAIN_FILE, Chain};
use super::ccp::{self, Action, Command};
use super::error::Error;
use super::machine::Machine;
use super::{com_file, layout};
use crate::console::{Host, next_tick};
use crate::system::{Ending, System};
use crate::{Bus, Cpu, Stop};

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
    pub(super) next_tick: u64,
}

impl<H: Host> Session<H> {
    /// Joins the two. A program that is loaded from now on fails if it runs into empty memory.
    pub fn new(mut machine: Machine, host: H) -> Self {
        machine.guards.get_or_insert_default();
        Self { machine, host, chain: true, next_tick: 0 }
    }

    /// As [`Machine::load`], for the file that `path` names on the host. If there is none and
    /// `path` is a CP/M name such as `m80.com` or `B:M80`, it is looked for on its drive and the
    /// search path. The `.COM` may be left out of either.
    pub fn load_file(&mut self, cpu: &mut Cpu, path: &Path, arguments: &str) -> Result<(), Error> {
        let (mut bytes, limit) = (Vec::new(), com_file::MAX_INSPECTED_SIZE as u64);
        let read = |file: File| {
            bytes.reserve(file.metadata()?.len().min(limit) as usize + 1);
            file.take(limit).read_to_end(&mut bytes)
        };
        match open_program(path).and_then(read) {
            Ok(_) => {}
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => {
                let Machine { ccp, shared, .. } = &mut self.machine;
                let io = &mut shared.with(&mut self.host);
                let found = path.to_str().and_then(|word| ccp.find_program(io, word));
                bytes = found.ok_or_else(|| match shared.drives.folders.warnings.take().pop() {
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
        self.execute(cpu, line)
    }

    fn execute(&mut self, cpu: &mut Cpu, line: &str) -> Result<Command, Error> {
        let Machine { ccp, shared, .. } = &mut self.machine;
        shared.console.forget_typed();
        shared.drives.folders.warnings.forget();
        shared.drives.close_all();
        let action = ccp.execute(cpu, &mut shared.with(&mut self.host), line);
        shared.pass_on_warnings(&mut self.host);
        match action {
            Ok(Action::Report(command)) => Ok(command),
            Ok(Action::Load { program, tail }) => {
                self.machine.boot(cpu, &[(layout::PROGRAM, &program)], tail.as_bytes())?;
                if layout::has_resident(cpu) {
                    let Machine { ccp, shared, .. } = &mut self.machine;
                    ccp.store_submitted(&mut shared.with(&mut self.host));
                }
                Ok(Command::Loaded)
            }
            Err(Abort::Error(error)) => Err(error),
            // The answer to a question was Ctrl-C, or never came.
            Err(_) => Ok(Command::Rejected),
        }
    }

    /// Drops the commands that are waiting, and erases `$$$.SUB`, as after a failure.
    pub fn cancel_submitted(&mut self) {
        let Machine { ccp, shared, .. } = &mut self.machine;
        ccp.cancel_submitted(&mut shared.with(&mut self.host));
        self.machine.chain = Chain::None;
    }

    /// Whether the last program wrote a `$$$.SUB`, and so expects its commands to be run.
    pub fn has_left_commands(&self) -> bool {
        self.machine.shared.drives.was_written(CHAIN_FILE)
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
        let outside = &self.machine.shared.drives.outside;
        if self.machine.chain == Chain::None && !outside.call(|| self.has_left_commands()) {
            return Ok(false);
        }
        let loaded = self.run_commands(cpu);
        self.machine.chain = match loaded {
            Ok(true) => Chain::InProgram,
            Err(Error::Host(_)) => Chain::BetweenPrograms,
            _ => Chain::None,
        };
        loaded
    }

    fn run_commands(&mut self, cpu: &mut Cpu) -> Result<bool, Error> {
        loop {
            self.host.tick()?;
            let Some(line) = self.next_submitted()? else { return Ok(false) };
            match self.execute(cpu, &line) {
                Ok(Command::Loaded) => return Ok(true),
                Ok(Command::Done) => {}
                Ok(Command::Exit) => return Ok(false),
                Ok(Command::Rejected) => return Err(Error::Command(line)),
                Err(error) => {
                    // A question that was broken off is asked again, if the run goes on.
                    let batch = &mut self.machine.shared.batch;
                    if matches!(error, Error::Host(_)) {
                        batch.lines.push((line.into_bytes(), batch.nesting));
                    }
                    return Err(error);
                }
            }
        }
    }
}

/// A folder may have the name of a program that lies beside it.
fn open_program(path: &Path) -> io::Result<File> {
    if path.extension().is_some() || path.exists() && !path.is_dir() {
        return File::open(path);
    }
    let mut typed = ["COM", "com"].map(|it| path.with_extension(it)).into_iter();
    let found = typed.find(|typed| typed.is_file());
    File::open(found.ok_or(io::ErrorKind::NotFound)?)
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
        let ending = match self.machine.chain {
            Chain::BetweenPrograms => Some(Ending::Exit(0)),
            _ => self.machine.serve(cpu, &mut self.host, stop)?,
        };
        if stop == Stop::Deadline {
            self.next_tick = next_tick(cpu, &self.host);
            self.host.tick()?;
        }
        let succeeded = ending == Some(Ending::Exit(0)) && self.machine.failure().is_none();
        Ok(if succeeded && self.chain && self.load_next(cpu)? { None } else { ending })
    }
}
