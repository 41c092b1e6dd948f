//! Returns that need no check, because nothing can have overwritten what the CALL pushed.
//!
//! ```text
//! CALL f ... f: PUSH B; POP B; RET     sure
//! CALL f ... f: MOV M,A; RET           checked: HL may point at the stack
//! ```

use super::facts::Plan;
use super::stack::Position;
use crate::isa::{DataAccess, Operation, Pointer};
use crate::jit::region::{Destination, Region};
use crate::jit::route::Route;

/// Return addresses that are surely on the stack, by their distance from the anchor.
type Pushed = Vec<(i32, u16)>;

impl Plan {
    pub(super) fn find_sure_returns(&mut self, region: &Region, positions: &[Position]) {
        let mut before: Vec<Option<Pushed>> = vec![None; positions.len()];
        before[0] = Some(Pushed::new());
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &id in &self.order {
                for (taken, to) in region.nodes[id].successors() {
                    let mut after = before[id].clone().unwrap_or_default();
                    self.pass(region, id, taken, positions[id].offset, &mut after);
                    if self.facts[to].is_anchor {
                        after.clear();
                    }
                    if let Some(known) = &mut before[to] {
                        let count = known.len();
                        known.retain(|word| after.contains(word));
                        changed |= known.len() != count;
                    } else {
                        before[to] = Some(after);
                    }
                }
            }
        }

        for (id, node) in region.nodes.iter().enumerate() {
            if let Operation::Return(_) = node.opcode.operation
                && let Some(Destination::Node(to)) = node.taken.map(|edge| edge.to)
                && let Some(pushed) = &before[id]
            {
                let address = region.nodes[to].pc;
                self.facts[id].sure_return =
                    pushed.contains(&(positions[id].offset, address)).then_some(address);
            }
        }
    }

    fn pass(&self, region: &Region, id: usize, taken: bool, offset: i32, pushed: &mut Pushed) {
        let (node, facts) = (&region.nodes[id], &self.facts[id]);
        let is_branch = node.opcode.operation.condition().is_some();
        let written = match node.opcode.operation.data_access() {
            _ if is_branch && !taken => return,
            _ if facts.route == Route::CallOut => return pushed.clear(),
            None | Some(DataAccess { writes: false, .. }) => return,
            Some(DataAccess { pointer: Pointer::Stack(distance), .. })
                if facts.route.reads_back(region.shape.layout) =>
            {
                offset + i32::from(distance)
            }
            Some(_) => return pushed.clear(),
        };
        pushed.retain(|&(at, _)| at.abs_diff(written) >= 2);
        pushed.extend(is_branch.then_some((written, node.next_pc())));
    }
}

#[cfg(test)]
mod tests {
    use crate::jit::plan::facts_of;

    #[test]
    fn a_return_is_sure_unless_a_store_may_have_hit_its_address() {
        // CALL f; NOP; HLT; f: two instructions; RET
        let sure = |[one, two]: [u8; 2]| {
            facts_of(&[0xCD, 5, 1, 0x00, 0x76, one, two, 0xC9]).0[&0x107].sure_return
        };
        let (push_pop, store, exchanges) = ([0xC5, 0xC1], [0x77, 0x00], [0xE3, 0xE3]);
        assert_eq!([push_pop, store, exchanges].map(sure), [Some(0x103), None, None]);
    }
}
