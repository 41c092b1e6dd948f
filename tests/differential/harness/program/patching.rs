//! Snippets that store into code.

use super::builder::{Builder, Label};
use super::opcodes::*;

/// A byte of code, and the bits of it that may be flipped.
#[derive(Clone, Copy)]
pub struct Victim {
    byte: Label,
    flip: u8,
}

/// An instruction that is going to be patched, before it is written.
struct Plan {
    start: Label,
    opcode: u8,
    operand: u16,
    victim: Victim,
}

impl Builder<'_, '_> {
    fn plan(&mut self) -> Plan {
        let start = self.label();
        let (any, data) = (self.dice.any_byte() | 1, self.layout.variables);
        let (opcode, operand, offset, flip) = match self.dice.below(9) {
            0 | 1 => {
                let opcode = self.short_opcode();
                (opcode, 0, 0, opcode ^ self.short_opcode())
            }
            // The instruction changes its length, and its operand becomes an opcode.
            2 => (MVI_A, self.short_opcode().into(), 0, MVI_A ^ self.short_opcode()),
            3 => (LDA, data, 0, LDA ^ self.dice.pick(&[STA, LHLD, SHLD, LXI_H, JNZ])),
            4 => (self.dice.pick(&[LDA, STA, LHLD, SHLD]), data, 1, self.dice.pick(&[1, 2, 3])),
            5 => (
                self.dice.pick(&[LXI_D, LXI_H, LDA, LHLD]),
                self.dice.word(),
                self.dice.between(1, 2),
                any,
            ),
            6 => {
                let opcodes = [IN, OUT, MVI_A, MVI_H, 0x28, LDSI];
                (self.dice.pick(&opcodes[..if self.is_8085() { 6 } else { 4 }]), 0, 1, any & 0x8F)
            }
            7 => (ADI | self.condition(), self.dice.word(), 1, any),
            _ => (
                NOP,
                0,
                0,
                self.dice.pick(&[EI, DI, HLT, RIM, SIM, XTHL, RST_0 | 8, 0x08, MVI_A, any]),
            ),
        };
        Plan { start, opcode, operand, victim: Victim { byte: start.plus(offset), flip } }
    }

    fn write_victim(&mut self, plan: &Plan) {
        // After a gap, only the second byte of a word store hits code.
        if self.dice.one_in(3) {
            self.jump(plan.start);
            self.gap();
        }
        self.place(plan.start);
        self.op_with(plan.opcode, plan.operand);
        if !self.dice.one_in(4) {
            self.observe_all();
        }
    }

    /// Stores into the victim on every visit, or on some.
    fn patch(&mut self, victim: Victim) {
        if self.dice.one_in(2) {
            self.rarely(|this| this.store(victim))
        } else {
            self.store(victim)
        }
    }

    fn store(&mut self, victim: Victim) {
        let byte = victim.byte.plus(self.layout.alias(self.dice));
        let flip = if self.dice.one_in(8) { 0 } else { victim.flip.into() };
        if self.dice.one_in(2) {
            return self.store_word(byte, flip);
        }
        if self.dice.one_in(3) {
            // The store is hot long before it first changes anything.
            let same = self.label();
            self.tick();
            self.op_to(LDA, byte);
            self.op_to(JNZ, same);
            self.op_with(XRI, flip);
            self.place(same);
        } else {
            self.op_to(LDA, byte);
            self.op_with(XRI, flip);
        }
        match self.dice.below(5) {
            0 => {
                self.op_to(LXI_H, byte);
                self.op(MOV_M_A);
            }
            1 => {
                self.op_to(LXI_D, byte);
                self.op(STAX_D);
            }
            // The byte changes and comes straight back.
            2 => {
                self.op_to(LXI_H, byte);
                self.ops(&[INR_M, DCR_M, MOV_M_A]);
            }
            _ => self.op_to(STA, byte),
        }
    }

    /// Changes `byte` as one half of a word, and leaves the other half as it is.
    fn store_word(&mut self, byte: Label, flip: u16) {
        let (word, get, set) = match self.dice.one_in(3) {
            true => (byte, MOV_A_L, MOV_L_A),
            false => (byte.plus(0xFFFF), MOV_A_H, MOV_H_A),
        };
        let prepare = |this: &mut Self| {
            this.op_to(LHLD, word);
            this.op(get);
            this.op_with(XRI, flip);
            this.op(set);
        };
        match self.dice.below(9) {
            0 | 1 => self.saving_sp(|this| {
                prepare(this);
                this.op_to(LXI_SP, word.plus(2));
                this.op(PUSH_H);
            }),
            2 => self.saving_sp(|this| {
                prepare(this);
                this.op_to(LXI_SP, word);
                this.op(XTHL);
            }),
            3 if self.is_8085() => {
                prepare(self);
                self.op_to(LXI_D, word);
                self.op(SHLX);
            }
            6.. => {
                prepare(self);
                self.op(XCHG);
                let (start, stores) = self.dice.pick(&[
                    (word, [MOV_M_E, INX_H, MOV_M_D]),
                    (word.plus(1), [MOV_M_D, DCX_H, MOV_M_E]),
                ]);
                self.op_to(LXI_H, start);
                self.ops(&stores);
            }
            _ => {
                prepare(self);
                self.op_to(SHLD, word);
            }
        }
    }

    /// The store and its victim are in the same block, in either order.
    pub fn patch_nearby(&mut self) {
        let plan = self.plan();
        if self.dice.one_in(3) {
            self.write_victim(&plan);
            self.patch(plan.victim);
        } else {
            self.patch(plan.victim);
            self.filling(2);
            self.write_victim(&plan);
        }
    }

    /// Writes a victim, or the store for one that was written earlier.
    pub fn patch_elsewhere(&mut self) {
        if let Some(victim) = self.unpatched.pop() {
            return self.patch(victim);
        }
        let plan = self.plan();
        self.write_victim(&plan);
        self.unpatched.push(plan.victim);
    }

    /// A jump or a call gets a new address.
    pub fn patch_target(&mut self) {
        let [branch, usual, rare, end] = [(); 4].map(|()| self.label());
        self.choose_target(usual, rare);
        self.op_to(SHLD, branch.plus(1));
        self.filling(1);
        let calls = self.dice.one_in(2);
        let opcode = match (calls, self.dice.one_in(2)) {
            (true, true) => CALL,
            (true, false) => CNZ | self.condition(),
            (false, true) => JMP,
            (false, false) => self.conditional_jump(),
        };
        self.place(branch);
        self.op_to(opcode, usual);
        self.jump(end);
        for target in [usual, rare] {
            self.place(target);
            self.body(1);
            if calls { self.ret() } else { self.jump(end) }
        }
        self.place(end);
    }
}
