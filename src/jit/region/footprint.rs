//! Deciding which bytes of a region are built into its code, and keeping account of them.
//!
//! Whatever the code takes for granted is in the footprint. A byte that is known to change is
//! *volatile*: it is left out, and read at run time.
//!
//! ```text
//! 0100  STA 0104H    unchecked, so 0104h is claimed
//! 0103  ADI 0        and this operand is volatile
//! ```

use rustc_hash::FxHashSet;

use super::graph::{Destination, Node};
use super::source::{Fetched, Surroundings};
use crate::isa::Pointer;
use crate::jit::route::{Foresight, Route};
use crate::jit::translation::Footprint;
use crate::memory::Access;

/// A footprint in the making.
pub(super) struct Ledger<'a> {
    pub around: &'a Surroundings<'a>,
    /// Where the region's own STA and SHLD store unchecked.
    claimed: FxHashSet<u16>,
    footprint: Footprint,
}

impl<'a> Ledger<'a> {
    pub fn settle(around: &'a Surroundings, nodes: &mut [Node], fetched: &[Fetched]) -> Self {
        let footprint = Footprint {
            entry: nodes[0].pc,
            bytes: Vec::with_capacity(3 * nodes.len()),
            instructions: Vec::with_capacity(nodes.len()),
            ..Footprint::default()
        };
        let mut ledger = Self { around, claimed: FxHashSet::default(), footprint };
        let accesses = fetched.iter().flat_map(|one| ledger.fixed_accesses(one));
        let claims = accesses.filter(|&(access, _)| access == Access::Write);
        ledger.claimed = claims.map(|(_, address)| address).collect();
        for (node, fetched) in nodes.iter_mut().zip(fetched).filter(|(node, _)| !node.is_test) {
            ledger.settle_node(node, fetched);
        }
        ledger
    }

    pub fn close(self) -> Footprint {
        let mut footprint = self.footprint;
        sort_and_dedup(&mut footprint.bytes);
        sort_and_dedup(&mut footprint.pages);
        sort_and_dedup(&mut footprint.unchecked);
        sort_and_dedup(&mut footprint.instructions);
        footprint
    }

    pub fn is_volatile(&self, address: u16) -> bool {
        self.claimed.contains(&address) || self.around.hint(address).is_some_and(|it| it.patched)
    }

    /// Notes that the translation knows the place and the time of an instruction, and some bytes.
    pub fn rely_on(&mut self, fetched: &Fetched, bytes: impl Iterator<Item = u16>) {
        let (memory, footprint) = (&self.around.cpu.memory, &mut self.footprint);
        footprint.bytes.extend(bytes.map(|address| (address, memory.peek(address))));
        footprint.instructions.push(fetched.pc);
        for address in [fetched.pc, fetched.next_pc().wrapping_sub(1)] {
            let page = ((address >> 8) as u8, memory.fetch_waits(address));
            if footprint.pages.last() != Some(&page) {
                footprint.pages.push(page);
            }
        }
    }

    fn settle_node(&mut self, node: &mut Node, fetched: &Fetched) {
        node.volatile_opcode = self.is_volatile(node.pc);
        self.rely_on(fetched, (!node.volatile_opcode).then_some(node.pc).into_iter());

        let operand = fetched.addresses().skip(1);
        if operand.clone().any(|address| self.is_volatile(address)) {
            node.immediate = None;
            if let Some(edge) = &mut node.taken {
                edge.computed = true;
                if !matches!(edge.to, Destination::Node(_)) {
                    edge.to = Destination::Unknown;
                }
            }
            return;
        }
        self.rely_on(fetched, operand);
        let unchecked = self.fixed_accesses(fetched);
        let plain = Route::of(node.opcode.operation, self.around.shape.layout, Foresight::Plain);
        if let (false, Some(route)) = (unchecked.is_empty(), plain) {
            node.route = route;
            self.footprint.unchecked.extend(unchecked);
        }
    }

    /// The bytes of an access whose check a footprint can stand in for. None if it is not such.
    fn fixed_accesses(&self, fetched: &Fetched) -> Vec<(Access, u16)> {
        let Surroundings { cpu, shape, tuning, .. } = self.around;
        let is_fixed = fetched.route.may_leave() && shape.layout.flat && tuning.unchecked_stores;
        let data = fetched.opcode.operation.data_access();
        let Some(data) = data.filter(|data| is_fixed && data.pointer == Pointer::Operand) else {
            return Vec::new();
        };
        let access = if data.writes { Access::Write } else { Access::Read };
        // A word at FFFFh is not in one piece.
        let last = fetched.immediate.checked_add(u16::from(data.width) - 1);
        let addresses = last.into_iter().flat_map(|last| fetched.immediate..=last);
        let is_watched = addresses.clone().any(|address| cpu.memory.watches(address, access));
        addresses.filter(|_| !is_watched).map(|address| (access, address)).collect()
    }
}

fn sort_and_dedup<T: Ord>(items: &mut Vec<T>) {
    items.sort_unstable();
    items.dedup();
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::jit::region::of_bytes;

    /// The example at the top of this file.
    const PATCHER: [u8; 5] = [0x32, 0x04, 0x01, 0xC6, 0x00];

    #[test]
    fn a_byte_that_the_region_claims_is_not_built_in() {
        let region = of_bytes(&PATCHER, |_| {});
        assert_eq!(region.footprint.unchecked, [(Access::Write, 0x104)]);
        assert_eq!(region.footprint.bytes, [(0x100, 0x32), (0x101, 4), (0x102, 1), (0x103, 0xC6)]);
        assert_eq!((region.nodes[0].route, region.nodes[1].immediate), (Route::Direct, None));
    }

    #[test]
    fn only_the_watched_address_keeps_its_check() {
        for (watched, route) in [(0x104, Route::Checked), (0x105, Route::Direct)] {
            let region = of_bytes(&PATCHER, |it| it.set_watchpoint(watched, Access::Write, true));
            assert_eq!(region.nodes[0].route, route);
        }
    }
}
