//! What each instruction does. This is the reference: it is meant to be read beside the datasheet.
//!
//! Each operation lists its effect on the flags, in the order of the PSW: `S Z K AC P V CY`. A name
//! means that the flag follows the result, `0` and `1` that it is forced, and `-` that it is kept.
//! The 8080 has neither K nor V.

use super::alu;
use super::cycles::{Assumption, Core};
use crate::bus::{Bus, signals};
use crate::isa::{CYCLE, Condition, DATA_PHASE, Opcode, Operand, Operation, Pair, StackPair};
use crate::state::{Flag, Flags};

impl<const MEMORY: Assumption, B: Bus + ?Sized> Core<'_, MEMORY, B> {
    /// Executes the instruction whose opcode has just been fetched. Returns false for a branch
    /// that is not taken.
    #[inline(always)]
    pub fn execute(&mut self, opcode: &Opcode) -> bool {
        self.spent = opcode.fetch_t_states;
        let before = &self.cpu.registers;
        let (a, flags) = (before.a, before.flags);
        let mut taken = true;
        match opcode.operation {
            // No flags.
            Operation::Move { to, from } => {
                let value = self.get(from);
                self.set(to, value);
            }
            // No flags.
            Operation::Lxi(pair) => {
                let value = self.fetch_word();
                self.set_pair(pair, value);
            }
            // No flags.
            Operation::Lda => {
                let address = self.fetch_word();
                self.cpu.registers.a = self.read(address);
            }
            // No flags.
            Operation::Sta => {
                let address = self.fetch_word();
                self.write(address, a);
            }
            // No flags.
            Operation::Lhld => {
                let address = self.fetch_word();
                let value = self.read_word(address);
                self.set_pair(Pair::Hl, value);
            }
            // No flags.
            Operation::Shld => {
                let address = self.fetch_word();
                self.write_word(address, self.pair(Pair::Hl));
            }
            // No flags.
            Operation::Ldax(pair) => self.cpu.registers.a = self.read(self.pair(pair)),
            // No flags.
            Operation::Stax(pair) => self.write(self.pair(pair), a),
            // No flags.
            Operation::Xchg => {
                let registers = &mut self.cpu.registers;
                std::mem::swap(&mut registers.d, &mut registers.h);
                std::mem::swap(&mut registers.e, &mut registers.l);
            }

            // ADD ADC SUB SBB CMP:  S Z K AC P V CY
            // ANA:                  S Z K 1 P 0 0, but on the 8080 AC is bit 3 of either operand
            // XRA ORA:              S Z K 0 P 0 0
            Operation::Alu(operation, operand) => {
                let value = self.get(operand);
                self.set_a(alu::accumulate(self.model, operation, a, value, flags));
            }
            // S Z K AC P V -
            Operation::Inr(operand) => self.count(operand, 1),
            // S Z K AC P V -
            Operation::Dcr(operand) => self.count(operand, 0xFF),
            // - - K - - - -
            Operation::Inx(pair) => self.count_pair(pair, 1, 0),
            // - - K - - - -
            Operation::Dcx(pair) => self.count_pair(pair, 0xFFFF, 0xFFFF),
            // - - - - - V CY
            Operation::Dad(pair) => {
                let sum = alu::add_words(self.pair(Pair::Hl), self.pair(pair), false, flags);
                self.set_word(Pair::Hl, sum);
            }
            // S Z K AC P V CY, where CY can only be set
            Operation::Daa => self.set_a(alu::daa(a, flags)),
            // RLC RAL:  - - - - - V CY
            // RRC RAR:  - - - - - 0 CY
            Operation::Rotate(rotation) => self.set_a(alu::rotate(rotation, a, flags)),
            // No flags.
            Operation::Cma => self.cpu.registers.a = !a,
            // - - - - - - 1
            Operation::Stc => self.cpu.registers.flags.set(Flag::Carry, true),
            // - - - - - - CY, inverted
            Operation::Cmc => self.cpu.registers.flags.set(Flag::Carry, !flags.get(Flag::Carry)),

            // No flags.
            Operation::Jump(condition) => match self.fetch_target(opcode, condition) {
                Some(target) => self.pc = target,
                None => taken = false,
            },
            // No flags.
            Operation::Call(condition) => match self.fetch_target(opcode, condition) {
                Some(target) => self.call_to(target),
                None => taken = false,
            },
            // No flags.
            Operation::Restart(condition, target) => {
                taken = alu::holds(condition, flags);
                if taken {
                    self.call_to(target.into());
                }
            }
            // No flags.
            Operation::Return(condition) => {
                taken = alu::holds(condition, flags);
                if taken {
                    self.pc = self.pop();
                }
            }
            // No flags.
            Operation::Pchl => self.pc = self.pair(Pair::Hl),

            // No flags.
            Operation::Push(StackPair::Pair(pair)) => self.push(self.pair(pair)),
            // No flags, but it stores them all.
            Operation::Push(StackPair::Psw) => self.push(u16::from_be_bytes([a, flags.bits()])),
            // No flags.
            Operation::Pop(StackPair::Pair(pair)) => {
                let value = self.pop();
                self.set_pair(pair, value);
            }
            // S Z K AC P V CY, from the stack
            Operation::Pop(StackPair::Psw) => {
                let [a, flags] = self.pop().to_be_bytes();
                self.set_a((a, Flags::from_bits(flags)));
            }
            // No flags.
            Operation::Xthl => {
                let value = self.read_word(self.pair(Pair::Sp));
                self.write_stack(self.pair(Pair::Sp), self.pair(Pair::Hl));
                self.set_pair(Pair::Hl, value);
            }
            // No flags.
            Operation::Sphl => self.set_pair(Pair::Sp, self.pair(Pair::Hl)),

            // No flags.
            Operation::In => {
                let port = self.fetch();
                self.cpu.registers.a = self.call(DATA_PHASE, |bus, cx| bus.input(port, cx));
                self.spent += CYCLE;
            }
            // No flags.
            Operation::Out => {
                let port = self.fetch();
                self.call(DATA_PHASE, |bus, cx| bus.output(port, a, cx));
                self.spent += CYCLE;
            }
            // No flags.
            Operation::Ei => self.set_inte(true),
            // No flags.
            Operation::Di => self.set_inte(false),
            // No flags.
            Operation::Hlt => {
                self.cpu.interrupts.halt(self.model);
                self.cpu.call_attention();
            }
            // No flags.
            Operation::Nop => {}
            // No flags.
            Operation::Rim => self.cpu.registers.a = self.call(0, signals::rim),
            // No flags.
            Operation::Sim => self.call(0, |bus, cx| signals::sim(bus, cx, a)),

            // S Z K AC P V CY, with Z of the word and the others of its high byte
            Operation::Dsub => {
                self.set_word(Pair::Hl, alu::dsub(self.pair(Pair::Hl), self.pair(Pair::Bc)));
            }
            // - - - - - 0 CY
            Operation::Arhl => self.set_word(Pair::Hl, alu::arhl(self.pair(Pair::Hl), flags)),
            // - - - - - V CY
            Operation::Rdel => {
                let de = self.pair(Pair::De);
                self.set_word(Pair::De, alu::add_words(de, de, flags.get(Flag::Carry), flags));
            }
            // No flags.
            Operation::LoadOffset(pair) => {
                let offset = self.fetch();
                self.set_pair(Pair::De, self.pair(pair).wrapping_add(offset.into()));
            }
            // No flags.
            Operation::Shlx => self.write_word(self.pair(Pair::De), self.pair(Pair::Hl)),
            // No flags.
            Operation::Lhlx => {
                let value = self.read_word(self.pair(Pair::De));
                self.set_pair(Pair::Hl, value);
            }
        }
        self.finish(opcode.t_states_if(taken));
        taken
    }

    #[inline(always)]
    fn get(&mut self, operand: Operand) -> u8 {
        match operand {
            Operand::Register(register) => *self.cpu.registers.byte(register),
            Operand::Memory => self.read(self.pair(Pair::Hl)),
            Operand::Immediate => self.fetch(),
        }
    }

    #[inline(always)]
    fn set(&mut self, operand: Operand, value: u8) {
        match operand {
            Operand::Register(register) => *self.cpu.registers.byte(register) = value,
            Operand::Memory => self.write(self.pair(Pair::Hl), value),
            Operand::Immediate => unreachable!("no opcode writes to its own operand"),
        }
    }

    #[inline(always)]
    fn pair(&self, pair: Pair) -> u16 {
        self.cpu.registers.pair(pair)
    }

    #[inline(always)]
    fn set_pair(&mut self, pair: Pair, value: u16) {
        self.cpu.registers.set_pair(pair, value);
    }

    #[inline(always)]
    fn set_flags(&mut self, flags: Flags) {
        self.cpu.registers.flags = flags.on(self.model);
    }

    #[inline(always)]
    fn set_a(&mut self, (a, flags): (u8, Flags)) {
        self.cpu.registers.a = a;
        self.set_flags(flags);
    }

    #[inline(always)]
    fn set_word(&mut self, pair: Pair, (value, flags): (u16, Flags)) {
        self.set_pair(pair, value);
        self.set_flags(flags);
    }

    #[inline(always)]
    fn count(&mut self, operand: Operand, step: u8) {
        let (result, flags) = alu::count(self.get(operand), step, self.cpu.registers.flags);
        self.set(operand, result);
        self.set_flags(flags);
    }

    /// INX or DCX. K says that the pair has wrapped round to `wrapped`.
    #[inline(always)]
    fn count_pair(&mut self, pair: Pair, step: u16, wrapped: u16) {
        let result = self.pair(pair).wrapping_add(step);
        self.set_pair(pair, result);
        if self.model == crate::isa::Model::I8085 {
            self.cpu.registers.flags.set(Flag::K, result == wrapped);
        }
    }

    /// The address of a jump or call, if it is taken.
    #[inline(always)]
    fn fetch_target(&mut self, opcode: &Opcode, condition: Condition) -> Option<u16> {
        if alu::holds(condition, self.cpu.registers.flags) {
            return Some(self.fetch_word());
        }
        self.fetch();
        if opcode.fetched_not_taken == opcode.length {
            self.fetch();
        } else {
            self.skip_byte();
            self.fetched <<= 8;
        }
        None
    }

    #[inline(always)]
    pub fn call_to(&mut self, target: u16) {
        self.push(self.pc);
        self.pc = target;
    }
}
