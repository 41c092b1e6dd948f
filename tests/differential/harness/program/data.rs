//! Snippets that compute, and move data to and from memory, the stack and ports.

use super::super::layout::{CHECKSUM, DATA, DMA_PORT, SAVED_SP, SWITCH_PORT};
use super::builder::Builder;
use super::opcodes::*;

impl Builder<'_, '_> {
    pub fn plain_opcode(&mut self) -> u8 {
        loop {
            // Evenly drawn, most would be MOVs and register arithmetic.
            let opcode = self.dice.any_byte() & self.dice.pick(&[0xFF, 0xFF, 0x3F]);
            let opcode = if self.dice.one_in(12) {
                self.dice.pick(&[XCHG, ADI | opcode & 0x38])
            } else {
                opcode
            };
            if is_plain(self.model, opcode) && !(self.spare_bc && writes_bc(opcode)) {
                return opcode;
            }
        }
    }

    /// A plain opcode without an operand.
    pub fn short_opcode(&mut self) -> u8 {
        loop {
            let opcode = self.plain_opcode();
            if length(self.model, opcode) == 1 {
                return opcode;
            }
        }
    }

    /// One instruction on registers and flags.
    pub fn plain(&mut self) {
        let opcode = self.plain_opcode();
        let (flip, offset) = match length(self.model, opcode) as u16 {
            1 => (opcode ^ self.short_opcode(), 0),
            length => (self.dice.any_byte(), self.dice.between(1, length - 1)),
        };
        self.editable(flip, offset);
        let operand = self.dice.word();
        self.op_with(opcode, operand);
    }

    /// Up to `most` instructions on registers and flags.
    pub fn filling(&mut self, most: u16) {
        for _ in 0..self.dice.between(0, most) {
            self.plain();
        }
    }

    pub fn arithmetic(&mut self) {
        self.plain();
        self.filling(4);
    }

    /// Makes a value last, so that a wrong one is not overwritten before the next comparison.
    pub fn observe(&mut self) {
        self.filling(2);
        let push = self.dice.pick(&[PUSH_PSW, PUSH_PSW, PUSH_PSW, PUSH_B, PUSH_B | 0x10, PUSH_H]);
        self.ops(&[push, POP_D]);
        self.op_with(LHLD, CHECKSUM);
        self.op(DAD_D);
        self.op_with(SHLD, CHECKSUM);
    }

    /// Makes every register last.
    pub fn observe_all(&mut self) {
        self.ops(&[PUSH_PSW, DAD_B, DAD_H, DAD_D, POP_D, DAD_D, XCHG]);
        self.op_with(LHLD, CHECKSUM);
        self.op(DAD_D);
        self.op_with(SHLD, CHECKSUM);
    }

    /// Reads a variable again, after something that may have changed it.
    pub fn reload(&mut self) {
        let variable = self.layout.variables + self.dice.between(1, 2);
        let address = if self.dice.one_in(8) { 0xFFFF } else { variable };
        let (load, store, constant) = self.dice.pick(&[(LDA, STA, MVI_A), (LHLD, SHLD, LXI_H)]);
        if self.dice.one_in(2) {
            let value = self.dice.word();
            self.op_with(constant, value);
        }
        let first = self.dice.pick(&[load, store, store]);
        self.op_with(first, address);
        let (end, branches) = (self.label(), self.dice.one_in(3));
        if branches {
            let opcode = self.conditional_jump();
            self.op_to(opcode, end);
        }
        self.filling(1);
        let near = (address - 1).wrapping_add(self.dice.between(0, 2));
        match self.dice.below(5) {
            0 => {
                let opcode = self.dice.pick(&[IN, OUT]);
                self.op_with(opcode, DMA_PORT.into());
            }
            1 => {
                self.op_with(ANI, 1);
                self.op_with(ADI, address);
                self.op(MOV_L_A);
                self.op_with(MVI_H, address >> 8);
                self.op(INR_M);
            }
            2 => self.saving_sp(|this| {
                this.op_with(LXI_SP, near.wrapping_add(2));
                this.op_with(load, address);
                this.any_pair(PUSH_B);
                this.op_with(load, address);
                this.op(XCHG);
            }),
            _ => {
                let opcode = self.dice.pick(&[STA, SHLD]);
                self.op_with(opcode, near);
            }
        }
        self.place(end);
        self.op_with(load, address);
        self.observe_all();
    }

