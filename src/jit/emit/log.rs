//! Logging the paths that a region takes, for a profile. With any other shape all this emits nothing.
//!
//! Every instruction that runs is in exactly one logged path. Like the budget's costs, a path's
//! number adds up at compile time: only a join or a choice makes it a value.
//!
//! ```text
//! DCR B; JNZ loop      log.number = start + 3;  log.pc = loop;  log.sp = SP;  log += 16
//! ```

use std::mem::offset_of;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::emitter::Emitter;
use super::expr::Expr;
use super::location::Location;
use super::lower::MEMORY;
use super::state::Path;
use crate::isa::Pair;
use crate::jit::frame::Frame;
use crate::jit::region::NodeId;
use crate::trail::paths::PathEnd;

impl Emitter<'_> {
    pub(super) fn begin_path(&mut self, id: NodeId) {
        if let Some(paths) = &self.plan.paths {
            let (base, offset) = (self.x.constant(0), paths.start(id) as i64);
            self.state.path = Path { base, offset, is_empty: true };
        }
    }

    pub(super) fn extend_path(&mut self, taken: bool) {
        if let Some(paths) = &self.plan.paths {
            self.state.path.offset += paths.increment(self.id, taken) as i64;
            self.state.path.is_empty = false;
        }
    }

    pub(super) fn path_number(&mut self) -> Expr {
        self.x.add(self.state.path.base, self.state.path.offset)
    }

    /// A path ends with an instruction whose operand is volatile, so the entry is that path's.
    pub(super) fn log_operand(&mut self) {
        if self.plan.paths.is_some() && self.node.immediate.is_none() {
            let operand = self.immediate();
            let entry = self.log_entry();
            self.log_word(entry, offset_of!(PathEnd, operand), operand);
        }
    }

    /// Logs the path so far, which leads to `pc`.
    pub(super) fn log_path(&mut self, pc: Expr) {
        if self.state.path.is_empty {
            return;
        }
        let (number, sp) = (self.path_number(), self.pair(Pair::Sp));
        let (entry, number) = (self.log_entry(), self.emit(number));
        self.ir.ins().store(MEMORY, number, entry, offset_of!(PathEnd, number) as i32);
        const { assert!(offset_of!(PathEnd, sp) == offset_of!(PathEnd, pc) + 2) };
        let sp = self.x.shl(sp, 16);
        let both = self.x.or(sp, pc);
        let both = self.emit(both);
        self.ir.ins().istore32(MEMORY, both, entry, offset_of!(PathEnd, pc) as i32);
        let size = self.ir.ins().iconst(I64, size_of::<PathEnd>() as i64);
        let next = self.ir.ins().iadd(entry, size);
        self.ir.ins().store(MEMORY, next, self.base, offset_of!(Frame, log) as i32);
    }

    fn log_entry(&mut self) -> Value {
        self.emit_load(Location::in_frame(offset_of!(Frame, log)), 8)
    }

    fn log_word(&mut self, entry: Value, field: usize, word: Expr) {
        let word = self.emit(word);
        self.ir.ins().istore16(MEMORY, word, entry, field as i32);
    }
}
