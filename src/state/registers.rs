//! The registers and the flags.

use std::fmt;

use crate::isa::{Model, Pair, Register};

/// One condition flag.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Flag {
    /// S: bit 7 of the result.
    Sign = 0x80,
    /// Z: the result is zero.
    Zero = 0x40,
    /// K, undocumented and on the 8085 only: signed "less than", or a wrap of INX or DCX.
    K = 0x20,
    /// AC: the carry out of bit 3.
    AuxiliaryCarry = 0x10,
    /// P: the result has an even number of ones.
    Parity = 0x04,
    /// V, undocumented and on the 8085 only: signed overflow.
    Overflow = 0x02,
    /// CY: the carry or borrow out of bit 7.
    Carry = 0x01,
}

impl Flag {
    /// The flags that a model has: S, Z, AC, P and CY, and on the 8085 V and K.
    pub fn all(model: Model) -> &'static [Self] {
        use Flag::*;
        let all = &[Sign, Zero, AuxiliaryCarry, Parity, Carry, Overflow, K];
        if model == Model::I8080 { &all[..5] } else { all }
    }

    /// Its short name, such as `CY`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Sign => "S",
            Self::Zero => "Z",
            Self::K => "K",
            Self::AuxiliaryCarry => "AC",
            Self::Parity => "P",
            Self::Overflow => "V",
            Self::Carry => "CY",
        }
    }
}

/// The flag byte, as PUSH PSW stores it.
///
/// ```text
/// 8085   S Z K AC 0 P V CY
/// 8080   S Z 0 AC 0 P 1 CY
/// ```
///
/// The constant bits take their values again when the CPU next runs.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Flags(u8);

impl Flags {
    /// Flags from a byte in the PSW's layout.
    #[inline]
    pub const fn from_bits(bits: u8) -> Self {
        Self(bits)
    }

    /// The byte in the PSW's layout.
    #[inline]
    pub const fn bits(self) -> u8 {
        self.0
    }

    /// Whether `flag` is set.
    #[inline]
    pub const fn get(self, flag: Flag) -> bool {
        self.0 & flag as u8 != 0
    }

    /// Sets or clears `flag`.
    #[inline]
    pub const fn set(&mut self, flag: Flag, value: bool) {
        self.0 = self.0 & !(flag as u8) | (flag as u8 * value as u8);
    }

    /// The same flags with the model's constant bits.
    #[inline]
    pub(crate) const fn on(self, model: Model) -> Self {
        match model {
            Model::I8085 => Self(self.0 & 0b1111_0111),
            Model::I8080 => Self(self.0 & 0b1101_0101 | 0b10),
        }
    }
}

impl fmt::Debug for Flags {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Flags({:#010b})", self.0)
    }
}

/// The registers that a program sees.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
// The order is for the interpreter. A wide read just after a narrow write stalls the host, and the
// compiler widens reads of neighbours that are used together, and of aligned high bytes and words.
#[repr(C, align(4))]
pub struct Registers {
    /// The low half of BC.
    pub c: u8,
    /// The high half of DE.
    pub d: u8,
    /// The accumulator.
    pub a: u8,
    /// The high half of HL.
    pub h: u8,
    /// The low half of DE.
    pub e: u8,
    /// The high half of BC.
    pub b: u8,
    /// The condition flags.
    pub flags: Flags,
    /// The low half of HL.
    pub l: u8,
    /// The address of the next instruction.
    pub pc: u16,
    /// The stack pointer.
    pub sp: u16,
}

impl Registers {
    /// B and C as a word.
    #[inline]
    pub const fn bc(&self) -> u16 {
        u16::from_le_bytes([self.c, self.b])
    }

    /// D and E as a word.
    #[inline]
    pub const fn de(&self) -> u16 {
        u16::from_le_bytes([self.e, self.d])
    }

    /// H and L as a word.
    #[inline]
    pub const fn hl(&self) -> u16 {
        u16::from_le_bytes([self.l, self.h])
    }

    /// Sets B and C.
    #[inline]
    pub fn set_bc(&mut self, value: u16) {
        [self.c, self.b] = value.to_le_bytes();
    }

    /// Sets D and E.
    #[inline]
    pub fn set_de(&mut self, value: u16) {
        [self.e, self.d] = value.to_le_bytes();
    }

    /// Sets H and L.
    #[inline]
    pub fn set_hl(&mut self, value: u16) {
        [self.l, self.h] = value.to_le_bytes();
    }

    #[inline(always)]
    pub(crate) fn byte(&mut self, register: Register) -> &mut u8 {
        match register {
            Register::B => &mut self.b,
            Register::C => &mut self.c,
            Register::D => &mut self.d,
            Register::E => &mut self.e,
            Register::H => &mut self.h,
            Register::L => &mut self.l,
            Register::A => &mut self.a,
        }
    }

    #[inline(always)]
    pub(crate) fn pair(&self, pair: Pair) -> u16 {
        match pair {
            Pair::Bc => self.bc(),
            Pair::De => self.de(),
            Pair::Hl => self.hl(),
            Pair::Sp => self.sp,
        }
    }

    #[inline(always)]
    pub(crate) fn set_pair(&mut self, pair: Pair, value: u16) {
        match pair {
            Pair::Bc => self.set_bc(value),
            Pair::De => self.set_de(value),
            Pair::Hl => self.set_hl(value),
            Pair::Sp => self.sp = value,
        }
    }
}
