//! The quick tier: a fixed run of host instructions for each guest instruction of a trace.
//!
//! A template is entered and left just as one of Cranelift's regions is, with the same registers and
//! slots, so the two link freely. It skips the flags that its own instructions overwrite, and does
//! nothing else to be fast.
//!
//! ```text
//! check the budget                  ─▶ cold: leave
//! INX H       hl += 1; hl &= FFFFh
//! MOV M,A     if marks[hl]          ─▶ cold: spend INX, and leave for the interpreter
//!             ram[hl] = a
//! JMP 0200H   spend all three; jump to table[0200h]
//! ```

mod alu;
mod instruction;
mod memory;
mod walk;
mod writer;

pub(super) use walk::translate;
