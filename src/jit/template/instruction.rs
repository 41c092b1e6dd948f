//! Each instruction's template.
//!
//! ```text
//! XCHG      value = de;  de = hl;  hl = value
//! ```

use super::writer::{Writer, pair};
use crate::isa::{Alu, Operand, Operation, Register, StackPair};
use crate::jit::host_code::{Input, Reg};
use crate::jit::slots::Slot;

impl Writer<'_> {
    /// Writes an instruction that is no branch.
    pub fn instruction(&mut self) {
        match self.at.node.opcode.operation {
            Operation::Move { to: Operand::Register(Register::A), from } => {
                let value = self.get(from, Reg::A);
                self.set_slot(Slot::A, value);
            }
            Operation::Move { to, from } => match (to, self.get(from, Reg::Value)) {
                (Operand::Register(register), value) => self.set_register(register, value),
                (_, value) => self.write(Reg::Hl.into(), 1, value),
            },
            Operation::Lxi(to) => {
                let value = self.immediate();
                self.code.set(pair(to), value);
            }
            Operation::Lda => {
                let address = self.immediate();
                self.load_a(address);
            }
            Operation::Sta => {
                let (address, a) = (self.immediate(), self.slot(Slot::A));
                self.write(address, 1, a.into());
            }
            Operation::Lhld => {
                let address = self.immediate();
                self.read(Reg::Hl, address, 2);
            }
            Operation::Shld => {
                let address = self.immediate();
                self.write(address, 2, Reg::Hl.into());
            }
            Operation::Ldax(address) => self.load_a(pair(address).into()),
            Operation::Stax(address) => {
                let a = self.slot(Slot::A);
                self.write(pair(address).into(), 1, a.into());
            }
            Operation::Xchg => {
                self.code.set(Reg::Value, Reg::De);
                self.code.set(Reg::De, Reg::Hl);
                self.code.set(Reg::Hl, Reg::Value);
            }

            // These clear A whatever it held, and it may be dead.
            Operation::Alu(alu @ (Alu::Xra | Alu::Sub), Operand::Register(Register::A)) => {
                self.code.set(Reg::Value, 0);
                self.accumulate(alu, Reg::Value, Reg::Value.into());
            }
            Operation::Alu(alu, operand) => {
                let (operand, a) = (self.get(operand, Reg::Value), self.slot(Slot::A));
                self.accumulate(alu, a, operand);
            }
            Operation::Inr(operand) => self.count_in_place(operand, 1),
            Operation::Dcr(operand) => self.count_in_place(operand, -1),
            Operation::Inx(word) => self.count_pair(pair(word), 1),
            Operation::Dcx(word) => self.count_pair(pair(word), -1),
            Operation::Dad(addend) => self.add_words(Reg::Hl, pair(addend), None),
            Operation::Daa => self.daa(),
            Operation::Rotate(rotation) => self.rotate(rotation),
            Operation::Cma => self.invert(Slot::A, 0xFF),
            Operation::Cmc => self.invert(Slot::Carry, 1),
            Operation::Stc => self.set_slot(Slot::Carry, 1),

            Operation::Push(StackPair::Pair(word)) => self.push(pair(word).into()),
            Operation::Push(StackPair::Psw) => {
                self.pack_psw();
                self.push(Reg::Value.into());
            }
            Operation::Pop(StackPair::Pair(word)) => self.pop(pair(word)),
            Operation::Pop(StackPair::Psw) => {
                self.pop(Reg::Value);
                self.unpack_psw(Reg::Value);
            }
            Operation::Xthl => {
                self.read(Reg::Value, Reg::Sp.into(), 2);
                self.write(Reg::Sp.into(), 2, Reg::Hl.into());
                self.code.set(Reg::Hl, Reg::Value);
            }
            Operation::Sphl => self.code.set(Reg::Sp, Reg::Hl),
            Operation::Nop => {}

            Operation::Dsub => self.dsub(),
            Operation::Arhl => self.arhl(),
            Operation::Rdel => {
                let carry = self.slot(Slot::Carry);
                self.add_words(Reg::De, Reg::De, Some(carry));
            }
            Operation::LoadOffset(word) => {
                let offset = self.immediate();
                self.step(Reg::De, pair(word), offset);
            }
            Operation::Shlx => self.write(Reg::De.into(), 2, Reg::Hl.into()),
            Operation::Lhlx => self.read(Reg::Hl, Reg::De.into(), 2),

            Operation::Jump(_)
            | Operation::Call(_)
            | Operation::Return(_)
            | Operation::Restart(..)
            | Operation::Pchl
            | Operation::In
            | Operation::Out
            | Operation::Ei
            | Operation::Di
            | Operation::Rim
            | Operation::Sim
            | Operation::Hlt => unreachable!("it is a branch, or ends a trace before it"),
        }
    }

    /// Writes a branch that is taken, and returns its target.
    pub fn taken_branch(&mut self) -> Input {
        let operation = self.at.node.opcode.operation;
        let target = match operation {
            Operation::Restart(_, address) => i32::from(address).into(),
            Operation::Return(_) => (self.pop(Reg::Value), Reg::Value.into()).1,
            Operation::Pchl => Reg::Hl.into(),
            _ => self.immediate(),
        };
        if let Operation::Call(_) | Operation::Restart(..) = operation {
            self.push(i32::from(self.at.node.next_pc()).into());
        }
        target
    }

    fn get(&mut self, operand: Operand, spare: Reg) -> Input {
        match operand {
            Operand::Register(register) => self.register(register, spare).into(),
            Operand::Memory => (self.read(spare, Reg::Hl.into(), 1), spare.into()).1,
            Operand::Immediate => self.immediate(),
        }
    }

    fn count_in_place(&mut self, operand: Operand, step: i32) {
        if let Operand::Register(register) = operand {
            let old = self.register(register, Reg::Value);
            self.count(old, step);
            return self.set_register(register, Reg::Result.into());
        }
        self.read(Reg::Value, Reg::Hl.into(), 1);
        let place = self.writable(Reg::Hl.into(), 1);
        self.count(Reg::Value, step);
        self.store(place, Reg::Result.into());
    }

    fn count_pair(&mut self, word: Reg, step: i32) {
        self.step(word, word, step);
        self.set_slot(Slot::K, Reg::Scratch);
    }

    fn invert(&mut self, slot: Slot, bits: i32) {
        let value = self.slot(slot);
        self.xor(value, value, bits);
        self.set_slot(slot, value);
    }

    fn load_a(&mut self, address: Input) {
        self.read(Reg::A, address, 1);
        self.set_slot(Slot::A, Reg::A);
    }
}
