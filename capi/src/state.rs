//! The clock and the interrupt system, for a host that saves them in a form of its own.

use crate::handle::{CpuHandle, with_cpu, with_either};
use crate::pointer::{input, output};
use crate::status::Status;

/// All of the interrupt system but the levels of the pins. The 8080 has only the first four fields.
#[repr(C)]
pub struct Interrupts {
    /// The interrupt enable, which EI sets.
    pub enabled: u8,
    /// The last instruction was EI, so one more runs before a maskable interrupt.
    pub delayed: u8,
    /// The CPU waits in a HLT, and PC is past it.
    pub halted: u8,
    /// The T-states, up to three, for which a halted 8080 must yet see INTR before it wakes.
    pub wake_up: u8,
    /// As in SIM: RST 5.5 in bit 0, 6.5 in bit 1 and 7.5 in bit 2.
    pub masks: u8,
    /// RST 7.5 has had a rising edge.
    pub rst75_latch: u8,
    /// TRAP has had a rising edge, is still high, and has not been taken.
    pub trap_armed: u8,
    /// TRAP has been taken, and the next RIM shows `enabled_before_trap` as the enable.
    pub trapped: u8,
    pub enabled_before_trap: u8,
    /// The level of the serial output.
    pub sod: u8,
}

/// Reads the interrupt system.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jit85_get_interrupts(
    cpu: *const CpuHandle,
    interrupts: *mut Interrupts,
) -> Status {
    with_cpu(cpu, |cpu| {
        let state = cpu.interrupt_state();
        output(interrupts)?.write(Interrupts {
            enabled: state.enabled.into(),
            delayed: state.delayed.into(),
            halted: state.halted.into(),
            wake_up: state.wake_up,
            masks: state.masks,
            rst75_latch: state.rst75_latch.into(),
            trap_armed: state.trap_armed.into(),
            trapped: state.enabled_before_trap.is_some().into(),
            enabled_before_trap: (state.enabled_before_trap == Some(true)).into(),
            sod: state.sod.into(),
        });
        Ok(())
    })
}

/// Sets it, with no callback. Set the pins first, since their edges change it. What this CPU cannot
/// have, such as TRAP armed while it is low, is left out.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jit85_set_interrupts(
    cpu: *mut CpuHandle,
    interrupts: *const Interrupts,
) -> Status {
    with_cpu(cpu, |cpu| {
        let (new, mut state) = (input(interrupts)?, cpu.interrupt_state());
        (state.enabled, state.delayed) = (new.enabled != 0, new.delayed != 0);
        (state.halted, state.wake_up) = (new.halted != 0, new.wake_up);
        (state.masks, state.sod) = (new.masks, new.sod != 0);
        (state.rst75_latch, state.trap_armed) = (new.rst75_latch != 0, new.trap_armed != 0);
        state.enabled_before_trap = (new.trapped != 0).then_some(new.enabled_before_trap != 0);
        cpu.set_interrupt_state(state);
        Ok(())
    })
}

/// Reads the clock. Re-entrant: in a callback it is that of the access.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jit85_get_clock(cpu: *const CpuHandle, clock: *mut u64) -> Status {
    with_either!(cpu, |it| output(clock).map(|clock| _ = clock.write(it.clock())))
}

/// Sets the clock. No time passes for the CPU. The count of instructions is never more than the
/// clock, so it may be lowered too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jit85_set_clock(cpu: *mut CpuHandle, clock: u64) -> Status {
    with_cpu(cpu, |cpu| {
        cpu.set_clock(clock);
        Ok(())
    })
}
