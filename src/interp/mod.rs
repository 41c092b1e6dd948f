//! The reference interpreter.
//!
//! One function, `execute`, says what every instruction does. [`step`] calls it as it is. [`run`]
//! has copies for each opcode, in which the Rust compiler has done the decoding.

mod alu;
mod branch_counts;
mod careful;
mod cycles;
mod execute;
mod run;
mod single;
mod threaded;

#[cfg(feature = "jit")]
pub(crate) use branch_counts::{BranchCounts, Site, Trap};
#[cfg(feature = "jit")]
pub(crate) use run::run_one;
pub(crate) use run::{run, run_careful};
pub(crate) use single::{interrupt, step};
pub(crate) use threaded::run_plain;
