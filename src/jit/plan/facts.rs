//! A plan's findings, and the order of the nodes, which all its analyses go by.
//!
//! Every edge but a loop's way back leads to a later node in that order.

use std::ops::Range;

use crate::jit::region::{Node, NodeId, Region};
use crate::jit::route::Route;
use crate::jit::slots::Slots;
use crate::trail::paths::PathMap;

/// The facts about one node.
#[derive(Clone, Debug, Default)]
pub(in crate::jit) struct Facts {
    /// Its place in [`Plan::order`].
    pub rank: usize,
    /// Edges that lead here. The region's entry counts as one.
    pub arrivals: u32,
    /// One of them comes from later in the order.
    pub is_loop_head: bool,

    /// The T-states that must be left here, to get to an exit or a check of the budget.
    pub need: u32,
    /// Whether the budget is checked on the edge not taken, and on the one taken.
    pub checks: [bool; 2],
    /// Whether the path is logged there, although the edge stays in the region.
    pub ends_path: [bool; 2],

    /// SP is not a known distance from where it was, so it starts afresh here.
    pub is_anchor: bool,
    /// At an anchor: the stack accesses that one check here covers.
    pub guard: Option<StackGuard>,
    /// How it makes its access, now that the guards are known.
    pub route: Route,
    /// It is a return that can only go here.
    pub sure_return: Option<u16>,
    /// Its byte is loaded or stored together with a neighbour's.
    pub word_part: Option<WordPart>,

    /// Slots that something may see before they are written again, an exit included.
    pub live: Slots,
    /// Those of them that an instruction of the region may read.
    pub read: Slots,

    /// Both ways of the branch here are computed, and count as one arrival where they meet.
    pub choice: Option<Choice>,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::jit) enum WordPart {
    First { is_low: bool },
    Second { is_low: bool },
}

/// Offsets from SP at an anchor.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::jit) struct StackGuard {
    /// These bytes are memory that traps no read, side by side.
    pub span: Range<i32>,
    /// These can be written plainly too.
    pub stores: Range<i32>,
}

pub(in crate::jit) struct Plan {
    /// Reverse postorder: only loops go backwards.
    pub order: Vec<NodeId>,
    pub facts: Vec<Facts>,
    /// The check on the way in, which is an anchor too.
    pub entry_guard: Option<StackGuard>,
    /// The numbers of its paths, if it logs them.
    pub paths: Option<PathMap>,
}

#[derive(Clone, Debug)]
pub(in crate::jit) struct Choice {
    /// The nodes of the way not taken, and of the way taken.
    pub ways: [Vec<NodeId>; 2],
    pub meeting: NodeId,
}

impl Plan {
    /// A plan with nothing but the order and the arrivals.
    pub(super) fn ordered(region: &Region) -> Self {
        let nodes = &region.nodes;
        let mut order = Vec::with_capacity(nodes.len());
        let mut facts = vec![Facts::default(); nodes.len()];
        postorder(nodes, &mut facts, &mut order);
        order.reverse();
        for (rank, &id) in order.iter().enumerate() {
            facts[id].rank = rank;
        }
        for &id in &order {
            for (_, to) in nodes[id].successors() {
                facts[to].is_loop_head |= facts[to].rank <= facts[id].rank;
            }
        }
        Self { order, facts, entry_guard: None, paths: None }
    }
}

fn postorder(nodes: &[Node], facts: &mut [Facts], order: &mut Vec<NodeId>) {
    facts[0].arrivals = 1;
    let mut path = vec![(0, nodes[0].successors())];
    while let Some((id, successors)) = path.last_mut() {
        match successors.next() {
            Some((_, to)) => {
                facts[to].arrivals += 1;
                if facts[to].arrivals == 1 {
                    path.push((to, nodes[to].successors()));
                }
            }
            None => {
                order.push(*id);
                path.pop();
            }
        }
    }
}
