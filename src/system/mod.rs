//! Runs a whole machine: a [`Cpu`](crate::Cpu) with a [`System`] wired to it.
//!
//! ```text
//!            deadline, bus              steps and stops
//!   System ---------------->  Runner  -----------------> Observers   trace, profile, counts, pace
//!          <----------------    |
//!            stops to serve     +--> Cpu, a slice at a time          ...until an Ending
//! ```
//!
//! ```
//! use jit85::system::{Counter, Ending, Runner, System};
//! use jit85::{Bus, Cpu, Model};
//!
//! struct NoDevices(());
//!
//! impl System for NoDevices {
//!     type Error = std::convert::Infallible;
//!
//!     fn bus(&mut self) -> &mut dyn Bus {
//!         &mut self.0
//!     }
//! }
//!
//! let mut cpu = Cpu::new(Model::I8085);
//! cpu.load(0, &[0x06, 9, 0x05, 0xC2, 2, 0, 0x76]); // MVI B,9; DCR B; JNZ 2; HLT
//! let mut counter = Counter::default();
//! let ending = Runner::new().count_from(2).run(&mut cpu, &mut NoDevices(()), &mut [&mut counter]);
//! assert_eq!(ending, Ok(Ending::Halted));
//! assert_eq!(counter.counts().t_states, 9 * (4 + 10) - 3 + 5);
//! ```

mod counter;
mod ending;
#[cfg(feature = "save")]
mod log;
mod observer;
#[cfg(feature = "save")]
mod outside;
mod pacer;
#[cfg(feature = "save")]
mod resumable;
mod runner;
#[cfg(feature = "save")]
mod saved;
mod trace;
mod wiring;

pub use counter::{Counter, Counts};
pub use ending::Ending;
#[cfg(feature = "save")]
pub(crate) use log::{Bookmark, Source};
pub use observer::Observer;
#[cfg(feature = "save")]
pub(crate) use outside::Recorder;
#[cfg(feature = "save")]
pub use outside::{Outside, Replayable};
pub use pacer::Pacer;
#[cfg(feature = "save")]
pub use resumable::{Fingerprint, Resumable, ResumeError};
#[cfg(feature = "save")]
pub(crate) use resumable::{decode, encode};
pub use runner::Runner;
#[cfg(feature = "save")]
pub use saved::SavedRun;
pub use trace::Trace;
pub use wiring::System;
