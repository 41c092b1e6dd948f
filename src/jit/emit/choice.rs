//! Translating both ways of a short branch without a native branch.
//!
//! Each way is translated from the same state, and whatever differs afterwards is selected: the
//! registers, the live flags and the time. After `JNC skip; DAD D`, the budget is
//! `budget - (CY ? the longer way : the shorter)`.

use super::emitter::Emitter;
use super::expr::{Expr, Op};
use super::state::{Content, State};
use crate::jit::plan::Choice;
use crate::jit::region::NodeId;
use crate::jit::slots::Slot;

impl Emitter<'_> {
    /// `holds` is the condition of the branch. Returns the node that this path goes on to.
    pub(super) fn translate_choice(&mut self, holds: Expr, choice: &Choice) -> Option<NodeId> {
        let (fork, branch, start) = (self.id, self.node, self.state);
        let [not_taken, taken] = [false, true].map(|taken| {
            self.turn_to(fork);
            self.state = start;
            self.predicate = Some(if taken { holds } else { self.x.is_clear(holds) });
            let edge = if taken { branch.taken } else { branch.next };
            self.perform(taken, edge.expect("a choice has two ways"));
            for &id in &choice.ways[usize::from(taken)] {
                self.turn_to(id);
                self.node.edges().for_each(|(taken, edge)| _ = self.perform(taken, edge));
            }
            self.state
        });
        self.predicate = None;

        let mut merged = not_taken;
        merged.known.meet(&taken.known, |_| true);
        let extra = self.x.select(holds, taken.spent - not_taken.spent, 0);
        merged.budget = self.x.sub(merged.budget, extra);
        let further = self.x.select(holds, taken.path.offset - not_taken.path.offset, 0);
        merged.path.base = self.x.add(merged.path.base, further);
        for (pair, other) in merged.pairs.iter_mut().zip(taken.pairs) {
            *pair = self.select_pair(holds, other, *pair);
        }
        for slot in Slot::ALL {
            let index = slot as usize;
            merged.slots[index] = match (taken.slots[index], not_taken.slots[index]) {
                (one, other) if one == other => one,
                _ if !self.plan.facts[choice.meeting].live.contains(slot) => Content::Dead,
                (Content::Home | Content::Saved(_), Content::Home | Content::Saved(_)) => {
                    Content::Home
                }
                _ => {
                    let [then, otherwise] = [&taken, &not_taken].map(|way| self.slot_of(way, slot));
                    Content::Unsaved(self.x.select(holds, then, otherwise))
                }
            };
        }
        self.state = merged;
        self.go_to(choice.meeting)
    }

    fn slot_of(&mut self, way: &State, slot: Slot) -> Expr {
        self.state = *way;
        self.slot(slot)
    }

    fn select_pair(&mut self, holds: Expr, then: Expr, otherwise: Expr) -> Expr {
        if ![then, otherwise].iter().all(|&pair| matches!(self.x.op(pair), Op::Join(..))) {
            return self.x.select(holds, then, otherwise);
        }
        let x = &mut self.x;
        let halves = [(x.high(then), x.high(otherwise)), (x.low(then), x.low(otherwise))];
        let [high, low] = halves.map(|(then, otherwise)| x.select(holds, then, otherwise));
        x.join(high, low)
    }
}
