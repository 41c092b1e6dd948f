//! What a callback may see and do.

use std::ops::RangeInclusive;

use super::{CpuState, MAX_CLOCK};
use crate::memory::{Bank, MemoryError, Target};
use crate::state::Pin;

/// A callback's view of the CPU, in the middle of an instruction.
///
/// Changes to memory and its mapping govern the very next access. Stops and interrupts wait for
/// the end of the instruction. Registers are not here, because compiled code keeps them
/// elsewhere: to read them, stop with [`Context::request_stop`] or use a breakpoint.
///
/// ```
/// use jit85::{Bus, Context, Cpu, Model, Stop};
///
/// /// A disk that puts a sector at 8000h during the OUT, and keeps the CPU waiting meanwhile.
/// struct Disk;
///
/// impl Bus for Disk {
///     fn output(&mut self, _port: u8, _value: u8, cx: &mut Context) {
///         assert_eq!((cx.instruction_address(), cx.clock()), (1, 4 + 9));
///         cx.load(0x8000, &[0xE5; 128]);
///         cx.wait(500);
///         cx.request_stop();
///     }
/// }
///
/// let mut cpu = Cpu::new(Model::I8085);
/// cpu.load(0, &[0x00, 0xD3, 0x10]); // NOP; OUT 10H
/// assert_eq!(cpu.run(&mut Disk), Stop::Requested);
/// assert_eq!((cpu.peek(0x8000), cpu.clock()), (0xE5, 514));
/// ```
///
/// The run has borrowed the CPU, so a callback cannot start another on it:
///
/// ```compile_fail,E0499
/// # use jit85::{Bus, Context, Cpu, Model};
/// struct Nested<'a>(&'a mut Cpu);
///
/// impl Bus for Nested<'_> {
///     fn output(&mut self, _port: u8, _value: u8, _cx: &mut Context) {
///         self.0.run(&mut ());
///     }
/// }
///
/// let mut cpu = Cpu::new(Model::I8085);
/// cpu.run(&mut Nested(&mut cpu));
/// ```
pub struct Context<'a> {
    pub(crate) state: &'a mut CpuState,
    pub(crate) clock: u64,
    pub(crate) waits: u64,
}

impl Context<'_> {
    /// The clock at this access, before any wait states that this callback adds.
    #[inline]
    pub fn clock(&self) -> u64 {
        self.clock
    }

    /// The address of the instruction. In an interrupt it is the address to return to.
    #[inline]
    pub fn instruction_address(&self) -> u16 {
        self.state.registers.pc
    }

    /// Lengthens this machine cycle by `t_states` wait states.
    #[inline]
    pub fn wait(&mut self, t_states: u32) {
        self.waits = (self.waits + u64::from(t_states)).min(MAX_CLOCK >> 8);
    }

    /// Ends the run with [`Stop::Requested`](crate::Stop::Requested) after this instruction.
    #[inline]
    pub fn request_stop(&mut self) {
        self.state.stop_requested = true;
        self.state.call_attention();
    }

    /// Brings the deadline of this run forward to `deadline`. A later one changes nothing.
    #[inline]
    pub fn end_slice_at(&mut self, deadline: u64) {
        self.state.deadline = self.state.deadline.min(deadline);
        self.state.lower_limit(deadline);
    }

    /// As [`Cpu::set_pin`](crate::Cpu::set_pin).
    #[inline]
    pub fn set_pin(&mut self, pin: Pin, high: bool) {
        self.state.interrupts.set_level(self.state.model, pin, high);
        self.state.notice_interrupts();
    }

    /// As [`Cpu::peek`](crate::Cpu::peek).
    #[inline]
    pub fn peek(&self, address: u16) -> u8 {
        self.state.memory.peek(address)
    }

    /// As [`Cpu::peek_into`](crate::Cpu::peek_into).
    pub fn peek_into(&self, address: u16, buffer: &mut [u8]) {
        self.state.memory.peek_into(address, buffer);
    }

    /// As [`Cpu::poke`](crate::Cpu::poke).
    pub fn poke(&mut self, address: u16, value: u8) {
        self.load(address, &[value]);
    }

    /// As [`Cpu::load`](crate::Cpu::load): DMA into the address space.
    pub fn load(&mut self, address: u16, bytes: &[u8]) {
        self.state.memory.poke_all(address, bytes);
    }

    /// As [`Cpu::read_bank`](crate::Cpu::read_bank).
    pub fn read_bank(&self, bank: Bank, offset: u16, buffer: &mut [u8]) -> Result<(), MemoryError> {
        self.state.memory.read_bank(bank, offset, buffer)
    }

    /// As [`Cpu::write_bank`](crate::Cpu::write_bank).
    pub fn write_bank(&mut self, bank: Bank, offset: u16, bytes: &[u8]) -> Result<(), MemoryError> {
        self.state.memory.write_bank(bank, offset, bytes)
    }

    /// As [`Cpu::map`](crate::Cpu::map).
    pub fn map(
        &mut self,
        addresses: RangeInclusive<u16>,
        read: Target,
        write: Target,
    ) -> Result<(), MemoryError> {
        self.state.call_attention();
        self.state.memory.map(addresses, read, write)
    }

    /// As [`Cpu::set_fetch_waits`](crate::Cpu::set_fetch_waits).
    pub fn set_fetch_waits(
        &mut self,
        addresses: RangeInclusive<u16>,
        waits: u8,
    ) -> Result<(), MemoryError> {
        self.state.call_attention();
        self.state.memory.set_fetch_waits(addresses, waits)
    }
}
