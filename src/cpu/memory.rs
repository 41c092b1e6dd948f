//! The host's access to guest memory.

use std::ops::RangeInclusive;
use std::ptr::NonNull;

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
        let bank = self.state.memory.add_bank(size);
        self.state.memory.tidy();
        bank
    }

    /// Some bytes of a bank, to change in place. Whatever was compiled from them is set aside until
    /// it is found to be the same.
    pub fn edit_bank(
        &mut self,
        bank: Bank,
        offset: u16,
        length: usize,
    ) -> Result<&mut [u8], MemoryError> {
        self.state.memory.edit_bank(bank, offset, length)
    }

    /// The bytes of a bank, for a host whose own code uses guest memory as an array.
    ///
    /// They stay where they are until the CPU is dropped, and stay this bank's unless a snapshot
    /// with other banks is restored. The first call reserves 70 MB of address space for that. The
    /// host may read and write them whenever it may call the CPU or a [`Context`](crate::Context).
    /// **After writing, and before the guest goes on, it must call [`Cpu::edit_bank`] on those
    /// bytes**, or stale code may run.
    ///
    /// ```
    /// use jit85::{Bank, Cpu, Model};
    ///
    /// let mut cpu = Cpu::new(Model::I8085);
    /// let ram = cpu.lend_bank(Bank::RAM)?.cast::<u8>();
    /// // SAFETY: the bank has 64K, and the CPU is alive and not running.
    /// unsafe { ram.add(0x100).write(0x76) };
    /// cpu.edit_bank(Bank::RAM, 0x100, 1)?;
    /// assert_eq!(cpu.peek(0x100), 0x76);
    /// # Ok::<(), jit85::MemoryError>(())
    /// ```
    pub fn lend_bank(&mut self, bank: Bank) -> Result<NonNull<[u8]>, MemoryError> {
        let bytes = self.state.memory.lend_bank(bank);
        self.state.memory.tidy();
        bytes
    }

    /// Copies out of a bank, mapped or not.
    pub fn read_bank(&self, bank: Bank, offset: u16, buffer: &mut [u8]) -> Result<(), MemoryError> {
        self.state.memory.read_bank(bank, offset, buffer)
    }

    /// The bytes of every bank, in order.
    #[cfg(feature = "cpm")]
    pub(crate) fn bank_contents(&self) -> impl Iterator<Item = &[u8]> {
        self.state.memory.contents()
    }

    /// Copies into a bank, mapped or not.
    pub fn write_bank(&mut self, bank: Bank, offset: u16, bytes: &[u8]) -> Result<(), MemoryError> {
        self.state.memory.write_bank(bank, offset, bytes)
    }

    /// Says where the reads and the writes of some whole 256-byte pages go. Switching banks is
    /// cheap. Compiled code is discarded only by the first mapping that is not plain RAM, and by the
    /// first page that is read from the bus. Code in such a page is interpreted.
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
