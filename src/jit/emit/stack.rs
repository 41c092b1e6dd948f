//! Stack accesses, and the one check that covers a run of them.
//!
//! The guard finds where the bytes are and that they are plain. Each access is then one load or
//! store at a fixed distance, with no masking of SP.
//!
//! ```text
//! PUSH B; PUSH D      low = (SP - 4) & FFFFh;  if any of marks[low..low + 4] leave
//!                     ram[low + 2] = BC;  ram[low] = DE
//! ```

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC;

use super::emitter::Emitter;
use super::expr::Expr;
use super::known::Spot;
use super::location::{Area, Location};
use super::state::Window;
use crate::isa::Pair;
use crate::jit::frame::Exit;
use crate::jit::plan::StackGuard;
use crate::jit::route::Route;
use crate::memory::Access;
use crate::memory::arena::{RAM, Table};

impl Emitter<'_> {
    /// Starts counting SP's movement afresh, and checks the bytes that will be touched.
    pub(super) fn anchor_stack(&mut self, guard: Option<&StackGuard>) {
        let lowest = guard.map_or(0, |guard| guard.span.start);
        let (old, distance) = (self.state.sp_base, i64::from(self.state.sp_offset + lowest));
        // Only a window needs a base that is wrapped.
        let base =
            if guard.is_some() { self.x.step(old, distance) } else { self.x.add(old, distance) };
        let base = self.fix_here(base);
        self.state.known.forget_stack();
        self.set_pair(Pair::Sp, base);
        self.state.sp_offset = -lowest;
        let Some(guard) = guard else { return };

        // A failure leaves with the new base, so that the old one need not be kept.
        self.begin_checks();
        let length = guard.span.end - lowest;
        let layout = self.region.shape.layout;
        let start = match (layout.flat, guard.stores.is_empty()) {
            (true, _) => Location::indexed(Area::Data, base, RAM),
            (false, only_reads) => {
                let table = if only_reads || !layout.is_split { Table::Read } else { Table::Stack };
                let entry = self.check_pages(table, base, length);
                let backing = self.x.add(entry, base);
                Location::indexed(Area::Data, self.fix_here(backing), 0)
            }
        };
        let stores = start.plus(guard.stores.start - lowest);
        self.check_marks(Access::Write, stores, guard.stores.len() as i32);
        if layout.traps_reads && guard.stores != guard.span {
            self.check_marks(Access::Read, start, length);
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

    /// Checks that `length` bytes are side by side, and returns the entry of their pages. Mostly
    /// they are in one.
    pub(super) fn check_pages(&mut self, table: Table, first: Expr, length: i32) -> Expr {
        let (entry, in_page) = (self.page_entry(table, first), self.x.low(first));
        if self.state.known.look_up.is_some_and(|it| it.span == Some((first, length))) {
            return entry;
        }
        let crosses = self.x.compare(IntCC::UnsignedGreaterThan, in_page, i64::from(256 - length));
        let meeting = self.ir.create_block();
        self.branch_off(crosses, true, |this| {
            let last = this.x.add(first, i64::from(length - 1));
            let other = this.page_entry(table, last);
            let apart = this.x.compare(IntCC::NotEqual, entry, other);
            this.leave_if(apart, Exit::Guard);
            this.ir.ins().jump(meeting, &[]);
        });
        self.ir.ins().jump(meeting, &[]);
        self.ir.switch_to_block(meeting);
        self.state.known.look_up.iter_mut().for_each(|it| it.span = Some((first, length)));
        entry
    }

    /// Checks that `length` bytes are plain, by a few loads that may overlap.
    pub(super) fn check_marks(&mut self, access: Access, start: Location, length: i32) {
        let Some(size) = length.checked_ilog2().map(|log| 1 << log.min(3)) else { return };
        let mut any = self.x.constant(0);
        for offset in (0..length).step_by(size as usize) {
            let traps = self.traps(access, start.plus(offset.min(length - size)), size as u8);
            any = self.x.or(any, traps);
        }
        self.leave_if(any, Exit::Guard);
    }

    fn in_window(&self, offset: i32) -> Option<Location> {
        let window = self.state.window?;
        (0..=window.length - 2).contains(&offset).then(|| window.start.plus(offset))
    }

    pub(super) fn read_top(&mut self) -> Expr {
        let (offset, spot) = (self.state.sp_offset, Spot::Stack(self.state.sp_offset));
        // An instruction that calls out counts its cycles as it goes.
        match self.in_window(offset).filter(|_| self.facts.route != Route::CallOut) {
            Some(location) => self.recall(spot, 2).unwrap_or_else(|| self.load(location, 2)),
            None => {
                let address = self.pair(Pair::Sp);
                self.read_at(spot, address, 2)
            }
        }
    }

    pub(super) fn write_top(&mut self, value: Expr) {
        let (offset, spot) = (self.state.sp_offset, Spot::Stack(self.state.sp_offset));
        match self.in_window(offset).filter(|_| self.facts.route == Route::Guarded) {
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
