//! Two loads, or two stores, of bytes side by side, which become one of a word.
//!
//! Neither pays without the other: a processor stalls on loading a word that was just stored as bytes.
//!
//! ```text
//! MOV E,M; INX H; MOV D,M      DE = the word at HL
//! MOV M,B; DCX H; MOV M,C      one check at the first, and one store at the second
//! ```

use super::facts::{Plan, WordPart};
use crate::isa::{Operand, Operation, Pair};
use crate::jit::region::{Destination, Node, NodeId, Region};
use crate::jit::route::Route;
use crate::memory::{Access, Layout};

/// The most instructions from the first access to the second.
const REACH: usize = 4;

impl Plan {
    pub(super) fn find_words(&mut self, region: &Region) {
        // Otherwise even a load needs a check, that its bytes are side by side and plain.
        let is_free = region.shape.layout == Layout::PLAIN;
        let is_chosen = self.chosen();
        for rank in 0..self.order.len() {
            let first = self.order[rank];
            if self.facts[first].word_part.is_none()
                && (is_free || !is_chosen[first])
                && let Some((second, is_low)) = self.partner(region, first)
            {
                self.facts[first].word_part = Some(WordPart::First { is_low });
                self.facts[second].word_part = Some(WordPart::Second { is_low: !is_low });
                self.facts[second].route = Route::Direct;
                if !is_free {
                    self.facts[first].route = Route::Checked;
                }
            }
        }
    }

    /// The access to the neighbouring byte, and whether that is the next one up. Nothing between the
    /// two can leave, or see memory.
    fn partner(&self, region: &Region, mut id: NodeId) -> Option<(NodeId, bool)> {
        let (wanted @ (_, pointer), mut ascends) = (byte_access(&region.nodes[id])?, None);
        for _ in 0..REACH {
            let Destination::Node(next) = region.nodes[id].next?.to else { return None };
            let (node, facts) = (&region.nodes[next], &self.facts[next]);
            if self.is_interrupted(id)
                || overwrites(&region.nodes[id], pointer)
                || facts.arrivals > 1
                || facts.is_anchor
                || node.volatile_opcode
                || node.immediate.is_none()
            {
                return None;
            }
            match node.opcode.operation {
                _ if byte_access(node) == Some(wanted) => return Some((next, ascends?)),
                Operation::Inx(pair) if pair == pointer && ascends.is_none() => {
                    ascends = Some(true)
                }
                Operation::Dcx(pair) if pair == pointer && ascends.is_none() => {
                    ascends = Some(false)
                }
                operation @ Operation::Move { .. } if operation.data_access().is_none() => {}
                _ => return None,
            }
            id = next;
        }
        None
    }
}

/// What an instruction does that only loads or stores the byte at a pair, in the usual way.
fn byte_access(node: &Node) -> Option<(Access, Pair)> {
    let access = match node.opcode.operation {
        Operation::Move { from: Operand::Memory, .. } => (Access::Read, Pair::Hl),
        Operation::Move { to: Operand::Memory, .. } => (Access::Write, Pair::Hl),
        Operation::Ldax(pair) => (Access::Read, pair),
        Operation::Stax(pair) => (Access::Write, pair),
        _ => return None,
    };
    (matches!(node.route, Route::Direct | Route::Checked) && !node.checks_alone).then_some(access)
}

fn overwrites(node: &Node, pair: Pair) -> bool {
    matches!(node.opcode.operation, Operation::Move { to: Operand::Register(register), .. }
        if register.half_of().is_some_and(|(whole, _)| whole == pair))
}

#[cfg(test)]
mod tests {
    use crate::jit::plan::facts_of;

    #[test]
    fn two_bytes_are_a_word_unless_the_pointer_or_memory_changes_between() {
        let is_word = |program: &[u8]| facts_of(program).0[&0x100].word_part.is_some();
        assert!(is_word(&[0x5E, 0x23, 0x56])); // MOV E,M; INX H; MOV D,M
        assert!(is_word(&[0x70, 0x2B, 0x71])); // MOV M,B; DCX H; MOV M,C
        assert!(!is_word(&[0x6E, 0x23, 0x56])); // MOV L,M; INX H; MOV D,M
        assert!(!is_word(&[0x5E, 0x23, 0x12, 0x56])); // MOV E,M; INX H; STAX D; MOV D,M
    }
}
