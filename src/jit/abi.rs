//! How generated code is called, and how it calls Rust.
//!
//! A call out never has to make generated code leave by a way of its own. It takes T-states out of
//! the budget: wait states, or all that are left. The check that follows the instruction does the
//! rest.
//!
//! ```text
//! reply = call_out(environment, budget, PC and time, address and value)      OUT 7, with 2 waits
//! reply = | T-states taken, as in a budget | ... | panicked | byte read |     2 << 20
//! ```

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, Signature, TrapCode};
use cranelift_codegen::isa::CallConv;

/// Whole registers leave no doubt about upper bits.
pub(super) fn signature(convention: CallConv, parameters: usize, results: usize) -> Signature {
    let mut signature = Signature::new(convention);
    signature.params = vec![AbiParam::new(I64); parameters];
    signature.returns = vec![AbiParam::new(I64); results];
    signature
}

/// The arena's base, BC, DE, HL, SP and the budget: all that x86-64 passes in registers.
pub(super) fn region_signature() -> Signature {
    signature(CallConv::Tail, 6, 0)
}

/// In a shared frame, this follows each call that is really a jump.
pub(super) const AFTER_EXIT: TrapCode = TrapCode::unwrap_user(1);

/// A machine cycle that generated code has Rust make.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum CallOut {
    Read,
    Write,
    Input,
    Output,
    Enable,
    Disable,
    Rim,
    Sim,
}

impl CallOut {
    pub const ALL: [Self; 8] = [
        Self::Read,
        Self::Write,
        Self::Input,
        Self::Output,
        Self::Enable,
        Self::Disable,
        Self::Rim,
        Self::Sim,
    ];

    /// Set in the reply if the callback panicked. The instruction must then have no more effect.
    pub const PANICKED: u64 = 0x100;
    /// Where the time is in the third argument, and the value in the fourth.
    pub const UPPER_PART: u32 = 16;

    pub fn signature(native: CallConv) -> Signature {
        signature(native, 4, 1)
    }
}
