//! Banks, and what each 256-byte page of the address space leads to.

use std::ops::{Range, RangeInclusive};

use super::arena::{CHUNK, CHUNK_DATA, DEVICE, OPEN_BUS, RAM, SINK, Table};
use super::{Access, Backing, Memory};

/// The most memory that a CPU holds in banks, the built-in RAM included.
pub(crate) const MAX_MEMORY: usize = 16 << 20;
/// Any two chunks in a row hold more than one could, so these are enough for that.
pub(super) const MOST_CHUNKS: u32 = 2 * (MAX_MEMORY as u32 / CHUNK_DATA);

/// A handle to a block of memory that the CPU owns, from [`Cpu::add_bank`](crate::Cpu::add_bank).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bank(pub(crate) u32);

impl Bank {
    /// The 64K that every CPU has, mapped at address 0 until the host says otherwise.
    pub const RAM: Self = Self(0);

    /// The target that starts `offset` bytes into this bank.
    pub const fn at(self, offset: u16) -> Target {
        Target::Memory(self, offset)
    }

    /// The handle as a number, for a host's own saved state. [`Bank::RAM`] is 0, and the others
    /// count up in the order in which they were added.
    pub const fn index(self) -> u32 {
        self.0
    }

    /// The handle with this [`index`](Bank::index). If a CPU has no such bank, using it gives
    /// [`MemoryError::NoSuchBank`].
    pub const fn from_index(index: u32) -> Self {
        Self(index)
    }
}

/// Where the reads, or the writes, of some pages go.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Target {
    /// A bank, from this offset on.
    Memory(Bank, u16),
    /// [`Bus::read`](crate::Bus::read) or [`Bus::write`](crate::Bus::write).
    Bus,
    /// Reads give FFh and writes are lost.
    Nothing,
}

/// Why memory could not be added, mapped or copied. Nothing was changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum MemoryError {
    /// A range or an offset does not fall on the edges of 256-byte pages.
    #[error("memory is mapped in whole pages of 256 bytes")]
    Unaligned,
    /// A bank's size is zero or over 64K.
    #[error("a bank holds from 1 to 65,536 bytes")]
    BankSize,
    /// All banks together would pass 16 MiB, or the system has no memory to give.
    #[error("a CPU holds at most 16 MiB of memory")]
    TooMuchMemory,
    /// The handle is from another CPU, or is newer than a snapshot that was restored.
    #[error("this CPU has no such bank")]
    NoSuchBank,
    /// The range goes past the end of the bank.
    #[error("the range goes past the end of the bank")]
    PastEnd,
}

/// Where a bank lies in the arena.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Extent {
    pub start: u32,
    pub length: u32,
}

impl Extent {
    pub fn range(self) -> Range<usize> {
        self.start as usize..(self.start + self.length) as usize
    }
}

/// How a page supplies instructions: its entry in the read table, and its wait states.
#[cfg(feature = "jit")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct CodeSource {
    entry: u32,
    waits: u8,
}

/// What a run of pages leads to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Run {
    /// Consecutive bytes, so all pages have this entry.
    Consecutive(u32),
    /// The same page again and again, which starts at this backing byte.
    Repeated(u32),
}

impl Access {
    #[inline(always)]
    pub(crate) const fn table(self) -> Table {
        match self {
            Self::Read => Table::Read,
            Self::Write => Table::Write,
        }
    }

    /// The page that stands in for [`Target::Nothing`].
    const fn nothing(self) -> u32 {
        match self {
            Self::Read => OPEN_BUS,
            Self::Write => SINK,
        }
    }
}

impl Memory {
    pub fn add_bank(&mut self, size: usize) -> Result<Bank, MemoryError> {
        if !(1..=CHUNK_DATA as usize).contains(&size) {
            return Err(MemoryError::BankSize);
        }
        let length = size.next_multiple_of(256) as u32;
        if self.total + length as usize > MAX_MEMORY {
            return Err(MemoryError::TooMuchMemory);
        }
        let last = self.banks[self.banks.len() - 1];
        let (chunk, used) = ((last.start - RAM) / CHUNK, (last.start - RAM) % CHUNK + last.length);
        let (chunk, used) =
            if used + length <= CHUNK_DATA { (chunk, used) } else { (chunk + 1, 0) };
        // Doubling bounds both the copying and the old blocks that callbacks leave behind.
        self.make_room((chunk + 1).next_power_of_two())?;
        self.banks.push(Extent { start: RAM + chunk * CHUNK + used, length });
        self.total += length as usize;
        self.host_edits += 1;
        Ok(Bank(self.banks.len() as u32 - 1))
    }

    pub(super) fn make_room(&mut self, chunks: u32) -> Result<(), MemoryError> {
        if self.arena.grow_to(chunks) { Ok(()) } else { Err(MemoryError::TooMuchMemory) }
    }

    #[inline]
    pub(super) fn extent(&self, bank: Bank) -> Result<Extent, MemoryError> {
        self.banks.get(bank.0 as usize).copied().ok_or(MemoryError::NoSuchBank)
    }

    /// The backing of `length` bytes at `offset` in a bank.
    #[inline]
    pub(super) fn locate(
        &self,
        bank: Bank,
        offset: u16,
        length: usize,
    ) -> Result<u32, MemoryError> {
        let extent = self.extent(bank)?;
        if length.saturating_add(offset.into()) > extent.length as usize {
            return Err(MemoryError::PastEnd);
        }
        Ok(extent.start + u32::from(offset))
    }

