//! CP/M for the command line: its options, its wording, and `jit85 shell`.

mod editor;
mod options;
pub mod session;
pub mod shell;
pub mod wording;

pub use options::CpmArgs;
