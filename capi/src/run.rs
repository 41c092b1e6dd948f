//! Running and stopping.

use std::sync::atomic::Ordering;

use jit85::{Cpu, Stop};

use crate::bus::{BusTable, ForeignBus};
use crate::constants::{ACCESSES, PINS};
use crate::handle::{CpuHandle, with_cpu, with_either, with_lock};
use crate::pointer::{input, output};
use crate::status::{JIT85_ERROR_INTERNAL, Outcome, Status, guard};

/// The clock has reached the deadline, or a step is done.
pub const JIT85_STOP_DEADLINE: u32 = 0;
/// The CPU is halted, and no interrupt is due.
pub const JIT85_STOP_HALTED: u32 = 1;
/// The instruction at a breakpoint is next. The next run goes past it.
pub const JIT85_STOP_BREAKPOINT: u32 = 2;
/// The last instruction touched a watched address.
pub const JIT85_STOP_WATCHPOINT: u32 = 3;
/// A callback or another thread asked.
pub const JIT85_STOP_REQUESTED: u32 = 4;
/// An undocumented instruction is next; see `jit85_stop_on_undocumented`. The next run executes it.
pub const JIT85_STOP_UNDOCUMENTED: u32 = 5;
/// `JIT85_ENGINE_VERIFY` has found a difference, which `jit85_divergence` describes.
pub const JIT85_STOP_DIVERGED: u32 = 6;

/// Why a run returned. The CPU is always between two instructions.
#[repr(C)]
pub struct StopReport {
    /// The clock now.
    pub clock: u64,
    /// A `JIT85_STOP_*`.
    pub reason: u32,
    /// For a watchpoint, the address that was touched. Otherwise PC.
    pub address: u16,
    /// For a watchpoint, a `JIT85_ACCESS_*`. Otherwise 0.
    pub access: u16,
}

/// The thin way comes first, which needs no copy of the table. A step ignores the deadline.
#[inline(always)]
unsafe fn run<const IS_STEP: bool>(
    handle: *mut CpuHandle,
    table: *const BusTable,
    deadline: u64,
    report: *mut StopReport,
) -> Status {
    with_lock(
        handle,
        true,
        #[inline(always)]
        move |handle, cpu| {
            if BusTable::is_surely_valid(table)
                && if IS_STEP { cpu.try_step() } else { cpu.try_run_until(deadline) }
            {
                return give_report(report, cpu, Stop::Deadline);
            }
            run_with_bus::<IS_STEP>(handle, cpu, table, deadline, report)
        },
    )
}

// Cold only for the layout of the thin way.
#[cold]
#[inline(never)]
unsafe fn run_with_bus<const IS_STEP: bool>(
    handle: &CpuHandle,
    cpu: &mut Cpu,
    table: *const BusTable,
    deadline: u64,
    report: *mut StopReport,
) -> Outcome {
    let mut bus = ForeignBus::new(table, &handle.context)?;
    let stop = handle.running(|| {
        if IS_STEP { cpu.step_on(&mut bus) } else { cpu.run_until_on(&mut bus, deadline) }
    });
    give_report(report, cpu, stop)
}

#[inline(always)]
unsafe fn give_report(report: *mut StopReport, cpu: &Cpu, stop: Stop) -> Outcome {
    let (mut address, mut access) = (cpu.registers().pc, 0);
    if stop != Stop::Deadline {
        std::hint::cold_path();
    }
    let reason = match stop {
        Stop::Deadline => JIT85_STOP_DEADLINE,
        Stop::Halted => JIT85_STOP_HALTED,
        Stop::Breakpoint(_) => JIT85_STOP_BREAKPOINT,
        Stop::Watchpoint { address: touched, access: how } => {
            (address, access) = (touched, ACCESSES.number(how) as u16);
            JIT85_STOP_WATCHPOINT
        }
        Stop::Requested => JIT85_STOP_REQUESTED,
        Stop::Undocumented(_) => JIT85_STOP_UNDOCUMENTED,
        Stop::Diverged => JIT85_STOP_DIVERGED,
        _ => return Err(JIT85_ERROR_INTERNAL),
    };
    if let Ok(report) = output(report) {
        report.write(StopReport { clock: cpu.clock(), reason, address, access });
    }
    Ok(())
}

/// Runs to the first instruction boundary at or past `deadline`, an absolute clock value, unless
/// something stops it sooner. `UINT64_MAX` is no deadline. `bus` and `stop` may be NULL.
///
/// HLT ends the run at once. A call that begins halted, with no interrupt due, moves the clock to
/// the deadline.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jit85_run_until(
    cpu: *mut CpuHandle,
    bus: *const BusTable,
    deadline: u64,
    stop: *mut StopReport,
) -> Status {
    run::<false>(cpu, bus, deadline, stop)
}

/// Executes one instruction or interrupt entry, even at a breakpoint. `bus` and `stop` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jit85_step(
    cpu: *mut CpuHandle,
    bus: *const BusTable,
    stop: *mut StopReport,
) -> Status {
    run::<true>(cpu, bus, 0, stop)
}

/// Ends the run within about two million T-states, or the next run at once. Any thread or signal
/// handler may call this at any time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jit85_request_stop(cpu: *const CpuHandle) -> Status {
    guard(|| input(cpu).map(|cpu| cpu.stop.request_stop()))
}

/// As `jit85_set_pin`, within about two million T-states or at the start of the next run. Any thread
/// or signal handler may call this at any time. A pulse that is over by then still sets RST 7.5's
/// latch.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jit85_post_pin(cpu: *const CpuHandle, pin: u32, high: u8) -> Status {
    guard(|| PINS.value(pin).and_then(|pin| input(cpu).map(|cpu| cpu.pins.set_pin(pin, high != 0))))
}

/// Lets callbacks call the functions that say "re-entrant" with the CPU itself, or no longer. Device
/// code then needs no context, and need not know where it runs. In a callback, they act as their
/// `jit85_cx_` twins do. A signal handler must not call them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jit85_allow_reentry(cpu: *mut CpuHandle, allow: u8) -> Status {
    with_cpu(cpu, |_| input(cpu).map(|cpu| cpu.allows_reentry.store(allow != 0, Ordering::Relaxed)))
}

/// Brings the deadline of the run under way forward, to 0 if it is to end after this instruction.
/// Re-entrant, and outside a callback it does nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jit85_end_slice_at(cpu: *mut CpuHandle, deadline: u64) -> Status {
    with_either!(cpu, |_cpu| Ok(()), |cx| {
        cx.end_slice_at(deadline);
        Ok(())
    })
}
