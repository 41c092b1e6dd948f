//! The working state of one template, and the guest's registers in it. Each of the module's other
//! files adds the methods for one job.
//!
//! A, Result and Carry have host registers, which are loaded when first read and stored before the
//! template can leave. The other slots go straight to the frame.
//!
//! ```text
//! INR A; INR A; RET      one load of A, and one store
//! ```

use crate::isa::{Pair, Register};
use crate::jit::frame::Exit;
use crate::jit::host_code::{Arithmetic, Assembler, Input, Label, Place, Reg};
use crate::jit::region::{Node, Region};
use crate::jit::slots::{Slot, Slots};

pub(super) struct Writer<'a> {
    pub code: &'a mut Assembler,
    pub region: &'a Region,
    pub at: Point<'a>,
    /// The slots that something may see after this instruction.
    pub live: Slots,
    /// Those whose registers are newer than the frame.
    pub unsaved: Slots,
    pub detours: Vec<Detour<'a>>,
    /// False behind a door, which stays open when a region has replaced the template at its start.
    pub may_loop: bool,
}

/// The start of an instruction.
#[derive(Clone, Copy)]
pub(super) struct Point<'a> {
    pub node: &'a Node,
    /// What the instructions before it take from the budget.
    pub spent: i64,
    /// The slots that are in their registers.
    pub loaded: Slots,
}

/// A branch off the trace, whose code comes after the trace's.
pub(super) struct Detour<'a> {
    pub label: Label,
    pub from: Point<'a>,
    pub purpose: Purpose,
}

#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Leave(Exit),
    Branch { taken: bool },
}

pub(super) fn pair(pair: Pair) -> Reg {
    Reg::PAIRS[pair as usize]
}

fn register_of(slot: Slot) -> Option<Reg> {
    match slot {
        Slot::A => Some(Reg::A),
        Slot::Result => Some(Reg::Result),
        Slot::Carry => Some(Reg::Carry),
        Slot::Half | Slot::Over | Slot::K => None,
    }
}

macro_rules! arithmetic {
    ($($name:ident: $kind:ident),*) => {$(
        #[inline]
        pub fn $name(&mut self, to: Reg, x: Reg, y: impl Into<Input>) {
            self.code.compute(Arithmetic::$kind, to, x, y.into());
        }
    )*};
}

impl Writer<'_> {
    arithmetic!(add: Add, sub: Sub, and: And, or: Or, xor: Xor, shl: ShiftLeft, shr: ShiftRight);

    pub fn detour(&mut self, label: Label, purpose: Purpose) {
        debug_assert_eq!(self.unsaved, Slots::NONE);
        self.detours.push(Detour { label, from: self.at, purpose });
    }

    /// A slot's value: in its own register, or else in the scratch one.
    pub fn slot(&mut self, slot: Slot) -> Reg {
        let ((offset, size, _), own) = (slot.home(), register_of(slot));
        let reg = own.unwrap_or(Reg::Scratch);
        if !self.at.loaded.contains(slot) {
            self.code.load(reg, Place::in_frame(offset), size);
            self.at.loaded |= own.map_or(Slots::NONE, |_| Slots::of(slot));
        }
        reg
    }

    pub fn wants(&self, slot: Slot) -> bool {
        self.live.contains(slot)
    }

    /// Sets a slot that is live. One with a register may have been computed in it.
    pub fn set_slot(&mut self, slot: Slot, value: impl Into<Input>) {
        let (offset, size, _) = slot.home();
        match register_of(slot) {
            _ if !self.wants(slot) => {}
            Some(reg) => {
                self.code.set(reg, value);
                self.at.loaded |= Slots::of(slot);
                self.unsaved |= Slots::of(slot);
            }
            None => self.code.store(Place::in_frame(offset), size, value),
        }
    }

    /// Brings the frame up to date.
    pub fn save(&mut self) {
        for slot in std::mem::take(&mut self.unsaved).iter() {
            let ((offset, size, _), reg) = (slot.home(), self.slot(slot));
            self.code.store(Place::in_frame(offset), size, reg);
        }
    }

    /// A register's value, in `spare` unless it is A.
    pub fn register(&mut self, register: Register, spare: Reg) -> Reg {
        match register.half_of() {
            Some((whole, true)) => self.shr(spare, pair(whole), 8),
            Some((whole, false)) => self.code.cut(spare, pair(whole), 1),
            None => return self.slot(Slot::A),
        }
        spare
    }

    pub fn set_register(&mut self, register: Register, value: Input) {
        let Some((whole, is_high)) = register.half_of() else {
            return self.set_slot(Slot::A, value);
        };
        let whole = pair(whole);
        match (is_high, value) {
            (false, Input::Reg(value)) => self.code.set_low_byte(whole, value),
            (false, Input::Constant(_)) => {
                self.and(whole, whole, 0xFF00);
                self.or(whole, whole, value);
            }
            (true, Input::Reg(value)) => {
                self.shl(Reg::Scratch, value, 8);
                self.code.cut(whole, whole, 1);
                self.or(whole, whole, Reg::Scratch);
            }
            (true, Input::Constant(value)) => {
                self.code.cut(whole, whole, 1);
                self.or(whole, whole, value << 8);
            }
        }
    }

    /// Adds, and wraps to 16 bits. The sum as it was stays in the scratch register.
    pub fn step(&mut self, to: Reg, word: Reg, distance: impl Into<Input>) {
        self.add(Reg::Scratch, word, distance);
        self.code.cut(to, Reg::Scratch, 2);
    }
}
