//! The two command lines of `jit85 debug`: that of `run`, and that of `boot`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::Parser;

use crate::args::count;
use crate::{boot, run};

const EXAMPLES: &str = "\
On a terminal it takes the whole screen. On a pipe it reads commands; `help` lists them.
The options under Results describe the moment at which you quit.

Examples:
  jit85 debug sum.asm --set 2050=19,2A        start before the first instruction
  jit85 debug MBASIC.COM GAME --input keys    give the guest its keys from a file
  jit85 debug --boot cpm22.dsk --cpu 8080     debug an operating system";

/// Debug a program, forwards and backwards
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Boot from disk images, with the options of `boot` in place of these
    #[arg(long)]
    boot: bool,
    #[command(flatten)]
    own: OwnArgs,
    #[command(flatten)]
    run: run::Args,
}

#[derive(clap::Args)]
pub struct OwnArgs {
    /// Read the guest's input from a file
    #[arg(long, value_name = "FILE")]
    pub input: Option<PathBuf>,
    /// Go to T-state T before the first command
    #[arg(long, value_name = "T", value_parser = count)]
    pub goto: Option<u64>,
}

#[derive(Parser)]
#[command(name = "jit85 debug")]
struct RunLine {
    #[command(flatten)]
    args: Args,
}

#[derive(Parser)]
#[command(name = "jit85 debug", about = "Debug an operating system, forwards and backwards")]
pub struct BootLine {
    /// Boot from disk images
    #[arg(long)]
    boot: bool,
    #[command(flatten)]
    own: OwnArgs,
    /// Read names from a z88dk map, a Fuzix map or a CP/M .SYM file
    #[arg(long, value_name = "FILE")]
    pub symbols: Vec<PathBuf>,
    /// Put COUNT bytes of memory in every report
    #[arg(long, value_name = "ADDR:COUNT")]
    pub dump: Vec<String>,
    #[command(flatten)]
    pub machine: boot::Args,
}

/// What is to be debugged.
pub enum Launch {
    Run(Box<Args>),
    Boot(Box<BootLine>),
}

impl Launch {
    /// Whether the words after `debug` are for a booted disk, whose options differ.
    pub fn is_boot(words: &[OsString]) -> bool {
        words.iter().take_while(|word| *word != "--").any(|word| word == "--boot")
    }

    pub fn parse(words: &[OsString]) -> Result<Self, clap::Error> {
        let line = std::iter::once("jit85 debug".into()).chain(words.iter().cloned());
        Ok(match Self::is_boot(words) {
            true => Self::Boot(BootLine::try_parse_from::<_, OsString>(line)?.into()),
            false => Self::Run(RunLine::try_parse_from::<_, OsString>(line)?.args.into()),
        })
    }

    pub fn own(&self) -> &OwnArgs {
        match self {
            Self::Run(args) => &args.own,
            Self::Boot(line) => &line.own,
        }
    }

    /// The files that are written at the end.
    pub fn results(&self) -> Vec<&Path> {
        match self {
            Self::Run(args) => args.run.results.files().collect(),
            Self::Boot(line) => line.machine.report.file().into_iter().collect(),
        }
    }

    pub fn console(&self) -> &crate::console::ConsoleArgs {
        match self {
            Self::Run(args) => &args.run().cpm.console,
            Self::Boot(line) => &line.machine.console,
        }
    }
}

impl Args {
    pub fn run(&self) -> &run::Args {
        &self.run
    }
}
