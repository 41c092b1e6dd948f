//! CP/M for the command line: its options, the terminal, and `jit85 shell`.

mod devices;
mod editor;
mod host;
mod keys;
mod options;
mod screen;
pub mod session;
pub mod shell;
mod stdio;
pub mod wording;

pub use options::CpmArgs;
