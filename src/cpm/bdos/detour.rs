//! A call that passes through guest code before it returns: patched BIOS entries, or a handler of
//! disk errors. As under the real BDOS, that code runs on the BDOS's own stack.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::Cpu;
use crate::cpm::jump_table::Entry;
use crate::cpm::layout::{BDOS_STACK, DETOUR_TRAP};

/// The registers with which a program has called the BDOS.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Call {
    pub function: u8,
    pub argument: u16,
    stack: u16,
}

impl Call {
    pub fn of(cpu: &Cpu) -> Self {
        let registers = cpu.registers();
        Self { function: registers.c, argument: registers.de(), stack: registers.sp }
    }

    pub fn restore(self, cpu: &mut Cpu) {
        let registers = cpu.registers_mut();
        (registers.c, registers.sp) = (self.function, self.stack);
        registers.set_de(self.argument);
    }
}

/// What follows the last routine.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Sequel {
    Return(u16),
    /// That routine was this entry, and the function is made again with its answer.
    Retry(Entry),
    Jump(u16),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Detour {
    pub call: Call,
    /// The addresses still to call, each with its value for C.
    pub routines: VecDeque<(u16, u8)>,
    pub sequel: Sequel,
}

impl Detour {
    /// Makes the CPU call the next routine, if one is left.
    pub fn enter_next(&mut self, cpu: &mut Cpu) -> bool {
        let Some((address, byte)) = self.routines.pop_front() else { return false };
        cpu.load(BDOS_STACK - 2, &DETOUR_TRAP.to_le_bytes());
        let registers = cpu.registers_mut();
        (registers.pc, registers.sp, registers.c) = (address, BDOS_STACK - 2, byte);
        true
    }
}
