//! Pure values as expressions, which cost nothing until something needs them.
//!
//! Translating `ADD B` only records five flag expressions. Most are overwritten unread, and the
//! rest become IR where they are used, often on a cold exit. Equal expressions are one
//! expression, and each knows which of its bits can be set, so most masks vanish. Cranelift
//! therefore gets IR that is already lean, and its own optimiser can stay off.

use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::condcodes::IntCC;
use rustc_hash::FxHashMap;

/// A 64-bit value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Expr(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Op {
    Constant(i64),
    /// Something that is already IR, such as a load or a block parameter.
    Value(Value),
    Binary(Binary, Expr, Expr),
    /// A high byte and a low byte.
    Join(Expr, Expr),
    /// The low 8 or 16 bits as a signed number.
    Signed(u8, Expr),
    /// 1 or 0.
    Compare(IntCC, Expr, Expr),
    Select(Expr, Expr, Expr),
    /// An item of a constant table in the frame: its offset, the item's size, and the index.
    Lookup(u16, u8, Expr),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Binary {
    Add,
    Sub,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
}

struct Entry {
    op: Op,
    /// The bits that can be set.
    bits: u64,
    /// Its IR, if that was emitted on the path to here.
    value: Option<Value>,
}

pub(super) struct Exprs {
    entries: Vec<Entry>,
    index: FxHashMap<Op, Expr>,
    /// What has been emitted on this path, in order.
    trail: Vec<Expr>,
    simplify: bool,
}

impl Exprs {
    pub fn new(simplify: bool) -> Self {
        Self { entries: Vec::new(), index: FxHashMap::default(), trail: Vec::new(), simplify }
    }

    pub fn op(&self, expr: Expr) -> Op {
        self.entries[expr.0 as usize].op
    }

    pub fn bits(&self, expr: Expr) -> u64 {
        self.entries[expr.0 as usize].bits
    }

    pub fn as_constant(&self, expr: Expr) -> Option<i64> {
        match self.op(expr) {
            Op::Constant(constant) => Some(constant),
            _ => None,
        }
    }

    pub fn emitted(&self, expr: Expr) -> Option<Value> {
        self.entries[expr.0 as usize].value
    }

    pub fn note_emitted(&mut self, expr: Expr, value: Value) {
        self.entries[expr.0 as usize].value = Some(value);
        self.trail.push(expr);
    }

    /// A point on the path, for [`Exprs::back_to`].
    pub fn here(&self) -> usize {
        self.trail.len()
    }

    /// Forgets the IR emitted since `point`: it does not dominate what comes next.
    pub fn back_to(&mut self, point: usize) {
        for expr in self.trail.drain(point..) {
            self.entries[expr.0 as usize].value = None;
        }
    }

    fn intern(&mut self, op: Op, bits: u64) -> Expr {
        *self.index.entry(op).or_insert_with(|| {
            let value = if let Op::Value(value) = op { Some(value) } else { None };
            self.entries.push(Entry { op, bits, value });
            Expr(self.entries.len() as u32 - 1)
        })
    }

    pub fn constant(&mut self, constant: impl Into<i64>) -> Expr {
        let constant = constant.into();
        self.intern(Op::Constant(constant), constant as u64)
    }

    pub fn value(&mut self, value: Value, bits: u64) -> Expr {
        self.intern(Op::Value(value), bits)
    }

    pub fn lookup(&mut self, table: usize, size: u8, index: Expr, bits: u64) -> Expr {
        self.intern(Op::Lookup(table as u16, size, index), bits)
    }

    pub fn binary(&mut self, binary: Binary, x: Expr, y: impl Operand) -> Expr {
        let y = y.expr(self);
        let commutes = !matches!(binary, Binary::Sub | Binary::ShiftLeft | Binary::ShiftRight);
        let (x, y) = if commutes && self.as_constant(x).is_some() { (y, x) } else { (x, y) };
        let (x_bits, y_bits) = (self.bits(x), self.bits(y));
        let bits = match binary {
            Binary::Add => match x_bits.checked_add(y_bits) {
                Some(most) => u64::MAX.checked_shr(most.leading_zeros()).unwrap_or(0),
                None => u64::MAX,
            },
            Binary::Sub => u64::MAX,
            Binary::And => x_bits & y_bits,
            Binary::Or | Binary::Xor => x_bits | y_bits,
            // Every shift is by a constant, whose bits are its value.
            Binary::ShiftLeft => x_bits << y_bits,
            Binary::ShiftRight => x_bits >> y_bits,
        };
        let simpler = if self.simplify { self.simpler(binary, x, y, bits) } else { None };
        simpler.unwrap_or_else(|| self.intern(Op::Binary(binary, x, y), bits))
    }

