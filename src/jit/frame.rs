//! The state that generated code shares with Rust, at the start of the memory arena.
//!
//! BC, DE, HL, SP and the budget travel between regions in native registers, and SP with any bits
//! above its sixteen. The accumulator and the flags travel in *slots* of the frame, each in the form
//! that is cheapest to produce:
//!
//! ```text
//! slot    holds                            so that
//! Result  the last result                  Z = low byte is 0; S = bit 7 or 8; P = even parity
//! Carry   0 or 1
//! Half    x ^ y                            AC = bit 4 of Half ^ Result
//! Over    the sum of the signed operands   V = bit 7 ^ bit 8
//! K       that sum, or an unwrapped pair   K = bit 16
//! ```
//!
//! No byte is both zero and negative, but POP PSW can say so. Bits 8 and 9 of `Result` are
//! there to spell such combinations, and leave bit 4 clear.

use std::mem::offset_of;

use bytemuck::{Pod, Zeroable};

use super::slots::Slot;
use crate::isa::Model;
use crate::memory::Memory;
use crate::state::{Flag, Flags, Registers};
use crate::tuning::MAX_STRETCH;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Frame {
    /// Code addresses by guest address.
    pub table: u64,
    /// The code that returns to Rust.
    pub leave: u64,
    /// The first argument of a call out.
    pub environment: u64,
    /// Where the end of the next path is logged, if paths are.
    pub log: u64,
    pub budget: i64,
    /// The least budget with which a template begins an instruction: one T-state, but in a survey
    /// more than any.
    pub template_floor: i64,
    /// BC, DE, HL and SP.
    pub pairs: [u32; 4],
    /// The next PC, with an [`Exit`] above it.
    pub exit: u32,
    pub k: u32,
    pub result: u16,
    pub over: u16,
    pub a: u8,
    pub carry: u8,
    pub half: u8,
    /// With `Tuning::check_bounds`: whether an access has been out of them, and the arena's size.
    pub strayed: u8,
    pub arena_bytes: u64,
    /// A table of the Rust function for each kind of [`CallOut`](super::abi::CallOut).
    pub call_outs: u64,
    /// S, Z and P by `Result`, and the other way round by PSW.
    pub flags_of_result: [u8; 1024],
    pub result_of_flags: [u16; 256],
    /// Not zero for each opcode that ran, if `Tuning::note_opcodes` is on.
    pub opcodes_run: [u8; 256],
}

const _: () = assert!(size_of::<Frame>() <= crate::memory::arena::ENGINE_BYTES as usize);

/// Why generated code returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Exit {
    /// No region starts at PC.
    Missing,
    /// The code ahead might pass the limit.
    Budget,
    /// The next instruction needs the interpreter.
    Interpret,
    /// The same, because one check for several accesses failed.
    Guard,
    /// The same, because its opcode is none of those that were compiled.
    Opcode,
    /// A callback did something that the dispatcher must see, or has panicked.
    Attention,
    /// A template might pass the limit, or there is a survey.
    Template,
}

impl Exit {
    const ALL: [Self; 7] = [
        Self::Missing,
        Self::Budget,
        Self::Interpret,
        Self::Guard,
        Self::Opcode,
        Self::Attention,
        Self::Template,
    ];

    /// What is added to PC in [`Frame::exit`].
    pub const fn code(self) -> i64 {
        (self as i64) << 16
    }
}

/// The T-states left, and below them a count of instructions that runs downwards, so that one
/// subtraction keeps both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Budget(pub i64);

impl Budget {
    const COUNT_BITS: u32 = 20;
    pub const FULL_COUNT: i64 = (1 << Self::COUNT_BITS) - 1;

    #[inline]
    pub fn new(t_states: u64) -> Self {
        // No instruction takes under four T-states, so the count cannot run out.
        const { assert!(MAX_STRETCH / 4 <= Self::FULL_COUNT as u64) };
        Self((t_states as i64) << Self::COUNT_BITS | Self::FULL_COUNT)
    }

    /// What one instruction subtracts.
    pub const fn cost(t_states: u32) -> i64 {
        Self::least_for(t_states) + 1
    }

    /// The smallest budget that has this many T-states left.
    pub const fn least_for(t_states: u32) -> i64 {
        (t_states as i64) << Self::COUNT_BITS
    }

