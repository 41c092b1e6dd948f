//! CP/M: its calls through the library, then the command, on pipes and on a terminal.
#![cfg(feature = "cpm")]

mod console;
mod directory;
mod drives;
mod entry;
mod extents;
mod files;
mod patches;
mod polling;
mod rig;
mod safety;
mod text;

#[cfg(feature = "cli")]
mod command;
#[cfg(all(feature = "cli", unix))]
mod endings;
#[cfg(feature = "cli")]
mod process;
#[cfg(feature = "cli")]
mod shell;
#[cfg(all(feature = "cli", unix))]
mod terminal;
