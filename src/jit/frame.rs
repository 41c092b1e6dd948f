//! The state that generated code shares with Rust, at the start of the memory arena.
//!
//! BC, DE, HL, SP and the budget travel between regions in native registers. The accumulator and
//! the flags travel in *slots* of the frame, each in the form that is cheapest to produce:
//!
//! ```text
//! slot    holds                            so that
//! Result  the last result                  Z = low byte is 0; S = bit 7 or 8; P = even parity
//! Carry   0 or 1
//! Half    x ^ y ^ sum                      AC = bit 4
//! Over    the sum of the signed operands   V = bit 7 ^ bit 8
//! K       that sum, or an unwrapped pair   K = bit 16
//! ```
//!
//! No byte is both zero and negative, but POP PSW can say so. Bits 8 and 9 of `Result` are
//! there to spell such combinations.

use std::mem::offset_of;

use bytemuck::{Pod, Zeroable};

use crate::bus::CpuState;
use crate::memory::Memory;
use crate::state::{Flag, Flags};
use crate::tuning::MAX_STRETCH;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Frame {
    /// Code addresses by guest address.
    pub table: u64,
    /// The code that returns to Rust.
    pub leave: u64,
    /// The Rust function behind IN, OUT, EI and DI, and its first argument.
    pub signal: u64,
    pub environment: u64,
    pub budget: i64,
    /// BC, DE, HL and SP.
    pub pairs: [u32; 4],
    /// The next PC, with an [`Exit`] above it.
    pub exit: u32,
    /// The serial number of the region that left early.
    pub region: u32,
    pub k: u32,
    pub result: u16,
    pub over: u16,
    pub a: u8,
    pub carry: u8,
    pub half: u8,
    padding: [u8; 5],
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
    /// The same, because a check for a run of stack accesses failed.
    StackGuard,
    /// The same, because its opcode is none of those that were compiled.
    Opcode,
    /// A callback did something that the run loop must see.
    Attention,
}

impl Exit {
    const ALL: [Self; 6] = [
        Self::Missing,
        Self::Budget,
        Self::Interpret,
        Self::StackGuard,
        Self::Opcode,
        Self::Attention,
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
    const FULL_COUNT: i64 = (1 << Self::COUNT_BITS) - 1;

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

    pub fn t_states_left(self) -> u64 {
        (self.0 >> Self::COUNT_BITS) as u64
    }

    pub fn instructions_run(self) -> u64 {
        (Self::FULL_COUNT - (self.0 & Self::FULL_COUNT)) as u64
    }
}

/// The accumulator, or a group of flags that are always written together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Slot {
    A,
    Result,
    Carry,
    Half,
    Over,
    K,
}

impl Slot {
    pub const ALL: [Self; 6] =
        [Self::A, Self::Result, Self::Carry, Self::Half, Self::Over, Self::K];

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

    /// Copies the registers into the frame.
    #[inline]
    pub fn take_registers(cpu: &mut CpuState) -> &mut Self {
        let (registers, frame) = (&cpu.registers, Self::of(&mut cpu.memory));
        let psw = registers.flags.bits();
        frame.pairs = [
            registers.bc().into(),
            registers.de().into(),
            registers.hl().into(),
            registers.sp.into(),
        ];
        frame.a = registers.a;
        frame.result = frame.result_of_flags[usize::from(psw)];
        frame.carry = psw & Flag::Carry as u8;
        frame.half = psw;
        frame.over = u16::from(psw & Flag::Overflow as u8) << 6;
        frame.k = u32::from(psw) << 11;
        frame
    }

    /// Copies the registers back, PC included.
    #[inline]
    pub fn return_registers(cpu: &mut CpuState) -> (Exit, Budget) {
        let (registers, frame) = (&mut cpu.registers, Self::of(&mut cpu.memory));
        let [bc, de, hl, sp] = frame.pairs;
        registers.set_bc(bc as u16);
        registers.set_de(de as u16);
        registers.set_hl(hl as u16);
        (registers.a, registers.sp, registers.pc) = (frame.a, sp as u16, frame.exit as u16);
        let psw = frame.flags_of_result[usize::from(frame.result & 0x3FF)]
            | frame.carry
            | frame.half & Flag::AuxiliaryCarry as u8
            | (frame.over >> 6 ^ frame.over >> 7) as u8 & Flag::Overflow as u8
            | (frame.k >> 11) as u8 & Flag::K as u8;
        registers.flags = Flags::from_bits(psw).on(cpu.model);
        (Exit::ALL[(frame.exit >> 16) as usize], Budget(frame.budget))
    }
}
