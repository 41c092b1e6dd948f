//! The choice between the engines.

#[cfg(feature = "jit")]
use super::verify::Verifier;
use super::{Divergence, Engine, Options};
use crate::bus::{Bus, CpuState, Wired};
use crate::interp;
#[cfg(feature = "jit")]
use crate::jit::Jit;
use crate::memory::Access;
use crate::stats::Stats;
use crate::trail::Follower;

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
        if options.engine == Engine::Interpreter {
            return Self::Interpreter { fallback_reason: None };
        }
        #[cfg(not(feature = "jit"))]
        let reason = "jit85 was built without its `jit` feature";
        #[cfg(feature = "jit")]
        let reason = match Jit::new(
            state,
            options.compile == super::Compile::Background,
            options.tuning,
            options.cache_dir.clone(),
        ) {
            Some(jit) if options.engine == Engine::Jit => return Self::Jit(Box::new(jit)),
            Some(jit) => return Self::Verify(Box::new(Verifier::new(state, jit))),
            None => "there is too little memory left to compile",
        };
        Self::Interpreter { fallback_reason: Some(reason) }
    }

    /// Does what [`interp::run`] does. Returns false if the engines have just disagreed.
    #[inline(always)]
    pub fn execute(&mut self, state: &mut CpuState, bus: &mut (impl Wired + ?Sized)) -> bool {
        match self {
            #[cfg(feature = "jit")]
            Self::Jit(jit) if !jit.declines(state) => jit.execute(state, bus),
            #[cfg(feature = "jit")]
            Self::Verify(verifier) => return verifier.execute(state, bus.erased()),
            _ => interp::run(state, bus, None),
        }
        true
    }

    /// Whether it leaves every short slice to the plain interpreter.
    #[inline]
    pub fn declines_short_slices(&self) -> bool {
        match self {
            Self::Interpreter { .. } => true,
            #[cfg(feature = "jit")]
            Self::Jit(jit) => jit.is_governed(),
            #[cfg(feature = "jit")]
            Self::Verify(_) => false,
        }
    }

    /// As `execute`, telling `follower` of every instruction. Returns false, with nothing done, if that
    /// takes single steps.
    pub fn follow(
        &mut self,
        state: &mut CpuState,
        bus: &mut dyn Bus,
        follower: &mut dyn Follower,
    ) -> bool {
        #[cfg(feature = "jit")]
        if let Self::Jit(jit) = self
            && jit.failure().is_none()
        {
            jit.follow(state, bus, follower);
            return true;
        }
        false
    }

    /// The JIT, if there is one, with the state that it works on.
    #[cfg(feature = "jit")]
    fn jit<'a>(&'a mut self, state: &'a mut CpuState) -> Option<(&'a mut Jit, &'a mut CpuState)> {
        match self {
            Self::Interpreter { .. } => None,
            Self::Jit(jit) => Some((jit, state)),
            Self::Verify(verifier) => Some((&mut verifier.jit, &mut verifier.shadow)),
        }
    }

    pub fn watchpoint_set(&mut self, state: &mut CpuState, address: u16, access: Access) {
        #[cfg(feature = "jit")]
        if let Some((jit, state)) = self.jit(state) {
            jit.watchpoint_set(state, address, access);
        }
    }

    #[cfg_attr(not(feature = "cpm"), allow(dead_code, reason = "only systems load programs"))]
    pub fn begin_program(&mut self, state: &mut CpuState) {
        #[cfg(feature = "jit")]
        match self {
            Self::Interpreter { .. } => {}
            Self::Jit(jit) => jit.begin_program(state),
            Self::Verify(verifier) => verifier.jit.begin_program(state),
        }
    }

    pub fn store_translations(&mut self, state: &mut CpuState) {
        #[cfg(feature = "jit")]
        if let Some((jit, _)) = self.jit(state) {
            jit.store();
        }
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
        self.engine.jit(&mut self.state).map(|(jit, _)| jit.take_ir()).unwrap_or_default()
    }

    /// The translations made since the last call, if `Tuning::keep_translations` is on.
    pub fn take_translations(&mut self) -> Vec<crate::jit::Translation> {
        self.engine.jit(&mut self.state).map(|(jit, _)| jit.take_translations()).unwrap_or_default()
    }

    /// Offers a translation that any CPU has made. It is used whenever it holds.
    pub fn give_translation(&mut self, translation: crate::jit::Translation) {
        if let Some((jit, state)) = self.engine.jit(&mut self.state) {
            jit.give_translation(state, translation);
        }
    }

    /// Which opcodes generated code has executed, if `Tuning::note_opcodes` is on.
    pub fn opcodes_run_compiled(&mut self) -> [bool; 256] {
        self.engine.jit(&mut self.state).map_or([false; 256], |(_, state)| Jit::opcodes_run(state))
    }
}
