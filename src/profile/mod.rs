//! The profiler: exact T-states by routine and by instruction, on any system.
//!
//! A routine starts at the target of a call or an interrupt. A CALL's own time goes to the caller,
//! a RET's to the callee. Hot code stays compiled, and the tables are those of single steps.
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

#[cfg(feature = "save")]
pub(crate) mod calls;
mod coverage;
mod flame;
#[cfg(feature = "jit")]
mod memo;
mod recording;
mod results;
mod stack;
mod tree;

#[cfg(feature = "jit")]
use memo::Memo as Tally;
#[cfg(not(feature = "jit"))]
use recording::Recording as Tally;
pub use results::{Hotspot, Profile, Routine};

use crate::image::Symbols;
use crate::system::Observer;
use crate::trail::Follower;
use crate::{Bus, Cpu, Step, Stop};

/// An observer that collects a [`Profile`].
pub struct Profiler<'a> {
    symbols: &'a Symbols,
    tally: Option<Tally>,
}

impl<'a> Profiler<'a> {
    /// A profiler that uses `symbols` to tell where routines start.
    pub fn new(symbols: &'a Symbols) -> Self {
        Self { symbols, tally: None }
    }

    /// The profile. It is empty if measuring never began.
    pub fn finish(self) -> Profile {
        self.tally.map(Tally::finish).unwrap_or_default()
    }
}

impl Observer for Profiler<'_> {
    fn begin(&mut self, cpu: &Cpu) {
        self.tally = Some(Tally::new(cpu, self.symbols));
    }

    fn follows_steps(&self) -> bool {
        true
    }

    fn step(&mut self, step: &Step) {
        if let Some(tally) = &mut self.tally {
            tally.step(step);
        }
    }

    fn run_slice(&mut self, cpu: &mut Cpu, bus: &mut dyn Bus, deadline: u64) -> Stop {
        match &mut self.tally {
            Some(tally) => cpu.run_followed(bus, deadline, tally),
            None => cpu.run_until(bus, deadline),
        }
    }

    fn end(&mut self, cpu: &Cpu) {
        if let Some(tally) = &mut self.tally {
            tally.wait_until(cpu.clock());
        }
    }
}
