//! Choosing a trace: the region that a template is made of. It is one path, along the likelier way of
//! each branch and into subroutines, so it takes no search and no analysis.
//!
//! ```text
//! entry ─▶ MOV ─▶ JZ ─▶ CALL ─▶ INX ─▶ RET ─▶ exit
//!                  └▶ exit
//! ```

use super::graph::{Destination, Edge, Node};
use super::source::{Fetched, Surroundings};
use crate::isa::Condition;
use crate::jit::route::Route;
use crate::jit::slots::Slots;

/// The most instructions in a trace.
const LONGEST: usize = 48;
/// With one more instruction, its cost still fits the 32 bits of a host instruction's operand.
const MOST_T_STATES: u32 = 1024;
/// A template cannot call out, tolerate a rewrite, or have several versions of an opcode. One that
/// would have to stop for that sooner than this is not worth the trip, and leaves the address to get
/// hot for Cranelift.
const SHORTEST_BEFORE_A_STOP: usize = 8;

/// The nodes of the trace that starts at `entry`, which takes about `most_t_states` at the most, and
/// what they were made from.
pub(super) fn follow(
    around: &Surroundings,
    entry: u16,
    most_t_states: u32,
) -> (Vec<Node>, Vec<Fetched>) {
    let most_t_states = most_t_states.min(MOST_T_STATES);
    let longest = LONGEST.min(around.tuning.region_size.max(1));
    let (mut nodes, mut all) = (Vec::<Node>::with_capacity(longest), Vec::with_capacity(longest));
    let (mut pc, mut t_states, mut came_by_branch) = (entry, 0, false);
    while let Some(fetched) = around.fetch(pc).filter(|_| !around.cpu.is_breakpoint(pc)) {
        let id = nodes.len();
        if matches!(fetched.route, Route::Tolerant | Route::CallOut)
            || around.hint(pc).is_some_and(|it| !it.opcodes.is_empty())
        {
            if id < SHORTEST_BEFORE_A_STOP && around.tuning.governor {
                nodes.clear();
            }
            break;
        }
        if let Some(edge) = nodes.last_mut().and_then(|last| last.edge_mut(came_by_branch)) {
            edge.to = Destination::Node(id);
        }
        let node = lone_node(around, &fetched);
        let weight = |edge: Option<Edge>| edge.map_or(-1.0, |edge| edge.weight);
        came_by_branch = weight(node.taken) > weight(node.next);
        t_states += fetched.t_states[usize::from(came_by_branch)];
        nodes.push(node);
        all.push(fetched);

        let onward = if came_by_branch { fetched.target() } else { Some(fetched.next_pc()) };
        let Some(onward) = onward else { break };
        // Going on through another translation's entry would only copy it.
        let is_entry = around.history.branches.get(onward).is_linked();
        let is_known = is_entry || came_by_branch && all.iter().any(|it| it.pc == onward);
        if is_known || onward == entry || nodes.len() == longest || t_states >= most_t_states {
            break;
        }
        pc = onward;
    }
    (nodes, all)
}

/// A node whose edges both leave. Their weights are the branch counts.
fn lone_node(around: &Surroundings, fetched: &Fetched) -> Node {
    let condition = fetched.opcode.operation.condition();
    let site = condition.map(|_| around.history.branches.get(fetched.pc));
    let edge = |taken: bool, pc: Option<u16>| {
        let live = Slots::all(around.shape.model);
        Edge {
            to: pc.map_or(Destination::Unknown, |pc| Destination::Link { pc, live, look_ahead: 0 }),
            t_states: fetched.t_states[usize::from(taken)],
            weight: site.map_or(0, |site| if taken { site.taken } else { site.not_taken }).into(),
            computed: pc.is_none(),
        }
    };
    Node {
        pc: fetched.pc,
        byte: fetched.byte,
        opcode: fetched.opcode,
        is_test: false,
        volatile_opcode: false,
        immediate: Some(fetched.immediate),
        route: fetched.route,
        checks_alone: false,
        next: (condition != Some(Condition::Always)).then(|| edge(false, Some(fetched.next_pc()))),
        taken: condition.map(|_| edge(true, fetched.target())),
    }
}
