//! From expressions to Cranelift IR, and the loads and stores that are not expressions.
//!
//! An expression is emitted at most once on a path, at its first use. `(x + 1) & FFh` becomes
//! `uextend (ireduce.i8 (iadd x, 1))`, and only the `iadd` if it is just stored as a byte.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I16, I32, I64};
use cranelift_codegen::ir::{Endianness, InstBuilder, MemFlagsData, Value};

use super::emitter::Emitter;
use super::expr::{Binary, Expr, Op};
use super::location::{Area, Location};

/// Every access is within the arena, the dispatch table or the log of paths. Guest words are
/// little-endian, and so is every processor that this runs on.
pub(super) const MEMORY: MemFlagsData =
    MemFlagsData::new().with_notrap().with_endianness(Endianness::Little);

impl Emitter<'_> {
    /// The IR of an expression, emitted here unless this path already has it.
    pub(super) fn emit(&mut self, expr: Expr) -> Value {
        if let Some(value) = self.x.emitted(expr) {
            return value;
        }
        let value = match self.x.op(expr) {
            // Never remembered: making a constant again is cheaper than keeping a register.
            Op::Constant(constant) => return self.ir.ins().iconst(I64, constant),
            Op::Value(value) => value,
            Op::Binary(binary, x, y) => self.emit_binary(binary, x, y),
            Op::Join(high, low) => {
                let shifted = self.x.shl(high, 8);
                let word = self.x.or(shifted, low);
                self.emit(word)
            }
            Op::Signed(width, x) => {
                let x = self.emit(x);
                let narrow = self.ir.ins().ireduce(if width == 8 { I8 } else { I16 }, x);
                self.ir.ins().sextend(I64, narrow)
            }
            Op::Compare(..) => {
                let truth = self.emit_test(expr);
                self.ir.ins().uextend(I64, truth)
            }
            Op::Select(condition, then, otherwise) => {
                let (then, otherwise) = (self.emit(then), self.emit(otherwise));
                let condition = self.emit_test(condition);
                self.ir.ins().select(condition, then, otherwise)
            }
            Op::Lookup(table, size, index) => {
                let index = self.x.shl(index, size.ilog2().into());
                self.emit_load(Location::indexed(Area::Frame, index, table.into()), size)
            }
        };
        self.x.note_emitted(expr, value);
        value
    }

    fn emit_binary(&mut self, binary: Binary, x: Expr, y: Expr) -> Value {
        // A zero extension copies as it masks, and `and` would need a move first.
        if let (Binary::And, Some(mask @ (0xFF | 0xFFFF))) = (binary, self.x.as_constant(y)) {
            let x = self.x.loosen(x, mask);
            let x = self.emit(x);
            let narrow = self.ir.ins().ireduce(if mask == 0xFF { I8 } else { I16 }, x);
            return self.ir.ins().uextend(I64, narrow);
        }
        let (x, y) = (self.emit(x), self.emit(y));
        let ins = self.ir.ins();
        match binary {
            Binary::Add => ins.iadd(x, y),
            Binary::Sub => ins.isub(x, y),
            Binary::And => ins.band(x, y),
            Binary::Or => ins.bor(x, y),
            Binary::Xor => ins.bxor(x, y),
            Binary::ShiftLeft => ins.ishl(x, y),
            Binary::ShiftRight => ins.ushr(x, y),
        }
    }

    /// A value to branch on. A comparison is emitted afresh, so that it fuses with the branch.
    pub(super) fn emit_test(&mut self, condition: Expr) -> Value {
        match self.x.op(condition) {
            // A low byte is tested where it is.
            Op::Compare(code @ (IntCC::Equal | IntCC::NotEqual), x, y)
                if let Op::Binary(Binary::And, wide, mask) = self.x.op(x)
                    && (self.x.as_constant(mask), self.x.as_constant(y))
                        == (Some(0xFF), Some(0))
                    && self.x.emitted(x).is_none() =>
            {
                let wide = self.emit(wide);
                let (byte, zero) = (self.ir.ins().ireduce(I8, wide), self.ir.ins().iconst(I8, 0));
                self.ir.ins().icmp(code, byte, zero)
            }
            Op::Compare(code, x, y) => {
                let (x, y) = (self.emit(x), self.emit(y));
                self.ir.ins().icmp(code, x, y)
            }
            _ => self.emit(condition),
        }
    }

    /// A pointer and an offset, for an access of `size` bytes.
    pub(super) fn address(&mut self, location: Location, size: u8) -> (Value, i32) {
        if self.region.tuning.check_bounds {
            return (self.confined_address(location, size), 0);
        }
        let (mut pointer, mut offset) = (self.base, location.offset);
        match location.index.map(|index| (index, self.x.as_constant(index))) {
            None => {}
            Some((_, Some(constant))) => offset += constant as i32,
            // A page's entry comes late, so the base is added to the rest meanwhile, and only once.
            Some((index, None)) if location.entry.is_some() => {
                let base = self.x.value(self.base, u64::MAX);
                let early = self.x.add(base, index);
                pointer = self.emit(early);
            }
            Some((index, None)) => {
                let index = self.emit(index);
                pointer = self.ir.ins().iadd(pointer, index);
            }
        }
        if let Some(entry) = location.entry {
            let entry = self.emit(entry);
            pointer = self.ir.ins().iadd(pointer, entry);
        }
        (pointer, offset)
    }

    pub(super) fn emit_load(&mut self, location: Location, size: u8) -> Value {
        let (address, offset) = self.address(location, size);
        let ins = self.ir.ins();
        match size {
            1 => ins.uload8(I64, MEMORY, address, offset),
            2 => ins.uload16(I64, MEMORY, address, offset),
            4 => ins.uload32(MEMORY, address, offset),
            _ => ins.load(I64, MEMORY, address, offset),
        }
    }

    /// Loads `size` bytes now, without sign.
    pub(super) fn load(&mut self, location: Location, size: u8) -> Expr {
        let value = self.emit_load(location, size);
        self.x.value(value, u64::MAX >> (64 - 8 * size))
    }

    /// Stores the low `size` bytes of a value: 1, 2 or 4.
    pub(super) fn store(&mut self, location: Location, size: u8, value: Expr) {
        let mask = (1 << (8 * size)) - 1;
        let value = self.x.loosen(value, mask);
        let narrow = [I8, I16, I32][size.ilog2() as usize];
        let value = match self.x.as_constant(value) {
            Some(constant) => self.ir.ins().iconst(narrow, constant & mask),
            None => {
                let wide = self.emit(value);
                self.ir.ins().ireduce(narrow, wide)
            }
        };
        let (address, offset) = self.address(location, size);
        self.ir.ins().store(MEMORY, value, address, offset);
    }
}
