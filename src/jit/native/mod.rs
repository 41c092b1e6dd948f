//! Generated code as the machine that jit85 runs on sees it: compiling it, giving it memory, and
//! calling it.
//!
//! Whatever the system refuses here (a thread, memory, executable pages) is an error with a reason,
//! and the CPU then interprets.

mod backend;
mod code;
mod pages;
mod quick;
mod runtime;
#[cfg(has_assembler)]
mod shared_frame;
mod system;
mod table;
mod thread;

pub(super) use backend::{Backend, Compiled, guarded};
pub(super) use code::{Code, CodeMemory};
pub(super) use quick::TemplateMaker;
pub(super) use runtime::{Entry, PathLog, enter, prepare};
pub(super) use system::has_room;
pub(super) use table::DispatchTable;
pub(super) use thread::{Compiler, Ticket};
