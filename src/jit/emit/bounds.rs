//! `Tuning::check_bounds`: generated code that checks its own accesses.
//!
//! The guards around the arena catch only an access that leaves it. This also catches one that
//! lands in the wrong area, such as a word of data that runs into the marks. The access then goes to
//! a harmless place, and the run panics when generated code returns.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{InstBuilder, Value};

use super::emitter::Emitter;
use super::location::{Area, Location};
use super::lower::MEMORY;
use crate::jit::frame::Frame;
use crate::memory::FENCE;
use crate::memory::arena::{CHUNK, CHUNK_DATA, ENGINE_BYTES, MARKS, RAM, SINK};

impl Emitter<'_> {
    pub(super) fn confined_address(&mut self, location: Location, size: u8) -> Value {
        let flat = self.region.shape.layout.flat;
        let (start, length) = match location.area {
            Area::Frame => (0, size_of::<Frame>() as u32),
            Area::Tables => (ENGINE_BYTES, RAM - ENGINE_BYTES),
            Area::Data => (RAM, if flat { CHUNK_DATA + 1 } else { MARKS }),
            Area::Marks => (RAM + MARKS, if flat { CHUNK_DATA + FENCE } else { MARKS }),
        };
        let index = location.index.unwrap_or_else(|| self.x.constant(0));
        let index = location.entry.map_or(index, |entry| self.x.add(entry, index));
        let offset = self.x.add(index, i64::from(location.offset));
        let within = self.x.sub(offset, i64::from(start));
        let (mut offset, mut within) = (self.emit(offset), self.emit(within));
        if !flat && matches!(location.area, Area::Data | Area::Marks) {
            let end =
                self.ir.ins().load(I64, MEMORY, self.base, offset_of!(Frame, arena_bytes) as i32);
            let in_arena = self.ir.ins().icmp(IntCC::UnsignedLessThan, offset, end);
            offset = self.confine(in_arena, offset, SINK);
            let chunk = self.ir.ins().iconst(I64, i64::from(CHUNK));
            within = self.ir.ins().urem(within, chunk);
        }
        let fits = self.is_at_most(within, length - u32::from(size));
        let offset = self.confine(fits, offset, SINK);
        self.ir.ins().iadd(self.base, offset)
    }

    /// The same for an index into the dispatch table.
    pub(super) fn confined_pc(&mut self, pc: Value) -> Value {
        let fits = self.is_at_most(pc, u16::MAX.into());
        self.confine(fits, pc, 0)
    }

    fn is_at_most(&mut self, value: Value, most: u32) -> Value {
        let most = self.ir.ins().iconst(I64, i64::from(most));
        self.ir.ins().icmp(IntCC::UnsignedLessThanOrEqual, value, most)
    }

    fn confine(&mut self, fits: Value, value: Value, otherwise: u32) -> Value {
        let field = offset_of!(Frame, strayed) as i32;
        let before = self.ir.ins().load(I8, MEMORY, self.base, field);
        let (yes, otherwise) =
            (self.ir.ins().iconst(I8, 1), self.ir.ins().iconst(I64, i64::from(otherwise)));
        let strayed = self.ir.ins().select(fits, before, yes);
        self.ir.ins().store(MEMORY, strayed, self.base, field);
        self.ir.ins().select(fits, value, otherwise)
    }
}
