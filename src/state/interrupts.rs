//! The interrupt system, with the serial output and the halt state.
//!
//! ```text
//! input     vector   asks while                        needs
//! TRAP      24h      armed by a rising edge, and high  nothing
//! RST 7.5   3Ch      latched by a rising edge          enable, and its mask clear
//! RST 6.5   34h      high                              enable, and its mask clear
//! RST 5.5   2Ch      high                              enable, and its mask clear
//! INTR      device   high                              enable
//! ```
//!
//! A halted 8085 enters an interrupt at once. A halted 8080 must first see INTR high for three
//! T-states, so it keeps a count, [`Interrupts::wake_up`], that only passing time changes. Setting
//! a pin needs no clock that way, and a low level that lasts no time goes unseen.

use crate::isa::Model;

/// An interrupt input, from the highest priority to the lowest. The 8080 has only [`Pin::Intr`]
/// and ignores the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Pin {
    /// Not maskable. It needs a rising edge, and must stay high until it is taken.
    Trap,
    /// A rising edge sets a latch, even while the input is masked.
    Rst75,
    /// It asks while it is high.
    Rst65,
    /// It asks while it is high.
    Rst55,
    /// It asks while it is high, and [`Bus::acknowledge`](crate::Bus::acknowledge) supplies the
    /// instruction.
    Intr,
}

impl Pin {
    pub(crate) const ALL: [Self; 5] =
        [Self::Trap, Self::Rst75, Self::Rst65, Self::Rst55, Self::Intr];

    #[inline]
    const fn bit(self) -> u8 {
        1 << self as u8
    }
}

/// What the processor does on taking an interrupt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Interrupt {
    /// It calls a fixed address.
    Vector(u16),
    /// It executes an instruction that a device supplies.
    Acknowledge,
}

const MASK_55: u8 = 0b001;
const MASK_65: u8 = 0b010;
const MASK_75: u8 = 0b100;
const ALL_MASKS: u8 = 0b111;

/// The T-states from an edge on INTR to the entry, on a halted 8080.
pub(crate) const WAKE_UP: u8 = 3;
/// HLT itself covers two of them, if INTR is high already.
const WAKE_UP_AFTER_HLT: u8 = 1;
/// HOLD makes them start again, in the last T-state of the stall.
const WAKE_UP_AFTER_HOLD: u8 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Interrupts {
    /// The interrupt enable flip-flop, IE.
    pub enabled: bool,
    /// The instruction count just after the last EI. Maskable inputs wait while it is current,
    /// so nothing has to clear it.
    pub held_at: Option<u64>,
    /// As in SIM and RIM.
    pub masks: u8,
    /// The level of each [`Pin`], TRAP in bit 0.
    pub levels: u8,
    pub rst75_latch: bool,
    pub trap_armed: bool,
    /// What IE was when TRAP cleared it, for the next RIM.
    pub enabled_before_trap: Option<bool>,
    pub sod: bool,
    pub halted: bool,
    /// The T-states for which the halt goes on if INTR asks from now. It is 0 unless this is a
    /// halted 8080.
    pub wake_up: u8,
}

impl Interrupts {
    pub const POWER_ON: Self = Self {
        enabled: false,
        held_at: None,
        masks: ALL_MASKS,
        levels: 0,
        rst75_latch: false,
        trap_armed: false,
        enabled_before_trap: None,
        sod: false,
        halted: false,
        wake_up: 0,
    };

    pub fn reset(&mut self) {
        *self = Self { levels: self.levels, ..Self::POWER_ON };
    }

    #[inline]
    pub fn level(&self, pin: Pin) -> bool {
        self.levels & pin.bit() != 0
    }

    #[inline]
    pub fn is_masked(&self, pin: Pin) -> bool {
        let mask = match pin {
            Pin::Rst75 => MASK_75,
            Pin::Rst65 => MASK_65,
            Pin::Rst55 => MASK_55,
            Pin::Trap | Pin::Intr => 0,
        };
        self.masks & mask != 0
    }