    /// Less than none once an instruction has ended past the limit.
    #[inline]
    pub fn t_states_left(self) -> i64 {
        self.0 >> Self::COUNT_BITS
    }

    #[inline]
    pub fn instructions_run(self) -> u64 {
        (Self::FULL_COUNT - (self.0 & Self::FULL_COUNT)) as u64
    }
}

impl Slot {
    /// Its offset in the frame, its size in bytes, and the bits that may be set there.
    pub const fn home(self) -> (usize, u8, u64) {
        match self {
            Self::A => (offset_of!(Frame, a), 1, 0xFF),
            Self::Result => (offset_of!(Frame, result), 2, 0x3FF),
            Self::Carry => (offset_of!(Frame, carry), 1, 1),
            Self::Half => (offset_of!(Frame, half), 1, 0xFF),
            Self::Over => (offset_of!(Frame, over), 2, 0xFFFF),
            Self::K => (offset_of!(Frame, k), 4, 0xFFFF_FFFF),
        }
    }
}

const fn flags_of_result(result: usize) -> u8 {
    let mut flags = Flags::from_bits(0);
    flags.set(Flag::Sign, result & 0x180 != 0);
    flags.set(Flag::Zero, result & 0xFF == 0);
    flags.set(Flag::Parity, result.count_ones().is_multiple_of(2));
    flags.bits()
}

const fn result_of_flags(flags: Flags) -> u16 {
    let result = !flags.get(Flag::Zero) as u16 | (flags.get(Flag::Sign) as u16) << 8;
    let wrong_parity = result.count_ones().is_multiple_of(2) != flags.get(Flag::Parity);
    result | (wrong_parity as u16) << 9
}

impl Frame {
    #[inline]
    pub fn of(memory: &mut Memory) -> &mut Self {
        bytemuck::from_bytes_mut(&mut memory.engine_bytes()[..size_of::<Self>()])
    }

    pub fn fill_tables(&mut self) {
        self.flags_of_result = std::array::from_fn(flags_of_result);
        self.result_of_flags =
            std::array::from_fn(|bits| result_of_flags(Flags::from_bits(bits as u8)));
    }

    #[inline(always)]
    pub fn set_registers(&mut self, registers: &Registers) {
        let psw = registers.flags.bits();
        self.pairs = [registers.bc(), registers.de(), registers.hl(), registers.sp].map(u32::from);
        self.a = registers.a;
        self.result = self.result_of_flags[usize::from(psw)];
        self.carry = psw & Flag::Carry as u8;
        self.half = psw;
        self.over = u16::from(psw & Flag::Overflow as u8) << 6;
        self.k = u32::from(psw) << 11;
    }

    /// Copies out all registers but PC.
    #[inline(always)]
    pub fn get_registers(&self, registers: &mut Registers, model: Model) {
        let [bc, de, hl, sp] = self.pairs;
        registers.set_bc(bc as u16);
        registers.set_de(de as u16);
        registers.set_hl(hl as u16);
        (registers.a, registers.sp) = (self.a, sp as u16);
        let psw = self.flags_of_result[usize::from(self.result & 0x3FF)]
            | self.carry
            | (self.half ^ self.result as u8) & Flag::AuxiliaryCarry as u8
            | (self.over >> 6 ^ self.over >> 7) as u8 & Flag::Overflow as u8
            | (self.k >> 11) as u8 & Flag::K as u8;
        registers.flags = Flags::from_bits(psw).on(model);
    }

    /// Where generated code left, and why.
    #[inline]
    pub fn exit(&self) -> (u16, Exit) {
        (self.exit as u16, Exit::ALL[(self.exit >> 16) as usize])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_flag_byte_survives_the_slots() {
        let mut frame = Frame::zeroed();
        frame.fill_tables();
        for bits in (0..=u8::MAX).filter(|bits| bits & 0x08 == 0) {
            let before = Registers { flags: Flags::from_bits(bits), ..Registers::default() };
            let mut after = Registers::default();
            frame.set_registers(&before);
            frame.get_registers(&mut after, Model::I8085);
            assert_eq!(after, before);
        }
    }

    #[test]
    fn a_budget_counts_instructions_even_when_it_is_overdrawn() {
        let budget = Budget(Budget::new(10).0 - Budget::cost(7) - Budget::cost(18));
        assert_eq!((budget.t_states_left(), budget.instructions_run()), (-15, 2));
    }
}
