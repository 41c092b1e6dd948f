//! The machine cycles of one instruction, in the order and at the times of the real bus.

use std::hint::cold_path;

use super::branch_counts::Trap;
use crate::bus::{Boundary, Bus, Context, CpuState, signals};
use crate::isa::{CYCLE, DATA_PHASE, Model};
use crate::memory::{Access, CodePage};

/// What a [`Core`] may take for granted. An enum cannot be a const parameter.
pub(super) type Assumption = u8;
/// Memory is flat, and the instruction's accesses are plain.
pub(super) const FLAT: Assumption = 0;
/// The instruction lies in one plain page, and its accesses are plain.
pub(super) const PAGED: Assumption = 1;
/// Any byte may be a device's. The CPU's state must stand at the start of the instruction, where
/// callbacks look and where their panics leave it.
pub(super) const ANY: Assumption = 2;

/// The interpreter at work. Every method is inlined, so that its fields stay in native registers.
pub(super) struct Core<'a, const MEMORY: Assumption, B: ?Sized> {
    pub cpu: &'a mut CpuState,
    pub bus: &'a mut B,
    pub model: Model,
    /// Where the instruction began, later by its wait states so far.
    pub start: Boundary,
    pub pc: u16,
    /// The page of the instruction, if that is taken for granted.
    pub page: CodePage,
    /// T-states of the instruction's cycles so far, without wait states.
    pub spent: u8,
    /// A device supplies the instruction, and PC stands still.
    pub acknowledging: bool,
    /// The bytes fetched, the last in the lowest place.
    pub fetched: u32,
    pub trap: Option<Trap>,
}

impl<'a, const MEMORY: Assumption, B: Bus + ?Sized> Core<'a, MEMORY, B> {
    #[inline(always)]
    pub fn new(cpu: &'a mut CpuState, bus: &'a mut B, model: Model, start: Boundary) -> Self {
        let (pc, page, acknowledging, trap) = (start.pc, CodePage::NONE, false, None);
        Self { cpu, bus, model, start, pc, page, spent: 0, acknowledging, fetched: 0, trap }
    }

    /// The clock at the start of the next machine cycle.
    #[inline(always)]
    pub fn now(&self) -> u64 {
        self.start.clock + u64::from(self.spent)
    }

    /// Ends an instruction of `t_states`, which covers any cycles that leave the bus idle.
    #[inline(always)]
    pub fn finish(&mut self, t_states: u8) {
        self.spent = t_states;
        let instructions = self.start.instructions + 1;
        self.start = Boundary { pc: self.pc, clock: self.now(), instructions };
        self.spent = 0;
    }

    /// Does something that may call the bus, `offset` T-states from now.
    #[inline(always)]
    pub fn call<T>(&mut self, offset: u64, act: impl FnOnce(&mut B, &mut Context) -> T) -> T {
        self.call_at(self.now() + offset, act)
    }

    #[inline(always)]
    fn call_at<T>(&mut self, clock: u64, act: impl FnOnce(&mut B, &mut Context) -> T) -> T {
        (self.cpu.access_clock, self.cpu.waits) = (clock, 0);
        let result = act(self.bus, Context::of(self.cpu));
        self.start.clock += self.cpu.waits;
        result
    }

    #[inline(always)]
    pub fn set_inte(&mut self, enabled: bool) {
        let instructions = self.cpu.instructions;
        self.call(0, |bus, cx| signals::set_inte(bus, cx, instructions, enabled));
    }

    /// Reads the next byte of the instruction. The caller counts the cycle.
    #[inline(always)]
    pub fn next_byte(&mut self) -> u8 {
        let (address, memory) = (self.pc, &self.cpu.memory);
        let byte = if self.acknowledging {
            self.call(DATA_PHASE, |bus, cx| bus.acknowledge(cx))
        } else if MEMORY == FLAT {
            memory.load_flat(address)
        } else if MEMORY == PAGED {
            memory.fetch(self.page, address)
        } else if memory.is_all_bus() {
            self.call(DATA_PHASE, |bus, cx| bus.read(address, cx))
        } else {
            cold_path();
            // The callback may change the page's wait states, but only for the next access.
            let (clock, waits) = (self.now() + DATA_PHASE, memory.fetch_waits(address));
            self.start.clock += u64::from(waits);
            match memory.readable(address) {
                Some(_) => memory.peek(address),
                None => self.call_at(clock, |bus, cx| bus.read(address, cx)),
            }
        };
        self.skip_byte();
        self.fetched = self.fetched << 8 | u32::from(byte);
        byte
    }

    #[inline(always)]
    pub fn skip_byte(&mut self) {
        self.pc = self.pc.wrapping_add(u16::from(!self.acknowledging));
    }

    #[inline(always)]
    pub fn fetch(&mut self) -> u8 {
        let byte = self.next_byte();
        self.spent += CYCLE;
        byte
    }

    #[inline(always)]
    pub fn fetch_word(&mut self) -> u16 {
        u16::from_le_bytes([self.fetch(), self.fetch()])
    }

    #[inline(always)]
    pub fn read(&mut self, address: u16) -> u8 {
        let memory = &self.cpu.memory;
        let value = if MEMORY == FLAT {
            memory.load_flat(address)
        } else if MEMORY == ANY && memory.is_all_bus() {
            self.call(DATA_PHASE, |bus, cx| bus.read(address, cx))
        } else if MEMORY == PAGED || memory.is_plain(Access::Read, address) {
            memory.peek(address)
        } else {
            self.trap = Some(Trap::Other);
            self.call(
                DATA_PHASE,
                #[inline(always)]
                |bus, cx| signals::read(bus, cx, address),
            )
        };
        self.spent += CYCLE;
        value
    }

    #[inline(always)]
    pub fn write(&mut self, address: u16, value: u8) {
        let memory = &mut self.cpu.memory;
        if MEMORY == FLAT {
            memory.store_flat(address, value);
        } else if MEMORY == ANY && memory.is_all_bus() {
            self.call(DATA_PHASE, |bus, cx| bus.write(address, value, cx));
        } else if MEMORY == PAGED || memory.is_plain(Access::Write, address) {
            memory.store_plain(address, value);
        } else {
            let trap = if memory.traps_writes(address) { Trap::Other } else { Trap::Rewrite };
            // Code that changes stops being translated, so that trap goes away by itself.
            if !self.call(
                DATA_PHASE,
                #[inline(always)]
                |bus, cx| signals::write(bus, cx, address, value),
            ) {
                self.trap = Some(trap);
            }
        }
        self.spent += CYCLE;
    }

    #[inline(always)]
    pub fn read_word(&mut self, address: u16) -> u16 {
        u16::from_le_bytes([self.read(address), self.read(address.wrapping_add(1))])
    }

    #[inline(always)]
    pub fn write_word(&mut self, address: u16, value: u16) {
        self.write(address, value as u8);
        self.write(address.wrapping_add(1), (value >> 8) as u8);
    }

    /// The stack is written downwards: the high byte goes first.
    #[inline(always)]
    pub fn write_stack(&mut self, address: u16, value: u16) {
        self.write(address.wrapping_add(1), (value >> 8) as u8);
        self.write(address, value as u8);
    }

    #[inline(always)]
    pub fn push(&mut self, value: u16) {
        let sp = self.cpu.registers.sp.wrapping_sub(2);
        self.write_stack(sp, value);
        self.cpu.registers.sp = sp;
    }

    #[inline(always)]
    pub fn pop(&mut self) -> u16 {
        let sp = self.cpu.registers.sp;
        let value = self.read_word(sp);
        self.cpu.registers.sp = sp.wrapping_add(2);
        value
    }
}
