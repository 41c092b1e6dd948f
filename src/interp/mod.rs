//! The reference interpreter.
//!
//! One function, `execute`, says what every instruction does. [`step`] calls it as it is. [`run`]
//! has a copy for each opcode, in which the Rust compiler has done the decoding.

mod alu;
mod branch_counts;
mod cycles;
mod execute;
mod threaded;

pub(crate) use branch_counts::BranchCounts;
use cycles::Core;
#[cfg(feature = "jit")]
pub(crate) use cycles::{CYCLE, DATA_PHASE};
pub(crate) use threaded::run;
#[cfg(feature = "jit")]
pub(crate) use threaded::run_one;

use crate::bus::{Bus, CpuState};
use crate::isa::{Instruction, Opcode};
use crate::state::{Interrupt, Pin};

/// Whether memory holds an undocumented opcode at `address`. A device page never does, because
/// looking would be a read.
#[inline]
pub(crate) fn is_undocumented_at(cpu: &CpuState, address: u16) -> bool {
    Opcode::of(cpu.model, cpu.memory.peek(address)).undocumented
}

/// Executes one instruction, and returns it.
pub(crate) fn step(cpu: &mut CpuState, bus: &mut dyn Bus) -> Instruction {
    let (model, start) = (cpu.model, cpu.boundary());
    execute_one(Core::new(cpu, bus, model, start))
}

/// Takes an interrupt. Returns the instruction that the device supplied, if it did.
pub(crate) fn interrupt(cpu: &mut CpuState, bus: &mut dyn Bus, pin: Pin) -> Option<Instruction> {
    let (model, start, entry) = (cpu.model, cpu.boundary(), cpu.interrupts.accept(pin));
    let mut core = Core::<false>::new(cpu, bus, model, start);
    core.set_inte(false);
    match entry {
        Interrupt::Vector(vector) => {
            // The same cycles as an RST, but with the bus idle in the first.
            let restart = Opcode::of(model, 0xFF);
            core.spent = restart.fetch_t_states;
            core.call_to(vector);
            core.finish(restart.t_states);
            core.cpu.move_to(core.start);
            None
        }
        Interrupt::Acknowledge => Some(execute_one(Core { acknowledging: true, ..core })),
    }
}

#[inline(never)]
fn execute_one(mut core: Core<'_, false>) -> Instruction {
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
    Instruction::decode(core.model, bytes)
}
