//! The profiler: exact T-states by routine and by instruction, on any system.
//!
//! A routine starts at the target of a call or an interrupt. A CALL's own time goes to the caller,
//! a RET's to the callee.
//!
//! ```
//! use jit85::bare::{BareSystem, Streams};
//! use jit85::image::Symbols;
//! use jit85::profile::Profiler;
//! use jit85::system::Runner;
//! use jit85::{Cpu, Model};
//!
//! let (mut cpu, mut system) = (Cpu::new(Model::I8085), BareSystem::new(Streams::standard()));
//! system.load(&mut cpu, 0, &[0xCD, 4, 0, 0x76, 0xC9]); // CALL 4; HLT; RET
//! system.start(&mut cpu);
//! let symbols = Symbols::default();
//! let mut profiler = Profiler::new(&symbols);
//! Runner::new().run(&mut cpu, &mut system, &mut [&mut profiler])?;
//! let routines = profiler.finish().routines;
//! assert_eq!((routines[0].own, routines[0].inclusive), (18 + 5, 18 + 10 + 5));
//! # Ok::<(), jit85::bare::Error>(())
//! ```

mod flame;
mod recording;
mod results;
mod stack;
mod tree;

use recording::Recording;
pub use results::{Hotspot, Profile, Routine};

use crate::image::Symbols;
use crate::system::Observer;
use crate::{Cpu, Step};

/// An observer that collects a [`Profile`].
pub struct Profiler<'a> {
    symbols: &'a Symbols,
    recording: Option<Recording>,
}

impl<'a> Profiler<'a> {
    /// A profiler that uses `symbols` to tell where routines start.
    pub fn new(symbols: &'a Symbols) -> Self {
        Self { symbols, recording: None }
    }

    /// The profile. It is empty if measuring never began.
    pub fn finish(self) -> Profile {
        self.recording.map(Recording::finish).unwrap_or_default()
    }
}

impl Observer for Profiler<'_> {
    fn begin(&mut self, cpu: &Cpu) {
        self.recording = Some(Recording::new(cpu, self.symbols));
    }

    fn follows_steps(&self) -> bool {
        true
    }

    fn step(&mut self, step: &Step) {
        if let Some(recording) = &mut self.recording {
            recording.record(step);
        }
    }

    fn end(&mut self, cpu: &Cpu) {
        if let Some(recording) = &mut self.recording {
            recording.wait_until(cpu.clock());
        }
    }
}
