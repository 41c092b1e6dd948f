//! The JIT's thresholds and switches. None of them may change what a guest or a host sees.

/// The JIT's thresholds, and a switch for each optimisation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tuning {
    /// Arrivals at an address before code is compiled from there. `None` chooses by the
    /// compile mode.
    pub threshold: Option<u16>,
    /// Arrivals before a template is made, rounded up to a power of two. `None` makes none.
    pub warmth: Option<u16>,
    /// The least T-states between two surveys, in which the interpreter finds hot templates.
    pub survey_period: u32,
    /// Run all generated code in one stack frame, on a host that has an assembler. Without it there
    /// are no templates, and regions use tail calls, as on every other host.
    pub shared_frame: bool,
    /// The most instructions in a region.
    pub region_size: usize,
    /// The most T-states between two checks of the deadline. `None` follows the host's slices.
    pub check_spacing: Option<u32>,
    /// Whether templates can be entered and left at every instruction. `None` follows the host's
    /// slices.
    pub doors: Option<bool>,
    /// Bytes of native code at which every translation is dropped.
    pub code_bytes: usize,
    /// Interpret where compiling does not pay: short slices, and guests that keep the compiler
    /// busy or keep leaving compiled code.
    pub governor: bool,
    /// Follow branches that the interpreter has not seen taken.
    pub speculate: bool,
    /// Compile a subroutine into its caller.
    pub inline_calls: bool,
    /// Follow RET and PCHL to their usual target.
    pub predict_targets: bool,
    /// Skip flags that are overwritten before anything can read them.
    pub dead_flags: bool,
    /// Look past a region's exits for such flags.
    pub look_ahead: bool,
    /// Check a run of stack accesses once.
    pub stack_guards: bool,
    /// Store to fixed addresses without looking for code there.
    pub unchecked_stores: bool,
    /// Reuse a value that was just stored or loaded.
    pub forward_memory: bool,
    /// Fold constants and drop needless masks.
    pub simplify: bool,
    /// Keep a pair's halves apart where the code ahead uses them apart.
    pub split_pairs: bool,
    /// Make one access of two to neighbouring bytes.
    pub join_bytes: bool,
    /// Compute both ways of a short branch that is hard to predict, and select one.
    pub select_branches: bool,
    /// Compile several versions of an opcode that the guest keeps switching.
    pub opcode_variants: bool,
    /// Start a loop past its memory accesses, where the flags are dead.
    pub rotate_loops: bool,
    /// Compile every access as if it had been seen to trap, and one in four to rewrite code.
    pub expect_traps: bool,
    /// Run Cranelift's IR verifier.
    pub verify_ir: bool,
    /// Keep the IR of every region, for `Cpu::take_ir`.
    pub keep_ir: bool,
    /// Make generated code record its opcodes, for `Cpu::opcodes_run_compiled`.
    pub note_opcodes: bool,
    /// Act as if the system refused executable memory.
    pub refuse_code_memory: bool,
    /// Make generated code check that each of its accesses is where it belongs. The run panics if
    /// one is not.
    pub check_bounds: bool,
    /// Keep a copy of every translation, for `Cpu::take_translations`.
    pub keep_translations: bool,
    /// A mistake for the JIT to make, to show that the tests would notice.
    pub fault: Option<Fault>,
}

/// A kind of bug that [`Tuning::fault`] plants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(feature = "jit"), allow(dead_code, reason = "only the JIT has them"))]
pub enum Fault {
    /// INR and DCR invert AC.
    Flag,
    /// A conditional branch that is taken costs one T-state too few.
    TState,
    /// Translations outlive writes to their bytes.
    MissedInvalidation,
    /// A byte is loaded from its neighbour's address.
    WrongAddress,
    /// A word that is made of two bytes has them the wrong way round.
    SwappedBytes,
    /// A store that has been seen to leave code as it was is not checked for changing it.
    Tolerance,
    /// A callback's clock is one T-state late.
    LateCallback,
    /// Loads through a pair go past the end of guest memory.
    StrayAccess,
    /// The compiler panics.
    Panic,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            threshold: None,
            warmth: Some(64),
            survey_period: 1 << 21,
            shared_frame: true,
            region_size: 300,
            check_spacing: None,
            doors: None,
            code_bytes: 16 << 20,
            governor: true,
            speculate: false,
            inline_calls: true,
            predict_targets: true,
            dead_flags: true,
            look_ahead: true,
            stack_guards: true,
            unchecked_stores: true,
            forward_memory: true,
            simplify: true,
            split_pairs: true,
            join_bytes: true,
            rotate_loops: true,
            select_branches: true,
            opcode_variants: true,
            expect_traps: false,
            verify_ir: cfg!(debug_assertions),
            keep_ir: false,
            note_opcodes: false,
            refuse_code_memory: false,
            check_bounds: false,
            keep_translations: false,
            fault: None,
        }
    }
}

#[cfg(feature = "jit")]
impl Tuning {
    pub(crate) fn shares_frame(&self) -> bool {
        cfg!(has_assembler) && self.shared_frame
    }

    /// No fault is even compiled into a build without `unstable-testing`.
    pub(crate) fn plants(&self, fault: Fault) -> bool {
        cfg!(feature = "unstable-testing") && self.fault == Some(fault)
    }
}

#[cfg(feature = "unstable-testing")]
impl Tuning {
    /// Compiles every instruction the first time it is met, if the compile mode is `Sync`.
    ///
    /// Compiled code runs only where all of it fits before the deadline, so a test should end at
    /// a HLT or a breakpoint and not use `step`.
    pub fn eager() -> Self {
        Self {
            threshold: Some(0),
            warmth: None,
            governor: false,
            speculate: true,
            verify_ir: true,
            ..Self::default()
        }
    }

    /// Makes a template of every instruction the first time it is met, and never uses Cranelift.
    /// On a host without templates it is [`Tuning::eager`].
    pub fn templates() -> Self {
        let threshold = Some(if cfg!(has_assembler) { u16::MAX } else { 0 });
        Self { threshold, warmth: Some(1), survey_period: u32::MAX, ..Self::eager() }
    }
}

/// The most T-states that an engine runs before the run loop looks at the stop handle.
pub(crate) const MAX_STRETCH: u64 = 1 << 21;
/// In a slice of so many or fewer, entering and leaving generated code costs more than it saves.
pub(crate) const SHORT_SLICE: u64 = 71;
