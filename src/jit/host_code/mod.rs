//! The few host instructions that templates are made of, for x86-64 and AArch64.
//!
//! Cranelift's own assemblers encode them. Every value is 32 bits wide and unsigned, but for the
//! budget and the arena's base.
//!
//! ```text
//! add(Hl, Hl, 1)      x86-64: add ecx, 1      AArch64: add w5, w5, #1
//! ```
//!
//! On these hosts all generated code also shares one stack frame, which the `enter` stub opens and
//! the `leave` stub closes. So going from one translation to the next is just a jump.

#[cfg_attr(target_arch = "x86_64", path = "x64.rs")]
#[cfg_attr(target_arch = "aarch64", path = "aarch64.rs")]
mod assembler;
mod operands;

pub(super) use assembler::{Assembler, Label, call_to_jump, frame_opening};
pub(super) use operands::{Arithmetic, Input, Place, Reg, SHARED_FRAME};
