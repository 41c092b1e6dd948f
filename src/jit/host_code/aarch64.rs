//! The assembler for AArch64.
//!
//! ```text
//! link(0200H)      mov w0, #200h;  str w0, [x2, exit];  ldr x1, [x2, table];  ldr x1, [x1, 1000h];  br x1
//! ```

use std::mem::offset_of;

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::MemFlagsData;
use cranelift_codegen::ir::types::{I8, I16, I32, I64};
use cranelift_codegen::isa::aarch64::inst::emit::{EmitInfo, EmitState};
use cranelift_codegen::isa::aarch64::inst::{
    ALUOp, AMode, BranchTarget, Cond, CondBrKind, Imm12, ImmLogic, ImmShift, Inst, OperandSize,
    UImm12Scaled, stack_reg, xreg, zero_reg,
};
use cranelift_codegen::{MachBuffer, MachInstEmit, MachLabel, Writable, isa, settings};

use super::operands::{Arithmetic, Input, Place, Reg, SHARED_FRAME};
use crate::jit::frame::Frame;

type Host = cranelift_codegen::Reg;

const NARROW: OperandSize = OperandSize::Size32;
const WIDE: OperandSize = OperandSize::Size64;
/// For constants and for addresses, within one of the assembler's methods.
const CONSTANT: Host = xreg(0);
const POINTER: Host = xreg(1);
/// What the standard convention has a function keep. They lie above the shared frame.
const KEPT: [u8; 12] = [19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30];
const FRAME: i64 = SHARED_FRAME as i64 + 8 * KEPT.len() as i64;

fn host(reg: Reg) -> Host {
    xreg(2 + reg as u8)
}

/// The target of a forward branch, still to come.
#[must_use]
pub(in crate::jit) struct Label(MachLabel);

pub(in crate::jit) struct Assembler {
    buffer: Box<MachBuffer<Inst>>,
    start: MachLabel,
    info: EmitInfo,
}

fn open() -> (Box<MachBuffer<Inst>>, MachLabel) {
    let mut buffer = Box::new(MachBuffer::new());
    let start = buffer.get_label();
    buffer.bind_label(start, &mut ControlPlane::default());
    (buffer, start)
}

impl Default for Assembler {
    fn default() -> Self {
        let flags = settings::Flags::new(settings::builder());
        let features =
            isa::aarch64::settings::Flags::new(&flags, &isa::aarch64::settings::builder());
        let (buffer, start) = open();
        Self { buffer, start, info: EmitInfo::new(flags, features) }
    }
}

impl Assembler {
    /// Gives the code, and is then ready for more.
    pub fn finish(&mut self) -> Vec<u8> {
        let next;
        (next, self.start) = open();
        let buffer = std::mem::replace(&mut self.buffer, next);
        buffer.finish(&Default::default(), &mut ControlPlane::default()).data().to_vec()
    }

    fn put(&mut self, inst: Inst) {
        inst.emit(&mut self.buffer, &self.info, &mut EmitState::default());
    }

    fn put_constant(&mut self, to: Host, constant: u64) {
        let steps = Inst::load_constant(Writable::from_reg(to), constant);
        steps.into_iter().for_each(|step| self.put(step));
    }

    fn in_register(&mut self, input: Input) -> Host {
        match input {
            Input::Reg(reg) => host(reg),
            Input::Constant(0) => zero_reg(),
            Input::Constant(constant) => {
                self.put_constant(CONSTANT, (constant as u32).into());
                CONSTANT
            }
        }
    }

    fn operate(&mut self, alu_op: ALUOp, size: OperandSize, to: Host, rn: Host, y: Input) {
        let rd = Writable::from_reg(to);
        let constant = if let Input::Constant(y) = y { u64::from(y as u32) } else { u64::MAX };
        let inst = match alu_op {
            ALUOp::Add | ALUOp::Sub if let Some(imm12) = Imm12::maybe_from_u64(constant) => {
                Inst::AluRRImm12 { alu_op, size, rd, rn, imm12 }
            }
            ALUOp::And | ALUOp::AndS | ALUOp::Orr | ALUOp::Eor
                if constant != u64::MAX
                    && let Some(imml) = ImmLogic::maybe_from_u64(constant, I32) =>
            {
                Inst::AluRRImmLogic { alu_op, size, rd, rn, imml }
            }
            ALUOp::Lsl | ALUOp::Lsr if let Some(immshift) = ImmShift::maybe_from_u64(constant) => {
                Inst::AluRRImmShift { alu_op, size, rd, rn, immshift }
            }
            _ => Inst::AluRRR { alu_op, size, rd, rn, rm: self.in_register(y) },
        };
        self.put(inst);
    }

