//! Arithmetic and flags, in the forms that `frame` describes. Only live slots are computed.
//!
//! Operands are never in `High`, `Address` or the scratch register, which this works in.
//!
//! ```text
//! ADD B      sum = a + b;  Half = a ^ b;  carry = sum >> 8;  a = result = sum & FFh
//! ```

use std::mem::offset_of;

use super::writer::Writer;
use crate::isa::{Alu, Condition, Model, Rotation};
use crate::jit::frame::Frame;
use crate::jit::host_code::{Arithmetic, Input, Label, Place, Reg};
use crate::jit::slots::Slot;
use crate::state::Flag;
use crate::tuning::Fault;

const SUM: Reg = Reg::High;
const SPARE: Reg = Reg::Address;

impl Writer<'_> {
    pub fn accumulate(&mut self, alu: Alu, a: Reg, operand: Input) {
        let carry = matches!(alu, Alu::Adc | Alu::Sbb).then(|| self.slot(Slot::Carry));
        match alu {
            Alu::Add | Alu::Adc => self.add_bytes(Arithmetic::Add, a, operand, carry),
            Alu::Sub | Alu::Sbb | Alu::Cmp => self.add_bytes(Arithmetic::Sub, a, operand, carry),
            Alu::Ana => self.logic(Arithmetic::And, a, operand),
            Alu::Xra => self.logic(Arithmetic::Xor, a, operand),
            Alu::Ora => self.logic(Arithmetic::Or, a, operand),
        }
        if alu != Alu::Cmp {
            self.set_slot(Slot::A, Reg::Result);
        }
    }

    fn logic(&mut self, arithmetic: Arithmetic, a: Reg, operand: Input) {
        self.code.compute(arithmetic, Reg::Result, a, operand);
        if arithmetic == Arithmetic::And && self.wants(Slot::Half) {
            let auxiliary = match self.region.shape.model {
                Model::I8080 => {
                    self.or(SUM, a, operand);
                    self.add(SUM, SUM, SUM);
                    SUM.into()
                }
                Model::I8085 => Input::Constant(0x10),
            };
            self.xor(SPARE, Reg::Result, auxiliary);
            self.set_slot(Slot::Half, SPARE);
        } else {
            self.set_slot(Slot::Half, Reg::Result);
        }
        self.set_slot(Slot::Result, Reg::Result);
        self.set_slot(Slot::Carry, 0);
        self.set_slot(Slot::Over, 0);
        if self.wants(Slot::K) {
            self.code.cut_signed(SPARE, Reg::Result, 1);
            self.set_slot(Slot::K, SPARE);
        }
    }

    /// Adds or subtracts into `Result`, and sets every flag.
    fn add_bytes(&mut self, way: Arithmetic, a: Reg, b: Input, carry: Option<Reg>) {
        let subtracts = way == Arithmetic::Sub;
        self.sum(way, a, b, carry);
        // AC is the carry of adding the complement: the opposite of a borrow into bit 4.
        self.set_half(a, b, if subtracts { 0x10 } else { 0 });
        self.set_signed(way, a, b, carry);
        if self.wants(Slot::Carry) {
            self.shr(Reg::Carry, SUM, if subtracts { 31 } else { 8 });
            self.set_slot(Slot::Carry, Reg::Carry);
        }
        self.code.cut(Reg::Result, SUM, 1);
        self.set_slot(Slot::Result, Reg::Result);
    }

    fn sum(&mut self, way: Arithmetic, a: Reg, b: Input, carry: Option<Reg>) {
        self.code.compute(way, SUM, a, b);
        carry.into_iter().for_each(|carry| self.code.compute(way, SUM, SUM, carry.into()));
    }

    fn set_half(&mut self, a: Reg, b: Input, inverted: i32) {
        if !self.wants(Slot::Half) {
            return;
        }
        let (mut half, constant) = match b {
            Input::Reg(b) => ((self.xor(SPARE, a, b), SPARE).1, inverted),
            Input::Constant(b) => (a, b & 0x10 ^ inverted),
        };
        if constant != 0 {
            self.xor(SPARE, half, constant);
            half = SPARE;
        }
        self.set_slot(Slot::Half, half);
    }

    fn set_signed(&mut self, way: Arithmetic, a: Reg, b: Input, carry: Option<Reg>) {
        if self.wants(Slot::Over) || self.wants(Slot::K) {
            self.signed_sum(way, a, b, carry, 1);
            self.set_slot(Slot::Over, SPARE);
            self.set_slot(Slot::K, SPARE);
        }
    }

    /// The true result of the operands as signed numbers, in `SPARE`.
    fn signed_sum(&mut self, way: Arithmetic, a: Reg, b: Input, carry: Option<Reg>, size: u8) {
        self.code.cut_signed(SPARE, a, size);
        let b = match b {
            Input::Reg(b) => (self.code.cut_signed(Reg::Scratch, b, size), Reg::Scratch.into()).1,
            Input::Constant(b) => i32::from(b as i8).into(),
        };
        self.code.compute(way, SPARE, SPARE, b);
        carry.into_iter().for_each(|carry| self.code.compute(way, SPARE, SPARE, carry.into()));
    }

    /// INR or DCR, into `Result`: `step` is 1 or -1.
    pub fn count(&mut self, value: Reg, step: i32) {
        let wrong = if self.region.tuning.plants(Fault::Flag) { 0x10 } else { 0 };
        self.add(SUM, value, step);
        self.set_half(value, step.into(), wrong);
        self.set_signed(Arithmetic::Add, value, step.into(), None);
        self.code.cut(Reg::Result, SUM, 1);
        self.set_slot(Slot::Result, Reg::Result);
    }

    /// DAD and RDEL.
    pub fn add_words(&mut self, to: Reg, addend: Reg, carry: Option<Reg>) {
        self.sum(Arithmetic::Add, to, addend.into(), carry);
        if self.wants(Slot::Over) {
            self.signed_sum(Arithmetic::Add, to, addend.into(), carry, 2);
            self.shr(SPARE, SPARE, 8);
            self.set_slot(Slot::Over, SPARE);
        }
        if self.wants(Slot::Carry) {
            self.shr(Reg::Carry, SUM, 16);
            self.set_slot(Slot::Carry, Reg::Carry);
        }
        self.code.cut(to, SUM, 2);
    }

    pub fn dsub(&mut self) {
        self.code.cut(Reg::Carry, Reg::Hl, 1);
        self.code.cut(SPARE, Reg::Bc, 1);
        self.sub(Reg::Carry, Reg::Carry, SPARE);
        self.shr(Reg::Carry, Reg::Carry, 31);
        self.shr(Reg::Value, Reg::Hl, 8);
        self.shr(Reg::Low, Reg::Bc, 8);
        self.add_bytes(Arithmetic::Sub, Reg::Value, Reg::Low.into(), Some(Reg::Carry));
        self.sub(Reg::Hl, Reg::Hl, Reg::Bc);
        self.code.cut(Reg::Hl, Reg::Hl, 2);
        // Z is of the whole word. 201h is not zero, yet positive and even, as a high byte of 0 is.
        let settled =
            [self.code.branch_on(Reg::Hl, 0xFF00, true), self.code.branch_on(Reg::Hl, 0xFF, false)];
        self.code.set(Reg::Result, 0x201);
        settled.into_iter().for_each(|label| self.code.bind(label));
    }

    pub fn arhl(&mut self) {
        self.and(Reg::Carry, Reg::Hl, 1);
        self.set_slot(Slot::Carry, Reg::Carry);
        self.set_slot(Slot::Over, 0);
        self.code.cut_signed(SUM, Reg::Hl, 2);
        self.shr(SUM, SUM, 1);
        self.code.cut(Reg::Hl, SUM, 2);
    }

    pub fn rotate(&mut self, rotation: Rotation) {
        let (a, leftwards) =
            (self.slot(Slot::A), matches!(rotation, Rotation::Rlc | Rotation::Ral));
        let (out, into) = match rotation {
            Rotation::Rlc | Rotation::Rrc => (Reg::Carry, Reg::Carry),
            Rotation::Ral | Rotation::Rar => (SPARE, self.slot(Slot::Carry)),
        };
        if leftwards {
            self.shr(out, a, 7);
            self.add(SUM, a, a);
            self.set_slot(Slot::Over, SUM);
            self.add(SUM, SUM, into);
            self.code.cut(a, SUM, 1);
        } else {
            self.and(out, a, 1);
            self.shl(SUM, into, 7);
            self.shr(a, a, 1);
            self.or(a, a, SUM);
            self.set_slot(Slot::Over, 0);
        }
        self.set_slot(Slot::A, a);
        self.set_slot(Slot::Carry, out);
    }

    pub fn daa(&mut self) {
        let (a, carry, half) = (self.slot(Slot::A), self.slot(Slot::Carry), self.auxiliary_carry());
        // With its carry on top, each test is one subtraction, whose sign fills the upper bits.
        self.and(half, half, 0x10);
        self.and(SUM, a, 0x0F);
        self.or(SUM, SUM, half);
        self.code.set(Reg::Value, 9);
        self.sub(Reg::Value, Reg::Value, SUM);
        self.shr(Reg::Value, Reg::Value, 24);
        self.and(Reg::Value, Reg::Value, 0x06);
        self.shl(SUM, carry, 8);
        self.or(SUM, SUM, a);
        self.code.set(Reg::Low, 0x99);
        self.sub(Reg::Low, Reg::Low, SUM);
        self.shr(Reg::Low, Reg::Low, 24);
        self.and(SUM, Reg::Low, 0x60);
        self.or(Reg::Value, Reg::Value, SUM);
        self.accumulate(Alu::Add, a, Reg::Value.into());
        self.and(carry, Reg::Low, 1);
        self.set_slot(Slot::Carry, carry);
    }

    fn sign_zero_parity(&mut self, to: Reg) {
        let result = self.slot(Slot::Result);
        self.code.load(to, Place::at(result, offset_of!(Frame, flags_of_result) as u32), 1);
    }

    /// AC, in bit 4.
    fn auxiliary_carry(&mut self) -> Reg {
        let (half, result) = (self.slot(Slot::Half), self.slot(Slot::Result));
        self.xor(half, half, result);
        half
    }

    /// V, in bit 8. Bits 7 and 8 differ just when adding 80h sets it.
    fn overflow(&mut self) -> Reg {
        let over = self.slot(Slot::Over);
        self.add(over, over, 0x80);
        over
    }

    /// The word that PUSH PSW stores, in `Value`.
    pub fn pack_psw(&mut self) {
        let include = |this: &mut Self, source: Reg, shift: i32, flag: Flag| {
            if shift != 0 {
                this.shr(source, source, shift);
            }
            this.and(source, source, flag as i32);
            this.or(Reg::Value, Reg::Value, source);
        };
        self.sign_zero_parity(Reg::Value);
        let half = self.auxiliary_carry();
        include(self, half, 0, Flag::AuxiliaryCarry);
        if self.region.shape.model == Model::I8085 {
            let over = self.overflow();
            include(self, over, 7, Flag::Overflow);
            let k = self.slot(Slot::K);
            include(self, k, 11, Flag::K);
        } else {
            self.or(Reg::Value, Reg::Value, 0b10);
        }
        let [a, carry] = [Slot::A, Slot::Carry].map(|slot| self.slot(slot));
        self.or(Reg::Value, Reg::Value, carry);
        self.shl(SUM, a, 8);
        self.or(Reg::Value, Reg::Value, SUM);
    }

    pub fn unpack_psw(&mut self, psw: Reg) {
        self.shr(Reg::A, psw, 8);
        self.code.cut(SUM, psw, 1);
        self.add(SUM, SUM, SUM);
        self.code.load(Reg::Result, Place::at(SUM, offset_of!(Frame, result_of_flags) as u32), 2);
        self.and(Reg::Carry, psw, Flag::Carry as i32);
        for (slot, value) in [
            (Slot::A, Reg::A),
            (Slot::Result, Reg::Result),
            (Slot::Carry, Reg::Carry),
            (Slot::Half, psw),
        ] {
            self.set_slot(slot, value);
        }
        for (slot, flag, shift) in [(Slot::Over, Flag::Overflow, 6), (Slot::K, Flag::K, 11)] {
            if self.wants(slot) {
                self.and(SUM, psw, flag as i32);
                self.shl(SUM, SUM, shift);
                self.set_slot(slot, SUM);
            }
        }
    }

    /// Branches if whether the condition holds is `wanted`.
    pub fn branch_if(&mut self, condition: Condition, wanted: bool) -> Label {
        use Condition::*;
        let (value, bits) = match condition {
            Always => unreachable!("it has one way"),
            NotZero | Zero => (self.slot(Slot::Result), 0xFF),
            Minus | Plus => (self.slot(Slot::Result), 0x180),
            Carry | NoCarry => (self.slot(Slot::Carry), 0xFF),
            ParityEven | ParityOdd => (self.sign_zero_parity(SUM), (SUM, Flag::Parity as i32)).1,
            K | NotK => (self.slot(Slot::K), 0x1_0000),
            Overflow => (self.overflow(), 0x100),
        };
        let holds_if_clear = matches!(condition, Zero | Plus | NoCarry | ParityOdd | NotK);
        self.code.branch_on(value, bits, holds_if_clear != wanted)
    }
}
