//! The `jit85` command. Each subcommand has a module with its `Args` and its `execute`.

mod args;
mod asm;
mod bench;
mod boot;
mod console;
mod cpm;
#[cfg(feature = "dap")]
mod dap;
mod debug;
mod disasm;
mod disk;
mod ending;
mod error;
mod format;
mod input;
mod output;
mod progress;
mod report;
mod run;
mod saving;
mod shell_support;
mod signals;
mod stdio;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::error::Status;

const EXAMPLES: &str = "\
Examples:
  jit85 run MBASIC.COM GAME                    run a CP/M program
  jit85 run sum.asm --set 2050=01,02           assemble source and run it
  jit85 debug sum.asm                          step through it, forwards and backwards
  jit85 boot --cpu 8080 cpm22.dsk              boot an operating system
  jit85 bench                                  see how fast this host runs 8085 code
  jit85 help run                               list the options of a command";

/// An Intel 8085/8080 emulator that compiles guest code and is exact to the T-state
#[derive(Parser)]
#[command(version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(Box<run::Args>),
    Debug(Box<debug::Args>),
    Asm(asm::Args),
    Disasm(disasm::Args),
    Shell(Box<cpm::shell::Args>),
    Boot(Box<boot::Args>),
    Disk(disk::Args),
    Bench(bench::Args),
    Completions(shell_support::Completions),
    Man(shell_support::Man),
    /// Serve the Debug Adapter Protocol to an editor, on standard input and output
    #[cfg(feature = "dap")]
    #[command(after_help = dap::EXAMPLES)]
    Dap,
}

#[derive(Parser)]
enum RunAlone {
    Run(Box<run::Args>),
}

/// Describing every subcommand to the parser would be a large part of a short job's time.
fn parse() -> Command {
    if std::env::args_os().nth(1).is_some_and(|word| word == "run") {
        let RunAlone::Run(args) = RunAlone::parse();
        return Command::Run(args);
    }
    Cli::parse().command
}

fn execute(command: Command) -> error::Result<Status> {
    match command {
        Command::Run(args) => run::execute(*args),
        Command::Debug(args) => debug::execute(debug::Launch::Run(args)),
        Command::Asm(args) => asm::execute(args),
        Command::Disasm(args) => disasm::execute(args),
        Command::Shell(args) => cpm::shell::execute(*args),
        Command::Boot(args) => boot::execute(*args),
        Command::Disk(args) => disk::execute(args),
        Command::Bench(args) => bench::execute(args),
        Command::Completions(args) => args.execute(Cli::command()),
        Command::Man(args) => args.execute(Cli::command()),
        #[cfg(feature = "dap")]
        Command::Dap => dap::execute(),
    }
}

fn main() -> ExitCode {
    let result = debug::boot_line().map_or_else(|| execute(parse()), debug::execute);
    let status = match (result.map_err(error::Error::report), signals::Signals::current().caught())
    {
        (Ok(Status::Success | Status::Guest(0)), _) if stdio::Errors::have_failed() => {
            Status::Error
        }
        (Err(_), Some(signal)) => Status::Signal(signal),
        (Ok(status) | Err(status), _) => status,
    };
    status.code().into()
}
