//! The choice between the engines.

#[cfg(feature = "jit")]
use super::verify::Verifier;
use super::{Divergence, Engine, Options};
use crate::bus::{Bus, CpuState};
use crate::interp;
#[cfg(feature = "jit")]
use crate::jit::Jit;
use crate::stats::Stats;

pub(super) enum Executor {
    Interpreter {
        fallback_reason: Option<&'static str>,
    },
    #[cfg(feature = "jit")]
    Jit(Box<Jit>),
    #[cfg(feature = "jit")]
    Verify(Box<Verifier>),
}

#[cfg_attr(not(feature = "jit"), allow(unused_variables))]
impl Executor {
    pub fn new(options: &Options, state: &CpuState) -> Self {
        #[cfg(feature = "jit")]
        let jit = || Jit::new(state, options.compile == super::Compile::Background, options.tuning);
        match options.engine {
            Engine::Interpreter => Self::Interpreter { fallback_reason: None },
            #[cfg(feature = "jit")]
            Engine::Jit => Self::Jit(Box::new(jit())),
            #[cfg(feature = "jit")]
            Engine::Verify => Self::Verify(Box::new(Verifier::new(state, jit()))),
            #[cfg(not(feature = "jit"))]
            Engine::Jit | Engine::Verify => Self::Interpreter {
                fallback_reason: Some("jit85 was built without its `jit` feature"),
            },
        }
    }

    /// Does what [`interp::run`] does. Returns false if the engines have just disagreed.
    #[inline]
    pub fn execute(&mut self, state: &mut CpuState, bus: &mut dyn Bus) -> bool {
        match self {
            Self::Interpreter { .. } => interp::run(state, bus, None),
            #[cfg(feature = "jit")]
            Self::Jit(jit) => jit.execute(state, bus),
            #[cfg(feature = "jit")]
            Self::Verify(verifier) => return verifier.execute(state, bus),
        }
        true
    }

    pub fn breakpoint_changed(&mut self, state: &mut CpuState, address: u16) {
        let set = state.is_breakpoint(address);
        match self {
            #[cfg(feature = "jit")]
            Self::Jit(jit) if set => jit.breakpoint_set(state, address),
            #[cfg(feature = "jit")]
            Self::Verify(verifier) => verifier.set_breakpoint(address, set),
            _ => {}
        }
    }

    pub fn stats(&self) -> Stats {
        match self {
            Self::Interpreter { .. } => Stats::default(),
            #[cfg(feature = "jit")]
            Self::Jit(jit) => jit.stats(),
            #[cfg(feature = "jit")]
            Self::Verify(verifier) => verifier.jit.stats(),
        }
    }

    pub fn fallback_reason(&self) -> Option<&str> {
        match self {
            Self::Interpreter { fallback_reason } => *fallback_reason,
            #[cfg(feature = "jit")]
            Self::Jit(jit) => jit.failure(),
            #[cfg(feature = "jit")]
            Self::Verify(verifier) => verifier.jit.failure(),
        }
    }

    pub fn divergence(&self) -> Option<&Divergence> {
        match self {
            #[cfg(feature = "jit")]
            Self::Verify(verifier) => verifier.divergence.as_ref(),
            _ => None,
        }
    }
}

/// Hooks for tests, outside the compatibility promise.
#[cfg(all(feature = "jit", feature = "unstable-testing"))]
impl super::Cpu {
    /// The Cranelift IR of the regions compiled since the last call, if `Tuning::keep_ir` is on.
    pub fn take_ir(&mut self) -> Vec<String> {
        match &mut self.engine {
            Executor::Jit(jit) => jit.take_ir(),
            _ => Vec::new(),
        }
    }

    /// Which opcodes generated code has executed, if `Tuning::note_opcodes` is on.
    pub fn opcodes_run_compiled(&mut self) -> [bool; 256] {
        Jit::opcodes_run(match &mut self.engine {
            Executor::Verify(verifier) => &mut verifier.shadow,
            _ => &mut self.state,
        })
    }
}
