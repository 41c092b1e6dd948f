//! One timed run of one program, in a process of its own.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use clap::ValueEnum;
use jit85::Model;
use wait_timeout::ChildExt;

use super::workload::Workload;
use crate::args::{EngineName, MachineName};
use crate::error::{Error, Result};
use crate::format::plain;
use crate::input::Format;
use crate::report::Report;

/// How much of a run's output is read back.
const LONGEST_OUTPUT: u64 = 16 << 20;

/// How often a run is checked for printing without end.
const CHECK: Duration = Duration::from_millis(250);

pub enum Contestant {
    Engine(EngineName),
    Peer { command: String, program: PathBuf, arguments: Vec<String> },
}

impl Contestant {
    pub fn peer(command: &str) -> Result<Self> {
        let words = shlex::split(command).unwrap_or_default();
        let Some((program, arguments)) = words.split_first() else {
            return Err(Error::usage(format_args!("--peer `{command}` is not a command")));
        };
        // Bundled programs run in another folder. A bare name is left to the search path.
        let mut program = PathBuf::from(program);
        if program.components().count() > 1 {
            program =
                std::path::absolute(&program).map_err(|cause| Error::file(&program, cause))?;
        }
        Ok(Self::Peer { command: command.into(), program, arguments: arguments.to_vec() })
    }

    pub fn name(&self) -> String {
        match self {
            Self::Engine(engine) => spelling(engine),
            Self::Peer { command, .. } => command.clone(),
        }
    }
}

/// A run that did what it should.
pub struct Timing {
    pub time: Duration,
    /// Only jit85 makes one.
    pub report: Option<Report>,
    pub output: Vec<u8>,
}

pub struct Stopwatch {
    jit85: PathBuf,
    model: Model,
    cache: bool,
    timeout: Duration,
    report: PathBuf,
}

struct Finished {
    status: ExitStatus,
    time: Duration,
    output: Vec<u8>,
    errors: Vec<u8>,
}

impl Stopwatch {
    pub fn new(model: Model, cache: bool, timeout: Duration, scratch: &Path) -> Result<Self> {
        let jit85 = std::env::current_exe()
            .map_err(|cause| Error::new(format_args!("cannot find jit85 itself: {cause}")))?;
        Ok(Self { jit85, model, cache, timeout, report: scratch.join("report.json") })
    }

    /// The error says in one line why the run does not count.
    pub fn time(
        &self,
        workload: &Workload,
        contestant: &Contestant,
    ) -> std::result::Result<Timing, String> {
        let mut command = self.command(workload, contestant)?;
        let _ = std::fs::remove_file(&self.report);
        let done = self.run(&mut command).map_err(|cause| cause.to_string())?;
        let report = std::fs::read(&self.report).ok();
        let report = report.and_then(|json| serde_json::from_slice::<Report>(&json).ok());
        // Some emulators exit with whatever a register holds, so a right result outranks a status.
        let printed = |result| String::from_utf8_lossy(&done.output).contains(result);
        let is_right = workload.result.map(printed);
        if is_right != Some(true) && !done.status.success() {
            let errors = String::from_utf8_lossy(&done.errors);
            let line = errors.lines().find(|line| line.starts_with("error"));
            let line = line.or(errors.lines().next_back()).map(plain);
            return Err(line.unwrap_or(done.status.to_string()).replacen("error: ", "", 1));
        }
        if let (Some(false), Some(result)) = (is_right, workload.result) {
            return Err(format!("it did not print `{result}`"));
        }
        Ok(Timing { time: done.time, report, output: done.output })
    }

    fn command(
        &self,
        workload: &Workload,
        contestant: &Contestant,
    ) -> std::result::Result<Command, String> {
        let mut command;
        match contestant {
            Contestant::Engine(engine) => {
                command = Command::new(&self.jit85);
                command.args(["run", "--cpu", &self.model.to_string()]);
                command.args(["--engine", &spelling(engine)]);
                command.arg(if self.cache { "--cache" } else { "--no-cache" });
                command.args(["--machine", &spelling(&workload.machine)]);
                command.arg("--report").arg(&self.report).arg("--");
            }
            Contestant::Peer { program, arguments, .. } => {
                if (Format::of(&workload.file), workload.machine) != (Format::Com, MachineName::Cpm)
                {
                    return Err("a peer runs only CP/M programs that start at 100h".into());
                }
                command = Command::new(program);
                command.args(arguments);
            }
        }
        command.arg(&workload.file).args(&workload.arguments).current_dir(&workload.folder);
        Ok(command)
    }

    fn run(&self, command: &mut Command) -> io::Result<Finished> {
        let (output, errors) = (tempfile::tempfile()?, tempfile::tempfile()?);
        command.stdin(Stdio::null()).stdout(output.try_clone()?).stderr(errors.try_clone()?);
        let start = Instant::now();
        let mut child = command.spawn().map_err(|cause| {
            io::Error::other(format!("cannot start {}: {cause}", command.get_program().display()))
        })?;
        let fault = loop {
            if let Some(status) = child.wait_timeout(CHECK)? {
                let time = start.elapsed();
                return Ok(Finished { status, time, output: read(output)?, errors: read(errors)? });
            }
            if start.elapsed() >= self.timeout {
                break format!("no end within the --timeout of {} s", self.timeout.as_secs());
            }
            if output.metadata()?.len() + errors.metadata()?.len() > LONGEST_OUTPUT {
                break format!("it printed more than {} MiB", LONGEST_OUTPUT >> 20);
            }
        };
        child.kill()?;
        child.wait()?;
        Err(io::Error::other(fault))
    }
}

fn read(mut file: File) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.take(LONGEST_OUTPUT).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// How an option's value is written on the command line.
fn spelling(value: &impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().into()).unwrap_or_default()
}
