//! The command's three systems as one, set up as `run` and `boot` set them up.

use std::io;

use jit85::bare::BareSystem;
use jit85::boot::BootSystem;
use jit85::console::Logged;
use jit85::cpm::Session;
use jit85::system::{Ending, Fingerprint, Outside, Replayable, Resumable, ResumeError, System};
use jit85::{Bus, Cpu, Stop};

use super::host::{GuestHost, Input};
use crate::args::MachineName;
use crate::console::Failure;
use crate::error::{Error, Result};
use crate::run::{self, Job};
use crate::saving::{Run, SaveArgs};
use crate::{boot, cpm};

pub enum Machine {
    Bare(Box<BareSystem>),
    Cpm(Box<Session<Logged<GuestHost>>>),
    Boot(Box<BootSystem<Logged<GuestHost>>>),
}

macro_rules! on_any {
    ($machine:expr, $system:ident => $action:expr) => {
        match $machine {
            Machine::Bare($system) => $action,
            Machine::Cpm($system) => $action,
            Machine::Boot($system) => $action,
        }
    };
}

fn refuse_saving(saving: &SaveArgs) -> Result<()> {
    let fault = "a run under the debugger cannot be saved; --goto T comes back to a moment";
    if saving.saves() { Err(Error::usage(fault)) } else { Ok(()) }
}

impl Machine {
    pub fn for_run(job: &Job, cpu: &mut Cpu, input: Input) -> Result<Self> {
        let (args, program, runner) = (job.args, &job.title, &mut job.runner());
        let saving = &args.control.saving;
        refuse_saving(saving)?;
        if args.machine() == MachineName::Bare {
            run::bare::check(job)?;
            let mut system = run::bare::build(cpu, job, input.into_streams())?;
            saving.resume(Run { program, cpu, system: &mut system, runner })?;
            return Ok(Self::Bare(system.into()));
        }
        run::cpm::check(job)?;
        let host = Logged::new(GuestHost::new(input, &args.cpm.console)?);
        let mut session = Session::new(cpm::session::machine(&args.cpm)?, host);
        let leftovers = saving.resume(Run { program, cpu, system: &mut session, runner })?;
        if leftovers.is_none() {
            run::cpm::load(cpu, &mut session, job)?;
        }
        session.host.inner.open_devices(&args.cpm.console, leftovers)?;
        Ok(Self::Cpm(session.into()))
    }

    pub fn for_boot(args: &boot::Args, cpu: &mut Cpu, input: Input) -> Result<Self> {
        refuse_saving(&args.saving)?;
        let host = || Ok(Logged::new(GuestHost::new(input, &args.console)?));
        let (mut system, runner) = (boot::switch_on(args, cpu, host)?, &mut Default::default());
        let leftovers =
            args.saving.resume(Run { program: "", cpu, system: &mut system, runner })?;
        system.host.inner.open_devices(&args.console, leftovers)?;
        Ok(Self::Boot(system.into()))
    }

    /// Passes on the output that it holds.
    pub fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::Bare(system) => system.streams.flush(),
            Self::Cpm(session) => session.host.inner.devices.flush(),
            Self::Boot(system) => system.host.inner.devices.flush(),
        }
    }

    /// Why the guest counts as failed, if it does.
    pub fn failure(&self) -> Option<String> {
        match self {
            Self::Bare(_) => None,
            Self::Cpm(session) => session.machine.failure(),
            Self::Boot(system) => system.failure(),
        }
    }
}

fn word(failure: impl Into<Failure>) -> Error {
    match failure.into() {
        Failure::Host(cause) => Error::new(cause),
        Failure::Other(error) => error,
    }
}

impl System for Machine {
    type Error = Error;

    fn bus(&mut self) -> &mut dyn Bus {
        on_any!(self, system => system.bus())
    }

    fn deadline(&self, cpu: &Cpu) -> u64 {
        on_any!(self, system => system.deadline(cpu))
    }

    fn serve(&mut self, cpu: &mut Cpu, stop: Stop) -> Result<Option<Ending>> {
        match self {
            Self::Bare(system) => system.serve(cpu, stop).map_err(run::bare::advise),
            Self::Cpm(session) => session.serve(cpu, stop).map_err(word),
            Self::Boot(system) => system.serve(cpu, stop).map_err(word),
        }
    }
}

impl Resumable for Machine {
    fn kind(&self) -> &'static str {
        on_any!(self, system => system.kind())
    }

    fn save(&self) -> Vec<u8> {
        on_any!(self, system => system.save())
    }

    fn restore(&mut self, cpu: &mut Cpu, state: &[u8]) -> std::result::Result<(), ResumeError> {
        on_any!(self, system => system.restore(cpu, state))
    }

    fn fingerprints(&mut self) -> io::Result<Vec<Fingerprint>> {
        on_any!(self, system => system.fingerprints())
    }
}

impl Replayable for Machine {
    fn connect(&mut self, outside: Outside) {
        on_any!(self, system => system.connect(outside));
    }
}
