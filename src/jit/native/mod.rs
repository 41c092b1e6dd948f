//! The host's side of generated code: compiling it, giving it memory, and calling it.
//!
//! All of the JIT's `unsafe` is in `code` and `runtime`.

mod backend;
mod code;
mod compiler;
mod runtime;

pub(super) use backend::{Compiled, region_signature, signal_signature};
pub(super) use code::{Code, CodeMemory};
pub(super) use compiler::Compiler;
pub(super) use runtime::{Signal, SignalKind, enter};
