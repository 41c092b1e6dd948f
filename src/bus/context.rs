//! What a callback may see and do.

use std::marker::PhantomData;
use std::ops::RangeInclusive;
use std::ptr::NonNull;

use super::cpu_state::{CpuState, MAX_CLOCK, RegisterEdit};
use crate::memory::{Bank, MemoryError, Target};
use crate::state::{Pin, Registers};

/// A callback's view of the CPU, in the middle of an instruction.
///
/// Changes to memory and its mapping govern the very next access. Stops and interrupts wait for
/// the end of the instruction. Compiled code keeps the registers elsewhere, so they are here only
/// for a host that asks, with [`Cpu::show_registers`](crate::Cpu::show_registers).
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
#[repr(transparent)]
pub struct Context<'a> {
    pub(crate) state: CpuState,
    /// Each callback's is its own, so that no two contexts can be swapped.
    borrow: PhantomData<&'a mut ()>,
}

impl Context<'_> {
    /// The state itself is the context, so making one costs a callback nothing.
    #[inline(always)]
    pub(crate) fn of(state: &mut CpuState) -> &mut Self {
        // SAFETY: `Self` is a transparent wrapper of `CpuState`.
        unsafe { &mut *std::ptr::from_mut(state).cast() }
    }

    /// The clock at this access, before any wait states that this callback adds.
    #[inline]
    #[allow(clippy::misnamed_getters, reason = "the state's clock is not kept up in a run")]
    pub fn clock(&self) -> u64 {
        self.state.access_clock
    }

    /// The address of the instruction. In an interrupt it is the address to return to.
    #[inline]
    pub fn instruction_address(&self) -> u16 {
        self.state.registers.pc
    }

    /// The registers as they were at the start of the instruction, with any changes made through
    /// [`Context::registers_mut`]. `None` unless [`Cpu::show_registers`](crate::Cpu::show_registers)
    /// is on.
    #[inline]
    pub fn registers(&self) -> Option<&Registers> {
        let CpuState { shows_registers, edited_registers, registers, .. } = &self.state;
        shows_registers.then(|| edited_registers.as_ref().map_or(registers, |edit| &edit.after))
    }

    /// The same, to change them. The instruction goes on with the old values. When it has ended,
    /// each register or flag that was changed here takes its new value.
    pub fn registers_mut(&mut self) -> Option<&mut Registers> {
        let before = *self.registers()?;
        self.state.call_attention();
        let edit = RegisterEdit { before, after: before };
        Some(&mut self.state.edited_registers.get_or_insert(edit).after)
    }

    /// Lengthens this machine cycle by `t_states` wait states.
    #[inline]
    pub fn wait(&mut self, t_states: u32) {
        self.state.waits = (self.state.waits + u64::from(t_states)).min(MAX_CLOCK >> 8);
        self.state.has_news = true;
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
        self.state.notice_changed_code();
    }

    /// As [`Cpu::read_bank`](crate::Cpu::read_bank).
    pub fn read_bank(&self, bank: Bank, offset: u16, buffer: &mut [u8]) -> Result<(), MemoryError> {
        self.state.memory.read_bank(bank, offset, buffer)
    }

    /// As [`Cpu::write_bank`](crate::Cpu::write_bank).
    pub fn write_bank(&mut self, bank: Bank, offset: u16, bytes: &[u8]) -> Result<(), MemoryError> {
        self.state.memory.write_bank(bank, offset, bytes)?;
        self.state.notice_changed_code();
        Ok(())
    }

    /// As [`Cpu::edit_bank`](crate::Cpu::edit_bank).
    pub fn edit_bank(
        &mut self,
        bank: Bank,
        offset: u16,
        length: usize,
    ) -> Result<&mut [u8], MemoryError> {
        self.state.has_news = true;
        self.state.memory.edit_bank(bank, offset, length)
    }

    /// As [`Cpu::lend_bank`](crate::Cpu::lend_bank).
    pub fn lend_bank(&mut self, bank: Bank) -> Result<NonNull<[u8]>, MemoryError> {
        self.state.call_attention();
        self.state.memory.lend_bank(bank)
    }

    /// As [`Cpu::add_bank`](crate::Cpu::add_bank).
    pub fn add_bank(&mut self, size: usize) -> Result<Bank, MemoryError> {
        self.state.call_attention();
        self.state.memory.add_bank(size)
    }

    /// As [`Cpu::map`](crate::Cpu::map).
    #[inline]
    pub fn map(
        &mut self,
        addresses: RangeInclusive<u16>,
        read: Target,
        write: Target,
    ) -> Result<(), MemoryError> {
        self.state.has_news = true;
        self.state.memory.map(addresses, read, write)
    }

    /// As [`Cpu::set_fetch_waits`](crate::Cpu::set_fetch_waits).
    pub fn set_fetch_waits(
        &mut self,
        addresses: RangeInclusive<u16>,
        waits: u8,
    ) -> Result<(), MemoryError> {
        self.state.has_news = true;
        self.state.memory.set_fetch_waits(addresses, waits)
    }
}
