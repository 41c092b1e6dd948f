//! Paths through a region, each known by one number, so that generated code can say cheaply where
//! it went.
//!
//! The paths from a node form a tree, which is numbered in preorder. Generated code starts with the
//! node's number, adds a constant for each edge, and logs the sum where the path ends.
//!
//! ```text
//!            0 ─ DCR ─▶ 1 ─ JZ not taken ─▶ 2 ─ INX ─▶ 3
//!                       └── JZ taken ─────▶ 4
//! ```

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use bytemuck::Zeroable;

use super::Step;
use crate::isa::{Instruction, Model};
use crate::state::Registers;

/// What generated code logs at the end of a path.
#[derive(Clone, Copy, Debug, Zeroable)]
#[repr(C)]
pub(crate) struct PathEnd {
    pub number: u64,
    pub pc: u16,
    pub sp: u16,
    /// That of the last instruction, if it is read at run time.
    pub operand: u16,
}

/// One call of generated code.
pub(crate) struct Trip<'a> {
    /// The clock before and after it, and SP before it.
    pub clocks: [u64; 2],
    pub sp: u16,
    pub log: &'a [PathEnd],
    /// Wait states that callbacks added to its last instruction. No other has any.
    pub last_waits: u64,
    pub maps: &'a PathMaps,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct PathNode {
    pub address: u16,
    /// `None` for a fork that is no instruction.
    pub bytes: Option<[u8; 3]>,
    pub has_volatile_operand: bool,
    /// Not taken, and taken.
    pub edges: [Option<PathEdge>; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct PathEdge {
    pub t_states: u32,
    /// The node at which a path may go on.
    pub onward: Option<usize>,
}

/// The numbering of one region's paths.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct PathMap {
    model: Model,
    nodes: Vec<PathNode>,
    /// By node: how many paths start there, the empty one included, and the number of that one.
    sizes: Vec<u64>,
    starts: Vec<u64>,
}

impl PathMap {
    /// A path ends early rather than let a node have more than this many.
    const MOST_PATHS: u64 = 1 << 16;

    /// `order` has each node before those at which its paths go on.
    pub fn new(model: Model, mut nodes: Vec<PathNode>, order: &[usize]) -> Self {
        let mut sizes = vec![1; nodes.len()];
        for &id in order.iter().rev() {
            for edge in nodes[id].edges.iter_mut().flatten() {
                edge.onward = edge.onward.filter(|&to| sizes[to] <= Self::MOST_PATHS);
                sizes[id] += edge.onward.map_or(1, |to| sizes[to]);
            }
        }
        // Numbers follow from the region alone, so its code needs no serial number. They take up so
        // little of 63 bits that no two regions' meet.
        let mut hasher = DefaultHasher::new();
        (model, &nodes).hash(&mut hasher);
        let start_of = |next: &mut u64, size: &u64| Some(std::mem::replace(next, *next + size));
        let starts = sizes.iter().scan(hasher.finish() >> 1, start_of).collect();
        Self { model, nodes, sizes, starts }
    }

    /// The number of the empty path at a node.
    pub fn start(&self, id: usize) -> u64 {
        self.starts[id]
    }

    /// What an edge adds to the number.
    pub fn increment(&self, id: usize, taken: bool) -> u64 {
        let passed_over = self.nodes[id].edges[0].filter(|_| taken);
        1 + passed_over.map_or(0, |edge| edge.onward.map_or(1, |to| self.sizes[to]))
    }

    /// Whether every path ends with this edge.
    pub fn ends(&self, id: usize, taken: bool) -> bool {
        self.nodes[id].edges[usize::from(taken)].is_none_or(|edge| edge.onward.is_none())
    }

    /// Shows the instructions of a path that began with `sp`. Their steps have PC and SP, but no
    /// other register and no clock. The last one takes `last_waits` longer.
    pub fn walk(&self, end: &PathEnd, mut sp: u16, last_waits: u64, mut show: impl FnMut(&Step)) {
        let mut id = self.starts.partition_point(|&start| start <= end.number) - 1;
        let mut rest = end.number - self.starts[id];
        while rest > 0 {
            let node = &self.nodes[id];
            let taken = node.edges[1].is_some() && rest >= self.increment(id, true);
            rest -= self.increment(id, taken);
            let edge = node.edges[usize::from(taken)].expect("the number is of this map");
            id = edge.onward.unwrap_or(id);
            let Some(mut bytes) = node.bytes else { continue };
            if node.has_volatile_operand {
                [bytes[1], bytes[2]] = end.operand.to_le_bytes();
            }
            let instruction = Instruction::decode(self.model, bytes);
            let moved = instruction.operation().stack_movement(taken).unwrap_or(0);
            let (pc, waits);
            (pc, sp, waits) = match rest {
                0 => (end.pc, end.sp, last_waits),
                _ => (self.nodes[id].address, sp.wrapping_add(moved as u16), 0),
            };
            show(&Step {
                address: node.address,
                instruction: Some(instruction),
                interrupt: None,
                t_states: u64::from(edge.t_states) + waits,
                clock: 0,
                registers: Registers { pc, sp, ..Registers::default() },
            });
        }
    }
}

/// The maps of all regions that may run.
#[derive(Default)]
pub(crate) struct PathMaps(BTreeMap<u64, Arc<PathMap>>);

impl PathMaps {
    pub fn add(&mut self, map: Arc<PathMap>) {
        self.0.insert(map.start(0), map);
    }

    pub fn of(&self, number: u64) -> &Arc<PathMap> {
        self.0.range(..=number).next_back().expect("generated code logged the number").1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The example at the top of this file, at 100h.
    fn example() -> PathMap {
        let edge = |t_states, onward| Some(PathEdge { t_states, onward });
        let node = |address, bytes, edges| PathNode {
            address,
            bytes: Some(bytes),
            has_volatile_operand: false,
            edges,
        };
        let nodes = vec![
            node(0x100, [0x05, 0, 0], [edge(4, Some(1)), None]),
            node(0x101, [0xCA, 0, 2], [edge(7, Some(2)), edge(10, None)]),
            node(0x104, [0x33, 0, 0], [edge(6, None), None]),
        ];
        PathMap::new(Model::I8085, nodes, &[0, 1, 2])
    }

    #[test]
    fn each_number_gives_back_its_path() {
        let map = example();
        let times = |offset| {
            let end = PathEnd { number: map.start(0) + offset, pc: 0, sp: 0, operand: 0 };
            let mut times = Vec::new();
            map.walk(&end, 0, 0, |step| times.push(step.t_states));
            times
        };
        let expected: [&[u64]; 5] = [&[], &[4], &[4, 7], &[4, 7, 6], &[4, 10]];
        assert_eq!([0, 1, 2, 3, 4].map(times), expected);
        assert_eq!(map.increment(0, false) + map.increment(1, true), 4);
    }
}
