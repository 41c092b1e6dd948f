//! Arithmetic and flags as expressions, in the forms that `frame` describes.
//!
//! This shares nothing with the interpreter's arithmetic, so that the two check each other.
//!
//! ```text
//! ADD B      sum = A + B;  A = Result = sum & FFh;  Carry = sum >> 8;  Half = A ^ B
//! ```

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;

use super::emitter::Emitter;
use super::expr::Expr;
use crate::isa::{Alu, Condition, Model, Pair, Rotation};
use crate::jit::frame::Frame;
use crate::jit::slots::Slot;
use crate::state::Flag;
use crate::tuning::Fault;

impl Emitter<'_> {
    pub(super) fn accumulate(&mut self, alu: Alu, a: Expr, operand: Expr) {
        let carry = matches!(alu, Alu::Adc | Alu::Sbb).then(|| self.slot(Slot::Carry));
        let result = match alu {
            Alu::Add | Alu::Adc => self.add_bytes(a, operand, carry),
            Alu::Sub | Alu::Sbb | Alu::Cmp => self.subtract_bytes(a, operand, carry),
            Alu::Ana => {
                let either = self.x.or(a, operand);
                let half = match self.region.shape.model {
                    Model::I8085 => self.x.constant(0x10),
                    Model::I8080 => self.x.shl(either, 1),
                };
                let result = self.x.and(a, operand);
                self.logic(result, half)
            }
            Alu::Xra | Alu::Ora => {
                let result =
                    if alu == Alu::Xra { self.x.xor(a, operand) } else { self.x.or(a, operand) };
                let half = self.x.constant(0);
                self.logic(result, half)
            }
        };
        if alu != Alu::Cmp {
            self.set_slot(Slot::A, result);
        }
    }

    /// Sets every flag but CY. `signed` is the true result of the operands as signed numbers.
    fn set_result(&mut self, result: Expr, half: Expr, signed: Expr) {
        self.set_slot(Slot::Result, result);
        self.set_slot(Slot::Half, half);
        self.set_slot(Slot::Over, signed);
        self.set_slot(Slot::K, signed);
    }

    /// `auxiliary` has AC in bit 4.
    fn logic(&mut self, result: Expr, auxiliary: Expr) -> Expr {
        let half = self.x.xor(auxiliary, result);
        let (zero, signed) = (self.x.constant(0), self.x.signed(8, result));
        self.set_result(result, half, signed);
        self.set_slot(Slot::Carry, zero);
        self.set_slot(Slot::Over, zero);
        result
    }

    fn add_bytes(&mut self, a: Expr, b: Expr, carry: Option<Expr>) -> Expr {
        let x = &mut self.x;
        let signed_operands = (x.signed(8, a), x.signed(8, b));
        let [sum, signed] = [(a, b), signed_operands].map(|(a, b)| {
            let sum = x.add(a, b);
            carry.map_or(sum, |carry| x.add(sum, carry))
        });
        let (result, half, carry) = (x.low(sum), x.xor(a, b), x.shr(sum, 8));
        self.set_result(result, half, signed);
        self.set_slot(Slot::Carry, carry);
        result
    }

    fn subtract_bytes(&mut self, a: Expr, b: Expr, borrow: Option<Expr>) -> Expr {
        let x = &mut self.x;
        let signed_operands = (x.signed(8, a), x.signed(8, b));
        let [difference, signed] = [(a, b), signed_operands].map(|(a, b)| {
            let difference = x.sub(a, b);
            borrow.map_or(difference, |borrow| x.sub(difference, borrow))
        });
        // AC is the carry of adding the complement: the opposite of a borrow into bit 4.
        let complement = x.xor(b, 0x10);
        let (result, half) = (x.low(difference), x.xor(a, complement));
        let borrow = x.shr(difference, 63);
        self.set_result(result, half, signed);
        self.set_slot(Slot::Carry, borrow);
        result
    }

    /// INR or DCR: `step` is 1 or -1.
    pub(super) fn count(&mut self, value: Expr, step: i64) -> Expr {
        let x = &mut self.x;
        let sum = x.add(value, step);
        let result = x.low(sum);
        // The flags go by the result, so that a loop need not keep its old count for a cold exit.
        let before = x.add(result, -step);
        let signed = x.signed(8, before);
        let wrong = if self.region.tuning.plants(Fault::Flag) { 0x10 } else { 0 };
        let (half, signed) = (x.add(result, (step & 0x10 ^ wrong) - step), x.add(signed, step));
        self.set_result(result, half, signed);
        result
    }

    /// INX or DCX.
    pub(super) fn count_pair(&mut self, pair: Pair, step: i64) {
        let old = self.pair(pair);
        let unwrapped = self.x.add(old, step);
        self.set_slot(Slot::K, unwrapped);
        match pair {
            Pair::Sp => self.state.sp_offset += step as i32,
            _ => self.state.pairs[pair as usize] = self.x.step(old, step),
        }
    }

    /// DAD and RDEL.
    pub(super) fn add_words(&mut self, a: Expr, b: Expr, carry: Option<Expr>) -> Expr {
        let x = &mut self.x;
        let signed_operands = (x.signed(16, a), x.signed(16, b));
        let [sum, signed] = [(a, b), signed_operands].map(|(a, b)| {
            let sum = x.add(a, b);
            carry.map_or(sum, |carry| x.add(sum, carry))
        });
        let (carry, over) = (x.shr(sum, 16), x.shr(signed, 8));
        self.set_slot(Slot::Carry, carry);
        self.set_slot(Slot::Over, over);
        self.x.word(sum)
    }

    pub(super) fn dsub(&mut self, hl: Expr, bc: Expr) -> Expr {
        let x = &mut self.x;
        let (h, l, b, c) = (x.high(hl), x.low(hl), x.high(bc), x.low(bc));
        let borrow = x.compare(IntCC::UnsignedLessThan, l, c);
        let high = self.subtract_bytes(h, b, Some(borrow));
        // Z is of the whole word. 201h is not zero, yet positive and even, as a high byte of 0 is.
        let x = &mut self.x;
        let (differ, high_is_set) = (x.compare(IntCC::NotEqual, l, c), x.is_set(high));
        let by_low_byte = x.select(differ, 0x201, 0);
        let (result, difference) = (x.select(high_is_set, high, by_low_byte), x.sub(hl, bc));
        self.set_slot(Slot::Result, result);
        self.x.word(difference)
    }

    pub(super) fn arhl(&mut self, hl: Expr) -> Expr {
        let x = &mut self.x;
        let (signed, carry, zero) = (x.signed(16, hl), x.and(hl, 1), x.constant(0));
        let shifted = x.shr(signed, 1);
        self.set_slot(Slot::Carry, carry);
        self.set_slot(Slot::Over, zero);
        self.x.word(shifted)
    }

    pub(super) fn rotate(&mut self, rotation: Rotation) {
        let a = self.slot(Slot::A);
        let leftwards = matches!(rotation, Rotation::Rlc | Rotation::Ral);
        let out = if leftwards { self.x.shr(a, 7) } else { self.x.and(a, 1) };
        let into = match rotation {
            Rotation::Rlc | Rotation::Rrc => out,
            Rotation::Ral | Rotation::Rar => self.slot(Slot::Carry),
        };
        let x = &mut self.x;
        let (result, over) = if leftwards {
            let doubled = x.add(a, a);
            let wide = x.add(doubled, into);
            (x.low(wide), doubled)
        } else {
            let (halved, top) = (x.shr(a, 1), x.shl(into, 7));
            (x.or(halved, top), x.constant(0))
        };
        self.set_slot(Slot::A, result);
        self.set_slot(Slot::Carry, out);
        self.set_slot(Slot::Over, over);
    }

    pub(super) fn daa(&mut self) {
        let (a, carry, half) = (self.slot(Slot::A), self.slot(Slot::Carry), self.auxiliary_carry());
        let x = &mut self.x;
        // With its carry on top, each test is one comparison.
        let (digit, carry) = (x.and(a, 0x0F), x.shl(carry, 8));
        let (digit, byte) = (x.or(digit, half), x.or(a, carry));
        let low = x.compare(IntCC::UnsignedGreaterThan, digit, 9);
        let high = x.compare(IntCC::UnsignedGreaterThan, byte, 0x99);
        let (six, sixty) = (x.select(low, 0x06, 0), x.select(high, 0x60, 0));
        let adjustment = x.or(six, sixty);
        let result = self.add_bytes(a, adjustment, None);
        self.set_slot(Slot::A, result);
        self.set_slot(Slot::Carry, high);
    }

    fn sign_zero_parity(&mut self) -> Expr {
        let result = self.slot(Slot::Result);
        let bits = Flag::Sign as u64 | Flag::Zero as u64 | Flag::Parity as u64;
        self.x.lookup(offset_of!(Frame, flags_of_result), 1, result, bits)
    }

    /// AC, in its place in the PSW.
    fn auxiliary_carry(&mut self) -> Expr {
        let (half, result) = (self.slot(Slot::Half), self.slot(Slot::Result));
        let carries = self.x.xor(half, result);
        self.x.and(carries, Flag::AuxiliaryCarry as i64)
    }

    /// V, in its place in the PSW.
    fn overflow(&mut self) -> Expr {
        // Bits 7 and 8 differ just when adding 80h sets bit 8.
        let over = self.slot(Slot::Over);
        let sum = self.x.add(over, 0x80);
        let moved = self.x.shr(sum, 7);
        self.x.and(moved, Flag::Overflow as i64)
    }

    /// The flag byte that PUSH PSW stores.
    pub(super) fn pack_flags(&mut self) -> Expr {
        let spare = match self.region.shape.model {
            Model::I8080 => self.x.constant(0b10),
            Model::I8085 => {
                let (v, k) = (self.overflow(), self.slot(Slot::K));
                let moved = self.x.shr(k, 11);
                let k = self.x.and(moved, Flag::K as i64);
                self.x.or(v, k)
            }
        };
        let rest = [self.auxiliary_carry(), self.slot(Slot::Carry), self.sign_zero_parity()];
        rest.into_iter().fold(spare, |flags, more| self.x.or(flags, more))
    }

    pub(super) fn unpack_flags(&mut self, flags: Expr) {
        let x = &mut self.x;
        let result = x.lookup(offset_of!(Frame, result_of_flags), 2, flags, 0x3FF);
        let (carry, v) = (x.and(flags, Flag::Carry as i64), x.and(flags, Flag::Overflow as i64));
        let (over, k) = (x.shl(v, 6), x.shl(flags, 11));
        self.set_result(result, flags, over);
        self.set_slot(Slot::K, k);
        self.set_slot(Slot::Carry, carry);
    }

    /// 1 if the condition holds.
    pub(super) fn condition(&mut self, condition: Condition) -> Expr {
        use Condition::*;
        let (value, mask) = match condition {
            Always => return self.x.constant(1),
            NotZero | Zero => (self.slot(Slot::Result), 0xFF),
            Minus | Plus => (self.slot(Slot::Result), 0x180),
            Carry | NoCarry => (self.slot(Slot::Carry), 1),
            ParityEven | ParityOdd => (self.sign_zero_parity(), Flag::Parity as i64),
            K | NotK => (self.slot(Slot::K), 0x1_0000),
            Overflow => (self.overflow(), Flag::Overflow as i64),
        };
        let tested = self.x.and(value, mask);
        match condition {
            Zero | Plus | NoCarry | ParityOdd | NotK => self.x.is_clear(tested),
            _ => self.x.is_set(tested),
        }
    }
}
