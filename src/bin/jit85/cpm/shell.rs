//! `jit85 shell`: the `A>` prompt.

use std::ops::ControlFlow::{self, Break, Continue};

use jit85::Cpu;
use jit85::cpm::{self, Command, Host};
use jit85::system::{Counter, Ending, Observer, Pacer, Runner};

use super::editor::Editor;
use super::options::CpmArgs;
use super::session::{self, Session};
use crate::args::{EngineArgs, count, retire};
use crate::console;
use crate::ending::{fails_strictly, unless_diverged, verdict};
use crate::error::{Result, Status};
use crate::report::ReportArgs;
use crate::{output, signals};

const GREETING: &str = "\
CP/M 2.2 on jit85. Built in: DIR, ERA, REN, TYPE, SAVE, USER and SUBMIT.\r
Leave with EXIT or Ctrl-D. Ctrl-\\ quits at any time.\r\n\r\n";

const EXAMPLES: &str = "\
Examples:
  jit85 shell --drive B=games --path tools     the current folder is drive A:
  jit85 shell --fail-on ERROR < build.txt      run commands, and stop at the first failure";

/// Use CP/M's A> prompt, by hand or from a pipe
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    engine: EngineArgs,
    /// End once the programs have run this many T-states in all
    #[arg(long, value_name = "N", value_parser = count)]
    max_cycles: Option<u64>,
    #[command(flatten)]
    report: ReportArgs,
    #[command(flatten)]
    cpm: CpmArgs,
}

pub fn execute(args: Args) -> Result<Status> {
    let (console, inputs) = (&args.cpm.console, args.cpm.inputs());
    output::check(
        args.report.file().into_iter().chain(console.outputs()),
        inputs.iter().map(AsRef::as_ref),
    )?;
    let mut session = session::open(&args.cpm, true)?;
    session.host.open_devices(console, None)?;
    // The prompt runs what a program leaves, as it does any other command.
    session.chain = false;
    let cpu = args.engine.cpu();
    let mut shell = Shell {
        editor: session.host.is_interactive().then(Editor::default),
        session,
        pacer: console.pacer(&cpu),
        cpu,
        max_cycles: args.max_cycles.unwrap_or(u64::MAX),
        strict: console.strict,
        status: Status::Success,
    };
    if shell.editor.is_some() {
        shell.session.host.show_own(GREETING);
    }
    let mut counter = Counter::default();
    counter.begin(&shell.cpu);
    let status = loop {
        if let Break(status) = shell.next_command() {
            break status;
        }
    };
    shell.session.host.restore_terminal();
    counter.end(&shell.cpu);
    let stop = match status {
        Status::Success | Status::GuestFailure => "exit",
        Status::MaxCycles => "max-cycles",
        Status::EndOfInput => "end-of-input",
        _ => "error",
    };
    let written = args.report.give(&shell.cpu, stop, counter.counts(), Vec::new());
    retire(shell.cpu);
    written.map(|()| status)
}

struct Shell {
    session: Session,
    cpu: Cpu,
    pacer: Option<Pacer>,
    /// Present if somebody is typing.
    editor: Option<Editor>,
    max_cycles: u64,
    strict: bool,
    /// The status for a normal end. A script goes on after a bad command, but has failed.
    status: Status,
}

impl Shell {
    fn next_command(&mut self) -> ControlFlow<Status> {
        let command = self.read_line().and_then(|line| match line {
            Some(line) => self.session.command(&mut self.cpu, &line),
            None => Ok(Command::Exit),
        });
        match command {
            Ok(Command::Loaded) => self.run_program(),
            Ok(_) if fails_strictly(self.strict, &Ok(Ending::Exit(0)), false) => self.fail(),
            Ok(Command::Done) => Continue(()),
            Ok(Command::Exit) => {
                match console::settle(&mut self.session.host, Ok::<_, cpm::Error>(Ending::Exit(0)))
                {
                    Ok(Ending::Exit(_)) => Break(self.status),
                    Err(error) => Break(error.report()),
                    ending => Break(verdict(&ending).1),
                }
            }
            Ok(_) => self.note_bad_command(),
            Err(error) => self.handle(error),
        }
    }

