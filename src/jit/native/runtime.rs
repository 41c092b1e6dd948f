//! Calling generated code, and being called by it.
//!
//! While it runs, the clock is the *origin* less the T-states left in the budget. Nothing unwinds
//! through it: a callback's panic is caught, carried past it, and resumed.
//!
//! ```text
//! origin 1000, 400 left: it is 600.   A callback waits 2:  origin 1000, 398 left.
//!                                     It asks for a stop:  origin  602,   0 left.
//! ```

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Mutex;

use super::code::{Code, CodeMemory};
use crate::bus::{Boundary, Bus, Context, CpuState, signals};
use crate::jit::abi::CallOut;
use crate::jit::frame::{Budget, Exit, Frame};
use crate::memory::{CodeSource, Layout};
use crate::trail::paths::PathEnd;
use crate::tuning::MAX_STRETCH;

/// The `enter` stub. On x86-64 it follows one convention under every system.
#[cfg(target_arch = "x86_64")]
pub(super) type Enter = extern "sysv64" fn(*mut Frame, Code);
#[cfg(not(target_arch = "x86_64"))]
pub(super) type Enter = extern "C" fn(*mut Frame, Code);

/// Where generated code is entered, and what it assumes there.
pub(in crate::jit) struct Entry<'a> {
    pub memory: &'a CodeMemory,
    pub table: &'a [Code; 0x1_0000],
    pub code: Code,
    /// The table holds while these pages, which are in order, keep these sources.
    pub pages: &'a [(u8, CodeSource)],
}

/// Room for the paths of one call of generated code.
pub(in crate::jit) struct PathLog {
    entries: Box<[PathEnd]>,
    used: usize,
    pub last_waits: u64,
    /// A callback's panic, which the caller resumes once it has read the log. The mutex is never
    /// locked. It only makes a `Cpu` `Sync`.
    pub panic: Option<Mutex<Box<dyn Any + Send>>>,
}

impl PathLog {
    /// The most T-states of one call.
    const STRETCH: u64 = 1 << 18;

    /// `None` if there is no memory for it.
    pub fn new() -> Option<Self> {
        // An instruction takes four T-states or more. At the most it is followed by a path of its
        // own and by one of opcode tests, and the call by an empty one and an operand.
        let entries = bytemuck::try_zeroed_slice_box(Self::STRETCH as usize / 4 * 2 + 8).ok()?;
        Some(Self { entries, used: 0, last_waits: 0, panic: None })
    }

    pub fn entries(&self) -> &[PathEnd] {
        &self.entries[..self.used]
    }
}

/// What a call out needs.
struct Environment<'a, B: ?Sized> {
    cpu: &'a mut CpuState,
    bus: &'a mut B,
    /// The one that generated code uses, even if a callback moves the arena.
    frame: *mut Frame,
    origin: u64,
    /// The instruction count at which the budget was made, and the budget at the latest call out.
    instructions: u64,
    budget: Budget,
    layout: Layout,
    pages: &'a [(u8, CodeSource)],
    ends_at_waits: bool,
    /// The latest instruction whose callbacks waited, and for how long in all.
    waited: (u64, u64),
    attention: bool,
    panic: Option<(Box<dyn Any + Send>, Boundary)>,
}

/// Fills in the parts of the frame that last as long as the code.
pub(in crate::jit) fn prepare(code: &CodeMemory, cpu: &mut CpuState) {
    let frame = Frame::of(&mut cpu.memory);
    frame.fill_tables();
    frame.leave = code.leave.address();
}

/// Runs generated code for as long as it can within the CPU's limit, which must be ahead.
///
/// # Safety
///
/// The code and every entry of the table are regions, or the `leave` stub, in the code memory, with
/// which the frame was prepared. The regions have this CPU's shape, and there is a log if they keep
/// one.
#[inline(always)]
pub(in crate::jit) unsafe fn enter<B: Bus + ?Sized>(
    entry: Entry,
    cpu: &mut CpuState,
    bus: &mut B,
    mut log: Option<&mut PathLog>,
) -> Exit {
    let left =
        (cpu.limit - cpu.clock).min(if log.is_some() { PathLog::STRETCH } else { MAX_STRETCH });
    let (budget, arena) = (Budget::new(left), cpu.memory.arena());
    (cpu.has_news, cpu.waits) = (false, 0);
    let frame: *mut Frame = arena.as_ptr().cast();
    let log_start = log.as_mut().map(|log| log.entries.as_mut_ptr().expose_provenance() as u64);
    let call_outs = Environment::<B>::CALL_OUTS[usize::from(cpu.shows_registers)].as_ptr();
    let mut environment = Environment {
        frame,
        origin: cpu.clock + left,
        instructions: cpu.instructions,
        budget,
        layout: cpu.memory.layout(),
        pages: entry.pages,
        ends_at_waits: log.is_some(),
        waited: (0, 0),
        attention: false,
        panic: None,
        cpu,
        bus,
    };
    let pointer = &raw mut environment;
    // SAFETY: the frame is at the start of the arena, whose block lives until the run has ended, and
    // no other reference to it is in use. `pointer` is to a live local, which is used only through
    // it until the call returns. `enter` is the stub of this signature. Regions touch only the arena,
    // at offsets that masks and the page tables keep within it, and the log, which has room for as
    // many paths as the budget allows. Nothing unwinds through them.
    let frame = unsafe {
        (*frame).set_registers(&(*pointer).cpu.registers);
        (*frame).budget = budget.0;
        (*frame).table = entry.table.as_ptr().expose_provenance() as u64;
        (*frame).environment = pointer.expose_provenance() as u64;
        (*frame).call_outs = call_outs.expose_provenance() as u64;
        if let Some(start) = log_start {
            (*frame).log = start;
        }
        if cfg!(feature = "unstable-testing") {
            (*frame).arena_bytes = arena.len() as u64;
        }
        let enter = std::ptr::with_exposed_provenance::<()>(entry.memory.enter.address() as usize);
        std::mem::transmute::<*const (), Enter>(enter)(frame, entry.code);
        &*frame
    };
    if cfg!(feature = "unstable-testing") {
        assert!(frame.strayed == 0, "generated code made an access out of bounds");
    }

    let Environment { cpu, origin, instructions, waited, attention, panic, .. } = environment;
    let ((pc, exit), budget) = (frame.exit(), Budget(frame.budget));
    frame.get_registers(&mut cpu.registers, cpu.model);
    let clock = origin.wrapping_sub(budget.t_states_left() as u64);
    cpu.move_to(Boundary { pc, clock, instructions: instructions + budget.instructions_run() });
    let panic = panic.map(|(payload, start)| (cpu.move_to(start), payload).1);
    if let (Some(log), Some(start)) = (log, log_start) {
        log.used = (frame.log - start) as usize / size_of::<PathEnd>();
        log.last_waits = if panic.is_none() { waited.1 } else { 0 };
        log.panic = panic.map(Mutex::new);
        // It is the log that has ended, and not the slice.
        if exit == Exit::Budget && origin < cpu.limit {
            return Exit::Attention;
        }
    } else if let Some(payload) = panic {
        resume_unwind(payload);
    }
    if attention { Exit::Attention } else { exit }
}

