//! The CPU's side of the wires: the [`Bus`] that a host implements, the [`Context`] that its
//! callbacks get, and the state that both engines work on.

mod context;
mod cpu_state;
mod devices;
pub(crate) mod signals;

pub use context::Context;
pub(crate) use cpu_state::{Boundary, CpuState, MAX_CLOCK};
pub use devices::Bus;
pub(crate) use devices::Wired;
