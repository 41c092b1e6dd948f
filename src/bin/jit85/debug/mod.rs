//! `jit85 debug`: one [`session::Session`], under a pipe, a full screen or an editor.

#![cfg_attr(not(all(feature = "tui", feature = "dap")), allow(dead_code))]

pub mod code;
pub mod command;
mod execute;
pub mod front;
pub mod hint;
mod host;
mod machine;
mod options;
mod pipe;
pub mod session;
#[cfg(feature = "tui")]
mod tui;
pub mod wording;

pub use options::{Args, Launch};
use session::Setup;

use crate::error::{Result, Status};

/// The launch of `jit85 debug --boot`, if that is this process's command line. The parser of the
/// other commands cannot read it, since its options are not those of `jit85 debug PROGRAM`.
pub fn boot_line() -> Option<Launch> {
    let mut words = std::env::args_os().skip(1);
    words.next().filter(|command| command == "debug")?;
    let words: Vec<_> = words.collect();
    Launch::is_boot(&words).then(|| Launch::parse(&words).unwrap_or_else(|error| error.exit()))
}

pub fn execute(launch: Launch) -> Result<Status> {
    let setup = Setup::new(&launch)?;
    #[cfg(feature = "tui")]
    if tui::is_possible() {
        return tui::run(&launch, &setup);
    }
    pipe::run(&launch, &setup)
}
