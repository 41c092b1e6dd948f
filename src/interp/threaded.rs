//! The interpreter's fast loop. It has no semantics of its own.
//!
//! Each opcode has a handler that ends by calling the next one, which the optimiser makes a jump.
//! One native branch for each instruction is predicted far better than a loop round a `match`.

use super::cycles::Core;
use super::{BranchCounts, is_undocumented_at};
use crate::bus::{Boundary, Bus, CpuState};
use crate::isa::{Condition, Model, Opcode, Operation};

/// T-states until the handlers return. Rust does not promise those jumps, so this bounds the stack.
const CHAIN: u64 = if cfg!(optimised) { 2048 } else { 1 };

/// What handlers seldom need.
struct Run<'a> {
    bus: &'a mut dyn Bus,
    branches: Option<&'a mut BranchCounts>,
    /// The instruction count when the run began.
    first: u64,
    /// Wait states of the opcode fetch that has just been made.
    waits: u64,
}

/// Takes PC, the clock and the instruction count. Returns whether the run may go on.
type Handler = fn(&mut CpuState, &mut Run, u16, u64, u64) -> bool;

/// Executes at least one instruction, and goes on until the machine's limit, a breakpoint or an
/// undocumented opcode that the host wants to see. With branch counts it also returns at a branch to
/// code that is hot or translated.
#[inline]
pub(crate) fn run(cpu: &mut CpuState, bus: &mut dyn Bus, branches: Option<&mut BranchCounts>) {
    let run = &mut Run { bus, branches, first: cpu.instructions, waits: 0 };
    while chain(cpu, run, cpu.limit.min(cpu.clock + CHAIN))
        && cpu.clock < cpu.limit
        && !cpu.is_breakpoint(cpu.registers.pc)
    {}
}

/// Executes one instruction.
#[cfg(feature = "jit")]
#[inline]
pub(crate) fn run_one(cpu: &mut CpuState, bus: &mut dyn Bus) {
    chain(cpu, &mut Run { bus, branches: None, first: cpu.instructions, waits: 0 }, 0);
}

#[inline]
fn chain(cpu: &mut CpuState, run: &mut Run, pause: u64) -> bool {
    let dispatch: Handler = match (cpu.model, cpu.memory.is_flat()) {
        (Model::I8085, true) => Variant::<true, true>::dispatch,
        (Model::I8085, false) => Variant::<true, false>::dispatch,
        (Model::I8080, true) => Variant::<false, true>::dispatch,
        (Model::I8080, false) => Variant::<false, false>::dispatch,
    };
    cpu.pause = pause;
    let go_on = dispatch(cpu, run, cpu.registers.pc, cpu.clock, cpu.instructions);
    cpu.memory.finish_stores();
    go_on
}

struct Variant<const IS_8085: bool, const FLAT: bool>;

impl<const IS_8085: bool, const FLAT: bool> Variant<IS_8085, FLAT> {
    const MODEL: Model = if IS_8085 { Model::I8085 } else { Model::I8080 };
    const HANDLERS: &[Handler; 256] = &seq_macro::seq!(N in 0..=255 { [#(Self::handle::<N>,)*] });

    #[inline(always)]
    fn dispatch(cpu: &mut CpuState, run: &mut Run, pc: u16, clock: u64, instructions: u64) -> bool {
        let start = Boundary { pc, clock, instructions };
        let mut core = Core::<FLAT>::new(cpu, run.bus, Self::MODEL, start);
        let byte = core.next_byte();
        if !FLAT {
            run.waits = core.waits;
        }
        Self::HANDLERS[usize::from(byte)](cpu, run, pc, clock, instructions)
    }

    fn handle<const BYTE: u8>(
        cpu: &mut CpuState,
        run: &mut Run,
        pc: u16,
        clock: u64,
        instructions: u64,
    ) -> bool {
        let opcode = const { &Opcode::decode(Self::MODEL, BYTE) };
        let start = Boundary { pc, clock, instructions };
        let (next, go_on) = Self::execute(opcode, cpu, run, start);
        if !go_on || next.clock >= cpu.pause || cpu.is_breakpoint(next.pc) {
            std::hint::cold_path();
            cpu.move_to(next);
            return go_on;
        }
        Self::dispatch(cpu, run, next.pc, next.clock, next.instructions)
    }

    /// Executes the instruction whose opcode was just fetched. Returns where that leads, and
    /// whether the run may go on.
    #[cfg_attr(optimised, inline(always))]
    fn execute(
        opcode: &Opcode,
        cpu: &mut CpuState,
        run: &mut Run,
        start: Boundary,
    ) -> (Boundary, bool) {
        if opcode.undocumented
            && cpu.stop_on_undocumented
            && start.instructions != run.first
            && is_undocumented_at(cpu, start.pc)
        {
            return (start, false);
        }
        let mut core = Core::<FLAT>::new(cpu, run.bus, Self::MODEL, start);
        core.skip_byte();
        if !FLAT {
            core.waits = run.waits;
        }
        let taken = core.execute(opcode);
        let next = core.start;
        let (Some(condition), Some(branches)) = (opcode.operation.condition(), &mut run.branches)
        else {
            return (next, true);
        };
        if condition != Condition::Always {
            branches.note_direction(start.pc, taken);
        }
        if taken && matches!(opcode.operation, Operation::Return(_) | Operation::Pchl) {
            branches.note_target(start.pc, next.pc);
        }
        (next, !taken || !branches.arrive(next.pc))
    }
}
