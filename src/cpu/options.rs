//! How a CPU is set up.

use std::path::PathBuf;

use crate::isa::Model;

/// What executes the guest's instructions. Every engine gives the same results.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// Hot code is compiled to native code. Where that is not possible the CPU interprets, and
    /// [`Cpu::fallback_reason`](crate::Cpu::fallback_reason) says why.
    #[default]
    Jit,
    /// The reference interpreter alone.
    Interpreter,
    /// The interpreter runs the machine, and the JIT repeats each stretch on a copy. The first
    /// difference ends the run with [`Stop::Diverged`](crate::Stop::Diverged).
    Verify,
}

/// Where the JIT compiles. It changes the speed and [`Stats`](crate::Stats), and nothing else.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Compile {
    /// On one thread that all CPUs of the process share, while the guest runs on. A process with
    /// only one core compiles as with [`Compile::Sync`].
    #[default]
    Background,
    /// On the calling thread. No thread is started, and the same code is compiled in every run.
    Sync,
}

/// The settings of a new [`Cpu`](crate::Cpu).
///
/// ```
/// use jit85::{Cpu, Engine, Model, Options};
///
/// let cpu = Cpu::with_options(Options::new(Model::I8080).engine(Engine::Interpreter));
/// assert_eq!(cpu.model(), Model::I8080);
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
#[cfg_attr(not(feature = "jit"), allow(dead_code, reason = "only the JIT reads some fields"))]
pub struct Options {
    pub(crate) model: Model,
    pub(crate) engine: Engine,
    pub(crate) compile: Compile,
    pub(crate) cache_dir: Option<PathBuf>,
    pub(crate) tuning: crate::tuning::Tuning,
}

impl Options {
    /// The defaults for a model: the JIT, compiling in the background.
    pub fn new(model: Model) -> Self {
        Self { model, ..Self::default() }
    }

    /// Chooses the engine.
    pub fn engine(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    /// Chooses where the JIT compiles.
    pub fn compile(self, compile: Compile) -> Self {
        Self { compile, ..self }
    }

    /// Keeps translations in a folder, so that a program starts at compiled speed the next time.
    ///
    /// The files are native code, and this process will run them: choose a folder that only its
    /// user can write. On Unix any other is left alone. It is made when needed, holds 64 MB at the
    /// most, and may be shared by any number of processes. A fault there only costs speed.
    pub fn cache_dir(self, folder: impl Into<PathBuf>) -> Self {
        Self { cache_dir: Some(folder.into()), ..self }
    }

    /// Sets the JIT's thresholds and switches. This is outside the compatibility promise.
    #[cfg(feature = "unstable-testing")]
    pub fn tuning(self, tuning: crate::tuning::Tuning) -> Self {
        Self { tuning, ..self }
    }
}
