//! Places in the arena, which is all that generated code loads from and stores to.
//!
//! Each says which area it belongs in, so that a fuzzer can have that checked. The byte at HL of
//! flat memory is `Data`, with HL as its index and the start of RAM as its offset.

use super::expr::Expr;
use crate::memory::arena::MARKS;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Area {
    Frame,
    Tables,
    Data,
    Marks,
}

/// An expression, if any, plus a constant, plus a page table's entry, if any.
#[derive(Clone, Copy)]
pub(super) struct Location {
    pub area: Area,
    pub index: Option<Expr>,
    pub offset: i32,
    pub entry: Option<Expr>,
}

impl Location {
    pub fn in_frame(offset: usize) -> Self {
        Self::fixed(Area::Frame, offset as u32)
    }

    pub fn fixed(area: Area, offset: u32) -> Self {
        Self { area, index: None, offset: offset as i32, entry: None }
    }

    pub fn indexed(area: Area, index: Expr, offset: u32) -> Self {
        Self { area, index: Some(index), offset: offset as i32, entry: None }
    }

    pub fn paged(entry: Expr, address: Expr, offset: u32) -> Self {
        Self { entry: Some(entry), ..Self::indexed(Area::Data, address, offset) }
    }

    pub fn plus(self, distance: i32) -> Self {
        Self { offset: self.offset + distance, ..self }
    }

    /// Where the marks of this data are.
    pub fn marks(self) -> Self {
        Self { area: Area::Marks, ..self.plus(MARKS as i32) }
    }
}
