//! Running many instructions: plain ones by their handlers, and the others by those that cope with
//! anything.

use super::branch_counts::BranchCounts;
use super::careful::cope;
use super::threaded::{CHAIN, Pause, run_plain};
use crate::bus::{CpuState, Wired};

/// Executes at least one instruction, and goes on until the CPU's limit, which must be ahead, a
/// breakpoint or an undocumented opcode that the host wants to see. With branch counts it also
/// returns at a branch to code that is hot or translated.
#[inline(always)]
pub(crate) fn run(
    cpu: &mut CpuState,
    bus: &mut (impl Wired + ?Sized),
    mut branches: Option<&mut BranchCounts>,
) {
    let first = cpu.instructions;
    loop {
        let t_states = cpu.limit - cpu.clock;
        let goes_on = match run_plain(cpu, Some(bus.erased()), branches.as_deref_mut(), t_states) {
            Pause::Look => true,
            Pause::Arrival => false,
            Pause::NotPlain => {
                (cpu.instructions == first || !cpu.stops_at_undocumented(cpu.registers.pc))
                    && cope(cpu, bus, branches.as_deref_mut(), CHAIN)
            }
        };
        if !goes_on || cpu.clock >= cpu.limit || cpu.is_breakpoint(cpu.registers.pc) {
            return;
        }
    }
}

/// Executes one instruction.
#[cfg(feature = "jit")]
#[inline(always)]
pub(crate) fn run_one(
    cpu: &mut CpuState,
    bus: &mut (impl Wired + ?Sized),
    branches: &mut BranchCounts,
) {
    if run_plain(cpu, None, Some(branches), 1) == Pause::NotPlain {
        cope(cpu, bus, Some(branches), 0);
    }
}

/// Executes one instruction that is likely not to be plain.
#[inline(always)]
pub(crate) fn run_careful(cpu: &mut CpuState, bus: &mut (impl Wired + ?Sized)) {
    cope(cpu, bus, None, 0);
}
