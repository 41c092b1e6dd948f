//! The walk over a region's paths.
//!
//! Each node is translated once. A path runs on until it exits or reaches a join, and a join is
//! begun only after every path that leads forwards to it.
//!
//! ```text
//! A ─ JZ ─ B ─┬─ D      A, then C on the side, then B; D comes last
//!      └── C ─┘
//! ```

use std::mem::offset_of;

use cranelift_codegen::ir::Function;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::isa::TargetIsa;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};

use super::emitter::Emitter;
use super::expr::{Expr, Exprs};
use super::location::Location;
use super::state::{Content, Path, State};
use crate::isa::CYCLE;
use crate::jit::abi::region_signature;
use crate::jit::frame::{Budget, Exit, Frame};
use crate::jit::plan::Plan;
use crate::jit::region::{Destination, Edge, NodeId, Region};
use crate::jit::route::Route;
use crate::jit::slots::Slots;
use crate::tuning::Fault;

/// The longest calculation that a register may stand for. It bounds the depth of recursion.
const MAX_LAZY: u32 = 12;
/// A way that has less than this share of the other's weight is moved out of line.
const RARE: f32 = 0.1;

/// Fills an empty `function` with the region's translation.
pub(in crate::jit) fn translate(
    region: &Region,
    plan: &Plan,
    isa: &dyn TargetIsa,
    function: &mut Function,
    scratch: &mut FunctionBuilderContext,
) {
    assert!(!region.tuning.plants(Fault::Panic), "a planted fault");
    function.signature = region_signature();
    let mut ir = FunctionBuilder::new(function, scratch);
    let entry = ir.create_block();
    ir.append_block_params_for_function_params(entry);
    ir.switch_to_block(entry);

    let mut x = Exprs::new(region.tuning.simplify);
    let parameters = ir.block_params(entry);
    let [bc, de, hl] = [1, 2, 3].map(|index| x.value(parameters[index], 0xFFFF));
    let state = State {
        slots: [Content::Home; 6],
        pairs: [bc, de, hl],
        sp_base: x.value(parameters[4], u64::MAX),
        sp_offset: 0,
        window: None,
        budget: x.value(parameters[5], u64::MAX),
        spent: 0,
        known: Default::default(),
        path: Path { base: x.constant(0), offset: 0, is_empty: true },
    };
    let mut emitter = Emitter {
        region,
        plan,
        base: parameters[0],
        ir,
        x,
        native_convention: isa.default_call_conv(),
        tail: None,
        joins: region.nodes.iter().map(|_| None).collect(),
        way_back: None,
        translated: 0,
        id: 0,
        node: &region.nodes[0],
        facts: &plan.facts[0],
        state,
        before: state,
        failure: None,
        cycle_start: 0,
        predicate: None,
        loaded_word: None,
        begun_store: None,
    };
    emitter.translate_region();
    emitter.ir.seal_all_blocks();
    emitter.ir.finalize(isa.frontend_config());
}

impl Emitter<'_> {
    fn translate_region(&mut self) {
        self.begin_path(0);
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
            self.turn_to(id);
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
        if self.facts.route == Route::CallOut && self.region.shape.shows_registers {
            self.show_registers();
        }
        self.log_operand();
        self.begin_checks();
        if self.node.volatile_opcode {
            let changed = self.compare_opcode(IntCC::NotEqual);
            self.leave_if(changed, Exit::Opcode);
            self.begin_checks();
        }
    }

    fn compare_opcode(&mut self, code: IntCC) -> Expr {
        let found = self.fetch(self.node.pc, 1);
        self.x.compare(code, found, i64::from(self.node.byte))
    }

    /// Returns the node that this path goes on to.
    fn translate_node(&mut self) -> Option<NodeId> {
        let (Some(next), Some(taken)) = (self.node.next, self.node.taken) else {
            let (taken, edge) = self.node.edges().next()?;
            return self.follow(taken, edge);
        };
        let holds = if self.node.is_test {
            self.compare_opcode(IntCC::Equal)
        } else {
            self.condition(self.node.opcode.operation.condition()?)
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
    pub(super) fn perform(&mut self, taken: bool, edge: Edge) -> Expr {
        if self.node.is_test {
            self.extend_path(taken);
            return self.x.constant(self.node.pc);
        }
        let opcode = self.node.opcode;
        let fetch_waits = edge.t_states - u32::from(opcode.t_states_if(taken));
        self.cycle_start =
            u32::from(opcode.fetch_t_states + CYCLE * (opcode.length - 1)) + fetch_waits;
        let target = if taken {
            self.translate_taken()
        } else {
            if self.node.taken.is_none() {
                self.translate();
            }
            self.x.constant(self.node.next_pc())
        };
        let is_short =
            taken && self.node.next.is_some() && self.region.tuning.plants(Fault::TState);
        self.state.spent += Budget::cost(edge.t_states - u32::from(is_short));
        self.extend_path(taken);
        if self.region.tuning.note_opcodes && self.predicate.is_none() {
            let (one, byte) = (self.x.constant(1), usize::from(self.node.byte));
            self.store(Location::in_frame(offset_of!(Frame, opcodes_run) + byte), 1, one);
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
        if self.facts.ends_path[usize::from(taken)] {
            let pc = self.x.constant(self.region.nodes[id].pc);
            self.log_path(pc);
            self.begin_path(id);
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

    pub(super) fn go_to(&mut self, id: NodeId) -> Option<NodeId> {
        if self.plan.facts[id].arrivals == 1 {
            return Some(id);
        }
        self.arrive(id);
        None
    }
}
