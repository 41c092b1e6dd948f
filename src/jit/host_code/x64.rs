//! The assembler for x86-64.
//!
//! ```text
//! link(0200H)      mov dword [rdi + exit], 200h;  mov rax, [rdi + table];  jmp [rax + 1000h]
//! ```

use std::mem::offset_of;

use cranelift_assembler_x64::{
    Amode, AmodeOffsetPlusKnownOffset, Registers, Scale, gpr::enc, inst,
};

use super::operands::{Arithmetic, Input, Place, Reg, SHARED_FRAME};
use crate::jit::frame::Frame;

struct Numbered;

impl Registers for Numbered {
    type ReadGpr = u8;
    type ReadWriteGpr = u8;
    type WriteGpr = u8;
    type ReadXmm = u8;
    type ReadWriteXmm = u8;
    type WriteXmm = u8;
}

fn number(reg: Reg) -> u8 {
    use enc::*;
    [RDI, RSI, RDX, RCX, R8, R9, RBX, R10, R11, RAX, R12, R13, R14, R15][reg as usize]
}

/// What the System V convention has a function keep.
const KEPT: [u8; 6] = [enc::RBP, enc::RBX, enc::R12, enc::R13, enc::R14, enc::R15];
/// With those and the return address, this leaves the stack aligned.
const FRAME: i32 = SHARED_FRAME as i32 + 8;

fn beyond(base: u8, offset: i32) -> Amode<u8> {
    let simm32 = AmodeOffsetPlusKnownOffset { simm32: offset.into(), offset: None };
    Amode::ImmReg { base, simm32, trap: None }
}

fn indexed(base: u8, index: u8, scale: Scale, offset: i32) -> Amode<u8> {
    Amode::ImmRegRegShift { base, index: index.into(), scale, simm32: offset.into(), trap: None }
}

fn address(Place { index, offset }: Place) -> Amode<u8> {
    match index {
        Some(index) => indexed(number(Reg::Base), number(index), Scale::One, offset),
        None => beyond(number(Reg::Base), offset),
    }
}

fn field(offset: usize) -> Amode<u8> {
    address(Place::in_frame(offset))
}

/// The end of a forward branch whose target is still to come.
#[must_use]
pub(in crate::jit) struct Label(usize);

#[derive(Default)]
pub(in crate::jit) struct Assembler {
    bytes: Vec<u8>,
}

macro_rules! put {
    ($this:ident, $name:ident $(, $operand:expr)*) => {
        inst::$name::<Numbered>::new($($operand),*).encode(&mut $this.bytes)
    };
}

impl Assembler {
    /// Gives the code, and is then ready for more.
    pub fn finish(&mut self) -> Vec<u8> {
        let bytes = self.bytes.clone();
        self.bytes.clear();
        bytes
    }

    pub fn offset(&self) -> u32 {
        self.bytes.len() as u32
    }

    /// `extern "sysv64" fn(base, code)`.
    pub fn enter(&mut self) {
        put!(self, pushq_o, enc::RBP);
        put!(self, movq_mr, enc::RBP, enc::RSP);
        KEPT[1..].iter().for_each(|&kept| put!(self, pushq_o, kept));
        put!(self, subq_mi_sxl, enc::RSP, FRAME);
        put!(self, movq_mr, enc::RAX, enc::RSI);
        for (index, pair) in Reg::PAIRS.into_iter().enumerate() {
            self.load(pair, Place::in_frame(offset_of!(Frame, pairs) + 4 * index), 4);
        }
        put!(self, movq_rm, number(Reg::Budget), field(offset_of!(Frame, budget)));
        put!(self, jmpq_m, enc::RAX);
    }

    pub fn leave(&mut self) {
        for (index, pair) in Reg::PAIRS.into_iter().enumerate() {
            self.store(Place::in_frame(offset_of!(Frame, pairs) + 4 * index), 4, pair);
        }
        put!(self, movq_mr, field(offset_of!(Frame, budget)), number(Reg::Budget));
        put!(self, addq_mi_sxl, enc::RSP, FRAME);
        KEPT.iter().rev().for_each(|&kept| put!(self, popq_o, kept));
        inst::retq_zo::new().encode(&mut self.bytes);
    }

    pub fn set(&mut self, to: Reg, from: impl Into<Input>) {
        match from.into() {
            Input::Reg(from) if from == to => {}
            Input::Reg(from) => put!(self, movl_mr, number(to), number(from)),
            Input::Constant(constant) => put!(self, movl_oi, number(to), constant),
        }
    }

    /// `y` is `to` only if `x` is too.
    pub fn compute(&mut self, arithmetic: Arithmetic, to: Reg, x: Reg, y: Input) {
        use Arithmetic::*;
        let target = number(to);
        match (arithmetic, y) {
            (Add, Input::Constant(y)) => return put!(self, leal_rm, target, beyond(number(x), y)),
            (Add, Input::Reg(y)) if x != to => {
                return put!(self, leal_rm, target, indexed(number(x), number(y), Scale::One, 0));
            }
            _ => self.set(to, x),
        }
        match (arithmetic, y) {
            (Add, Input::Reg(y)) => put!(self, addl_rm, target, number(y)),
            (Sub, Input::Reg(y)) => put!(self, subl_rm, target, number(y)),
            (And, Input::Reg(y)) => put!(self, andl_rm, target, number(y)),
            (Or, Input::Reg(y)) => put!(self, orl_rm, target, number(y)),
            (Xor, Input::Reg(y)) => put!(self, xorl_rm, target, number(y)),
            (Sub, Input::Constant(y)) => put!(self, subl_mi, target, y),
            (And, Input::Constant(y)) => put!(self, andl_mi, target, y),
            (Or, Input::Constant(y)) => put!(self, orl_mi, target, y),
            (Xor, Input::Constant(y)) => put!(self, xorl_mi, target, y),
            (ShiftLeft, Input::Constant(y)) => put!(self, shll_mi, target, y as u8),
            (ShiftRight, Input::Constant(y)) => put!(self, shrl_mi, target, y as u8),
            (Add, Input::Constant(_)) | (ShiftLeft | ShiftRight, Input::Reg(_)) => unreachable!(),
        }
    }

