//! The processor's architectural state: what a snapshot saves and both engines agree on.

mod interrupts;
mod registers;

pub use interrupts::Pin;
pub(crate) use interrupts::{Interrupt, Interrupts, WAKE_UP};
pub use registers::{Flag, Flags, Registers};
