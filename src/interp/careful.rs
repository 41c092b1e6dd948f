//! The interpreter's handlers for instructions that are not plain: those with a trap, and all in a
//! device's page or in one with wait states.
//!
//! They are threaded as the plain ones are, but keep the CPU's state up for callbacks to see.

use std::hint::cold_path;
use std::marker::PhantomData;

use super::branch_counts::BranchCounts;
use super::cycles::{ANY, Core};
use crate::bus::{Boundary, Bus, CpuState};
use crate::isa::{Model, Opcode};

/// Executes any instruction and, for `t_states`, those after it in pages that are not plain. Returns
/// false at a branch to code that is hot or translated.
#[inline(always)]
pub(super) fn cope<B: Bus + ?Sized>(
    cpu: &mut CpuState,
    bus: &mut B,
    branches: Option<&mut BranchCounts>,
    t_states: u64,
) -> bool {
    match cpu.model {
        Model::I8085 => Careful::<true, B>::run(cpu, bus, branches, t_states),
        Model::I8080 => Careful::<false, B>::run(cpu, bus, branches, t_states),
    }
}

struct Chain<'a, B: ?Sized> {
    bus: &'a mut B,
    handlers: &'a [Handler<B>; 256],
    /// None are counted in a device's code, which is never translated.
    branches: Option<&'a mut BranchCounts>,
    began_on_device: bool,
    until: u64,
}

/// Takes PC, and the clock with the wait states of the opcode's fetch.
type Handler<B> = fn(&mut CpuState, &mut Chain<B>, u16, u64) -> bool;

struct Careful<const IS_8085: bool, B: ?Sized>(PhantomData<B>);

impl<const IS_8085: bool, B: Bus + ?Sized> Careful<IS_8085, B> {
    const MODEL: Model = if IS_8085 { Model::I8085 } else { Model::I8080 };

    #[inline(never)]
    fn run(
        cpu: &mut CpuState,
        bus: &mut B,
        branches: Option<&mut BranchCounts>,
        t_states: u64,
    ) -> bool {
        let handlers: &[Handler<B>; 256] =
            const { &seq_macro::seq!(N in 0..=255 { [#(Self::handle::<N>,)*] }) };
        let began_on_device = cpu.memory.readable(cpu.registers.pc).is_none();
        let (branches, until) = (branches.filter(|_| !began_on_device), cpu.clock + t_states);
        Self::fetch_next(cpu, &mut Chain { bus, handlers, branches, began_on_device, until })
    }

    #[inline(always)]
    fn fetch_next(cpu: &mut CpuState, chain: &mut Chain<B>) -> bool {
        let start = cpu.boundary();
        let mut core = Core::<ANY, B>::new(cpu, chain.bus, Self::MODEL, start);
        let (byte, clock) = (core.next_byte(), core.start.clock);
        chain.handlers[usize::from(byte)](cpu, chain, start.pc, clock)
    }

    fn handle<const BYTE: u8>(
        cpu: &mut CpuState,
        chain: &mut Chain<B>,
        pc: u16,
        clock: u64,
    ) -> bool {
        let opcode = const { &Opcode::decode(Self::MODEL, BYTE) };
        let start = Boundary { pc, clock, instructions: 0 };
        let mut core = Core::<ANY, B>::new(cpu, chain.bus, Self::MODEL, start);
        core.skip_byte();
        let (taken, next, trap) = (core.execute(opcode), core.start, core.trap);
        cpu.move_to(Boundary { instructions: cpu.instructions + 1, ..next });
        if let Some(branches) = &mut chain.branches {
            cold_path();
            if branches.note(opcode.operation, pc, taken.then_some(next.pc), trap) {
                return false;
            }
        }
        if next.clock >= cpu.limit.min(chain.until) || cpu.is_breakpoint(next.pc) {
            cold_path();
            return true;
        }
        if !cpu.memory.is_all_bus() {
            cold_path();
            let is_plain = cpu.memory.fetch_waits(next.pc) == 0;
            if cpu.memory.readable(next.pc).is_some()
                && (is_plain || chain.began_on_device || cpu.stop_on_undocumented)
            {
                return true;
            }
        }
        Self::fetch_next(cpu, chain)
    }
}
