//! Reading and writing the guest's registers in the state of a path.
//!
//! A slot is loaded from the frame when it is first read, and stored only where a path ends or
//! joins. `MOV A,B` so emits nothing: A becomes the expression "the high byte of BC".

use super::emitter::Emitter;
use super::expr::{Expr, Op};
use super::location::Location;
use super::state::Content;
use crate::isa::{Pair, Register};
use crate::jit::slots::{Slot, Slots};

impl Emitter<'_> {
    pub(super) fn slot(&mut self, slot: Slot) -> Expr {
        match self.state.slots[slot as usize] {
            Content::Saved(value) | Content::Unsaved(value) => value,
            Content::Home => {
                let (offset, size, bits) = slot.home();
                let value = self.emit_load(Location::in_frame(offset), size);
                let value = self.x.value(value, bits);
                self.state.slots[slot as usize] = Content::Saved(value);
                value
            }
            Content::Dead => unreachable!("{slot:?} is read, but was found dead"),
        }
    }

    pub(super) fn set_slot(&mut self, slot: Slot, value: Expr) {
        let content = &mut self.state.slots[slot as usize];
        if *content != Content::Saved(value) {
            *content = Content::Unsaved(value);
        }
    }

    /// Brings the frame up to date with these slots.
    pub(super) fn save(&mut self, slots: Slots) {
        for slot in slots.iter() {
            match self.state.slots[slot as usize] {
                Content::Home | Content::Saved(_) => {}
                Content::Unsaved(value) => {
                    let (offset, size, _) = slot.home();
                    self.store(Location::in_frame(offset), size, value);
                    self.state.slots[slot as usize] = Content::Saved(value);
                }
                Content::Dead => unreachable!("{slot:?} is needed, but was found dead"),
            }
        }
    }

    pub(super) fn pair(&mut self, pair: Pair) -> Expr {
        match pair {
            Pair::Sp => self.x.step(self.state.sp_base, self.state.sp_offset.into()),
            _ => self.state.pairs[pair as usize],
        }
    }

    pub(super) fn set_pair(&mut self, pair: Pair, value: Expr) {
        let state = &mut self.state;
        match pair {
            Pair::Sp => (state.sp_base, state.sp_offset, state.window) = (value, 0, None),
            _ => state.pairs[pair as usize] = value,
        }
    }

    pub(super) fn register(&mut self, register: Register) -> Expr {
        match register.half_of() {
            Some((pair, true)) => self.x.high(self.state.pairs[pair as usize]),
            Some((pair, false)) => self.x.low(self.state.pairs[pair as usize]),
            None => self.slot(Slot::A),
        }
    }

    pub(super) fn set_register(&mut self, register: Register, value: Expr) {
        let Some((pair, is_high)) = register.half_of() else {
            return self.set_slot(Slot::A, value);
        };
        let old = self.state.pairs[pair as usize];
        let (high, low) =
            if is_high { (value, self.x.low(old)) } else { (self.x.high(old), value) };
        self.state.pairs[pair as usize] = self.x.join(high, low);
    }

    /// Emits the registers that are long calculations by now. Before a fork that saves doing them
    /// on both sides, and anywhere it bounds the depth of expressions.
    pub(super) fn settle_registers(&mut self, most: u32) {
        let settle = |this: &mut Self, value| {
            if this.x.costs_over(value, most) {
                this.emit(value);
            }
        };
        for pair in self.state.pairs {
            match self.x.op(pair) {
                Op::Join(high, low) if self.x.emitted(pair).is_none() => {
                    settle(self, high);
                    settle(self, low);
                }
                _ => settle(self, pair),
            }
        }
        if let Content::Unsaved(a) = self.state.slots[Slot::A as usize] {
            settle(self, a);
        }
    }
}