    fn simpler(&mut self, binary: Binary, x: Expr, y: Expr, bits: u64) -> Option<Expr> {
        use Binary::*;
        let constant = self.as_constant(y);
        Some(match (binary, self.op(x), constant) {
            _ if bits == 0 => self.constant(0),
            (_, Op::Constant(x), Some(y)) => self.constant(match binary {
                Add => x.wrapping_add(y),
                Sub => x.wrapping_sub(y),
                And => x & y,
                Or => x | y,
                Xor => x ^ y,
                ShiftLeft => x << y,
                ShiftRight => (x as u64 >> y) as i64,
            }),
            (And | Or, ..) if x == y => x,
            (Sub | Xor, ..) if x == y => self.constant(0),
            (And, _, Some(_)) if bits == self.bits(x) => x,
            (Add | Sub | Or | Xor | ShiftLeft | ShiftRight, _, Some(0)) => x,
            (And, Op::Join(_, low), Some(0xFF)) => low,
            (ShiftRight, Op::Join(high, _), Some(8)) => high,
            (Xor, Op::Binary(Xor, one, other), _) if other == y => one,
            (Xor, Op::Binary(Xor, one, other), _) if one == y => other,
            _ => return None,
        })
    }

    pub fn add(&mut self, x: Expr, y: impl Operand) -> Expr {
        self.binary(Binary::Add, x, y)
    }

    pub fn sub(&mut self, x: Expr, y: impl Operand) -> Expr {
        self.binary(Binary::Sub, x, y)
    }

    pub fn and(&mut self, x: Expr, y: impl Operand) -> Expr {
        self.binary(Binary::And, x, y)
    }

    pub fn or(&mut self, x: Expr, y: impl Operand) -> Expr {
        self.binary(Binary::Or, x, y)
    }

    pub fn xor(&mut self, x: Expr, y: impl Operand) -> Expr {
        self.binary(Binary::Xor, x, y)
    }

    pub fn shl(&mut self, x: Expr, count: i64) -> Expr {
        self.binary(Binary::ShiftLeft, x, count)
    }

    pub fn shr(&mut self, x: Expr, count: i64) -> Expr {
        self.binary(Binary::ShiftRight, x, count)
    }

    pub fn low(&mut self, x: Expr) -> Expr {
        self.and(x, 0xFF)
    }

    /// The high byte of a word.
    pub fn high(&mut self, word: Expr) -> Expr {
        self.shr(word, 8)
    }

    pub fn word(&mut self, x: Expr) -> Expr {
        self.and(x, 0xFFFF)
    }

    pub fn join(&mut self, high: Expr, low: Expr) -> Expr {
        match (self.op(high), self.op(low)) {
            _ if !self.simplify => {}
            (Op::Constant(high), Op::Constant(low)) => return self.constant(high << 8 | low),
            (Op::Constant(0), _) => return low,
            (Op::Binary(Binary::ShiftRight, word, _), _)
                if self.high(word) == high && self.low(word) == low =>
            {
                return word;
            }
            _ => {}
        }
        self.intern(Op::Join(high, low), self.bits(high) << 8 | self.bits(low))
    }

    /// A word plus a constant, wrapping. Steps in a row become one.
    pub fn step(&mut self, word: Expr, distance: i64) -> Expr {
        if let Op::Binary(Binary::And, sum, mask) = self.op(word)
            && let Op::Binary(Binary::Add, start, earlier) = self.op(sum)
            && let (Some(0xFFFF), Some(earlier)) =
                (self.as_constant(mask), self.as_constant(earlier))
            && self.simplify
            && self.emitted(word).is_none()
        {
            let sum = self.add(start, earlier + distance);
            return self.word(sum);
        }
        let sum = self.add(word, distance);
        self.word(sum)
    }

    /// The word that this is one step on from, if only that has been emitted.
    pub fn one_before(&self, word: Expr) -> Option<Expr> {
        let Op::Binary(Binary::And, sum, mask) = self.op(word) else { return None };
        let Op::Binary(Binary::Add, before, distance) = self.op(sum) else { return None };
        let is_step = [mask, distance].map(|it| self.as_constant(it)) == [Some(0xFFFF), Some(1)];
        let saves = self.emitted(word).is_none() && self.emitted(before).is_some();
        (self.simplify && is_step && saves && self.bits(before) <= 0xFFFF).then_some(before)
    }

    /// An expression with the same low bits, `mask`, that leaves out masks which are still to emit.
    pub fn loosen(&mut self, expr: Expr, mask: i64) -> Expr {
        match self.op(expr) {
            _ if !self.simplify || self.emitted(expr).is_some() => expr,
            Op::Binary(Binary::And, wide, with)
                if self.as_constant(with).is_some_and(|with| with & mask == mask) =>
            {
                self.loosen(wide, mask)
            }
            Op::Binary(binary @ (Binary::Add | Binary::Sub), x, y) => {
                let [(x, a), (y, b)] = [x, y].map(|part| {
                    let part = self.loosen(part, mask);
                    self.apart_from_constant(part)
                });
                let constant = if binary == Binary::Add { a + b } else { a - b };
                let variable = self.binary(binary, x, y);
                self.add(variable, constant)
            }
            _ => expr,
        }
    }

