//! The interpreter's handlers for plain instructions. They have no semantics of their own.
//!
//! Each opcode has a handler that ends by calling the next one, which the optimiser makes a jump.
//! One native branch for each instruction is predicted far better than a loop round a `match`.
//!
//! A call anywhere in a handler would make all of it save registers. So handlers call nothing: each
//! first looks whether its instruction is plain, and returns if it is not. Only those for signals,
//! which always call the bus, do so themselves.

use super::branch_counts::BranchCounts;
use super::cycles::{Assumption, Core, FLAT, PAGED};
use crate::bus::{Boundary, Bus, CpuState};
use crate::isa::{Model, Opcode, Pointer, Traffic};
use crate::memory::{Access, CodePage, Layout};

/// T-states until the handlers return. Rust does not promise those jumps, so this bounds the stack.
pub(super) const CHAIN: u64 = if cfg!(optimised) { 2048 } else { 1 };
/// Handlers keep the T-states left above this many bits, and count instructions down in those.
const COUNT_BITS: u32 = 16;

/// Why the handlers returned.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pause {
    /// Their time is up, a callback has news, or a breakpoint or another page is next.
    Look,
    /// The next instruction is not plain.
    NotPlain,
    /// They have branched to code that is hot or translated.
    Arrival,
}

/// What handlers seldom need.
struct Chain<'a> {
    handlers: &'static [Handler; 256],
    bus: Option<&'a mut dyn Bus>,
    branches: Option<&'a mut BranchCounts>,
    /// What was left when the CPU's clock and count were last brought up to date.
    settled: i64,
}

#[inline(always)]
fn settle(cpu: &mut CpuState, spent: i64) {
    cpu.clock += spent as u64 >> COUNT_BITS;
    cpu.instructions += spent as u64 & ((1 << COUNT_BITS) - 1);
}

/// What an instruction takes from what is left.
#[inline(always)]
fn cost(t_states: u64) -> i64 {
    (t_states as i64) << COUNT_BITS | 1
}

#[inline(always)]
fn pause(cpu: &mut CpuState, pc: u16, left: i64, pause: Pause) -> (i64, Pause) {
    std::hint::cold_path();
    cpu.registers.pc = pc;
    (left, pause)
}

/// Takes PC, its page, and what is left. Sets PC, and returns what is left then.
type Handler = fn(&mut CpuState, &mut Chain, u16, CodePage, i64) -> (i64, Pause);

/// Executes plain instructions, for `t_states` at the most but for the last of them. With a bus,
/// signals count as plain.
#[inline(always)]
pub(crate) fn run_plain<'a>(
    cpu: &mut CpuState,
    bus: Option<&'a mut dyn Bus>,
    branches: Option<&'a mut BranchCounts>,
    t_states: u64,
) -> Pause {
    // Not a constant, for which every crate that inlines this would compile the handlers again.
    static HANDLERS: [[[[Handler; 256]; 2]; 2]; 2] = [
        [Variant::<true, PAGED>::HANDLERS, Variant::<true, FLAT>::HANDLERS],
        [Variant::<false, PAGED>::HANDLERS, Variant::<false, FLAT>::HANDLERS],
    ];
    let pc = cpu.registers.pc;
    let Some(page) = cpu.memory.plain_code_page(pc) else { return Pause::NotPlain };
    // For a single instruction, the page tables take less time than asking.
    let is_flat = t_states > 1 && cpu.memory.layout() == Layout::PLAIN;
    let by_counting = &HANDLERS[usize::from(cpu.model == Model::I8080)][usize::from(is_flat)];
    let handlers = &by_counting[usize::from(branches.is_some())];
    let budget = ((t_states.min(CHAIN) as i64) << COUNT_BITS) - 1;
    let first = handlers[usize::from(cpu.memory.fetch(page, pc))];
    let mut chain = Chain { handlers, bus, branches, settled: budget };
    let (left, pause) = first(cpu, &mut chain, pc, page, budget);
    settle(cpu, chain.settled - left);
    pause
}

struct Variant<const IS_8085: bool, const MEMORY: Assumption>;

