//! The graph of a region.
//!
//! Every node can be reached from the first, and has at most two edges.
//!
//! ```text
//! JNZ 0100H ── next,   7 T-states ──▶ a link to the region at 0106h
//!           └─ taken, 10 T-states ──▶ node 0
//! ```

use std::sync::Arc;

use crate::isa::Opcode;
use crate::jit::route::Route;
use crate::jit::slots::Slots;
use crate::jit::translation::{Footprint, Shape};
use crate::tuning::Tuning;

pub(in crate::jit) struct Region {
    pub shape: Shape,
    pub footprint: Arc<Footprint>,
    pub tuning: Tuning,
    /// About the most T-states between two checks of the budget.
    pub check_spacing: u32,
    /// The entry comes first.
    pub nodes: Vec<Node>,
}

pub(in crate::jit) type NodeId = usize;

/// One instruction. An inlined subroutine has its own nodes for each caller.
#[derive(Clone, Copy, Debug)]
pub(in crate::jit) struct Node {
    pub pc: u16,
    pub byte: u8,
    pub opcode: Opcode,
    /// The opcode is known to change, so it is checked at run time.
    pub volatile_opcode: bool,
    /// This is no instruction, but a fork between versions of one: `taken` if the opcode is `byte`.
    /// Both edges lead to nodes at the same address.
    pub is_test: bool,
    /// `None` if it is known to change, so that it is read at run time.
    pub immediate: Option<u16>,
    /// How it makes its access, unless a stack guard covers that.
    pub route: Route,
    /// One check for several accesses has failed here before.
    pub checks_alone: bool,
    /// The way on for any instruction but a taken branch.
    pub next: Option<Edge>,
    pub taken: Option<Edge>,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::jit) struct Edge {
    pub to: Destination,
    /// The time of the instruction when it goes this way, with wait states.
    pub t_states: u32,
    /// How often it is expected to be followed, for each entry to the region.
    pub weight: f32,
    /// The target is computed at run time. A node is then only a guess, to be checked.
    pub computed: bool,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::jit) enum Destination {
    Node(NodeId),
    /// Whichever region starts at `pc`. The slots that are not `live` are overwritten there
    /// unread, within `look_ahead` T-states.
    Link {
        pc: u16,
        live: Slots,
        look_ahead: u32,
    },
    /// A computed target with no good guess.
    Unknown,
}

impl Node {
    pub fn next_pc(&self) -> u16 {
        self.pc.wrapping_add(self.opcode.length.into())
    }

    /// The edges that it has, each with whether it is the taken one.
    pub fn edges(&self) -> impl Iterator<Item = (bool, Edge)> + use<> {
        [(false, self.next), (true, self.taken)]
            .into_iter()
            .filter_map(|(way, edge)| Some((way, edge?)))
    }

    pub fn edge_mut(&mut self, taken: bool) -> Option<&mut Edge> {
        if taken { self.taken.as_mut() } else { self.next.as_mut() }
    }

    /// The edges that stay in the region.
    pub fn successors(&self) -> impl Iterator<Item = (bool, NodeId)> + use<> {
        self.edges().filter_map(|(taken, edge)| match edge.to {
            Destination::Node(id) => Some((taken, id)),
            _ => None,
        })
    }
}
