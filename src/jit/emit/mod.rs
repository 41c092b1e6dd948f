//! From a region to one Cranelift function.
//!
//! ```text
//! region(base, BC, DE, HL, SP, budget)
//!     check the budget
//!     block, block, ...                    the hot paths, with the registers in SSA values
//!     go to table[pc](base, BC, ...)       each exit stores the flags that are live
//! ```
//!
//! The translation walks every path with a [`State`] of lazy expressions, copies it at forks, and
//! turns it into block parameters at joins.

mod alu;
mod bounds;
mod call_out;
mod choice;
mod emitter;
mod exits;
mod expr;
mod instruction;
mod joins;
mod known;
mod location;
mod log;
mod lower;
mod memory;
mod registers;
mod stack;
mod state;
mod walk;
mod words;

pub(super) use walk::translate;