    /// A few instructions that need no check, so that they can run whichever way a branch goes.
    pub fn harmless(&mut self) {
        match self.dice.below(6) {
            0 => {
                self.any_pair(PUSH_B);
                self.filling(1);
                self.any_pair(POP_B);
            }
            1 => {
                let (opcode, address) = (self.dice.pick(&[LDA, LHLD, LDAX_D]), self.data_address());
                self.op_with(opcode, address);
            }
            _ => self.filling(4),
        }
    }

    fn data_address(&mut self) -> u16 {
        if !self.gaps.is_empty() && self.dice.one_in(6) {
            self.dice.pick(&self.gaps)
        } else {
            self.layout.data_address(self.dice)
        }
    }

    pub fn direct_access(&mut self) {
        for _ in 0..self.dice.between(1, 4) {
            let (opcode, address) = (self.dice.pick(&[LDA, STA, LHLD, SHLD]), self.data_address());
            self.op_with(opcode, address);
            self.filling(1);
        }
    }

    /// Points HL at data, by a constant or in a way that the compiler cannot follow.
    fn point_hl(&mut self) {
        let address = self.data_address();
        match self.dice.below(6) {
            0 => self.op_with(MVI_H, DATA >> 8),
            1 => {
                self.op_with(ANI, 3);
                self.op_with(ADI, address);
                self.op(MOV_L_A);
                self.op_with(MVI_H, address >> 8);
            }
            2 => {
                let below = self.dice.between(1, 4);
                self.op_with(LXI_H, below.wrapping_neg());
                self.op(DAD_SP);
            }
            _ => self.op_with(LXI_H, address),
        }
    }

    fn access_m(&mut self) {
        let opcodes: Vec<u8> = (0..=255).filter(|&opcode| uses_m(opcode)).collect();
        let (opcode, operand) = (self.dice.pick(&opcodes), self.dice.byte());
        self.op_with(opcode, operand.into());
    }

    pub fn pointer_access(&mut self) {
        self.point_hl();
        match self.dice.below(6) {
            0 if !self.spare_bc => {
                self.ops(&[PUSH_H, POP_B]);
                self.op_from(&[LDAX_B, STAX_B]);
            }
            1 | 2 => {
                self.op(XCHG);
                for _ in 0..self.dice.between(1, 2) {
                    self.op_from(
                        &[LDAX_D, STAX_D, LHLX, SHLX][..if self.is_8085() { 4 } else { 2 }],
                    );
                }
            }
            _ => {
                for _ in 0..self.dice.between(1, 3) {
                    self.access_m();
                    match self.dice.below(4) {
                        0 => self.op_from(&[INX_H, DCX_H]),
                        1 => {
                            let (opcode, address) =
                                (self.dice.pick(&[LDA, STA, SHLD]), self.data_address());
                            self.op_with(opcode, address);
                        }
                        _ => {}
                    }
                }
            }
        }
    }

    /// Loads or stores a word by its bytes, upwards or downwards.
    pub fn two_bytes(&mut self) {
        self.point_hl();
        let (accesses, steps): (&[u8], _) = match self.dice.below(5) {
            0 | 1 => (&[MOV_E_M, MOV_D_M, MOV_A_M, MOV_L_M], [INX_H, DCX_H]),
            2 | 3 => (&[MOV_M_E, MOV_M_D, MOV_M_A, MVI_M], [INX_H, DCX_H]),
            _ => {
                self.op(XCHG);
                (&[LDAX_D, LDAX_D, STAX_D], [INX_D, DCX_D])
            }
        };
        for is_first in [true, false] {
            let (opcode, operand) = (self.dice.pick(accesses), self.dice.byte());
            self.op_with(opcode, operand.into());
            if is_first {
                self.op_from(&steps);
                match self.dice.below(6) {
                    0 => self.op_from(&[MOV_L_A, MOV_A_H, MOV_A_B]),
                    1 => self.plain(),
                    _ => {}
                }
            }
        }
        self.observe_all();
    }

