//! Stack accesses, and the one check that covers a run of them.

use super::Emitter;
use super::expr::Expr;
use super::lower::Location;
use super::memory::Spot;
use crate::isa::Pair;
use crate::jit::frame::Exit;
use crate::jit::plan::StackGuard;
use crate::memory::Access;
use crate::memory::arena::{MARKS, RAM};

/// The bytes from `State::sp_base` upwards that a guard has checked.
#[derive(Clone, Copy)]
pub(super) struct Window {
    start: Location,
    length: i32,
}

impl Emitter<'_> {
    /// Starts counting SP's movement afresh, and checks the bytes that will be touched.
    pub(super) fn anchor_stack(&mut self, guard: Option<&StackGuard>) {
        let lowest = guard.map_or(0, |guard| guard.span.start);
        let base = self.x.step(self.state.sp_base, (self.state.sp_offset + lowest).into());
        let base = self.fix_here(base);
        self.state.known.forget_stack();
        self.set_pair(Pair::Sp, base);
        self.state.sp_offset = -lowest;
        let Some(guard) = guard else { return };

        // A failure leaves with the new base, so that the old one need not be kept.
        self.begin_checks();
        let length = guard.span.end - lowest;
        let start = if self.region.shape.flat {
            Location::indexed(base, RAM)
        } else {
            self.check_pages(base, length)
        };
        let marks = start.plus(MARKS as i32 + guard.stores.start - lowest);
        if let Some(marks) = self.any_set(marks, guard.stores.len() as i32) {
            self.leave_if(marks, Exit::StackGuard);
        }
        self.state.window = Some(Window { start, length });
    }

    /// Makes an expression one that holds wherever this point dominates, past joins too.
    fn fix_here(&mut self, expr: Expr) -> Expr {
        if self.x.as_constant(expr).is_some() {
            return expr;
        }
        let value = self.emit(expr);
        self.x.value(value, self.x.bits(expr))
    }

    /// Checks that `length` bytes are side by side in plain memory, the same for reads and writes.
    fn check_pages(&mut self, first: Expr, length: i32) -> Location {
        let last = self.x.add(first, i64::from(length - 1));
        let entry = self.page_entry(Access::Write, first);
        let mut faults = self.x.low(entry);
        for (access, address) in
            [(Access::Read, first), (Access::Write, last), (Access::Read, last)]
        {
            let other = self.page_entry(access, address);
            let difference = self.x.xor(entry, other);
            faults = self.x.or(faults, difference);
        }
        self.leave_if(faults, Exit::StackGuard);
        let backing = self.x.add(entry, first);
        Location::indexed(self.fix_here(backing), 0)
    }

    /// Not zero if any of `length` bytes is not, by a few loads that may overlap.
    fn any_set(&mut self, start: Location, length: i32) -> Option<Expr> {
        let size = 1 << length.checked_ilog2()?.min(3);
        let offsets = (0..length).step_by(size as usize).map(|offset| offset.min(length - size));
        let parts: Vec<_> =
            offsets.map(|offset| self.load(start.plus(offset), size as u8)).collect();
        parts.into_iter().reduce(|any, part| self.x.or(any, part))
    }

    fn in_window(&self, offset: i32) -> Option<Location> {
        let window = self.state.window?;
        (0..=window.length - 2).contains(&offset).then(|| window.start.plus(offset))
    }

    pub(super) fn read_top(&mut self) -> Expr {
        let (offset, spot) = (self.state.sp_offset, Spot::Stack(self.state.sp_offset));
        match self.in_window(offset) {
            Some(location) => self.recall(spot, 2).unwrap_or_else(|| self.load(location, 2)),
            None => {
                let address = self.pair(Pair::Sp);
                self.read_at(spot, address, 2)
            }
        }
    }

    pub(super) fn write_top(&mut self, value: Expr) {
        let (offset, spot) = (self.state.sp_offset, Spot::Stack(self.state.sp_offset));
        match self.in_window(offset) {
            Some(location) => {
                let stored = self.predicate.map_or(value, |real| {
                    let old = self.load(location, 2);
                    self.x.select(real, value, old)
                });
                self.store(location, 2, stored);
                self.learn_store(spot, 2, value);
            }
            None => {
                let address = self.pair(Pair::Sp);
                self.write_at(spot, address, 2, value);
            }
        }
    }

    pub(super) fn push(&mut self, value: Expr) {
        self.state.sp_offset -= 2;
        self.write_top(value);
    }

    pub(super) fn pop(&mut self) -> Expr {
        let value = self.read_top();
        self.state.sp_offset += 2;
        value
    }
}
