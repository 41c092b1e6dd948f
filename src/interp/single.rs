//! One instruction or interrupt entry at a time, with an account of what it was.

use super::branch_counts::BranchCounts;
use super::cycles::{ANY, Core};
use crate::bus::{Boundary, Bus, CpuState};
use crate::isa::{Instruction, Opcode};
use crate::state::{Interrupt, Pin};
use crate::trail::Step;

/// Executes one instruction. With branch counts, it also returns whether that was a branch to code
/// that is hot or translated.
pub(crate) fn step(
    cpu: &mut CpuState,
    bus: &mut dyn Bus,
    branches: Option<&mut BranchCounts>,
) -> (Step, bool) {
    let (model, start) = (cpu.model, cpu.boundary());
    let (instruction, arrived) = execute_one(Core::new(cpu, bus, model, start), branches);
    (account(cpu, start, Some(instruction), None), arrived)
}

/// Takes an interrupt.
pub(crate) fn interrupt(cpu: &mut CpuState, bus: &mut dyn Bus, pin: Pin) -> Step {
    let (model, start, entry) = (cpu.model, cpu.boundary(), cpu.interrupts.accept(pin));
    let mut core = Core::<ANY, _>::new(cpu, bus, model, start);
    core.set_inte(false);
    let instruction = match entry {
        Interrupt::Vector(vector) => {
            // The same cycles as an RST, but with the bus idle in the first.
            let restart = Opcode::of(model, 0xFF);
            core.spent = restart.fetch_t_states;
            core.call_to(vector);
            core.finish(restart.t_states);
            core.cpu.move_to(core.start);
            None
        }
        Interrupt::Acknowledge => Some(execute_one(Core { acknowledging: true, ..core }, None).0),
    };
    account(cpu, start, instruction, Some(pin))
}

fn account(
    cpu: &CpuState,
    start: Boundary,
    instruction: Option<Instruction>,
    interrupt: Option<Pin>,
) -> Step {
    let (address, clock, registers) = (start.pc, cpu.clock, cpu.registers);
    Step { address, instruction, interrupt, t_states: clock - start.clock, clock, registers }
}

#[inline(never)]
fn execute_one(
    mut core: Core<ANY, dyn Bus + '_>,
    branches: Option<&mut BranchCounts>,
) -> (Instruction, bool) {
    let from = core.pc;
    let opcode = Opcode::of(core.model, core.next_byte());
    let from_memory = !core.acknowledging && opcode.length == 3;
    let third = from_memory.then(|| core.cpu.memory.peek(core.pc.wrapping_add(1)));
    let taken = core.execute(&opcode);
    core.cpu.move_to(core.start);
    let [_, mut bytes @ ..] = (core.fetched << (8 * (3 - opcode.length))).to_be_bytes();
    if !taken && let Some(third) = third {
        // The 8085 does not fetch it, but a trace should show the whole address.
        bytes[2] = third;
    }
    let note = |branches: &mut BranchCounts| {
        branches.note(opcode.operation, from, taken.then_some(core.pc), core.trap)
    };
    (Instruction::decode(core.model, bytes), branches.is_some_and(note))
}
