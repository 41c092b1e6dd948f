//! `jit85 completions` and `jit85 man`: the command's options, in the forms that other programs read.

use std::path::{Path, PathBuf};

use clap::Command;
use clap_complete::Shell;

use crate::error::{Error, Result, Status};
use crate::output;

/// Print the script with which a shell completes this command
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  jit85 completions fish > ~/.config/fish/completions/jit85.fish"
)]
pub struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub fn execute(self, mut command: Command) -> Result<Status> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "jit85", &mut script);
        output::write(Path::new("-"), &script).map(|()| Status::Success)
    }
}

/// Write a man page for this command, and one for each subcommand
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  jit85 man ~/.local/share/man/man1")]
pub struct Man {
    /// The folder for them
    folder: PathBuf,
}

impl Man {
    pub fn execute(self, command: Command) -> Result<Status> {
        std::fs::create_dir_all(&self.folder)
            .and_then(|()| clap_mangen::generate_to(command, &self.folder))
            .map_err(|cause| Error::file(&self.folder, cause))?;
        Ok(Status::Success)
    }
}