    pub fn map(
        &mut self,
        addresses: RangeInclusive<u16>,
        read: Target,
        write: Target,
    ) -> Result<(), MemoryError> {
        let pages = pages(addresses)?;
        let read = self.run_of(Access::Read, &pages, read)?;
        let write = self.run_of(Access::Write, &pages, write)?;
        if self.layout.flat && [read, write] == [Run::Consecutive(RAM); 2] {
            return Ok(());
        }
        self.set_watch_traps(false);
        if read == write && self.layout.is_split {
            self.enter_run(Table::ALL, pages.clone(), read);
        } else if read == write {
            self.enter_run([Table::Read, Table::Write], pages.clone(), read);
        } else {
            if !std::mem::replace(&mut self.layout.is_split, true) {
                self.arena.begin_stack_table();
            }
            self.enter_run([Table::Read], pages.clone(), read);
            self.enter_run([Table::Write], pages.clone(), write);
            self.enter_run([Table::Stack], pages.clone(), Run::Repeated(DEVICE));
        }
        self.set_watch_traps(true);
        self.note_remapped(pages);
        if read == Run::Repeated(DEVICE) {
            self.has_read_devices = true;
            self.update_layout();
        }
        Ok(())
    }

    #[inline(always)]
    fn enter_run<const N: usize>(&mut self, tables: [Table; N], pages: Range<usize>, run: Run) {
        match run {
            Run::Consecutive(entry) => self.arena.fill_tables(tables, pages, entry),
            Run::Repeated(start) => {
                for table in tables {
                    self.arena.repeat_page(table, pages.clone(), start);
                }
            }
        }
    }

    #[inline]
    fn run_of(
        &self,
        access: Access,
        pages: &Range<usize>,
        target: Target,
    ) -> Result<Run, MemoryError> {
        Ok(match target {
            Target::Memory(_, offset) if offset % 256 != 0 => return Err(MemoryError::Unaligned),
            Target::Memory(bank, offset) => {
                let start = self.locate(bank, offset, pages.len() * 256)?;
                Run::Consecutive(start.wrapping_sub(pages.start as u32 * 256))
            }
            Target::Bus => Run::Repeated(DEVICE),
            Target::Nothing => Run::Repeated(access.nothing()),
        })
    }

    /// What [`Memory::map`] last said of a page.
    pub fn target(&self, access: Access, page: u8) -> Target {
        match self.backing(access, u16::from(page) << 8).0 {
            DEVICE => Target::Bus,
            start if start == access.nothing() => Target::Nothing,
            start => {
                let bank = self.banks.partition_point(|extent| extent.start <= start) - 1;
                Bank(bank as u32).at((start - self.banks[bank].start) as u16)
            }
        }
    }

    pub fn set_fetch_waits(
        &mut self,
        addresses: RangeInclusive<u16>,
        waits: u8,
    ) -> Result<(), MemoryError> {
        let pages = pages(addresses)?;
        if self.fetch_waits[pages.clone()].iter().any(|&old| old != waits) {
            self.fetch_waits[pages.clone()].fill(waits);
            self.note_remapped(pages);
            self.update_layout();
        }
        Ok(())
    }

    #[inline]
    fn note_remapped(&mut self, pages: Range<usize>) {
        let Range { start, end } =
            if self.remapped.is_empty() { pages.clone() } else { self.remapped.clone() };
        self.remapped = start.min(pages.start)..end.max(pages.end);
        (self.layout.flat, self.is_all_bus) = (false, false);
        self.host_edits += 1;
    }

    /// The byte that an access leads to.
    #[inline(always)]
    pub fn backing(&self, access: Access, address: u16) -> Backing {
        self.arena.backing(access.table(), address)
    }

    #[inline(always)]
    pub fn fetch_waits(&self, address: u16) -> u8 {
        self.fetch_waits[usize::from(address >> 8)]
    }
}

#[cfg(feature = "jit")]
impl Memory {
    #[inline]
    pub fn code_source(&self, page: u8) -> CodeSource {
        let waits = self.fetch_waits[usize::from(page)];
        CodeSource { entry: self.arena.entry(Table::Read, page), waits }
    }

    /// Whether anything has been mapped anew since [`Memory::forget_remapping`].
    #[inline]
    pub fn is_remapped(&self) -> bool {
        !self.remapped.is_empty()
    }

    /// Whether some pages, which are in order, still have the sources that they had then.
    #[inline]
    pub fn keeps_sources(&self, pages: &[(u8, CodeSource)]) -> bool {
        let first = pages.partition_point(|&(page, _)| usize::from(page) < self.remapped.start);
        let at_stake = pages[first..].iter().take_while(|it| usize::from(it.0) < self.remapped.end);
        at_stake.into_iter().all(|&(page, source)| self.code_source(page) == source)
    }

    #[inline]
    pub fn forget_remapping(&mut self) {
        self.remapped = 0..0;
    }
}

fn pages(addresses: RangeInclusive<u16>) -> Result<Range<usize>, MemoryError> {
    let (first, end) = (usize::from(*addresses.start()), usize::from(*addresses.end()) + 1);
    if first >= end || first % 256 != 0 || end % 256 != 0 {
        return Err(MemoryError::Unaligned);
    }
    Ok(first / 256..end / 256)
}
