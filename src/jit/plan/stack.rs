//! Following SP through a region, so that a run of pushes and calls needs one check.
//!
//! Each node has an *anchor*, an earlier node from which SP has moved by a known distance. The
//! anchor checks the bytes that its nodes touch. They then use a plain load or store each.
//!
//! ```text
//! PUSH B; PUSH D; POP D; POP B      one guard, for SP - 4 up to SP
//! ```

use std::ops::Range;

use super::facts::{Plan, StackGuard};
use crate::jit::region::{Node, NodeId, Region};
use crate::jit::route::Route;
use crate::memory::FENCE;

/// SP before a node.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Position {
    /// One past the last node stands for the way in, so that a loop at the entry is checked once.
    anchor: NodeId,
    pub offset: i32,
}

/// How far SP may move from its anchor. Twice this must fit the fence past the end of RAM.
const REACH: i32 = FENCE as i32 / 2 - 2;
/// Further above its anchor, a pop on some other caller's path may lie beyond the stack, in code.
const NEAR: i32 = 2;

impl Plan {
    pub(super) fn follow_stack(&mut self, region: &Region) -> Vec<Position> {
        let positions = loop {
            if let Some(positions) = self.positions(region) {
                break positions;
            }
        };

        let layout = region.shape.layout;
        let guardable = |node: &Node| node.route.guardable(node.opcode.operation, layout);
        let mut guards = vec![StackGuard { span: 0..0, stores: 0..0 }; positions.len() + 1];
        for (node, position) in region.nodes.iter().zip(&positions) {
            let Some((access, offset)) = guardable(node) else { continue };
            let guard = &mut guards[position.anchor];
            widen(&mut guard.span, position.offset + offset);
            if access.writes {
                widen(&mut guard.stores, position.offset + offset);
            }
        }
        // A pop from flat memory needs no check. But inside one that is made anyway, it needs no mask.
        for (node, position) in region.nodes.iter().zip(&positions) {
            let guard = &mut guards[position.anchor];
            let pops = node.opcode.operation.stack_movement(true) == Some(2);
            let is_unchecked = layout.flat && node.route == Route::Direct;
            if pops && is_unchecked && position.offset <= NEAR && !guard.stores.is_empty() {
                widen(&mut guard.span, position.offset);
                widen(&mut guard.stores, position.offset);
            }
        }
        let anchors = region.nodes.iter().chain([&region.nodes[0]]);
        let mut guards: Vec<_> = (guards.into_iter().zip(anchors))
            .map(|(guard, anchor)| {
                let wanted = region.tuning.stack_guards && !anchor.checks_alone;
                (wanted && !guard.span.is_empty()).then_some(guard)
            })
            .collect();
        for ((facts, node), position) in self.facts.iter_mut().zip(&region.nodes).zip(&positions) {
            let is_guarded = guards[position.anchor].is_some() && guardable(node).is_some();
            facts.route = if is_guarded { Route::Guarded } else { node.route };
        }
        self.entry_guard = guards.pop().flatten();
        self.facts.iter_mut().zip(guards).for_each(|(facts, guard)| facts.guard = guard);
        positions
    }

    /// Every node's position, or `None` if it had to make an anchor of a node that it had passed.
    fn positions(&mut self, region: &Region) -> Option<Vec<Position>> {
        let mut positions = vec![None; self.facts.len()];
        positions[0] = Some(Position { anchor: self.facts.len(), offset: 0 });
        for &id in &self.order {
            if self.facts[id].is_anchor {
                positions[id] = Some(Position { anchor: id, offset: 0 });
            }
            let before = positions[id].expect("an earlier node leads here");
            let node = &region.nodes[id];
            // A callback may switch the stack's bank. Code for flat memory leaves if it does.
            let keeps_guard = node.route != Route::CallOut || region.shape.layout.flat;
            for (taken, to) in node.successors() {
                let after = (node.opcode.operation.stack_movement(taken))
                    .map(|distance| Position { offset: before.offset + distance, ..before })
                    .filter(|after| keeps_guard && after.offset.abs() <= REACH);
                if self.facts[to].is_anchor {
                    continue;
                }
                if after.is_some() && positions[to].is_none_or(|known| Some(known) == after) {
                    positions[to] = after;
                    continue;
                }
                self.facts[to].is_anchor = true;
                if self.facts[to].rank <= self.facts[id].rank {
                    return None;
                }
            }
        }
        positions.into_iter().collect()
    }
}

/// Makes a range hold the word at `start`.
fn widen(range: &mut Range<i32>, start: i32) {
    let end = start + 2;
    *range = if Range::is_empty(range) {
        start..end
    } else {
        range.start.min(start)..range.end.max(end)
    };
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::jit::plan::facts_of;

    #[test]
    fn one_guard_covers_the_pushes_until_sp_is_loaded() {
        let (facts, entry) = facts_of(&[0xC5, 0xD5, 0xD1, 0xF9, 0xE3]); // ...; SPHL; XTHL
        assert_eq!(entry, Some(StackGuard { span: -4..0, stores: -4..0 }));
        assert_eq!(facts[&0x104].guard, Some(StackGuard { span: 0..2, stores: 0..2 }));
        assert_eq!([0x101, 0x102].map(|pc| facts[&pc].route), [Route::Guarded, Route::Direct]);
    }
}
