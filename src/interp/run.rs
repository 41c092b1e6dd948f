//! Running many instructions: plain ones by their handlers, and the others by a loop that copes with
//! anything.

use super::branch_counts::BranchCounts;
use super::cycles::{ANY, Core};
use super::threaded::{Pause, run_plain};
use crate::bus::{Boundary, Bus, CpuState};
use crate::isa::{Model, Opcode};

/// Executes at least one instruction, and goes on until the CPU's limit, which must be ahead, a
/// breakpoint or an undocumented opcode that the host wants to see. With branch counts it also
/// returns at a branch to code that is hot or translated.
#[inline(always)]
pub(crate) fn run(cpu: &mut CpuState, bus: &mut dyn Bus, mut branches: Option<&mut BranchCounts>) {
    let first = cpu.instructions;
    loop {
        let goes_on = match run_plain(cpu, branches.as_deref_mut(), cpu.limit - cpu.clock) {
            Pause::Look => true,
            Pause::Arrival => false,
            Pause::NotPlain => {
                (cpu.instructions == first || !cpu.stops_at_undocumented(cpu.registers.pc))
                    && cope(cpu, bus, branches.as_deref_mut(), u64::MAX)
            }
        };
        if !goes_on || cpu.clock >= cpu.limit || cpu.is_breakpoint(cpu.registers.pc) {
            return;
        }
    }
}

/// Executes one instruction.
#[inline(always)]
pub(crate) fn run_one(
    cpu: &mut CpuState,
    bus: &mut dyn Bus,
    mut branches: Option<&mut BranchCounts>,
) {
    if run_plain(cpu, branches.as_deref_mut(), 1) == Pause::NotPlain {
        cope(cpu, bus, branches, 0);
    }
}

/// Executes an instruction that is not plain and, before the clock `until`, those after it in pages
/// that are not plain. Returns false at a branch to code that is hot or translated.
#[inline(always)]
fn cope(
    cpu: &mut CpuState,
    bus: &mut dyn Bus,
    branches: Option<&mut BranchCounts>,
    until: u64,
) -> bool {
    match cpu.model {
        Model::I8085 => Careful::<true>::run(cpu, bus, branches, until),
        Model::I8080 => Careful::<false>::run(cpu, bus, branches, until),
    }
}

struct Careful<const IS_8085: bool>;

impl<const IS_8085: bool> Careful<IS_8085> {
    const MODEL: Model = if IS_8085 { Model::I8085 } else { Model::I8080 };

    #[inline(never)]
    fn run(
        cpu: &mut CpuState,
        bus: &mut dyn Bus,
        mut branches: Option<&mut BranchCounts>,
        until: u64,
    ) -> bool {
        loop {
            let start = cpu.boundary();
            let mut core = Core::<ANY>::new(cpu, bus, Self::MODEL, start);
            let (next, arrived) = seq_macro::seq!(N in 0..=255 {
                match core.next_byte() {
                    #(N => Self::execute(const { &Opcode::decode(Self::MODEL, N) }, core, &mut branches),)*
                }
            });
            cpu.move_to(next);
            if arrived
                || next.clock >= cpu.limit.min(until)
                || cpu.memory.plain_code_page(next.pc).is_some()
                || cpu.is_breakpoint(next.pc)
                || cpu.stop_on_undocumented && cpu.memory.readable(next.pc).is_some()
            {
                return !arrived;
            }
        }
    }

    #[cfg_attr(optimised, inline(always))]
    fn execute(
        opcode: &Opcode,
        mut core: Core<ANY>,
        branches: &mut Option<&mut BranchCounts>,
    ) -> (Boundary, bool) {
        let from = core.start.pc;
        let taken = core.execute(opcode);
        let Some(branches) = branches else { return (core.start, false) };
        (core.start, branches.note(opcode.operation, from, taken.then_some(core.pc), core.trapped))
    }
}