    fn any_pair(&mut self, opcode: u8) {
        let first = u16::from(self.spare_bc && opcode == POP_B);
        let pair = self.dice.between(first, 3) as u8;
        self.op(opcode | pair << 4);
    }

    pub fn push_and_pop(&mut self) {
        let depth = self.dice.pick(&[1, 1, 1, 1, 2, 2, 2, 3, 3, 4, 4, 40]);
        (0..depth).for_each(|_| self.any_pair(PUSH_B));
        match self.dice.below(6) {
            0 => self.op(XTHL),
            // What was pushed changes behind the stack's back.
            1 => {
                let offset = self.dice.between(0, 1);
                self.op_with(LXI_H, offset);
                self.op(DAD_SP);
                self.access_m();
            }
            2 if self.is_8085() => {
                self.op_with(LDSI, 0);
                self.op_from(&[LHLX, SHLX, STAX_D]);
            }
            3 if self.dice.one_in(2) => {
                self.op_with(LXI_H, 2);
                self.ops(&[DAD_SP, SPHL, DCX_SP, DCX_SP]);
            }
            _ => self.body(2),
        }
        (0..depth).for_each(|_| self.any_pair(POP_B));
    }

    /// Runs `inner`, which may leave SP anywhere.
    pub fn saving_sp(&mut self, inner: impl FnOnce(&mut Self)) {
        self.op_with(LXI_H, 0);
        self.op(DAD_SP);
        self.op_with(SHLD, SAVED_SP);
        inner(self);
        self.op_with(LHLD, SAVED_SP);
        self.op(SPHL);
    }

    pub fn stack_trick(&mut self) {
        match self.dice.below(4) {
            0 => {
                self.any_pair(PUSH_B);
                self.op(DCX_SP);
                self.any_pair(POP_B);
                self.op(INX_SP);
            }
            1 => {
                self.ops(&[DCX_SP, DCX_SP]);
                self.any_pair(POP_B);
            }
            _ => self.saving_sp(|this| {
                if this.dice.one_in(2) {
                    let address = this.data_address().wrapping_add(this.dice.between(0, 2));
                    this.op_with(LXI_SP, address);
                } else {
                    this.point_hl();
                    this.op(SPHL);
                }
                for _ in 0..this.dice.between(1, 5) {
                    match this.dice.below(8) {
                        0..3 => this.any_pair(PUSH_B),
                        3..5 => this.any_pair(POP_B),
                        5 => this.op_from(&[XTHL, XTHL, INX_SP, DCX_SP]),
                        6 if this.dice.one_in(2) => this.call(),
                        6 => {
                            // SP moves, and the compiler cannot tell how far.
                            let distance = this.dice.between(0, 4).wrapping_sub(2);
                            this.op_with(LXI_H, distance);
                            this.ops(&[DAD_SP, SPHL]);
                        }
                        _ => this.direct_access(),
                    }
                }
            }),
        }
    }

    pub fn port_access(&mut self) {
        self.filling(2);
        let port = if self.dice.one_in(3) { SWITCH_PORT } else { self.dice.any_byte() & 0x8F };
        let opcode = self.dice.pick(&[IN, OUT, OUT]);
        self.op_with(opcode, port.into());
    }

    pub fn interrupt_control(&mut self) {
        match self.dice.below(8) {
            0 => self.op_from(&[RIM, SIM, HLT]),
            1 => self.ops(&[EI, DI, EI, EI]),
            2 => self.op_from(&[EI, DI]),
            _ => {
                self.op(DI);
                self.body(2);
                self.op(EI);
            }
        }
    }

    /// Any opcode, with whatever the registers hold.
    pub fn anything(&mut self) {
        let (opcode, operand) = (self.dice.any_byte(), self.dice.word());
        self.op_with(opcode, operand);
    }
}