    /// Takes the low byte, or the low two.
    pub fn cut(&mut self, to: Reg, from: Reg, size: u8) {
        match size {
            1 => put!(self, movzbl_rm, number(to), number(from)),
            _ => put!(self, movzwl_rm, number(to), number(from)),
        }
    }

    /// The same, as a signed number.
    pub fn cut_signed(&mut self, to: Reg, from: Reg, size: u8) {
        match size {
            1 => put!(self, movsbl_rm, number(to), number(from)),
            _ => put!(self, movswl_rm, number(to), number(from)),
        }
    }

    pub fn set_low_byte(&mut self, to: Reg, byte: Reg) {
        put!(self, movb_mr, number(to), number(byte));
    }

    pub fn load(&mut self, to: Reg, from: Place, size: u8) {
        match size {
            1 => put!(self, movzbl_rm, number(to), address(from)),
            2 => put!(self, movzwl_rm, number(to), address(from)),
            _ => put!(self, movl_rm, number(to), address(from)),
        }
    }

    pub fn store(&mut self, to: Place, size: u8, value: impl Into<Input>) {
        match (size, value.into()) {
            (1, Input::Reg(value)) => put!(self, movb_mr, address(to), number(value)),
            (2, Input::Reg(value)) => put!(self, movw_mr, address(to), number(value)),
            (_, Input::Reg(value)) => put!(self, movl_mr, address(to), number(value)),
            (1, Input::Constant(value)) => put!(self, movb_mi, address(to), value as u8),
            (2, Input::Constant(value)) => put!(self, movw_mi, address(to), value as u16),
            (_, Input::Constant(value)) => put!(self, movl_mi, address(to), value),
        }
    }

    /// Branches if some of the bits are set, or if none is.
    pub fn branch_on(&mut self, value: Reg, bits: i32, if_set: bool) -> Label {
        match bits {
            0xFF => put!(self, testb_mr, number(value), number(value)),
            0..0xFF => put!(self, testb_mi, number(value), bits as u8),
            _ => put!(self, testl_mi, number(value), bits),
        }
        self.branch(if_set)
    }

    /// Branches unless the byte, or the two, are zero.
    pub fn branch_unless_clear(&mut self, place: Place, size: u8) -> Label {
        match size {
            1 => put!(self, cmpb_mi, address(place), 0_u8),
            _ => put!(self, cmpw_mi_sxb, address(place), 0_i8),
        }
        self.branch(true)
    }

    fn branch(&mut self, unless_zero: bool) -> Label {
        match unless_zero {
            true => inst::jne_d32::new(0).encode(&mut self.bytes),
            false => inst::je_d32::new(0).encode(&mut self.bytes),
        }
        Label(self.bytes.len())
    }

    /// Branches unless the budget is at least `least` above the frame's floor.
    pub fn branch_if_short(&mut self, least: i32) -> Label {
        let mut rest = number(Reg::Budget);
        if least != 0 {
            put!(self, leaq_rm, enc::RAX, beyond(rest, -least));
            rest = enc::RAX;
        }
        put!(self, cmpq_rm, rest, field(offset_of!(Frame, template_floor)));
        inst::jl_d32::new(0).encode(&mut self.bytes);
        Label(self.bytes.len())
    }

    pub fn bind(&mut self, Label(end): Label) {
        let distance = (self.bytes.len() - end) as u32;
        self.bytes[end - 4..end].copy_from_slice(&distance.to_le_bytes());
    }

    pub fn spend(&mut self, cost: i32) {
        put!(self, subq_mi_sxl, number(Reg::Budget), cost);
    }

    pub fn jump_to_start(&mut self) {
        inst::jmp_d32::new(-5 - self.bytes.len() as i32).encode(&mut self.bytes);
    }

    /// Jumps through the dispatch table.
    pub fn link(&mut self, pc: Input) {
        self.store(Place::in_frame(offset_of!(Frame, exit)), 4, pc);
        put!(self, movq_rm, enc::RAX, field(offset_of!(Frame, table)));
        let entry = match pc {
            Input::Reg(pc) => indexed(enc::RAX, number(pc), Scale::Eight, 0),
            Input::Constant(pc) => beyond(enc::RAX, 8 * pc),
        };
        put!(self, jmpq_m, entry);
    }

    /// Jumps to the `leave` stub.
    pub fn go_back(&mut self, exit: i32) {
        self.store(Place::in_frame(offset_of!(Frame, exit)), 4, exit);
        put!(self, jmpq_m, field(offset_of!(Frame, leave)));
    }
}

/// Makes the call through a register that ends `code` a jump. False if it ends otherwise.
pub(in crate::jit) fn call_to_jump(code: &mut [u8]) -> bool {
    let [.., 0xFF, operand @ 0xD0..=0xD7] = code else { return false };
    *operand += 0x10;
    true
}

/// The length of the `sub rsp` that `code` starts with, if it does. Cranelift's unwinding notes
/// leave that part of a prologue out.
pub(in crate::jit) fn frame_opening(code: &[u8]) -> usize {
    match code {
        [0x48, 0x83, 0xEC, ..] => 4,
        [0x48, 0x81, 0xEC, ..] => 7,
        _ => 0,
    }
}
