//! Calling generated code, and being called by it.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::{Code, CodeMemory};
use crate::bus::{Boundary, Bus, CpuState};
use crate::interp::{CYCLE, DATA_PHASE};
use crate::jit::frame::{Budget, Exit, Frame};

/// An instruction that calls the bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::jit) enum SignalKind {
    Input,
    Output,
    Enable,
    Disable,
}

/// The protocol of [`signal`].
pub(in crate::jit) struct Signal;

impl Signal {
    /// Set in the reply, above the byte read, if generated code must return.
    pub const ATTENTION: u64 = 0x100;

    /// The request, to which generated code adds the port as the low byte.
    pub fn request(kind: SignalKind, pc: u16, t_states: u32) -> i64 {
        (kind as i64) << 8 | i64::from(pc) << 10 | i64::from(t_states) << 26
    }
}

/// What [`signal`] needs during one call of generated code.
struct Environment<'a> {
    cpu: &'a mut CpuState,
    bus: &'a mut dyn Bus,
    /// The limit and the instruction count that the budget was made from.
    limit: u64,
    instructions: u64,
    /// Wait states that a callback added, after which generated code returns.
    waits: u64,
    panic: Option<Box<dyn Any + Send>>,
}

/// Runs generated code from `code` on, for as long as it can within the machine's limit.
///
/// # Safety
///
/// `code` and every entry of `table` are regions, or the `leave` stub, in `memory`. The regions
/// were formed from this machine's memory, and the frame's tables are filled.
#[inline]
pub(in crate::jit) unsafe fn enter(
    memory: &CodeMemory,
    table: &[Code; 0x1_0000],
    code: Code,
    cpu: &mut CpuState,
    bus: &mut dyn Bus,
) -> Exit {
    let (limit, instructions) = (cpu.limit, cpu.instructions);
    let budget = Budget::new(limit - cpu.clock);
    let frame = Frame::take_registers(cpu);
    frame.budget = budget.0;
    frame.table = table.as_ptr().expose_provenance() as u64;
    frame.leave = memory.leave.address();
    frame.signal = (signal as *const ()).expose_provenance() as u64;

    let mut environment = Environment { cpu, bus, limit, instructions, waits: 0, panic: None };
    let pointer = &raw mut environment;
    // SAFETY: `pointer` is to a live local, which is used only through it until the call returns.
    // `enter` is the stub of this signature. Regions touch only the arena, which no callback can
    // move, at offsets that masks and the page tables keep within it. Nothing unwinds through them.
    unsafe {
        let memory_of_guest = &mut (*pointer).cpu.memory;
        Frame::of(memory_of_guest).environment = pointer.expose_provenance() as u64;
        let enter = std::ptr::with_exposed_provenance::<()>(memory.enter.address() as usize);
        let enter = std::mem::transmute::<*const (), extern "C" fn(*mut u8, Code)>(enter);
        enter(memory_of_guest.base(), code);
    }

    let Environment { cpu, waits, panic, .. } = environment;
    let at_callback = cpu.boundary();
    let (exit, budget) = Frame::return_registers(cpu);
    cpu.clock = limit - budget.t_states_left() + waits;
    cpu.instructions = instructions + budget.instructions_run();
    if let Some(panic) = panic {
        cpu.move_to(at_callback);
        resume_unwind(panic);
    }
    exit
}

/// IN, OUT, EI or DI, with the accumulator and the budget from before the instruction.
extern "C" fn signal(environment: &mut Environment, request: u64, a: u64, budget: i64) -> u64 {
    use SignalKind::*;
    let kind = [Input, Output, Enable, Disable][(request >> 8 & 3) as usize];
    let (port, pc, t_states, a) = (request as u8, (request >> 10) as u16, request >> 26, a as u8);
    let Environment { cpu, bus, limit, instructions, .. } = environment;
    let budget = Budget(budget);
    let clock = *limit - budget.t_states_left();
    let start = Boundary { pc, clock, instructions: *instructions + budget.instructions_run() };
    let end = clock + t_states;
    let transfer = end - u64::from(CYCLE) + DATA_PHASE;

    let outcome = catch_unwind(AssertUnwindSafe(|| match kind {
        Input => cpu.call(start, transfer, |cx| bus.input(port, cx)),
        Output => (a, cpu.call(start, transfer, |cx| bus.output(port, a, cx)).1),
        Enable | Disable => (a, cpu.set_inte(*bus, start, end, kind == Enable)),
    }));
    match outcome {
        Ok((value, 0)) if cpu.limit == *limit && !cpu.memory.has_changed_code() => value.into(),
        Ok((value, waits)) => {
            environment.waits = waits;
            u64::from(value) | Signal::ATTENTION
        }
        Err(panic) => {
            environment.panic = Some(panic);
            u64::from(a) | Signal::ATTENTION
        }
    }
}