    /// An offset is added in two parts, since an instruction has room for twelve bits.
    fn beyond(&mut self, mut rn: Host, offset: i32, size: u8) -> AMode {
        let fits = UImm12Scaled::maybe_from_i64(offset.into(), type_of(size)).is_some();
        let far = if fits { 0 } else { offset & !0xFFF };
        if far != 0 {
            self.operate(ALUOp::Add, WIDE, POINTER, rn, far.into());
            rn = POINTER;
        }
        AMode::RegOffset { rn, off: (offset - far).into() }
    }

    fn address(&mut self, Place { index, offset }: Place, size: u8) -> AMode {
        let Some(index) = index else { return self.beyond(host(Reg::Base), offset, size) };
        self.operate(ALUOp::Add, WIDE, POINTER, host(Reg::Base), index.into());
        self.beyond(POINTER, offset, size)
    }

    fn put_load(&mut self, to: Host, from: AMode, size: u8) {
        self.put(Inst::gen_load(
            Writable::from_reg(to),
            from,
            type_of(size),
            MemFlagsData::trusted(),
        ));
    }

    fn put_store(&mut self, to: AMode, size: u8, value: Host) {
        self.put(Inst::gen_store(to, value, type_of(size), MemFlagsData::trusted()));
    }

    fn load_field(&mut self, to: Host, offset: usize) {
        self.put_load(to, AMode::RegOffset { rn: host(Reg::Base), off: offset as i64 }, 8);
    }

    fn kept() -> impl Iterator<Item = (Host, AMode)> {
        let offsets = (i64::from(SHARED_FRAME)..).step_by(8);
        KEPT.into_iter()
            .zip(offsets)
            .map(|(n, off)| (xreg(n), AMode::RegOffset { rn: stack_reg(), off }))
    }

    /// `extern "C" fn(base, code)`.
    pub fn enter(&mut self) {
        self.operate(ALUOp::Sub, WIDE, stack_reg(), stack_reg(), (FRAME as i32).into());
        Self::kept().for_each(|(kept, place)| self.put_store(place, 8, kept));
        self.operate(ALUOp::Add, WIDE, host(Reg::Base), xreg(0), 0.into());
        for (index, pair) in Reg::PAIRS.into_iter().enumerate() {
            self.load(pair, Place::in_frame(offset_of!(Frame, pairs) + 4 * index), 4);
        }
        self.load_field(host(Reg::Budget), offset_of!(Frame, budget));
        self.jump_to(xreg(1));
    }

    pub fn leave(&mut self) {
        for (index, pair) in Reg::PAIRS.into_iter().enumerate() {
            self.store(Place::in_frame(offset_of!(Frame, pairs) + 4 * index), 4, pair);
        }
        self.store(Place::in_frame(offset_of!(Frame, budget)), 8, Reg::Budget);
        Self::kept().for_each(|(kept, place)| self.put_load(kept, place, 8));
        self.operate(ALUOp::Add, WIDE, stack_reg(), stack_reg(), (FRAME as i32).into());
        self.put(Inst::Ret {});
    }

    pub fn set(&mut self, to: Reg, from: impl Into<Input>) {
        match from.into() {
            Input::Reg(from) if from == to => {}
            Input::Reg(from) => self.operate(ALUOp::Add, NARROW, host(to), host(from), 0.into()),
            Input::Constant(constant) => self.put_constant(host(to), (constant as u32).into()),
        }
    }

    /// `y` is `to` only if `x` is too.
    pub fn compute(&mut self, arithmetic: Arithmetic, to: Reg, x: Reg, y: Input) {
        let (alu_op, y) = match (arithmetic, y) {
            (Arithmetic::Add, Input::Constant(y @ ..0)) => (ALUOp::Sub, (-y).into()),
            (Arithmetic::Add, _) => (ALUOp::Add, y),
            (Arithmetic::Sub, _) => (ALUOp::Sub, y),
            (Arithmetic::And, _) => (ALUOp::And, y),
            (Arithmetic::Or, _) => (ALUOp::Orr, y),
            (Arithmetic::Xor, _) => (ALUOp::Eor, y),
            (Arithmetic::ShiftLeft, _) => (ALUOp::Lsl, y),
            (Arithmetic::ShiftRight, _) => (ALUOp::Lsr, y),
        };
        self.operate(alu_op, NARROW, host(to), host(x), y);
    }

    /// Takes the low byte, or the low two.
    pub fn cut(&mut self, to: Reg, from: Reg, size: u8) {
        self.compute(Arithmetic::And, to, from, ((1 << (8 * size)) - 1).into());
    }

