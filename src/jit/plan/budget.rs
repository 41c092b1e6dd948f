//! Where the budget is checked: at the entry, on every way round a loop, along long paths, and
//! after a call out, which may have taken from it.
//!
//! A check passes only if every instruction up to the next one begins before the deadline, on the
//! longest way. Otherwise the interpreter runs the rest of the slice, so deadlines are exact.
//!
//! ```text
//! loop: DCR B; JNZ loop       the entry and the way back each need 4 + 1 T-states
//! ```

use super::facts::Plan;
use crate::jit::region::{Destination, Region};
use crate::jit::route::Route;

impl Plan {
    /// The checks that a region cannot do without.
    pub(super) fn place_needed_checks(&mut self, region: &Region) {
        for (id, node) in region.nodes.iter().enumerate() {
            for (taken, to) in node.successors() {
                self.facts[id].checks[usize::from(taken)] =
                    self.facts[to].rank <= self.facts[id].rank || node.route == Route::CallOut;
            }
        }
    }

    /// Adds those that keep the interpreter's tail short, anywhere but inside a choice.
    pub(super) fn space_checks(&mut self, region: &Region) {
        let is_chosen = self.chosen();
        for &id in self.order.iter().rev() {
            for (taken, edge) in region.nodes[id].edges() {
                let beyond = match edge.to {
                    Destination::Node(to) => {
                        let ahead = self.facts[to].need;
                        let check = &mut self.facts[id].checks[usize::from(taken)];
                        *check |= edge.t_states + ahead > region.check_spacing && !is_chosen[id];
                        if *check { 0 } else { ahead }
                    }
                    Destination::Link { look_ahead, .. } => look_ahead,
                    Destination::Unknown => 0,
                };
                let need = if beyond == 0 { 1 } else { edge.t_states + beyond };
                self.facts[id].need = self.facts[id].need.max(need);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::jit::plan::facts_of;

    #[test]
    fn a_loop_is_checked_once_for_its_longest_way() {
        let (facts, _) = facts_of(&[0x05, 0xC2, 0x00, 0x01]);
        assert_eq!((facts[&0x100].need, facts[&0x100].checks), (5, [false, false]));
        assert_eq!(facts[&0x101].checks, [false, true]);
    }

    #[test]
    fn a_check_follows_a_call_out() {
        let (facts, _) = facts_of(&[0xD3, 0x01, 0x00]); // OUT 1; NOP
        assert_eq!((facts[&0x100].need, facts[&0x100].checks), (1, [true, false]));
    }
}
