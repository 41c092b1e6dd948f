//! The machine cycles of one instruction, in the order and at the times of the real bus.

use crate::bus::{Boundary, Bus, Context, CpuState};
use crate::isa::Model;
use crate::memory::{Access, Backing};

/// Data moves in the third T-state of a machine cycle.
pub(crate) const DATA_PHASE: u64 = 2;
/// Every machine cycle but the opcode fetch.
pub(crate) const CYCLE: u8 = 3;

/// The interpreter at work. Every method is inlined, so that its fields stay in native registers.
pub(super) struct Core<'a, const FLAT: bool> {
    pub cpu: &'a mut CpuState,
    pub bus: &'a mut dyn Bus,
    pub model: Model,
    /// Where the instruction began.
    pub start: Boundary,
    pub pc: u16,
    /// T-states of the instruction's cycles so far, without wait states.
    pub spent: u8,
    pub waits: u64,
    /// A device supplies the instruction, and PC stands still.
    pub acknowledging: bool,
    /// The bytes fetched, the last in the lowest place.
    pub fetched: u32,
}

impl<'a, const FLAT: bool> Core<'a, FLAT> {
    #[inline(always)]
    pub fn new(cpu: &'a mut CpuState, bus: &'a mut dyn Bus, model: Model, start: Boundary) -> Self {
        let pc = start.pc;
        Self { cpu, bus, model, start, pc, spent: 0, waits: 0, acknowledging: false, fetched: 0 }
    }

    /// The clock at the start of the next machine cycle.
    #[inline(always)]
    pub fn now(&self) -> u64 {
        self.start.clock + u64::from(self.spent) + self.waits
    }

    /// Ends an instruction of `t_states`, which covers any cycles that leave the bus idle.
    #[inline(always)]
    pub fn finish(&mut self, t_states: u8) {
        self.spent = t_states;
        let instructions = self.start.instructions + 1;
        self.start = Boundary { pc: self.pc, clock: self.now(), instructions };
        (self.spent, self.waits) = (0, 0);
    }

    /// Calls the bus `offset` T-states from now.
    #[inline(always)]
    pub fn call<T>(
        &mut self,
        offset: u64,
        callback: impl FnOnce(&mut dyn Bus, &mut Context) -> T,
    ) -> T {
        let (clock, bus) = (self.now() + offset, &mut *self.bus);
        let (result, waits) = self.cpu.call(self.start, clock, |cx| callback(bus, cx));
        self.waits += waits;
        result
    }

    #[inline(always)]
    pub fn set_inte(&mut self, enabled: bool) {
        let clock = self.now();
        self.waits += self.cpu.set_inte(self.bus, self.start, clock, enabled);
    }

    /// Reads the next byte of the instruction. The caller counts the cycle.
    #[inline(always)]
    pub fn next_byte(&mut self) -> u8 {
        let address = self.pc;
        let byte = if self.acknowledging {
            self.call(DATA_PHASE, |bus, cx| bus.acknowledge(cx))
        } else if FLAT {
            self.cpu.memory.load_flat(address)
        } else {
            // The callback may change the page's wait states, but only for the next access.
            let waits = self.cpu.memory.fetch_waits(address);
            let byte = match self.cpu.memory.readable(address) {
                Some(backing) => self.cpu.memory.load(backing),
                None => self.slow_access(address, Cycle::Fetch),
            };
            self.waits += u64::from(waits);
            byte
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
        let value = if FLAT {
            memory.load_flat(address)
        } else {
            match plain(self.cpu, Access::Read, address) {
                Some(backing) => memory.load(backing),
                None => self.slow_access(address, Cycle::Read),
            }
        };
        self.spent += CYCLE;
        value
    }

    #[inline(always)]
    pub fn write(&mut self, address: u16, value: u8) {
        if FLAT {
            if !self.cpu.memory.store_flat(address, value) {
                self.cpu.pause = 0;
            }
        } else if let Some(backing) = plain(self.cpu, Access::Write, address) {
            self.cpu.memory.store(backing, value);
        } else {
            self.slow_access(address, Cycle::Write(value));
        }
        self.spent += CYCLE;
    }

    #[inline(always)]
    fn slow_access(&mut self, address: u16, cycle: Cycle) -> u8 {
        let clock = self.now() + DATA_PHASE;
        let (value, waits) = slow_access(self.cpu, self.bus, self.start, clock, address, cycle);
        self.waits += waits;
        value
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

#[inline(always)]
fn plain(cpu: &CpuState, access: Access, address: u16) -> Option<Backing> {
    let page = cpu.memory.page(access, address);
    page.is_plain().then(|| Backing(page.0.wrapping_add(address.into())))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Cycle {
    Fetch,
    Read,
    Write(u8),
}

/// An access to a page that has a device or a watchpoint. Returns the byte and the wait states.
#[cold]
#[inline(never)]
fn slow_access(
    cpu: &mut CpuState,
    bus: &mut dyn Bus,
    start: Boundary,
    clock: u64,
    address: u16,
    cycle: Cycle,
) -> (u8, u64) {
    let access = if let Cycle::Write(_) = cycle { Access::Write } else { Access::Read };
    if cycle != Cycle::Fetch && cpu.memory.is_watchpoint(address, access) {
        cpu.watchpoint_hit.get_or_insert((address, access));
        cpu.call_attention();
    }
    match (cpu.memory.page(access, address).backing(address), cycle) {
        (Some(backing), Cycle::Write(value)) => {
            cpu.memory.store(backing, value);
            (value, 0)
        }
        (Some(backing), _) => (cpu.memory.load(backing), 0),
        (None, Cycle::Write(value)) => {
            (value, cpu.call(start, clock, |cx| bus.write(address, value, cx)).1)
        }
        (None, _) => cpu.call(start, clock, |cx| bus.read(address, cx)),
    }
}
