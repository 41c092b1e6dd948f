//! The emitter's working state. Each of its other files adds the methods for one job.
//!
//! `state` always describes the point of the path at which `ir` appends.

use cranelift_codegen::ir::{Block, SigRef, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::FunctionBuilder;

use super::expr::{Expr, Exprs};
use super::location::Location;
use super::state::{Join, State};
use crate::jit::plan::{Facts, Plan};
use crate::jit::region::{Node, NodeId, Region};

pub(super) struct Emitter<'a> {
    pub region: &'a Region,
    pub plan: &'a Plan,
    pub ir: FunctionBuilder<'a>,
    pub x: Exprs,
    /// The start of the arena.
    pub base: Value,
    pub native_convention: CallConv,
    pub tail: Option<SigRef>,
    pub joins: Vec<Option<Join>>,
    /// The last steps of every return to Rust.
    pub way_back: Option<Block>,
    /// Instructions translated so far.
    pub translated: u32,

    /// The instruction being translated.
    pub id: NodeId,
    pub node: &'a Node,
    pub facts: &'a Facts,
    pub state: State,
    /// The state that a failed check leaves with, and the block that does so.
    pub before: State,
    pub failure: Option<Block>,
    /// The T-states from its start to its next machine cycle, without callbacks' wait states.
    pub cycle_start: u32,
    /// Within a choice: whether this way is the real one.
    pub predicate: Option<Expr>,
    /// What the first part of a word leaves for the second: the word, or its address, its place
    /// and one byte.
    pub loaded_word: Option<Expr>,
    pub begun_store: Option<(Expr, Location, Expr)>,
}

impl Emitter<'_> {
    pub fn turn_to(&mut self, id: NodeId) {
        (self.id, self.node, self.facts) = (id, &self.region.nodes[id], &self.plan.facts[id]);
    }
}