    pub fn set_level(&mut self, model: Model, pin: Pin, high: bool) {
        if model == Model::I8080 && pin != Pin::Intr {
            return;
        }
        let rises = high && !self.level(pin);
        self.levels = self.levels & !pin.bit() | (pin.bit() * u8::from(high));
        match pin {
            Pin::Trap => self.trap_armed = high && (self.trap_armed || rises),
            Pin::Rst75 => self.rst75_latch |= rises,
            Pin::Rst65 | Pin::Rst55 | Pin::Intr => {}
        }
    }

    /// The input that wins, now or as soon as EI's delay is over.
    #[inline]
    pub fn asking(&self) -> Option<Pin> {
        if self.trap_armed {
            Some(Pin::Trap)
        } else if !self.enabled {
            None
        } else if self.rst75_latch && !self.is_masked(Pin::Rst75) {
            Some(Pin::Rst75)
        } else if self.level(Pin::Rst65) && !self.is_masked(Pin::Rst65) {
            Some(Pin::Rst65)
        } else if self.level(Pin::Rst55) && !self.is_masked(Pin::Rst55) {
            Some(Pin::Rst55)
        } else {
            self.level(Pin::Intr).then_some(Pin::Intr)
        }
    }

    /// The input to take at the boundary after `instructions` instructions.
    #[inline]
    pub fn due(&self, instructions: u64) -> Option<Pin> {
        self.asking().filter(|&pin| pin == Pin::Trap || self.held_at != Some(instructions))
    }

    /// HLT has ended.
    pub fn halt(&mut self, model: Model) {
        self.halted = true;
        self.restart_wake_up(model, WAKE_UP_AFTER_HLT);
    }

    /// Time has passed in a halt, with no interrupt due.
    #[inline]
    pub fn idled(&mut self, model: Model) {
        self.restart_wake_up(model, WAKE_UP);
    }

    /// Time has passed in HOLD.
    #[inline]
    pub fn stalled(&mut self, model: Model) {
        self.restart_wake_up(model, WAKE_UP_AFTER_HOLD);
    }

    #[inline]
    fn restart_wake_up(&mut self, model: Model, if_asking: u8) {
        if self.halted && model == Model::I8080 {
            self.wake_up = if self.asking().is_some() { if_asking } else { WAKE_UP };
        }
    }

    /// Spends up to `available` T-states on waking for a due interrupt, and returns how many.
    #[inline]
    pub fn wake(&mut self, available: u64) -> u64 {
        let spent = available.min(self.wake_up.into());
        self.wake_up -= spent as u8;
        spent
    }

    /// Takes the interrupt, except for clearing IE, which the bus must hear of.
    pub fn accept(&mut self, pin: Pin) -> Interrupt {
        self.halted = false;
        match pin {
            Pin::Trap => {
                self.trap_armed = false;
                self.enabled_before_trap = Some(self.enabled);
                Interrupt::Vector(0x24)
            }
            Pin::Rst75 => {
                self.rst75_latch = false;
                Interrupt::Vector(0x3C)
            }
            Pin::Rst65 => Interrupt::Vector(0x34),
            Pin::Rst55 => Interrupt::Vector(0x2C),
            Pin::Intr => Interrupt::Acknowledge,
        }
    }

    /// The byte that RIM reads.
    #[inline]
    pub fn rim(&mut self, sid: bool) -> u8 {
        let is_quiet = self.levels == 0 && !self.rst75_latch && self.enabled_before_trap.is_none();
        let status = if is_quiet { u8::from(self.enabled) << 3 } else { self.read_status() };
        u8::from(sid) << 7 | status | self.masks
    }

    /// Bits 3 to 6 of that byte.
    #[cold]
    #[inline(never)]
    fn read_status(&mut self) -> u8 {
        let enabled = self.enabled_before_trap.take().unwrap_or(self.enabled);
        let bit = |is_set: bool, place: u8| u8::from(is_set) << place;
        let levels = bit(self.level(Pin::Rst65), 5) | bit(self.level(Pin::Rst55), 4);
        bit(self.rst75_latch, 6) | levels | bit(enabled, 3)
    }

    /// Applies the byte that SIM writes.
    #[inline]
    pub fn sim(&mut self, byte: u8) {
        if byte & 0x08 != 0 {
            self.masks = byte & ALL_MASKS;
        }
        if byte & 0x10 != 0 {
            self.rst75_latch = false;
        }
        if byte & 0x40 != 0 {
            self.sod = byte & 0x80 != 0;
        }
    }
}
