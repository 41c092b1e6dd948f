//! Moving a loop's head past its memory accesses, to where the flags are dead.
//!
//! ```text
//! ┌▶ LDAX ─ STAX ─ DCR ─ JNZ ┐   becomes   LDAX ─ STAX ─┬▶ DCR ─ JNZ ─ LDAX ─ STAX ┐
//! └──────────────────────────┘                          └──────────────────────────┘
//! ```
//!
//! An access may fail its check and leave with the flags of the round before. Flags cannot stay
//! lazy across the head of a loop, so on the left they are stored every time round.

use super::graph::{Destination, Node, NodeId};
use crate::isa::Pointer;
use crate::jit::slots::{Slot, Slots};

/// The most instructions copied for one loop.
const MAX_COPIED: usize = 8;
/// The weight of a way round that is worth the copy.
const LEAST_WEIGHT: f32 = 1.0;

pub(super) fn rotate_loops(nodes: &mut Vec<Node>) {
    for id in 0..nodes.len() {
        let Some(edge) = nodes[id].taken.filter(|edge| edge.weight >= LEAST_WEIGHT) else {
            continue;
        };
        let Destination::Node(head) = edge.to else { continue };
        if head > id || nodes[head].pc > nodes[id].pc {
            continue;
        }
        let mut from = id;
        for original in prefix(nodes, head).unwrap_or_default() {
            let copy = nodes.len();
            nodes.push(nodes[original]);
            let edge = if from == id { &mut nodes[from].taken } else { &mut nodes[from].next };
            edge.iter_mut().for_each(|edge| edge.to = Destination::Node(copy));
            from = copy;
        }
    }
}

/// The instructions from `head` up to one that overwrites the flags, if one of them may leave.
fn prefix(nodes: &[Node], head: NodeId) -> Option<Vec<NodeId>> {
    let (mut prefix, mut id, mut may_leave) = (Vec::new(), head, false);
    while prefix.len() <= MAX_COPIED {
        let operation = nodes[id].opcode.operation;
        // A guard will probably cover the stack.
        let is_stack =
            operation.data_access().is_some_and(|it| matches!(it.pointer, Pointer::Stack(_)));
        let is_checked = nodes[id].route.may_leave() && !is_stack;
        if !is_checked && Slots::written_by(operation).contains(Slot::Result) {
            return may_leave.then_some(prefix);
        }
        may_leave |= is_checked;
        prefix.push(id);
        let (Destination::Node(next), None) = (nodes[id].next?.to, nodes[id].taken) else {
            return None;
        };
        id = next;
    }
    None
}