    fn read_line(&mut self) -> std::result::Result<Option<String>, cpm::Error> {
        self.session.finish_line()?;
        match (self.session.next_submitted()?, &mut self.editor) {
            (Some(line), _) => Ok(Some(line)),
            (None, Some(editor)) => {
                let prompt = self.session.prompt();
                Ok(editor.read_line(&mut self.session.host, &prompt)?)
            }
            (None, None) => self.session.read_command(),
        }
    }

    fn run_program(&mut self) -> ControlFlow<Status> {
        let Self { session, cpu, .. } = self;
        // Until the program reads the keyboard, Ctrl-C interrupts it.
        session.host.release_keyboard();
        session.host.progress.restart();
        let (mut signals, mut progress) =
            (session.host.signals.clone(), session.host.progress.clone());
        let mut observers: Vec<&mut dyn Observer> = vec![&mut signals, &mut progress];
        observers.extend(self.pacer.as_mut().map(|pacer| pacer as _));
        let run = Runner::new().max_clock(self.max_cycles).run(cpu, session, &mut observers);
        let (ending, pc) = (console::settle(&mut session.host, run), cpu.registers().pc);
        match ending {
            Ok(Ending::Halted) => {
                session.host.warn(&format!("the program halted at {:04X}h", pc.wrapping_sub(1)));
            }
            Ok(ending @ (Ending::ClockLimit | Ending::Stopped(_))) => {
                session.host.restore_terminal();
                if let Err(divergence) = unless_diverged(ending, cpu) {
                    return Break(divergence.report());
                }
                self.note(&Ok(ending));
                return Break(Status::MaxCycles);
            }
            _ => {}
        }
        if let Err(error) = session.finish_line() {
            return self.handle(error);
        }
        session.host.restore_terminal();
        let is_over = matches!(ending, Ok(Ending::Exit(_) | Ending::Halted | Ending::EndOfInput));
        let fails_strictly = fails_strictly(self.strict, &ending, false);
        if is_over && console::report_failure(session.machine.failure()) || fails_strictly {
            return self.fail();
        }
        self.conclude(ending)
    }

    /// A failure ends a SUBMIT file and a script, but not a typist's session.
    fn fail(&mut self) -> ControlFlow<Status> {
        self.session.cancel_submitted();
        if self.editor.is_some() { Continue(()) } else { Break(Status::GuestFailure) }
    }

    fn handle(&mut self, error: cpm::Error) -> ControlFlow<Status> {
        let is_fatal = matches!(error, cpm::Error::Host(_));
        self.session.host.restore_terminal();
        match console::settle(&mut self.session.host, Err(error)) {
            Err(error) if is_fatal => Break(error.report()),
            ending => self.conclude(ending),
        }
    }

    fn conclude(&mut self, ending: Result<Ending>) -> ControlFlow<Status> {
        match ending {
            Ok(Ending::Exit(_) | Ending::Halted) => Continue(()),
            Err(error) => {
                error.report();
                self.note_bad_command()
            }
            Ok(Ending::Signal(signals::INTERRUPT)) if self.editor.is_some() => {
                self.session.host.signals.clear();
                self.session.host.show_own("\r\n");
                self.note_bad_command()
            }
            ending => {
                self.note(&ending);
                Break(verdict(&ending).1)
            }
        }
    }

    fn note(&self, ending: &Result<Ending>) {
        console::note_ending(ending, self.cpu.registers().pc, |address| format!("{address:04X}h"));
    }

    fn note_bad_command(&mut self) -> ControlFlow<Status> {
        self.session.cancel_submitted();
        if self.editor.is_none() {
            self.status = Status::Error;
        }
        Continue(())
    }
}
