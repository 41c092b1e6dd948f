//! The command line of `jit85 run`.

use std::path::{Path, PathBuf};

use jit85::bare::{Channel, Interrupt};

use super::values;
use crate::args::{EngineArgs, MachineName, count, hex_byte};
use crate::cpm::CpmArgs;
use crate::input::{Format, SourceArgs};
use crate::report::ReportArgs;
use crate::saving::SaveArgs;

const EXAMPLES: &str = "\
Addresses and bytes are hexadecimal, counts decimal. A label or symbol may stand for any ADDR.

Examples:
  jit85 run MBASIC.COM GAME                        run a CP/M program on the current folder
  jit85 run sum.asm --set 2050=19,2A               assemble, run, and show what changed
  jit85 run lab.asm --radix 16 --org 2000 --trace  follow a lab sheet instruction by instruction
  jit85 run a.asm --count-from SORT --stop-at DONE time the code between two labels
  jit85 run a.bin --symbols a.map --profile        see where the T-states go";

/// Run a program: .com, .asm, .hex or a raw binary
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The program; `.com` may be left out
    pub program: PathBuf,
    /// The program's own arguments. Put `--` before any that start with a dash
    #[arg(value_name = "ARG")]
    pub arguments: Vec<String>,
    /// The machine [default: cpm for .com, else bare]
    #[arg(long, value_enum)]
    machine: Option<MachineName>,
    #[command(flatten)]
    pub engine: EngineArgs,
    #[command(flatten, next_help_heading = "Source and images")]
    pub source: SourceArgs,
    /// Read names from a z88dk map, a Fuzix map or a CP/M .SYM file
    #[arg(long, value_name = "FILE")]
    pub symbols: Vec<PathBuf>,
    #[command(flatten, next_help_heading = "Starting and stopping")]
    pub control: ControlArgs,
    #[command(flatten, next_help_heading = "Results")]
    pub results: ResultArgs,
    #[command(flatten, next_help_heading = "Bare machine")]
    pub bare: BareArgs,
    #[command(flatten, next_help_heading = "CP/M")]
    pub cpm: CpmArgs,
}

impl Args {
    pub fn machine(&self) -> MachineName {
        // CP/M adds the `.COM` itself.
        let is_command = self.program.extension().is_none()
            && self.program.metadata().ok().is_none_or(|file| file.is_dir())
            && self.bare.first_given().is_none();
        let default = Format::of(&self.program).default_machine();
        self.machine.unwrap_or(if is_command { MachineName::Cpm } else { default })
    }
}

#[derive(clap::Args)]
pub struct ControlArgs {
    /// Set a register, pair, flag or memory first: A=05, HL=2050, CY=1, 2050=01,02
    #[arg(long, value_name = "WHAT=VALUE")]
    pub set: Vec<String>,
    /// End before the instruction at ADDR
    #[arg(long, value_name = "ADDR")]
    pub stop_at: Vec<String>,
    /// End at the first instruction boundary at or past N T-states, with status 3
    #[arg(long, value_name = "N", value_parser = count)]
    pub max_cycles: Option<u64>,
    /// Start counting, tracing and profiling at the first arrival at ADDR
    #[arg(long, value_name = "ADDR")]
    pub count_from: Option<String>,
    /// Start the count and the profile again at each arrival, as z88dk-ticks does
    #[arg(long, requires = "count_from")]
    pub count_last: bool,
    #[command(flatten)]
    pub saving: SaveArgs,
}

#[derive(clap::Args)]
pub struct ResultArgs {
    /// Show COUNT bytes of memory afterwards
    #[arg(long, value_name = "ADDR:COUNT")]
    pub dump: Vec<String>,
    #[command(flatten)]
    pub report: ReportArgs,
    /// Show each instruction, with the clock, registers and flags after it
    #[arg(long)]
    pub trace: bool,
    /// Show T-states by routine, and the hottest instructions
    #[arg(long)]
    pub profile: bool,
    /// Rows in each table of the profile; 0 shows all
    #[arg(long, value_name = "N", default_value_t = 20, requires = "profile")]
    pub profile_rows: usize,
    /// Write the profile as a flame graph, in SVG
    #[arg(long, value_name = "FILE")]
    pub flame_graph: Option<PathBuf>,
    /// Write how often each line of the source ran, as an lcov file
    #[arg(long, value_name = "FILE")]
    pub coverage: Option<PathBuf>,
    /// Leave out the progress line, and the final state of a bare run
    #[arg(long, short)]
    pub quiet: bool,
}

impl ResultArgs {
    /// The files that are written when the run is over.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        [self.report.file(), self.flame_graph.as_deref(), self.coverage.as_deref()]
            .into_iter()
            .flatten()
    }

    pub fn needs_profile(&self) -> bool {
        self.profile || self.flame_graph.is_some() || self.coverage.is_some()
    }
}

#[derive(clap::Args)]
pub struct BareArgs {
    /// Feed an input port or SID; the last value repeats: 01=5A, 01=5A,5B, sid=1,0
    #[arg(long = "in", value_name = "PORT=VALUE", value_parser = values::input)]
    pub inputs: Vec<(Channel, Vec<u8>)>,
    /// Raise trap, rst7.5, rst6.5, rst5.5, intr, or rst0 to rst7 at T, and again every PERIOD
    #[arg(long = "interrupt", value_name = "INPUT@T[+PERIOD]", value_parser = values::interrupt)]
    pub interrupts: Vec<Interrupt>,
    /// OUT to this port prints a character
    #[arg(long, value_name = "HEX", value_parser = hex_byte)]
    pub console_port: Option<u8>,
    /// OUT to this port ends the run, with that byte as the exit status
    #[arg(long, value_name = "HEX", value_parser = hex_byte)]
    pub exit_port: Option<u8>,
    /// Serve the ED FE system calls of a binary made by `zcc +test`
    #[arg(long)]
    pub z88dk: bool,
}

impl BareArgs {
    /// One of these options that the user gave, if any.
    pub fn first_given(&self) -> Option<&'static str> {
        let given = [
            ("--in", !self.inputs.is_empty()),
            ("--interrupt", !self.interrupts.is_empty()),
            ("--console-port", self.console_port.is_some()),
            ("--exit-port", self.exit_port.is_some()),
            ("--z88dk", self.z88dk),
        ];
        given.into_iter().find_map(|(name, given)| given.then_some(name))
    }

    /// Whether standard output belongs to the guest.
    pub fn has_console(&self) -> bool {
        self.console_port.is_some() || self.z88dk
    }
}