/// The function behind `CallOut::ALL[KIND]`. `budget` is from before the instruction.
extern "C" fn call_out<const KIND: usize, const SHOWS_REGISTERS: bool, B: Bus + ?Sized>(
    environment: &mut Environment<B>,
    budget: i64,
    place: u64,
    operands: u64,
) -> u64 {
    let (address, value) = (operands as u16, (operands >> CallOut::UPPER_PART) as u8);
    environment.budget = Budget(budget);
    environment.cpu.registers.pc = place as u16;
    environment.cpu.access_clock = environment.clock() + (place >> CallOut::UPPER_PART);
    if SHOWS_REGISTERS {
        // SAFETY: as in `enter`, and generated code is waiting for this call.
        let frame = unsafe { &*environment.frame };
        frame.get_registers(&mut environment.cpu.registers, environment.cpu.model);
    }
    let instructions = environment.instruction_count();
    let (bus, cx) = (&mut *environment.bus, Context::of(environment.cpu));
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        match CallOut::ALL[KIND] {
            CallOut::Read => return signals::read(bus, cx, address),
            CallOut::Input => return bus.input(address as u8, cx),
            CallOut::Rim => return signals::rim(bus, cx),
            CallOut::Write => _ = signals::write(bus, cx, address, value),
            CallOut::Output => bus.output(address as u8, value, cx),
            CallOut::Enable => signals::set_inte(bus, cx, instructions, true),
            CallOut::Disable => signals::set_inte(bus, cx, instructions, false),
            CallOut::Sim => signals::sim(bus, cx, value),
        }
        0
    }));
    match outcome {
        Ok(byte) if !environment.cpu.has_news => byte.into(),
        Ok(byte) => {
            std::hint::cold_path();
            environment.take_stock(byte)
        }
        Err(payload) => environment.keep_panic(payload),
    }
}

impl<B: Bus + ?Sized> Environment<'_, B> {
    /// The functions for each kind of call out: without the registers, and with them.
    const CALL_OUTS: &'static [[*const (); CallOut::ALL.len()]; 2] = &seq_macro::seq!(KIND in 0..8 {
        [[#(call_out::<KIND, false, B> as _,)*], [#(call_out::<KIND, true, B> as _,)*]]
    });

    /// At the start of the instruction that has called out, but with its wait states so far.
    #[inline(always)]
    fn clock(&self) -> u64 {
        self.origin - self.budget.t_states_left() as u64
    }

    #[inline(always)]
    fn instruction_count(&self) -> u64 {
        self.instructions + self.budget.instructions_run()
    }

    fn waits_so_far(&self) -> u64 {
        if self.waited.0 == self.instruction_count() { self.waited.1 } else { 0 }
    }

    /// Looks at what a callback has done, and makes the reply that lets generated code go on as far
    /// as it still may.
    #[inline(never)]
    fn take_stock(&mut self, byte: u8) -> u64 {
        let waits = std::mem::take(&mut self.cpu.waits);
        self.waited = (self.instruction_count(), self.waits_so_far() + waits);
        let (clock, left) = (self.clock() + waits, self.budget.t_states_left() as u64);
        let memory = &mut self.cpu.memory;
        self.attention |= self.cpu.limit <= clock
            || memory.has_changed_code()
            || memory.layout() != self.layout
            || !memory.keeps_sources(self.pages)
            || self.ends_at_waits && waits != 0;
        let allowed = if self.attention { 0 } else { left.min(self.cpu.limit - clock) };
        if !self.attention {
            memory.forget_remapping();
        }
        (self.origin, self.cpu.has_news) = (clock + allowed, false);
        Budget::least_for((left - allowed) as u32) as u64 | u64::from(byte)
    }

    #[cold]
    #[inline(never)]
    fn keep_panic(&mut self, payload: Box<dyn Any + Send>) -> u64 {
        let (pc, clock) = (self.cpu.registers.pc, self.clock() - self.waits_so_far());
        self.panic =
            Some((payload, Boundary { pc, clock, instructions: self.instruction_count() }));
        CallOut::PANICKED
    }
}
