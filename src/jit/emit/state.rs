//! The guest at one point of one path, as expressions.
//!
//! It is small and `Copy`, so a fork just copies it. After `INX H; PUSH H` from the entry, HL is
//! `(hl + 1) & FFFFh`, SP is `sp` with an offset of -2, and 18 T-states are spent.

use cranelift_codegen::ir::Block;

use super::expr::Expr;
use super::known::Known;
use super::location::Location;

/// What a slot holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Content {
    /// It is in the frame.
    Home,
    /// The frame has this value too.
    Saved(Expr),
    /// The frame is out of date.
    Unsaved(Expr),
    /// Nothing can see it.
    Dead,
}

#[derive(Clone, Copy)]
pub(super) struct State {
    pub slots: [Content; 6],
    /// BC, DE and HL.
    pub pairs: [Expr; 3],
    /// SP is their sum, wrapped.
    pub sp_base: Expr,
    pub sp_offset: i32,
    pub window: Option<Window>,
    /// The budget is their difference. Costs add up here, and are subtracted at exits and loops.
    pub budget: Expr,
    pub spent: i64,
    pub known: Known,
    pub path: Path,
}

/// The bytes from `State::sp_base` upwards that a guard has checked.
#[derive(Clone, Copy)]
pub(super) struct Window {
    pub start: Location,
    pub length: i32,
}

/// The number of the path so far, if paths are logged: the sum of the first two.
#[derive(Clone, Copy)]
pub(super) struct Path {
    pub base: Expr,
    pub offset: i64,
    /// It is sure to have no instruction yet.
    pub is_empty: bool,
}

/// A node that several paths lead to.
pub(super) struct Join {
    pub block: Block,
    /// Which pairs arrive as two bytes.
    pub halves: [bool; 3],
    /// The state at the start of the block. The first path to arrive shapes it.
    pub state: State,
}
