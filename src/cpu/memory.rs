//! The host's access to guest memory.

use std::ops::RangeInclusive;

use super::Cpu;
use crate::isa::Instruction;
use crate::memory::{Bank, MemoryError, Target};

impl Cpu {
    /// The byte that the guest would read. It never calls the bus: a device page gives FFh.
    #[inline]
    pub fn peek(&self, address: u16) -> u8 {
        self.state.memory.peek(address)
    }

    /// Fills `buffer` as [`Cpu::peek`] would, from `address` on, wrapping after FFFFh.
    pub fn peek_into(&self, address: u16, buffer: &mut [u8]) {
        self.state.memory.peek_into(address, buffer);
    }

    /// The instruction that [`Cpu::peek`] finds at `address`.
    pub fn instruction_at(&self, address: u16) -> Instruction {
        let bytes = [0, 1, 2].map(|offset| self.peek(address.wrapping_add(offset)));
        Instruction::decode(self.model(), bytes)
    }

    /// Writes a byte where the guest's write would go or, if that is not memory, where its read
    /// comes from: the host may patch ROM. It never calls the bus or hits a watchpoint.
    ///
    /// Like every write, it drops whatever was compiled from the old byte.
    pub fn poke(&mut self, address: u16, value: u8) {
        self.load(address, &[value]);
    }

    /// Writes `bytes` as [`Cpu::poke`] would, from `address` on, wrapping after FFFFh.
    pub fn load(&mut self, address: u16, bytes: &[u8]) {
        self.state.memory.poke_all(address, bytes);
    }

    /// Adds zeroed memory for a ROM or a bank, not yet mapped. `size` is at most 64K, and is
    /// rounded up to whole pages. A CPU holds at most 16 MiB.
    pub fn add_bank(&mut self, size: usize) -> Result<Bank, MemoryError> {
        self.state.memory.add_bank(size)
    }

    /// Copies out of a bank, mapped or not.
    pub fn read_bank(&self, bank: Bank, offset: u16, buffer: &mut [u8]) -> Result<(), MemoryError> {
        self.state.memory.read_bank(bank, offset, buffer)
    }

    /// Copies into a bank, mapped or not.
    pub fn write_bank(&mut self, bank: Bank, offset: u16, bytes: &[u8]) -> Result<(), MemoryError> {
        self.state.memory.write_bank(bank, offset, bytes)
    }

    /// Says where the reads and the writes of some whole 256-byte pages go. Switching banks is
    /// cheap, and only the CPU's very first mapping discards compiled code. Code in a device page is
    /// interpreted.
    ///
    /// ```
    /// use jit85::{Bank, Cpu, Model, Target};
    ///
    /// let mut cpu = Cpu::new(Model::I8085);
    /// let rom = cpu.add_bank(0x800)?;
    /// cpu.write_bank(rom, 0, &[0x76])?;
    /// cpu.map(0x0000..=0x07FF, rom.at(0), Target::Nothing)?;
    /// cpu.map(0x1800..=0x19FF, Target::Bus, Target::Bus)?;
    /// let mirror = Bank::RAM.at(0x2000);
    /// cpu.map(0x2100..=0x21FF, mirror, mirror)?;
    /// cpu.poke(0x2005, 9);
    /// assert_eq!((cpu.peek(0), cpu.peek(0x2105)), (0x76, 9));
    /// # Ok::<(), jit85::MemoryError>(())
    /// ```
    pub fn map(
        &mut self,
        addresses: RangeInclusive<u16>,
        read: Target,
        write: Target,
    ) -> Result<(), MemoryError> {
        self.state.memory.map(addresses, read, write)
    }

    /// Adds `waits` wait states to every instruction byte fetched from some whole pages.
    pub fn set_fetch_waits(
        &mut self,
        addresses: RangeInclusive<u16>,
        waits: u8,
    ) -> Result<(), MemoryError> {
        self.state.memory.set_fetch_waits(addresses, waits)
    }
}
