//! `--save` and `--resume`, for every machine.

use std::io::Read;
use std::path::{Path, PathBuf};

use jit85::Cpu;
use jit85::system::{Ending, Resumable, ResumeError, Runner, SavedRun};
use serde::{Deserialize, Serialize};

use crate::console::Leftovers;
use crate::error::{Error, Result, say};
use crate::format::plain;
use crate::output;

/// Room for all the memory that a CPU can have, and for the console's copy of it.
const LARGEST_FILE: u64 = 64 << 20;

#[derive(clap::Args)]
pub struct SaveArgs {
    /// Store the run if --max-cycles or a signal ends it
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Go on with a stored run; give the rest of the command line as before
    #[arg(long, value_name = "FILE")]
    resume: Option<PathBuf>,
}

/// The command's own part of a saved run.
#[derive(Serialize, Deserialize)]
struct Notes {
    program: String,
    leftovers: Leftovers,
}

/// A run, with the name of its program. A booted disk has none.
pub struct Run<'a, S> {
    pub program: &'a str,
    pub cpu: &'a mut Cpu,
    pub system: &'a mut S,
    pub runner: &'a mut Runner,
}

impl SaveArgs {
    pub fn saves(&self) -> bool {
        self.save.is_some()
    }

    pub fn output(&self) -> Option<&Path> {
        self.save.as_deref()
    }

    /// As [`output::check`], with the files of these options. Only `--save` may replace the run
    /// that is resumed.
    pub fn check<'a>(&'a self, outputs: Vec<&'a Path>, inputs: Vec<&'a Path>) -> Result<()> {
        if self.save.iter().chain(&self.resume).any(|path| output::is_standard(path)) {
            return Err(Error::usage("--save and --resume take a file, not a standard stream"));
        }
        output::check(outputs.iter().copied(), self.resume.as_deref())?;
        output::check(outputs.into_iter().chain(self.output()), inputs)
    }

    /// Takes up the saved run, if one was named, and returns what it had left in the console.
    pub fn resume(&self, run: Run<impl Resumable>) -> Result<Option<Leftovers>> {
        let Some(path) = &self.resume else { return Ok(None) };
        let mut bytes = Vec::new();
        let read =
            std::fs::File::open(path).and_then(|it| it.take(LARGEST_FILE).read_to_end(&mut bytes));
        let notes = read.map_err(ResumeError::Host).and_then(|_| {
            let saved = SavedRun::from_bytes(&bytes)?;
            saved.resume(run.cpu, run.system, run.runner)?;
            postcard::from_bytes::<Notes>(&saved.notes).map_err(|_| ResumeError::Damaged)
        });
        let notes = notes.map_err(|cause| Error::file(path, cause))?;
        if !notes.program.eq_ignore_ascii_case(run.program) {
            return Err(Error::file(
                path,
                format_args!("this is a run of {}", plain(&notes.program)),
            ));
        }
        Ok(Some(notes.leftovers))
    }

    /// Whether a run that has ended like this is to be stored.
    pub fn wants(&self, ending: &Result<Ending>) -> bool {
        self.saves() && matches!(ending, Ok(Ending::ClockLimit | Ending::Signal(_)))
    }

    pub fn save(&self, run: Run<impl Resumable>, leftovers: Leftovers) -> Result<()> {
        let Some(path) = &self.save else { return Ok(()) };
        let mut saved =
            SavedRun::new(run.cpu, run.system, run.runner).map_err(|it| Error::file(path, it))?;
        let notes = Notes { program: run.program.to_owned(), leftovers };
        saved.notes = postcard::to_allocvec(&notes).expect("every sequence has a known length");
        output::replace_durably(path, &saved.to_bytes())?;
        say(format_args!("note: the run is saved; --resume {} goes on with it", path.display()));
        Ok(())
    }
}