impl<const IS_8085: bool, const MEMORY: Assumption> Variant<IS_8085, MEMORY> {
    const MODEL: Model = if IS_8085 { Model::I8085 } else { Model::I8080 };
    /// Those that count nothing, and those that count branches.
    const HANDLERS: [[Handler; 256]; 2] = seq_macro::seq!(N in 0..=255 {
        [[#(Self::handle::<N, false>,)*], [#(Self::counting::<N>(),)*]]
    });

    const fn counting<const BYTE: u8>() -> Handler {
        let is_branch = Opcode::decode(Self::MODEL, BYTE).operation.condition().is_some();
        if is_branch { Self::handle::<BYTE, true> } else { Self::handle::<BYTE, false> }
    }

    const fn is_signal(byte: u8) -> bool {
        matches!(Opcode::decode(Self::MODEL, byte).operation.traffic(), Traffic::Signal)
    }

    fn handle<const BYTE: u8, const COUNTS: bool>(
        cpu: &mut CpuState,
        chain: &mut Chain,
        pc: u16,
        page: CodePage,
        left: i64,
    ) -> (i64, Pause) {
        let opcode = const { &Opcode::decode(Self::MODEL, BYTE) };
        if !Self::is_plain(opcode, cpu, pc, page) {
            return pause(cpu, pc, left, Pause::NotPlain);
        }
        if const { Self::is_signal(BYTE) } {
            return Self::signal(opcode, cpu, chain, pc, page, left);
        }
        let (next, taken) = Self::execute(opcode, cpu, pc, page);
        let left = left - cost(next.clock);
        if COUNTS
            && let Some(branches) = &mut chain.branches
            && branches.note(opcode.operation, pc, taken.then_some(next.pc), None)
        {
            return pause(cpu, next.pc, left, Pause::Arrival);
        }
        let has_branched = taken && opcode.operation.condition().is_some();
        Self::go_on(cpu, chain, next.pc, page, left, has_branched)
    }

    /// The callback sees the state at the start of the instruction, and its panic leaves that.
    #[cfg_attr(optimised, inline(always))]
    fn signal(
        opcode: &Opcode,
        cpu: &mut CpuState,
        chain: &mut Chain,
        pc: u16,
        page: CodePage,
        left: i64,
    ) -> (i64, Pause) {
        let Some(bus) = chain.bus.as_deref_mut() else {
            return pause(cpu, pc, left, Pause::NotPlain);
        };
        settle(cpu, std::mem::replace(&mut chain.settled, left) - left);
        (cpu.registers.pc, cpu.has_news) = (pc, false);
        let start = cpu.boundary();
        let mut core = Core { page, ..Core::<MEMORY, _>::new(cpu, bus, Self::MODEL, start) };
        core.skip_byte();
        core.execute(opcode);
        let next = core.start;
        if cpu.has_news {
            cpu.move_to(next);
            return pause(cpu, next.pc, left, Pause::Look);
        }
        Self::go_on(cpu, chain, next.pc, page, left - cost(opcode.t_states.into()), false)
    }

    /// Jumps to the handler for the instruction at `pc`, unless something needs a look first.
    #[inline(always)]
    fn go_on(
        cpu: &mut CpuState,
        chain: &mut Chain,
        pc: u16,
        page: CodePage,
        left: i64,
        has_branched: bool,
    ) -> (i64, Pause) {
        let page = match MEMORY {
            PAGED if has_branched => cpu.memory.plain_code_page(pc),
            PAGED => Some(page).filter(|_| pc as u8 != 0),
            _ => Some(page),
        };
        let Some(page) = page.filter(|_| left >= 0 && !cpu.is_breakpoint(pc)) else {
            return pause(cpu, pc, left, Pause::Look);
        };
        let byte = Self::fetch(cpu, page, pc);
        chain.handlers[usize::from(byte)](cpu, chain, pc, page, left)
    }

    #[inline(always)]
    fn fetch(cpu: &CpuState, page: CodePage, address: u16) -> u8 {
        if MEMORY == FLAT { cpu.memory.load_flat(address) } else { cpu.memory.fetch(page, address) }
    }

    /// Whether the instruction at `pc` is all that `MEMORY` takes it to be.
    #[cfg_attr(optimised, inline(always))]
    fn is_plain(opcode: &Opcode, cpu: &CpuState, pc: u16, page: CodePage) -> bool {
        let (memory, registers) = (&cpu.memory, &cpu.registers);
        if opcode.undocumented && cpu.stop_on_undocumented
            || MEMORY == PAGED && pc as u8 > u8::MAX - (opcode.length - 1)
        {
            return false;
        }
        let data = match opcode.operation.traffic() {
            Traffic::None | Traffic::Signal => return true,
            Traffic::Halt => return false,
            Traffic::Data(data) => data,
        };
        let first = match data.pointer {
            Pointer::Pair(pair) => registers.pair(pair),
            Pointer::Operand => {
                let operand = |ahead| Self::fetch(cpu, page, pc.wrapping_add(ahead));
                u16::from_le_bytes([operand(1), operand(2)])
            }
            Pointer::Stack(offset) => registers.sp.wrapping_add_signed(offset.into()),
        };
        let plain = |address| match MEMORY {
            FLAT => !data.writes || memory.is_plain_flat(address),
            _ => {
                (!data.reads || memory.is_plain(Access::Read, address))
                    && (!data.writes || memory.is_plain(Access::Write, address))
            }
        };
        plain(first) && (data.width == 1 || plain(first.wrapping_add(1)))
    }

    /// Returns where the instruction leads, with its time as the clock, and whether it was taken.
    #[cfg_attr(optimised, inline(always))]
    fn execute(opcode: &Opcode, cpu: &mut CpuState, pc: u16, page: CodePage) -> (Boundary, bool) {
        let (no_bus, start) = (&mut (), Boundary { pc, clock: 0, instructions: 0 });
        let mut core = Core { page, ..Core::<MEMORY, _>::new(cpu, no_bus, Self::MODEL, start) };
        core.skip_byte();
        let taken = core.execute(opcode);
        (core.start, taken)
    }
}
