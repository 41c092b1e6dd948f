//! What each instruction does, as changes to the state of a path.
//!
//! It reads and writes the slots that `Slots` says, and no others. `XCHG` only swaps two expressions;
//! `LDAX D` emits a load and makes that the expression for A.

use super::emitter::Emitter;
use super::expr::Expr;
use crate::isa::{Alu, Operand, Operation, Pair, Register, StackPair};
use crate::jit::abi::CallOut;
use crate::jit::slots::Slot;

impl Emitter<'_> {
    /// Translates an instruction that is no branch.
    pub(super) fn translate(&mut self) {
        match self.node.opcode.operation {
            Operation::Move { to, from } => {
                let value = self.get(from);
                self.set(to, value);
            }
            Operation::Lxi(pair) => {
                let value = self.immediate();
                self.set_pair(pair, value);
            }
            Operation::Lda => {
                let address = self.immediate();
                self.load_a(address);
            }
            Operation::Sta => {
                let (address, a) = (self.immediate(), self.slot(Slot::A));
                self.write(address, 1, a);
            }
            Operation::Lhld => {
                let address = self.immediate();
                self.load_hl(address);
            }
            Operation::Shld => {
                let (address, hl) = (self.immediate(), self.pair(Pair::Hl));
                self.write(address, 2, hl);
            }
            Operation::Ldax(pair) => {
                let address = self.pair(pair);
                self.load_a(address);
            }
            Operation::Stax(pair) => {
                let (address, a) = (self.pair(pair), self.slot(Slot::A));
                self.write(address, 1, a);
            }
            Operation::Xchg => self.state.pairs.swap(Pair::De as usize, Pair::Hl as usize),

            // These clear A whatever it held, and it may be dead.
            Operation::Alu(alu @ (Alu::Xra | Alu::Sub), Operand::Register(Register::A)) => {
                let zero = self.x.constant(0);
                self.accumulate(alu, zero, zero);
            }
            Operation::Alu(alu, operand) => {
                let (operand, a) = (self.get(operand), self.slot(Slot::A));
                self.accumulate(alu, a, operand);
            }
            Operation::Inr(operand) => self.update(operand, |this, value| this.count(value, 1)),
            Operation::Dcr(operand) => self.update(operand, |this, value| this.count(value, -1)),
            Operation::Inx(pair) => self.count_pair(pair, 1),
            Operation::Dcx(pair) => self.count_pair(pair, -1),
            Operation::Dad(pair) => {
                let addend = self.pair(pair);
                self.update_pair(Pair::Hl, |this, hl| this.add_words(hl, addend, None));
            }
            Operation::Daa => self.daa(),
            Operation::Rotate(rotation) => self.rotate(rotation),
            Operation::Cma => self.invert(Slot::A, 0xFF),
            Operation::Cmc => self.invert(Slot::Carry, 1),
            Operation::Stc => {
                let one = self.x.constant(1);
                self.set_slot(Slot::Carry, one);
            }

            Operation::Push(StackPair::Pair(pair)) => {
                let value = self.pair(pair);
                self.push(value);
            }
            Operation::Push(StackPair::Psw) => {
                let (a, flags) = (self.slot(Slot::A), self.pack_flags());
                let psw = self.x.join(a, flags);
                self.push(psw);
            }
            Operation::Pop(StackPair::Pair(pair)) => self.update_pair(pair, |this, _| this.pop()),
            Operation::Pop(StackPair::Psw) => {
                let psw = self.pop();
                let (a, flags) = (self.x.high(psw), self.x.low(psw));
                self.set_slot(Slot::A, a);
                self.unpack_flags(flags);
            }
            Operation::Xthl => self.update_pair(Pair::Hl, |this, hl| {
                let top = this.read_top();
                this.write_top(hl);
                top
            }),
            Operation::Sphl => {
                let hl = self.pair(Pair::Hl);
                self.set_pair(Pair::Sp, hl);
            }

            Operation::In => {
                let (port, none) = (self.immediate(), self.x.constant(0));
                let value = self.signal(CallOut::Input, port, none);
                self.set_slot(Slot::A, value);
            }
            Operation::Out => {
                let (port, a) = (self.immediate(), self.slot(Slot::A));
                self.signal(CallOut::Output, port, a);
            }
            Operation::Ei => _ = self.bare_signal(CallOut::Enable),
            Operation::Di => _ = self.bare_signal(CallOut::Disable),
            Operation::Rim => {
                let value = self.bare_signal(CallOut::Rim);
                self.set_slot(Slot::A, value);
            }
            Operation::Sim => {
                let (none, a) = (self.x.constant(0), self.slot(Slot::A));
                self.signal(CallOut::Sim, none, a);
            }
            Operation::Nop => {}

            Operation::Dsub => {
                let bc = self.pair(Pair::Bc);
                self.update_pair(Pair::Hl, |this, hl| this.dsub(hl, bc));
            }
            Operation::Arhl => self.update_pair(Pair::Hl, Self::arhl),
            Operation::Rdel => {
                let carry = self.slot(Slot::Carry);
                self.update_pair(Pair::De, |this, de| this.add_words(de, de, Some(carry)));
            }
            Operation::LoadOffset(pair) => {
                let (word, offset) = (self.pair(pair), self.immediate());
                let sum = self.x.add(word, offset);
                self.update_pair(Pair::De, |this, _| this.x.word(sum));
            }
            Operation::Shlx => {
                let (de, hl) = (self.pair(Pair::De), self.pair(Pair::Hl));
                self.write(de, 2, hl);
            }
            Operation::Lhlx => {
                let de = self.pair(Pair::De);
                self.load_hl(de);
            }

            Operation::Jump(_)
            | Operation::Call(_)
            | Operation::Return(_)
            | Operation::Restart(..)
            | Operation::Pchl
            | Operation::Hlt => unreachable!("it is a branch, or is left to the interpreter"),
        }
    }

    /// Translates a branch that is taken, and returns its target.
    pub(super) fn translate_taken(&mut self) -> Expr {
        if let Some(address) = self.facts.sure_return {
            self.state.sp_offset += 2;
            return self.x.constant(address);
        }
        let operation = self.node.opcode.operation;
        let target = match operation {
            Operation::Restart(_, address) => self.x.constant(address),
            Operation::Return(_) => self.pop(),
            Operation::Pchl => self.pair(Pair::Hl),
            _ => self.immediate(),
        };
        if let Operation::Call(_) | Operation::Restart(..) = operation {
            let next = self.x.constant(self.node.next_pc());
            self.push(next);
        }
        target
    }

    pub(super) fn immediate(&mut self) -> Expr {
        match self.node.immediate {
            Some(value) => self.x.constant(value),
            None => self.fetch(self.node.pc.wrapping_add(1), self.node.opcode.length - 1),
        }
    }

    fn get(&mut self, operand: Operand) -> Expr {
        match operand {
            Operand::Register(register) => self.register(register),
            Operand::Memory => self.read(self.state.pairs[Pair::Hl as usize], 1),
            Operand::Immediate => self.immediate(),
        }
    }

    fn set(&mut self, operand: Operand, value: Expr) {
        match operand {
            Operand::Register(register) => self.set_register(register, value),
            _ => self.write(self.state.pairs[Pair::Hl as usize], 1, value),
        }
    }

    fn update(&mut self, operand: Operand, change: impl FnOnce(&mut Self, Expr) -> Expr) {
        let old = self.get(operand);
        let new = change(self, old);
        self.set(operand, new);
    }

    fn update_pair(&mut self, pair: Pair, change: impl FnOnce(&mut Self, Expr) -> Expr) {
        let old = self.pair(pair);
        let new = change(self, old);
        self.set_pair(pair, new);
    }

    fn invert(&mut self, slot: Slot, bits: i64) {
        let old = self.slot(slot);
        let new = self.x.xor(old, bits);
        self.set_slot(slot, new);
    }

    fn load_a(&mut self, address: Expr) {
        let value = self.read(address, 1);
        self.set_slot(Slot::A, value);
    }

    fn load_hl(&mut self, address: Expr) {
        self.update_pair(Pair::Hl, |this, _| this.read(address, 2));
    }

    fn bare_signal(&mut self, kind: CallOut) -> Expr {
        let none = self.x.constant(0);
        self.signal(kind, none, none)
    }
}
