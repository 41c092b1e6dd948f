//! From a region to one Cranelift function.
//!
//! ```text
//! region(base, BC, DE, HL, SP, budget)
//!     check the budget
//!     block, block, ...                    the hot paths, with the registers in SSA values
//!     tail call table[pc](base, BC, ...)   each exit stores the flags that are live
//! ```
//!
//! The translation walks every path with a [`State`] of lazy expressions, copies it at forks, and
//! turns it into block parameters at joins.

mod alu;
mod choice;
mod exits;
mod expr;
mod instruction;
mod joins;
mod lower;
mod memory;
mod stack;
mod state;

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, Function, SigRef, Value};
use cranelift_codegen::isa::{CallConv, TargetIsa};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use expr::{Expr, Exprs};
use joins::Join;
use lower::Location;
use state::{Content, State};

use super::frame::{Budget, Exit, Frame};
use super::native::region_signature;
use super::plan::{Facts, Plan};
use super::region::effects::Slots;
use super::region::{Destination, Edge, Node, NodeId, Region};
use crate::memory::Backing;

/// The longest calculation that a register may stand for. It bounds the depth of recursion.
const MAX_LAZY: u32 = 12;
/// A way that has less than this share of the other's weight is moved out of line.
const RARE: f32 = 0.1;

struct Emitter<'a> {
    region: &'a Region,
    plan: &'a Plan,
    ir: FunctionBuilder<'a>,
    x: Exprs,
    /// The start of the arena.
    base: Value,
    native_convention: CallConv,
    tail: Option<SigRef>,
    joins: Vec<Option<Join>>,
    /// The last steps of every return to Rust.
    way_back: Option<Block>,
    /// Instructions translated so far.
    translated: u32,

    /// The instruction being translated.
    node: &'a Node,
    facts: &'a Facts,
    state: State,
    /// The state that a failed check leaves with, and the block that does so.
    before: State,
    failure: Option<Block>,
    /// Within a choice: whether this way is the real one.
    predicate: Option<Expr>,
}

/// Fills an empty `function` with the region's translation.
pub(super) fn translate(
    region: &Region,
    isa: &dyn TargetIsa,
    function: &mut Function,
    scratch: &mut FunctionBuilderContext,
) {
    let plan = Plan::of(region);
    function.signature = region_signature();
    let mut ir = FunctionBuilder::new(function, scratch);
    let entry = ir.create_block();
    ir.append_block_params_for_function_params(entry);
    ir.switch_to_block(entry);

    let mut x = Exprs::new(region.tuning.simplify);
    let parameters = ir.block_params(entry);
    let [bc, de, hl, sp] = [1, 2, 3, 4].map(|index| x.value(parameters[index], 0xFFFF));
    let state = State {
        slots: [Content::Home; 6],
        pairs: [bc, de, hl],
        sp_base: sp,
        sp_offset: 0,
        window: None,
        budget: x.value(parameters[5], u64::MAX),
        spent: 0,
        known: Default::default(),
    };
    let mut emitter = Emitter {
        region,
        plan: &plan,
        base: parameters[0],
        ir,
        x,
        native_convention: isa.default_call_conv(),
        tail: None,
        joins: region.nodes.iter().map(|_| None).collect(),
        way_back: None,
        translated: 0,
        node: &region.nodes[0],
        facts: &plan.facts[0],
        state,
        before: state,
        failure: None,
        predicate: None,
    };
    emitter.translate_region();
    emitter.ir.seal_all_blocks();
    emitter.ir.finalize(isa.frontend_config());
}

