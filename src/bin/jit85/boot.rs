//! `jit85 boot`: runs an operating system from its disks.

use std::path::{Path, PathBuf};

use jit85::Cpu;
use jit85::boot::{self, BootSystem, Config};
use jit85::console::Host;
use jit85::disk::Access;
use jit85::system::{Counter, Observer, Runner};

use crate::args::{EngineArgs, count, lettered, retire};
use crate::console::{self, ConsoleArgs, Failure, StdioHost};
use crate::disk::{FormatArgs, ImageName};
use crate::ending::{fails_strictly, status_of, unless_diverged, verdict};
use crate::error::{Error, Result, Status};
use crate::report::ReportArgs;
use crate::saving::{Run, SaveArgs};

const EXAMPLES: &str = "\
The machine is that of z80pack's cpmsim. Its BYE program leaves, and so does Ctrl-\\.

Examples:
  jit85 boot --cpu 8080 cpm22-1.dsk                       CP/M 2.2
  jit85 boot --cpu 8080 cpm3-1.dsk --disk I=work.dsk      CP/M 3, with a hard disk";

/// Boot an operating system from disk images
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The 8-inch disks in drives A to D
    #[arg(value_name = "IMAGE", num_args = 1..=4, required_unless_present = "disk")]
    images: Vec<PathBuf>,
    /// Put an image in a drive: A to D, I to L for hard disks of 4 MB, or P for one of 512 MB
    #[arg(long, value_name = "I=IMAGE", value_parser = lettered("an image, as in I=work.dsk"))]
    disk: Vec<(char, PathBuf)>,
    /// Protect every disk from writing
    #[arg(long)]
    read_only: bool,
    #[command(flatten)]
    formats: FormatArgs,
    #[command(flatten)]
    pub engine: EngineArgs,
    /// End at the first instruction boundary at or past N T-states, with status 3
    #[arg(long, value_name = "N", value_parser = count)]
    pub max_cycles: Option<u64>,
    #[command(flatten)]
    pub saving: SaveArgs,
    #[command(flatten)]
    pub report: ReportArgs,
    /// Leave out the progress line
    #[arg(long, short)]
    quiet: bool,
    #[command(flatten, next_help_heading = "Console")]
    pub console: ConsoleArgs,
}

impl Args {
    pub fn images(&self) -> impl Iterator<Item = &Path> {
        self.images.iter().chain(self.disk.iter().map(|(_, image)| image)).map(PathBuf::as_path)
    }
}

impl From<boot::Error> for Failure {
    fn from(error: boot::Error) -> Self {
        match error {
            boot::Error::Host(cause) => Self::Host(cause),
            _ => Self::Other(Error::guest(error)),
        }
    }
}

pub fn execute(args: Args) -> Result<Status> {
    let mut cpu = args.engine.cpu();
    let mut runner = Runner::new().max_clock(args.max_cycles.unwrap_or(u64::MAX));
    let mut system = switch_on(&args, &mut cpu, || StdioHost::new(&args.console, !args.quiet))?;
    let run = Run { program: "", cpu: &mut cpu, system: &mut system, runner: &mut runner };
    let leftovers = args.saving.resume(run)?;
    system.host.open_devices(&args.console, leftovers)?;
    system.host.finishes_calls = args.saving.saves();

    let (mut signals, mut progress) = (system.host.signals.clone(), system.host.progress.clone());
    let (mut pacer, mut counter) = (args.console.pacer(&cpu), Counter::default());
    let mut observers: Vec<&mut dyn Observer> = vec![&mut signals, &mut progress];
    observers.extend(pacer.as_mut().map(|pacer| pacer as _));
    observers.push(&mut counter);
    let run = runner.run(&mut cpu, &mut system, &mut observers);

    let mut ending =
        console::settle(&mut system.host, run).and_then(|it| unless_diverged(it, &cpu));
    system.host.restore_terminal();
    console::note_ending(&ending, cpu.registers().pc, |address| format!("{address:04X}h"));
    let guest_failed = console::report_failure(system.failure());
    if args.saving.wants(&ending) {
        let leftovers = system.host.leftovers(&args.console);
        let run = Run { program: "", cpu: &mut cpu, system: &mut system, runner: &mut runner };
        ending = leftovers.and_then(|leftovers| args.saving.save(run, leftovers)).and(ending);
    }
    let written = args.report.give(&cpu, verdict(&ending).0, counter.counts(), Vec::new());
    let ending = crate::debug::hint::suggest(ending, &cpu, " --boot", true);
    retire(cpu);
    let failed = guest_failed || fails_strictly(args.console.strict, &ending, false);
    let status = status_of(ending, failed);
    written.map(|()| status)
}

pub fn switch_on<H: Host>(
    args: &Args,
    cpu: &mut Cpu,
    host: impl FnOnce() -> Result<H>,
) -> Result<BootSystem<H>> {
    let named = ('A'..).zip(&args.images).chain(args.disk.iter().map(|(letter, it)| (*letter, it)));
    let mut images: Vec<(char, ImageName)> = Vec::new();
    for (letter, text) in named {
        if images.iter().any(|(taken, _)| *taken == letter) {
            return Err(Error::usage(format_args!("drive {letter}: is given two images")));
        }
        images.push((letter, ImageName::new(text)));
    }
    let paths = images.iter().map(|(_, image)| image.path.as_path());
    let inputs: Vec<&Path> =
        paths.chain(args.formats.files()).chain(args.console.input()).collect();
    args.saving
        .check(args.report.file().into_iter().chain(args.console.outputs()).collect(), inputs)?;

    let mut config = Config::new()
        .type_ahead(args.console.type_ahead)
        .allow_undocumented(args.console.allow_undocumented);
    config = args.console.fail_on.iter().fold(config, Config::fail_on);
    config = args.console.hertz().into_iter().fold(config, Config::hertz);
    let access = if args.read_only { Access::Read } else { Access::Write };
    for (letter, name) in &images {
        let inserted = config.disk(*letter, args.formats.open(name, access)?);
        config = inserted.map_err(|cause| match cause {
            boot::Error::Geometry { drive: 'A'..='D', .. } => {
                Error::file(&name.path, format_args!("{cause}; a hard disk needs --disk I= or P="))
            }
            _ => Error::file(&name.path, cause),
        })?;
    }
    let Some((_, first)) = images.iter().find(|(letter, _)| *letter == 'A') else {
        return Err(Error::usage("the machine boots from drive A:, which has no image"));
    };
    BootSystem::new(config, host()?, cpu).map_err(|cause| Error::file(&first.path, cause))
}