    /// Two terms whose sum it is, unless that sum has been emitted.
    fn apart_from_constant(&mut self, expr: Expr) -> (Expr, i64) {
        match self.op(expr) {
            Op::Constant(constant) => (self.constant(0), constant),
            Op::Binary(Binary::Add, x, y) if self.emitted(expr).is_none() => {
                self.as_constant(y).map_or((expr, 0), |constant| (x, constant))
            }
            _ => (expr, 0),
        }
    }

    pub fn signed(&mut self, width: u8, x: Expr) -> Expr {
        match self.as_constant(x) {
            Some(x) => self.constant(x << (64 - width) >> (64 - width)),
            None if self.simplify && self.bits(x) >> (width - 1) == 0 => x,
            None => self.intern(Op::Signed(width, x), u64::MAX),
        }
    }

    pub fn select(&mut self, condition: Expr, then: impl Operand, otherwise: impl Operand) -> Expr {
        let (then, otherwise) = (then.expr(self), otherwise.expr(self));
        if then == otherwise {
            return then;
        }
        self.intern(Op::Select(condition, then, otherwise), self.bits(then) | self.bits(otherwise))
    }

    pub fn compare(&mut self, code: IntCC, x: Expr, y: impl Operand) -> Expr {
        let y = y.expr(self);
        match (code, self.as_constant(x), self.as_constant(y)) {
            (IntCC::Equal, Some(x), Some(y)) => self.constant(x == y),
            (IntCC::NotEqual, Some(x), Some(y)) => self.constant(x != y),
            _ => self.intern(Op::Compare(code, x, y), 1),
        }
    }

    /// 1 if `x` is not zero, as the comparison that a native branch does best.
    pub fn is_set(&mut self, x: Expr) -> Expr {
        use Binary::*;
        match self.op(x) {
            _ if !self.simplify || self.emitted(x).is_some() => {}
            Op::Compare(..) => return x,
            // A carry out of a sum, or a borrow.
            Op::Binary(ShiftRight, sum, count) => {
                let most = !(u64::MAX << self.bits(count)) as i64;
                return match (most, self.op(sum)) {
                    (i64::MAX, Op::Binary(Sub, a, b)) if self.bits(a) | self.bits(b) <= 0xFF => {
                        self.compare(IntCC::UnsignedLessThan, a, b)
                    }
                    (i64::MAX, _) => self.compare(IntCC::SignedLessThan, sum, 0),
                    _ => self.compare(IntCC::UnsignedGreaterThan, sum, most),
                };
            }
            // CMP.
            Op::Binary(And, difference, mask) if self.as_constant(mask) == Some(0xFF) => {
                if let Op::Binary(Sub, a, b) = self.op(difference)
                    && self.bits(a) | self.bits(b) <= 0xFF
                {
                    return self.compare(IntCC::NotEqual, a, b);
                }
            }
            // MOV A,H; ORA L.
            Op::Binary(Or, a, b) if self.bits(x) <= 0xFF => {
                for word in [self.join(a, b), self.join(b, a)] {
                    if !matches!(self.op(word), Op::Join(..)) {
                        return self.compare(IntCC::NotEqual, word, 0);
                    }
                }
            }
            _ => {}
        }
        self.compare(IntCC::NotEqual, x, 0)
    }

    /// 1 if `x` is zero.
    pub fn is_clear(&mut self, x: Expr) -> Expr {
        use cranelift_codegen::ir::condcodes::CondCode;
        let set = self.is_set(x);
        match self.op(set) {
            Op::Compare(code, a, b) => self.compare(code.complement(), a, b),
            _ => self.compare(IntCC::Equal, set, 0),
        }
    }

    /// Whether emitting `expr` now would take more than `most` operations.
    pub fn costs_over(&self, expr: Expr, most: u32) -> bool {
        self.spend(expr, most).is_none()
    }

    fn spend(&self, expr: Expr, left: u32) -> Option<u32> {
        if self.emitted(expr).is_some() {
            return Some(left);
        }
        match self.op(expr) {
            Op::Constant(_) | Op::Value(_) => Some(left),
            Op::Signed(_, x) | Op::Lookup(_, _, x) => self.spend(x, left.checked_sub(1)?),
            Op::Binary(_, x, y) | Op::Join(x, y) | Op::Compare(_, x, y) => {
                self.spend(y, self.spend(x, left.checked_sub(1)?)?)
            }
            Op::Select(_, x, y) => self.spend(y, self.spend(x, left.checked_sub(2)?)?),
        }
    }
}

/// An expression, or a number that stands for one.
pub(super) trait Operand {
    fn expr(self, exprs: &mut Exprs) -> Expr;
}

impl Operand for Expr {
    fn expr(self, _: &mut Exprs) -> Expr {
        self
    }
}

impl Operand for i64 {
    fn expr(self, exprs: &mut Exprs) -> Expr {
        exprs.constant(self)
    }
}
