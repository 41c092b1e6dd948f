//! The command line of `jit85 bench`.

use crate::args::{EngineName, MachineName, ModelArgs};

const EXAMPLES: &str = "\
Examples:
  jit85 bench                                  the bundled programs, on both engines
  jit85 bench pi calls --engine jit --json     two of them, as JSON
  jit85 bench --cpu 8080 --peer 'ntvcm -8'     beside another CP/M emulator
  jit85 bench 'MBASIC.COM FLOAT'               your own program, with its arguments";

/// Time programs on each engine, and on other emulators
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A file, in quotes with any arguments; or pi, blocks, calls, bytecode, patch or ports
    /// [default: those six]
    #[arg(value_name = "PROGRAM")]
    pub programs: Vec<String>,
    #[command(flatten)]
    pub model: ModelArgs,
    /// The machine for your own programs [default: cpm for .com, else bare]
    #[arg(long, value_enum)]
    pub machine: Option<MachineName>,
    /// An engine to time; times are compared with the first
    #[arg(long, value_enum, value_delimiter = ',', default_values = ["jit", "interp"])]
    pub engine: Vec<EngineName>,
    /// Also time `COMMAND PROGRAM.COM [ARG...]`
    #[arg(long, value_name = "COMMAND")]
    pub peer: Vec<String>,
    /// Runs of each program by each contestant; the best counts
    #[arg(long, value_name = "N", default_value_t = 3)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    pub runs: u32,
    /// Give up on a run after this long
    #[arg(long, value_name = "SECONDS", default_value_t = 600)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    pub timeout: u32,
    /// Let the JIT use its cache of translations on disk
    #[arg(long)]
    pub cache: bool,
    /// Print JSON instead of a table
    #[arg(long)]
    pub json: bool,
}
