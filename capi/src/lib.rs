//! The C API of jit85. `include/jit85.h` is generated from these sources, doc comments included.
//!
//! # Safety
//!
//! Every function has the same contract, which the header states once: a pointer is null or
//! valid for the call. Only `handle` and `pointer` dereference anything.

#![allow(clippy::missing_safety_doc, reason = "the one contract is stated above")]
#![allow(unsafe_op_in_unsafe_fn, reason = "these functions only pass on their caller's promise")]

// The header has its declarations in this order.
mod status;

mod constants;
mod cpu;
mod state;

mod memory;
mod run;
mod snapshot;

mod debug;

mod context;

mod bus;
mod handle;
mod lock;
mod pointer;
