//! A region: a hot block and its neighbours, as a graph of instructions with one entry.
//!
//! ```text
//!  entry ─▶ MOV ─▶ CALL ─▶ (the callee, inlined) ─▶ RET ─▶ DCR ─▶ JNZ ─▶ exit
//!            ▲                                       └▶ exit       │
//!            └─────────────────────────────────────────────────────┘
//! ```
//!
//! A region is formed on the CPU's thread and owns all that the compiler needs, so the guest can run
//! on meanwhile. Its footprint says what must hold for the translation to be right.

mod footprint;
mod graph;
mod grow;
mod guess;
mod look_ahead;
mod rotate;
mod source;
mod trace;

pub(super) use graph::{Destination, Edge, Node, NodeId, Region};
pub(super) use source::Surroundings;

/// Forms the region that starts at `entry`, unless its first instruction cannot be compiled.
pub(super) fn form(around: &Surroundings, entry: u16, check_spacing: u32) -> Option<Region> {
    let (mut nodes, fetched): (Vec<_>, Vec<_>) = grow::grow(around, entry).into_iter().unzip();
    if nodes.is_empty() {
        return None;
    }
    let (shape, tuning) = (around.shape, *around.tuning);
    let mut ledger = footprint::Ledger::settle(around, &mut nodes, &fetched);
    if tuning.look_ahead && tuning.dead_flags {
        look_ahead::look_past_exits(&mut nodes, &mut ledger);
    }
    if tuning.rotate_loops {
        rotate::rotate_loops(&mut nodes);
    }
    Some(Region { shape, footprint: ledger.close().into(), tuning, check_spacing, nodes })
}

/// The same for a trace, which a template is made of.
pub(super) fn trace(around: &Surroundings, entry: u16, check_spacing: u32) -> Option<Region> {
    // A claim would cost more to keep than a check costs to run.
    let tuning = crate::tuning::Tuning { unchecked_stores: false, ..*around.tuning };
    let around = &Surroundings { tuning: &tuning, ..*around };
    let (mut nodes, fetched) = trace::follow(around, entry, check_spacing);
    if nodes.is_empty() {
        return None;
    }
    let footprint = footprint::Ledger::settle(around, &mut nodes, &fetched).close().into();
    Some(Region { shape: around.shape, footprint, tuning, check_spacing, nodes })
}

/// The region at 100h of a program, with every branch followed.
#[cfg(test)]
pub(super) fn of_bytes(program: &[u8], prepare: impl FnOnce(&mut crate::memory::Memory)) -> Region {
    use super::{history::History, translation::Shape};
    let mut cpu = crate::bus::CpuState::new(crate::isa::Model::I8085);
    cpu.memory.poke_all(0, &[0x76; 0x1_0000]);
    cpu.memory.poke_all(0x100, program);
    prepare(&mut cpu.memory);
    let tuning = &crate::tuning::Tuning { speculate: true, ..Default::default() };
    let (history, shape) = (&History::new(1).unwrap(), Shape::of(&cpu, false));
    form(&Surroundings { cpu: &cpu, history, shape, tuning }, 0x100, 1000).unwrap()
}
