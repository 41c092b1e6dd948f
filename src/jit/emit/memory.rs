//! Guest loads and stores.
//!
//! Whatever is not plain memory is left to the interpreter: a device, a watchpoint, or a store to
//! translated code. Every check comes before the instruction's first effect, so a failed one just
//! leaves at the instruction's start.

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::types::{I32, I64};

use super::Emitter;
use super::expr::Expr;
use super::lower::{Location, MEMORY};
use crate::jit::frame::Exit;
use crate::memory::Access;
use crate::memory::arena::{MARKS, RAM};

/// For how many instructions a value is kept for a later load. Longer, it would be spilled.
const RECENT: u32 = 8;

/// A guest address, in a form that can tell whether two accesses overlap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Spot {
    Fixed(i32),
    /// From `State::sp_base`.
    Stack(i32),
    Computed(Expr),
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Fact {
    spot: Spot,
    size: u8,
    value: Expr,
    /// `Emitter::translated` when it was learnt.
    learnt: u32,
}

/// What memory is known to hold, the newest first.
#[derive(Clone, Copy, Default)]
pub(super) struct Known([Option<Fact>; 8]);

impl Known {
    fn retain(&mut self, keep: impl Fn(&Fact) -> bool) {
        let mut kept = self.0.into_iter().flatten().filter(keep);
        self.0 = std::array::from_fn(|_| kept.next());
    }

    pub fn forget_stack(&mut self) {
        self.retain(|fact| !matches!(fact.spot, Spot::Stack(_)));
    }

    /// Keeps what `other` knows too, if its value `carries_over`.
    pub fn meet(&mut self, other: &Self, carries_over: impl Fn(Expr) -> bool) {
        let same = |a: &Fact, b: &Fact| (a.spot, a.size, a.value) == (b.spot, b.size, b.value);
        self.retain(|fact| {
            carries_over(fact.value)
                && !matches!(fact.spot, Spot::Computed(_))
                && other.0.iter().flatten().any(|theirs| same(fact, theirs))
        });
    }

    fn overwrite(&mut self, spot: Spot, size: u8) {
        self.retain(|fact| match (fact.spot, spot) {
            (Spot::Fixed(old), Spot::Fixed(new)) | (Spot::Stack(old), Spot::Stack(new)) => {
                let ahead = (new - old) as u16;
                ahead >= fact.size.into() && ahead.wrapping_neg() >= size.into()
            }
            _ => false,
        });
    }
}

impl Emitter<'_> {
    fn spot(&self, address: Expr) -> Spot {
        self.x.as_constant(address).map_or(Spot::Computed(address), |at| Spot::Fixed(at as i32))
    }

    /// What was stored or loaded there, if it is worth a native register to have kept it.
    pub(super) fn recall(&self, spot: Spot, size: u8) -> Option<Expr> {
        let mut facts = self.state.known.0.iter().flatten();
        let fact = facts.find(|fact| (fact.spot, fact.size) == (spot, size))?;
        let recent = self.translated - fact.learnt <= RECENT;
        (recent || self.x.as_constant(fact.value).is_some()).then_some(fact.value)
    }

    pub(super) fn learn(&mut self, spot: Spot, size: u8, value: Expr) {
        if self.region.tuning.forward_memory {
            let (now, exprs) = (self.translated, &self.x);
            let known = &mut self.state.known;
            known.retain(|fact| {
                now - fact.learnt <= RECENT || exprs.as_constant(fact.value).is_some()
            });
            known.0.rotate_right(1);
            known.0[0] = Some(Fact { spot, size, value, learnt: now });
        }
    }

    pub(super) fn learn_store(&mut self, spot: Spot, size: u8, value: Expr) {
        self.state.known.overwrite(spot, size);
        self.learn(spot, size, value);
    }

    /// Loads a byte or a word.
    pub(super) fn read(&mut self, address: Expr, size: u8) -> Expr {
        self.read_at(self.spot(address), address, size)
    }

    pub(super) fn read_at(&mut self, spot: Spot, address: Expr, size: u8) -> Expr {
        if !self.region.shape.flat {
            return match self.look_up(Access::Read, address, size) {
                (whole, None) => self.load(whole, size),
                (low, Some(high)) => {
                    let (low, high) = (self.load(low, 1), self.load(high, 1));
                    self.x.join(high, low)
                }
            };
        }
        self.recall(spot, size).unwrap_or_else(|| {
            let value = self.load(Location::indexed(address, RAM), size);
            self.learn(spot, size, value);
            value
        })
    }

    /// Stores a byte or a word.
    pub(super) fn write(&mut self, address: Expr, size: u8, value: Expr) {
        self.write_at(self.spot(address), address, size, value);
    }

    pub(super) fn write_at(&mut self, spot: Spot, address: Expr, size: u8, value: Expr) {
        if self.region.shape.flat {
            let location = Location::indexed(address, RAM);
            if !self.node.unchecked_store {
                self.leave_if_marked(location, size);
            }
            self.store(location, size, value);
            return self.learn_store(spot, size, value);
        }
        match self.look_up(Access::Write, address, size) {
            (whole, None) => {
                self.leave_if_marked(whole, size);
                self.store(whole, size, value);
            }
            (low, Some(high)) => {
                self.leave_if_marked(low, 1);
                self.leave_if_marked(high, 1);
                let (low_byte, high_byte) = (self.x.low(value), self.x.high(value));
                self.store(low, 1, low_byte);
                self.store(high, 1, high_byte);
            }
        }
        // Through a mirror, any address may be any other.
        self.state.known = Known::default();
    }

    fn leave_if_marked(&mut self, location: Location, size: u8) {
        let marks = self.load(location.plus(MARKS as i32), size);
        self.leave_if(marks, Exit::Interpret);
    }

    /// Where a byte or a word is, and where its high byte is if that may be on another page.
    fn look_up(&mut self, access: Access, address: Expr, size: u8) -> (Location, Option<Location>) {
        let first = self.look_up_byte(access, address);
        if size == 1 || self.x.as_constant(address).is_some_and(|address| address & 0xFF != 0xFF) {
            return (first, None);
        }
        let next = self.x.step(address, 1);
        (first, Some(self.look_up_byte(access, next)))
    }

    fn look_up_byte(&mut self, access: Access, address: Expr) -> Location {
        let entry = self.page_entry(access, address);
        let reasons = self.x.low(entry);
        self.leave_if(reasons, Exit::Interpret);
        match self.x.as_constant(address) {
            Some(address) => Location::indexed(entry, address as u32),
            None => Location::indexed(self.x.add(entry, address), 0),
        }
    }

    /// The page table's entry for an address, which may be one page past the end.
    pub(super) fn page_entry(&mut self, access: Access, address: Expr) -> Expr {
        let page = self.x.shr(address, 8);
        let index = self.x.shl(page, 2);
        let (table, offset) = self.address(Location::indexed(index, access.table()));
        let entry = self.ir.ins().load(I32, MEMORY, table, offset);
        let entry = self.ir.ins().sextend(I64, entry);
        self.x.value(entry, u64::MAX)
    }
}