impl Emitter<'_> {
    fn translate_region(&mut self) {
        self.check_budget(0);
        self.anchor_stack(self.plan.entry_guard.as_ref());
        let first = self.go_to(0);
        self.translate_path(first);
        for &id in &self.plan.order {
            if self.enter_join(id) {
                self.translate_path(Some(id));
            }
        }
        self.finish_way_back();
    }

    /// Translates from a node on, until the path exits or joins another.
    fn translate_path(&mut self, mut next: Option<NodeId>) {
        while let Some(id) = next {
            (self.node, self.facts) = (&self.region.nodes[id], &self.plan.facts[id]);
            self.translated += 1;
            self.settle_registers(MAX_LAZY);
            self.check_instruction();
            next = self.translate_node();
        }
    }

    fn check_instruction(&mut self) {
        if self.facts.is_anchor {
            self.anchor_stack(self.facts.guard.as_ref());
        }
        self.begin_checks();
        if let Some(backing) = self.node.volatile_opcode {
            let changed = self.compare_byte(IntCC::NotEqual, backing, self.node.byte);
            self.leave_if(changed, Exit::Opcode);
            self.begin_checks();
        }
    }

    fn compare_byte(&mut self, code: IntCC, backing: Backing, byte: u8) -> Expr {
        let found = self.load(Location::fixed(backing.0 as usize), 1);
        self.x.compare(code, found, i64::from(byte))
    }

    /// Returns the node that this path goes on to.
    fn translate_node(&mut self) -> Option<NodeId> {
        let (Some(next), Some(taken)) = (self.node.next, self.node.taken) else {
            let (taken, edge) = self.node.edges().next()?;
            return self.follow(taken, edge);
        };
        let holds = match self.node.test {
            Some((backing, byte)) => self.compare_byte(IntCC::Equal, backing, byte),
            None => self.condition(self.node.opcode.operation.condition()?),
        };
        if let Some(choice) = &self.facts.choice {
            return self.translate_choice(holds, choice);
        }
        // The rarer way is the side branch, so that the likelier one falls through.
        let (condition, side, onward) = if taken.weight <= next.weight {
            (holds, (true, taken), (false, next))
        } else {
            (self.x.is_clear(holds), (false, next), (true, taken))
        };
        let leaves = !matches!(side.1.to, Destination::Node(_));
        let cold = side.1.weight < onward.1.weight * if leaves { 1.0 } else { RARE };
        self.branch_off(condition, cold, |this| {
            let next = this.follow(side.0, side.1);
            this.translate_path(next);
        });
        self.follow(onward.0, onward.1)
    }

    /// Translates the instruction as it is on one of its edges, and returns the next PC.
    fn perform(&mut self, taken: bool, edge: Edge) -> Expr {
        if self.node.test.is_some() {
            return self.x.constant(self.node.pc);
        }
        let target = if taken {
            self.translate_taken()
        } else {
            if self.node.taken.is_none() {
                self.translate(edge.t_states);
            }
            self.x.constant(self.node.next_pc())
        };
        self.state.spent += Budget::cost(edge.t_states);
        if self.region.tuning.note_opcodes && self.predicate.is_none() {
            let (one, byte) = (self.x.constant(1), usize::from(self.node.byte));
            self.store(Location::fixed(offset_of!(Frame, opcodes_run) + byte), 1, one);
        }
        target
    }

    /// Translates an edge. Returns the node that this path goes on to.
    fn follow(&mut self, taken: bool, edge: Edge) -> Option<NodeId> {
        let target = self.perform(taken, edge);
        let all = Slots::all(self.region.shape.model);
        let Destination::Node(id) = edge.to else {
            self.link(
                target,
                if let Destination::Link { live, .. } = edge.to { live } else { all },
            );
            return None;
        };
        if edge.computed && self.facts.sure_return.is_none() {
            let guess = i64::from(self.region.nodes[id].pc);
            let wrong = self.x.compare(IntCC::NotEqual, target, guess);
            if self.x.as_constant(wrong) != Some(0) {
                self.branch_off(wrong, true, |this| this.link(target, all));
            }
        }
        if self.facts.checks[usize::from(taken)] {
            self.align_budget(id);
            self.check_budget(id);
        }
        self.go_to(id)
    }

    /// Leaves unless the longest way on from `id` fits.
    fn check_budget(&mut self, id: NodeId) {
        let least = Budget::least_for(self.plan.facts[id].need) + self.state.spent;
        let short = self.x.compare(IntCC::SignedLessThan, self.state.budget, least);
        self.branch_off(short, true, |this| this.leave(this.region.nodes[id].pc, Exit::Budget));
    }

    fn go_to(&mut self, id: NodeId) -> Option<NodeId> {
        if self.plan.facts[id].arrivals == 1 {
            return Some(id);
        }
        self.arrive(id);
        None
    }
}
