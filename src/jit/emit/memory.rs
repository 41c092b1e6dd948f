//! Guest loads and stores, each by its instruction's [`Route`].
//!
//! Every check comes before the instruction's first effect, so a failed one just leaves at the
//! instruction's start. Code never builds in where a page leads: it reads the page tables.
//!
//! ```text
//! MOV M,A      flat:   if marks[HL] leave;  ram[HL] = A
//!              paged:  at = write_table[H] + HL;  if marks[at] leave;  arena[at] = A
//! ```

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC;

use super::emitter::Emitter;
use super::expr::Expr;
use super::known::{LookUp, Spot};
use super::location::{Area, Location};
use super::lower::MEMORY;
use crate::jit::frame::Exit;
use crate::jit::route::Route;
use crate::memory::arena::{CHUNK_DATA, RAM, Table};
use crate::memory::{Access, READ_TRAP, TRANSLATIONS, WRAP_COPY};
use crate::tuning::Fault;

/// Where a byte or a word is, and where its high byte is if that may be on another page.
type Pieces = (Location, Option<Location>);

impl Emitter<'_> {
    pub(super) fn spot(&self, address: Expr) -> Spot {
        self.x.as_constant(address).map_or(Spot::Computed(address), |at| Spot::Fixed(at as i32))
    }

    pub(super) fn recall(&self, spot: Spot, size: u8) -> Option<Expr> {
        self.state.known.recall(spot, size, self.translated, &self.x)
    }

    fn learn(&mut self, spot: Spot, size: u8, value: Expr) {
        if self.region.tuning.forward_memory {
            self.state.known.learn(spot, size, value, self.translated, &self.x);
        }
    }

    pub(super) fn learn_store(&mut self, spot: Spot, size: u8, value: Expr) {
        self.state.known.overwrite(spot, size, self.region.shape.layout.flat);
        self.learn(spot, size, value);
    }

    /// Loads a byte or a word of code, which no mark applies to.
    pub(super) fn fetch(&mut self, address: u16, size: u8) -> Expr {
        let address = self.x.constant(address);
        let pieces = self.locate(Access::Read, address, size);
        self.load_pieces(pieces, size)
    }

    /// Loads a byte or a word of data.
    pub(super) fn read(&mut self, mut address: Expr, size: u8) -> Expr {
        if let (Some(part), 1) = (self.facts.word_part, size) {
            return self.read_part(part, address);
        }
        if self.region.tuning.plants(Fault::WrongAddress) && size == 1 {
            address = self.x.xor(address, 1);
        } else if self.region.tuning.plants(Fault::StrayAccess) && self.region.shape.layout.flat {
            address = self.x.add(address, i64::from(CHUNK_DATA));
        }
        self.read_at(self.spot(address), address, size)
    }

    pub(super) fn read_at(&mut self, spot: Spot, address: Expr, size: u8) -> Expr {
        if self.facts.route == Route::CallOut {
            return self.read_by_calls(address, size);
        }
        let layout = self.region.shape.layout;
        let pieces = self.locate(Access::Read, address, size);
        if layout.traps_reads {
            self.check(Access::Read, pieces, size);
        }
        self.recall(spot, size).unwrap_or_else(|| {
            let value = self.load_pieces(pieces, size);
            self.learn(spot, size, value);
            value
        })
    }

    /// Stores a byte or a word.
    pub(super) fn write(&mut self, address: Expr, size: u8, value: Expr) {
        match (self.facts.word_part, size) {
            (Some(part), 1) => self.write_part(part, address, value),
            _ => self.write_at(self.spot(address), address, size, value),
        }
    }

    pub(super) fn write_at(&mut self, spot: Spot, address: Expr, size: u8, value: Expr) {
        if self.facts.route == Route::CallOut {
            return self.write_by_calls(address, size, value, matches!(spot, Spot::Stack(_)));
        }
        let pieces = self.locate(Access::Write, address, size);
        if self.facts.route == Route::Tolerant {
            self.check_for_change(pieces.0, value);
        } else {
            self.check(Access::Write, pieces, size);
        }
        if let (low, Some(high)) = pieces {
            let (low_byte, high_byte) = (self.x.low(value), self.x.high(value));
            self.store(low, 1, low_byte);
            self.store(high, 1, high_byte);
        } else {
            self.store(pieces.0, size, value);
        }
        self.note_store(spot, size, value);
    }

    pub(super) fn note_store(&mut self, spot: Spot, size: u8, value: Expr) {
        let layout = self.region.shape.layout;
        if layout.is_split {
            // A load from there may not find what was stored.
            return self.state.known.overwrite(spot, size, false);
        }
        if layout.flat && spot == Spot::Fixed(0) {
            self.store(Location::fixed(Area::Data, WRAP_COPY), 1, value);
        }
        self.learn_store(spot, size, value);
    }

    fn load_pieces(&mut self, pieces: Pieces, size: u8) -> Expr {
        let (low, Some(high)) = pieces else { return self.load(pieces.0, size) };
        let (low, high) = (self.load(low, 1), self.load(high, 1));
        self.x.join(high, low)
    }

    fn check(&mut self, access: Access, (first, high): Pieces, size: u8) {
        if !self.facts.route.may_leave() {
            return;
        }
        for location in [first].into_iter().chain(high) {
            let traps = self.traps(access, location, if high.is_some() { 1 } else { size });
            self.leave_if(traps, Exit::Interpret);
        }
    }

    /// Checks a byte's mark, but for its translations if `value` is there already.
    fn check_for_change(&mut self, location: Location, value: Expr) {
        let (old, mark) = (self.load(location, 1), self.load(location.marks(), 1));
        let old = if self.region.tuning.plants(Fault::Tolerance) { value } else { old };
        let changes = self.x.compare(IntCC::NotEqual, old, value);
        let heeded = self.x.select(changes, 0xFF, i64::from(!TRANSLATIONS));
        let traps = self.x.and(mark, heeded);
        self.leave_if(traps, Exit::Interpret);
    }

    /// Not zero unless an access to all of `size` bytes is plain. The size is 1, 2, 4 or 8.
    pub(super) fn traps(&mut self, access: Access, location: Location, size: u8) -> Expr {
        let marks = self.load(location.marks(), size);
        match access {
            Access::Read => {
                let mask = u64::from_ne_bytes([READ_TRAP; 8]) & self.x.bits(marks);
                self.x.and(marks, mask as i64)
            }
            Access::Write => marks,
        }
    }

    fn locate(&mut self, access: Access, address: Expr, size: u8) -> Pieces {
        if let (Some(before), 1) = (self.x.one_before(address), size) {
            return (self.locate_after(access, before), None);
        }
        let first = self.locate_byte(access, address);
        let in_one_page = self.x.as_constant(address).is_some_and(|address| address & 0xFF != 0xFF);
        if size == 1 || in_one_page || self.region.shape.layout.flat {
            return (first, None);
        }
        (first, Some(self.locate_after(access, address)))
    }

    /// The byte after an address. It needs no mask: past FFFFh, flat memory has a copy of the first
    /// byte and a mark that traps, and the page tables have the first page again.
    fn locate_after(&mut self, access: Access, address: Expr) -> Location {
        if self.region.shape.layout.flat {
            return Location::indexed(Area::Data, address, RAM + 1);
        }
        let next = self.x.add(address, 1);
        Location::paged(self.page_entry(access.table(), next), address, 1)
    }

    pub(super) fn locate_byte(&mut self, access: Access, address: Expr) -> Location {
        if self.region.shape.layout.flat {
            return Location::indexed(Area::Data, address, RAM);
        }
        let entry = self.page_entry(access.table(), address);
        Location::paged(entry, address, 0)
    }

    /// A page table's entry for an address, which may be one page past the end.
    pub(super) fn page_entry(&mut self, table: Table, address: Expr) -> Expr {
        let table = if self.region.shape.layout.is_split { table } else { Table::Read };
        let page = self.x.shr(address, 8);
        if let Some(entry) = self.state.known.recall_entry(table, page, self.translated) {
            return entry;
        }
        let index = self.x.shl(page, 2);
        let (pointer, offset) =
            self.address(Location::indexed(Area::Tables, index, table.start()), 4);
        let entry = self.ir.ins().sload32(MEMORY, pointer, offset);
        let entry = self.x.value(entry, u64::MAX);
        if self.region.tuning.forward_memory {
            let learnt = self.translated;
            self.state.known.look_up = Some(LookUp { table, page, entry, learnt, span: None });
        }
        entry
    }
}