    /// The same, as a signed number.
    pub fn cut_signed(&mut self, to: Reg, from: Reg, size: u8) {
        let (rd, rn) = (Writable::from_reg(host(to)), host(from));
        self.put(Inst::Extend { rd, rn, signed: true, from_bits: 8 * size, to_bits: 32 });
    }

    pub fn set_low_byte(&mut self, to: Reg, byte: Reg) {
        self.compute(Arithmetic::And, to, to, 0xFF00.into());
        self.compute(Arithmetic::Or, to, to, byte.into());
    }

    pub fn load(&mut self, to: Reg, from: Place, size: u8) {
        let from = self.address(from, size);
        self.put_load(host(to), from, size);
    }

    pub fn store(&mut self, to: Place, size: u8, value: impl Into<Input>) {
        let (to, value) = (self.address(to, size), self.in_register(value.into()));
        self.put_store(to, size, value);
    }

    /// Branches if some of the bits are set, or if none is.
    pub fn branch_on(&mut self, value: Reg, bits: i32, if_set: bool) -> Label {
        self.operate(ALUOp::AndS, NARROW, zero_reg(), host(value), bits.into());
        self.branch(CondBrKind::Cond(if if_set { Cond::Ne } else { Cond::Eq }))
    }

    /// Branches unless the byte, or the two, are zero.
    pub fn branch_unless_clear(&mut self, place: Place, size: u8) -> Label {
        self.load(Reg::Scratch, place, size);
        self.branch(CondBrKind::NotZero(host(Reg::Scratch), NARROW))
    }

    /// The buffer drops the jump to the next instruction.
    fn branch(&mut self, kind: CondBrKind) -> Label {
        let (target, next) = (self.buffer.get_label(), self.buffer.get_label());
        let [taken, not_taken] = [target, next].map(BranchTarget::Label);
        self.put(Inst::CondBr { taken, not_taken, kind });
        self.bind(Label(next));
        Label(target)
    }

    /// Branches unless the budget is at least `least` above the frame's floor.
    pub fn branch_if_short(&mut self, least: i32) -> Label {
        self.operate(ALUOp::Sub, WIDE, POINTER, host(Reg::Budget), least.into());
        self.load_field(host(Reg::Scratch), offset_of!(Frame, template_floor));
        self.operate(ALUOp::SubS, WIDE, zero_reg(), POINTER, Reg::Scratch.into());
        self.branch(CondBrKind::Cond(Cond::Lt))
    }

    pub fn bind(&mut self, Label(label): Label) {
        self.buffer.bind_label(label, &mut ControlPlane::default());
    }

    /// It is final unless a branch comes just before, which the buffer may yet drop.
    pub fn offset(&self) -> u32 {
        self.buffer.cur_offset()
    }

    pub fn spend(&mut self, cost: i32) {
        self.operate(ALUOp::Sub, WIDE, host(Reg::Budget), host(Reg::Budget), cost.into());
    }

    pub fn jump_to_start(&mut self) {
        self.put(Inst::Jump { dest: BranchTarget::Label(self.start) });
    }

    fn jump_to(&mut self, rn: Host) {
        self.put(Inst::IndirectBr { rn, targets: Vec::new() });
    }

    /// Jumps through the dispatch table.
    pub fn link(&mut self, pc: Input) {
        self.store(Place::in_frame(offset_of!(Frame, exit)), 4, pc);
        self.load_field(POINTER, offset_of!(Frame, table));
        let entry = match pc {
            Input::Reg(pc) => AMode::RegScaled { rn: POINTER, rm: host(pc) },
            Input::Constant(pc) => self.beyond(POINTER, 8 * pc, 8),
        };
        self.put_load(POINTER, entry, 8);
        self.jump_to(POINTER);
    }

    /// Jumps to the `leave` stub.
    pub fn go_back(&mut self, exit: i32) {
        self.store(Place::in_frame(offset_of!(Frame, exit)), 4, exit);
        self.load_field(POINTER, offset_of!(Frame, leave));
        self.jump_to(POINTER);
    }
}

fn type_of(size: u8) -> cranelift_codegen::ir::Type {
    [I8, I16, I32, I64][size.ilog2() as usize]
}

/// Makes the call through a register that ends `code` a jump. False if it ends otherwise.
pub(in crate::jit) fn call_to_jump(code: &mut [u8]) -> bool {
    let [.., 0..=3, operation @ 0x3F, 0xD6] = code else { return false };
    *operation = 0x1F;
    true
}

/// Cranelift's unwinding notes cover the whole of a prologue here.
pub(in crate::jit) fn frame_opening(_code: &[u8]) -> usize {
    0
}
