//! Where a region that logs its paths ends them.
//!
//! A path goes only forwards, and all that its number does not tell must be in its last instruction:
//! a loaded SP, a volatile operand, a callback's wait states.
//!
//! ```text
//! MOV A,B; SPHL | POP H; JNZ loop |      two paths, each time round
//! ```

use super::facts::Plan;
use crate::jit::region::{Destination, Edge, Node, Region};
use crate::jit::route::Route;
use crate::trail::paths::{PathEdge, PathMap, PathNode};

impl Plan {
    pub(super) fn number_paths(&mut self, region: &Region) {
        let describe = |(id, node): (usize, &Node)| {
            let is_last = node.immediate.is_none()
                || node.route == Route::CallOut
                || node.opcode.operation.stack_movement(true).is_none();
            let describe_edge = |edge: Edge| {
                let onward = match edge.to {
                    Destination::Node(to) if self.facts[to].rank > self.facts[id].rank => Some(to),
                    _ => None,
                };
                PathEdge { t_states: edge.t_states, onward: onward.filter(|_| !is_last) }
            };
            let [low, high] = node.immediate.unwrap_or(0).to_le_bytes();
            PathNode {
                address: node.pc,
                bytes: (!node.is_test).then_some([node.byte, low, high]),
                has_volatile_operand: node.immediate.is_none(),
                edges: [node.next, node.taken].map(|edge| edge.map(describe_edge)),
            }
        };
        let nodes = region.nodes.iter().enumerate().map(describe).collect();
        let paths = PathMap::new(region.shape.model, nodes, &self.order);
        for (id, node) in region.nodes.iter().enumerate() {
            for (taken, _) in node.successors() {
                self.facts[id].ends_path[usize::from(taken)] = paths.ends(id, taken);
            }
        }
        self.paths = Some(paths);
    }
}
