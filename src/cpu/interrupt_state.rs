//! The interrupt system as a host's own saved state has it.

use super::Cpu;
use crate::isa::Model;
use crate::state::{Interrupts, Pin, WAKE_UP};

/// All of the interrupt system but the levels of the pins. The 8080 has only the first four fields.
///
/// ```
/// use jit85::{Cpu, Model, Pin};
///
/// let mut cpu = Cpu::new(Model::I8085);
/// let mut state = cpu.interrupt_state();
/// (state.enabled, state.masks, state.rst75_latch) = (true, 0b011, true);
/// cpu.set_interrupt_state(state);
/// cpu.step(&mut ());
/// assert_eq!(cpu.registers().pc, 0x3C);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct InterruptState {
    /// The interrupt enable, which EI sets.
    pub enabled: bool,
    /// The last instruction was EI, so one more runs before a maskable interrupt.
    pub delayed: bool,
    /// The CPU waits in a HLT, and PC is past it.
    pub halted: bool,
    /// The T-states, up to three, for which a halted 8080 must yet see INTR before it wakes.
    pub wake_up: u8,
    /// As in SIM: RST 5.5 in bit 0, 6.5 in bit 1 and 7.5 in bit 2.
    pub masks: u8,
    /// RST 7.5 has had a rising edge.
    pub rst75_latch: bool,
    /// TRAP has had a rising edge, is still high, and has not been taken.
    pub trap_armed: bool,
    /// The enable from before the last TRAP, until a RIM has read it.
    pub enabled_before_trap: Option<bool>,
    /// The level of the serial output.
    pub sod: bool,
}

impl Cpu {
    /// The interrupt system, for a host that saves it in a form of its own.
    pub fn interrupt_state(&self) -> InterruptState {
        let it = &self.state.interrupts;
        InterruptState {
            enabled: it.enabled,
            delayed: it.held_at == Some(self.state.instructions),
            halted: it.halted,
            wake_up: it.wake_up,
            masks: it.masks,
            rst75_latch: it.rst75_latch,
            trap_armed: it.trap_armed,
            enabled_before_trap: it.enabled_before_trap,
            sod: it.sod,
        }
    }

    /// Sets all of that, with no callback. Set the pins first, since their edges change it. What
    /// this CPU cannot have, such as TRAP armed while it is low, is left out.
    pub fn set_interrupt_state(&mut self, state: InterruptState) {
        let InterruptState { enabled, halted, rst75_latch, enabled_before_trap, sod, .. } = state;
        let old = self.state.interrupts;
        let held_at = state.delayed.then_some(self.state.instructions);
        let common = Interrupts { enabled, held_at, halted, ..old };
        self.state.interrupts = match self.state.model {
            Model::I8080 => Interrupts {
                wake_up: if halted { state.wake_up.min(WAKE_UP) } else { 0 },
                ..common
            },
            Model::I8085 => Interrupts {
                masks: state.masks & 0b111,
                rst75_latch,
                trap_armed: state.trap_armed && old.level(Pin::Trap),
                enabled_before_trap,
                sod,
                ..common
            },
        };
    }

    /// Sets the clock, which stops at [`Cpu::MAX_CLOCK`]. No time passes for the CPU. The count of
    /// instructions is never more than the clock, so it may be lowered too.
    pub fn set_clock(&mut self, clock: u64) {
        let interrupts = self.interrupt_state();
        self.state.clock = clock.min(Self::MAX_CLOCK);
        if self.state.instructions > self.state.clock {
            self.state.instructions = self.state.clock;
            self.set_interrupt_state(interrupts);
        }
    }
}
