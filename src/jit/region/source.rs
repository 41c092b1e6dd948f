//! Reading guest code, and keeping account of what was read.

use rustc_hash::FxHashSet;

use super::effects::{Traffic, is_compilable};
use super::{Destination, Immediate, Node, Shape};
use crate::bus::CpuState;
use crate::interp::BranchCounts;
use crate::isa::{Opcode, Operation};
use crate::jit::hints::Hints;
use crate::memory::{Backing, CodeSource};
use crate::tuning::Tuning;

/// All that forming a region looks at.
pub(in crate::jit) struct Surroundings<'a> {
    pub cpu: &'a CpuState,
    pub branches: &'a BranchCounts,
    pub hints: &'a Hints,
    pub shape: Shape,
    pub tuning: &'a Tuning,
}

/// What a translation depends on. Every list is sorted.
#[derive(Debug, Default)]
pub(in crate::jit) struct Footprint {
    pub entry: u16,
    /// Bytes that must keep these values.
    pub bytes: Vec<(Backing, u8)>,
    /// Pages that must keep these sources.
    pub pages: Vec<(u8, CodeSource)>,
    /// Bytes that it stores to unchecked, so that no translation may depend on them.
    pub claims: Vec<Backing>,
    /// Addresses that must have no breakpoint.
    pub instructions: Vec<u16>,
}

impl Footprint {
    /// Whether the translation runs, or looks ahead over, the instruction at `address`.
    pub fn covers(&self, address: u16) -> bool {
        self.instructions.binary_search(&address).is_ok()
    }
}

/// An instruction as it is in memory now.
#[derive(Clone, Copy)]
pub(super) struct Fetched {
    pub pc: u16,
    pub byte: u8,
    pub opcode: Opcode,
    pub immediate: u16,
    backing: [Backing; 3],
    /// With wait states: not taken, and taken.
    pub t_states: [u32; 2],
}

impl Fetched {
    pub fn backing(&self) -> &[Backing] {
        &self.backing[..usize::from(self.opcode.length)]
    }

    pub fn next_pc(&self) -> u16 {
        self.pc.wrapping_add(self.opcode.length.into())
    }

    /// Where it goes when taken, if its bytes say.
    pub fn target(&self) -> Option<u16> {
        match self.opcode.operation {
            Operation::Jump(_) | Operation::Call(_) => Some(self.immediate),
            Operation::Restart(_, address) => Some(address.into()),
            _ => None,
        }
    }
}

