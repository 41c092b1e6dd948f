//! Counters of the JIT's work.

use std::time::Duration;

/// What the JIT has done since the CPU was made. With the interpreter everything is zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Instructions executed as generated code.
    pub compiled_instructions: u64,
    /// Regions compiled, by either tier. A region is a hot block with its neighbours.
    pub regions: u64,
    /// Those of them that are templates. Cranelift compiled the others.
    pub templates: u64,
    /// Regions that came from the cache on disk, and so are not among those.
    pub stored_regions: u64,
    /// Guest instructions in the compiled regions, counting every copy.
    pub translated_instructions: u64,
    /// Regions dropped because their bytes changed.
    pub invalidations: u64,
    /// Time spent compiling, on whichever thread.
    pub compile_time: Duration,
    /// Bytes of native code held now.
    pub code_bytes: u64,
}
