//! Which flags are worth computing. Every way out of the region counts as reading all of them.
//!
//! ```text
//! ADD B      only A and CY are live after it
//! DCR C      all are, since the region ends
//! ```

use super::facts::{Facts, Plan};
use crate::jit::region::{Destination, Node, Region};
use crate::jit::slots::Slots;

impl Plan {
    pub(super) fn find_live_slots(&mut self, region: &Region) {
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &id in self.order.iter().rev() {
                let found = self.slots_before(region, &region.nodes[id], &self.facts[id]);
                let facts = &mut self.facts[id];
                changed |= found != (facts.live, facts.read);
                (facts.live, facts.read) = found;
            }
        }
    }

    /// The slots that are live, and those that are read, by what is known of later nodes.
    fn slots_before(&self, region: &Region, node: &Node, facts: &Facts) -> (Slots, Slots) {
        let (all, operation) = (Slots::all(region.shape.model), node.opcode.operation);
        let (mut live, mut read) = (Slots::NONE, Slots::NONE);
        for (taken, edge) in node.edges() {
            if edge.computed && facts.sure_return.is_none() || facts.checks[usize::from(taken)] {
                live = all;
            }
            match edge.to {
                Destination::Node(to) => {
                    live |= self.facts[to].live;
                    read |= self.facts[to].read;
                }
                Destination::Link { live: beyond, .. } => live |= beyond,
                Destination::Unknown => live = all,
            }
        }
        let before =
            |after| ((after - Slots::written_by(operation)) | Slots::read_by(operation)) & all;
        let may_leave = facts.route.may_leave() || facts.guard.is_some() || node.volatile_opcode;
        (if may_leave || !region.tuning.dead_flags { all } else { before(live) }, before(read))
    }
}

#[cfg(test)]
mod tests {
    use crate::isa::Model;
    use crate::jit::plan::facts_of;
    use crate::jit::slots::{Slot, Slots};

    #[test]
    fn flags_that_are_overwritten_are_dead_unless_a_check_may_leave_first() {
        let live_after_add = |next| facts_of(&[0x80, next, 0x0D]).0[&0x101].live;
        let (nop, mov_m_b) = (0x00, 0x70);
        assert_eq!(live_after_add(nop), Slots::of(Slot::A) | Slots::of(Slot::Carry));
        assert_eq!(live_after_add(mov_m_b), Slots::all(Model::I8085));
    }
}