impl Surroundings<'_> {
    /// The instruction at `pc`, unless only the interpreter can run it.
    pub(super) fn fetch(&self, pc: u16) -> Option<Fetched> {
        self.fetch_as(pc, self.cpu.memory.peek(pc))
    }

    /// The instructions that the guest is known to switch between at `pc`. Usually there is one.
    pub(super) fn versions(&self, pc: u16) -> Vec<Fetched> {
        let Some(present) = self.fetch(pc) else { return Vec::new() };
        let others =
            self.hints.opcodes(present.backing[0]).iter().filter(|&&byte| byte != present.byte);
        [present].into_iter().chain(others.filter_map(|&byte| self.fetch_as(pc, byte))).collect()
    }

    fn fetch_as(&self, pc: u16, byte: u8) -> Option<Fetched> {
        let memory = &self.cpu.memory;
        let mut backing = [memory.readable(pc)?; 3];
        let opcode = Opcode::of(self.shape.model, byte);
        if !is_compilable(opcode.operation)
            || opcode.undocumented && self.shape.stop_on_undocumented
        {
            return None;
        }
        let mut bytes = [0; 3];
        let mut t_states = [false, true].map(|taken| u32::from(opcode.t_states_if(taken)));
        for index in 0..opcode.length {
            let (address, at) = (pc.wrapping_add(index.into()), usize::from(index));
            backing[at] = memory.readable(address)?;
            bytes[at] = memory.load(backing[at]);
            let waits = u32::from(memory.fetch_waits(address));
            t_states[0] += if index < opcode.fetched_not_taken { waits } else { 0 };
            t_states[1] += waits;
        }
        let immediate = u16::from_le_bytes([bytes[1], bytes[2]]);
        Some(Fetched { pc, byte, opcode, immediate, backing, t_states })
    }

    /// Decides which bytes of a new region are built into its code and which are read at run
    /// time, looks past its exits, and returns what all that depends on.
    pub(super) fn settle(&self, nodes: &mut [Node], fetched: &[Fetched]) -> Footprint {
        let mut ledger = Ledger {
            around: self,
            stored: fetched.iter().filter_map(|one| self.claims_of(one)).flatten().collect(),
            footprint: Footprint { entry: nodes[0].pc, ..Footprint::default() },
        };
        for (node, fetched) in nodes.iter_mut().zip(fetched).filter(|(node, _)| node.test.is_none())
        {
            ledger.settle(node, fetched);
        }
        let edges = nodes.iter_mut().flat_map(|node| [&mut node.next, &mut node.taken]).flatten();
        for edge in edges.filter(|_| self.tuning.look_ahead && self.tuning.dead_flags) {
            if let Destination::Link { pc, live, look_ahead } = &mut edge.to {
                (*live, *look_ahead) = ledger.look_ahead(*pc);
            }
        }
        let mut footprint = ledger.footprint;
        sort_and_dedup(&mut footprint.bytes);
        sort_and_dedup(&mut footprint.claims);
        sort_and_dedup(&mut footprint.instructions);
        footprint.pages.sort_unstable_by_key(|&(page, _)| page);
        footprint
    }

    /// The bytes that an instruction could store to without a check.
    fn claims_of(&self, fetched: &Fetched) -> Option<impl Iterator<Item = Backing>> {
        let Traffic::FixedStore(width) = Traffic::of(fetched.opcode.operation) else { return None };
        // Address 0 has a copy to keep up, and a word at FFFFh wraps to it.
        let (first, last) = (fetched.immediate, fetched.immediate.checked_add(width - 1)?);
        (self.shape.flat && self.tuning.unchecked_stores && first != 0)
            .then(|| (first..=last).filter_map(|address| self.cpu.memory.readable(address)))
    }
}

fn sort_and_dedup<T: Ord>(items: &mut Vec<T>) {
    items.sort_unstable();
    items.dedup();
}

/// A footprint in the making.
pub(super) struct Ledger<'a> {
    pub around: &'a Surroundings<'a>,
    /// Where the region's own STA and SHLD store.
    stored: FxHashSet<Backing>,
    footprint: Footprint,
}

impl Ledger<'_> {
    pub fn is_volatile(&self, bytes: &[Backing]) -> bool {
        bytes.iter().any(|&byte| self.stored.contains(&byte) || self.around.hints.is_volatile(byte))
    }

    /// Notes that the translation knows the place and the time of an instruction, and `bytes`.
    pub fn rely_on(&mut self, fetched: &Fetched, bytes: &[Backing]) {
        let (memory, footprint) = (&self.around.cpu.memory, &mut self.footprint);
        footprint.bytes.extend(bytes.iter().map(|&byte| (byte, memory.load(byte))));
        footprint.instructions.push(fetched.pc);
        for address in [fetched.pc, fetched.next_pc().wrapping_sub(1)] {
            let page = (address >> 8) as u8;
            if footprint.pages.iter().all(|&(known, _)| known != page) {
                footprint.pages.push((page, memory.code_source(page)));
            }
        }
    }

    fn settle(&mut self, node: &mut Node, fetched: &Fetched) {
        let (opcode, operand) = fetched.backing().split_at(1);
        if self.is_volatile(opcode) {
            node.volatile_opcode = Some(opcode[0]);
            self.rely_on(fetched, &[]);
        } else {
            self.rely_on(fetched, opcode);
        }

        if self.is_volatile(operand) {
            node.immediate = Immediate::Volatile([operand[0], operand[operand.len() - 1]]);
            if let Some(edge) = &mut node.taken {
                edge.computed = true;
                if !matches!(edge.to, Destination::Node(_)) {
                    edge.to = Destination::Unknown;
                }
            }
        } else {
            self.rely_on(fetched, operand);
            if let Some(claims) = self.around.claims_of(fetched) {
                node.unchecked_store = true;
                self.footprint.claims.extend(claims);
            }
        }
    }
}
