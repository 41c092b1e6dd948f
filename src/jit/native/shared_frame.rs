//! Making one of Cranelift's functions run in the stack frame that all translations share.
//!
//! Cranelift cannot be told to make no frame. But a function that never returns needs nothing from
//! its prologue except room on the stack, which `enter` has made. So the prologue is cut off, and
//! each exit, which was emitted as a call and a trap, becomes a jump.
//!
//! ```text
//! push rbp; mov rbp, rsp; sub rsp, 30h; save rbx; BODY; call rax; ud2     ─▶     BODY; jmp rax; ud2
//! ```

use cranelift_codegen::CompiledCode;

use crate::jit::abi::AFTER_EXIT;
use crate::jit::host_code::{Assembler, SHARED_FRAME, call_to_jump, frame_opening};
use crate::jit::translation::NativeCode;

/// `enter` and `leave`.
pub(super) fn stubs() -> [NativeCode; 2] {
    let mut code = Assembler::default();
    [Assembler::enter, Assembler::leave].map(|write| {
        write(&mut code);
        NativeCode(code.finish())
    })
}

pub(super) fn join(function: &CompiledCode) -> Result<NativeCode, String> {
    let (buffer, mut bytes) = (&function.buffer, function.code_buffer().to_vec());
    if buffer.frame_layout().is_none_or(|frame| frame.frame_to_fp_offset > SHARED_FRAME) {
        return Err("a region needs more stack than there is".into());
    }
    let mut exits = buffer.traps().iter().filter(|trap| trap.code == AFTER_EXIT);
    if !exits.all(|trap| call_to_jump(&mut bytes[..trap.offset as usize])) {
        return Err("Cranelift made an exit of an unknown form".into());
    }
    let noted = buffer.unwind_info.iter().map(|&(offset, _)| offset as usize).max().unwrap_or(0);
    bytes.drain(..noted + frame_opening(&bytes[noted..]));
    Ok(NativeCode(bytes))
}
