//! Branches that are better computed than predicted.
//!
//! Shift-and-add loops test one data bit each time round, and the host guesses half of them
//! wrong. Where both ways are short and soon meet again, both are computed and one is selected.
//! So nothing on either way may leave, or have an effect that a selection cannot undo.
//!
//! ```text
//! JNC skip; DAD D; skip:      HL = CY ? HL + DE : HL
//! ```

use super::facts::{Choice, Plan};
use crate::isa::{DataAccess, Operation, Traffic};
use crate::jit::region::{Destination, Edge, NodeId, Region};
use crate::jit::route::Route;

/// The most instructions on both ways together.
const MAX_INSTRUCTIONS: usize = 12;
/// A branch that goes one way less often than this is predicted well enough.
const LEAST_SHARE: f32 = 0.2;

impl Plan {
    pub(super) fn find_choices(&mut self, region: &Region) {
        let found: Vec<_> = (0..region.nodes.len()).map(|id| self.choice_at(region, id)).collect();
        for (id, choice) in found.into_iter().enumerate() {
            if let Some(choice) = &choice {
                self.facts[choice.meeting].arrivals -= 1;
            }
            self.facts[id].choice = choice;
        }
    }

    /// Whether each node is the branch of a choice, or on one of its ways.
    pub(super) fn chosen(&self) -> Vec<bool> {
        let mut is_chosen = vec![false; self.facts.len()];
        for (id, facts) in self.facts.iter().enumerate() {
            let Some(choice) = &facts.choice else { continue };
            choice.ways.iter().flatten().chain([&id]).for_each(|&id| is_chosen[id] = true);
        }
        is_chosen
    }

    fn choice_at(&self, region: &Region, id: NodeId) -> Option<Choice> {
        let node = &region.nodes[id];
        let (Operation::Jump(_), Some(next), Some(taken)) =
            (node.opcode.operation, node.next, node.taken)
        else {
            return None;
        };
        let rarer = next.weight.min(taken.weight) / (next.weight + taken.weight);
        if rarer < LEAST_SHARE || rarer.is_nan() || self.is_interrupted(id) {
            return None;
        }
        let ((first, meeting), (second, end)) = (self.way(region, next)?, self.way(region, taken)?);
        let fits = first.len() + second.len() <= MAX_INSTRUCTIONS;
        // Elsewhere the two ways could leave SP at different places.
        let same_stack = !self.facts[meeting].is_anchor
            || (first.iter().chain(&second))
                .all(|&id| region.nodes[id].opcode.operation.stack_movement(true) == Some(0));
        (meeting == end && fits && same_stack).then_some(Choice { ways: [first, second], meeting })
    }

    /// Whether an edge of the node checks the budget or logs its path.
    pub(super) fn is_interrupted(&self, id: NodeId) -> bool {
        self.facts[id].checks != [false; 2] || self.facts[id].ends_path != [false; 2]
    }

    /// The nodes up to the next join, and that join, if none of them can leave or fork.
    fn way(&self, region: &Region, mut edge: Edge) -> Option<(Vec<NodeId>, NodeId)> {
        let mut way = Vec::new();
        loop {
            let (Destination::Node(id), false) = (edge.to, edge.computed) else { return None };
            let (node, facts) = (&region.nodes[id], &self.facts[id]);
            if facts.arrivals > 1 {
                return Some((way, id));
            }
            let operation = node.opcode.operation;
            let harmless = match operation.traffic() {
                Traffic::None => operation.stack_movement(true) == Some(0),
                Traffic::Data(DataAccess { writes: false, .. }) => !facts.route.may_leave(),
                // A push can store the old word again.
                Traffic::Data(access) => !access.reads && facts.route == Route::Guarded,
                Traffic::Signal | Traffic::Halt => false,
            };
            let unchecked = !self.is_interrupted(id) && !facts.is_anchor && !node.volatile_opcode;
            if !harmless || !unchecked || way.len() == MAX_INSTRUCTIONS {
                return None;
            }
            way.push(id);
            edge = node.next.xor(node.taken)?;
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::jit::plan::facts_of;

    #[test]
    fn a_short_way_is_computed_unless_it_stores() {
        // JNC skip; the instruction; skip: NOP
        let has_choice = |opcode| facts_of(&[0xD2, 4, 1, opcode, 0]).0[&0x100].choice.is_some();
        let (dad_d, mov_m_a) = (0x19, 0x77);
        assert_eq!([dad_d, mov_m_a].map(has_choice), [true, false]);
    }
}
