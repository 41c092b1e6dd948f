//! Guest memory: banks that the CPU owns, seen through a read table and a write table.
//!
//! ```text
//! address ──page table──▶ backing byte ──▶ its mark: a device, a watchpoint, translated code?
//! ```

pub(crate) mod arena;
mod map;
mod marks;
mod saved;
mod watchpoints;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::ptr::NonNull;

pub(crate) use arena::Backing;
use arena::{Arena, CHUNK_DATA, DEVICE, MARKS, OPEN_BUS, RAM, Table};
#[cfg(feature = "jit")]
pub(crate) use map::CodeSource;
use map::Extent;
pub(crate) use map::MAX_MEMORY;
pub use map::{Bank, MemoryError, Target};
#[cfg(feature = "jit")]
pub(crate) use marks::{FENCE, READ_TRAP};
pub(crate) use marks::{TRANSLATIONS, WRAP_COPY};
pub(crate) use saved::{PageWiring, SavedMemory};
pub use watchpoints::Access;

/// What the engines may take for granted about memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Layout {
    /// Every address is just the same byte of the built-in RAM.
    pub flat: bool,
    /// Some byte may trap reads.
    pub traps_reads: bool,
    /// Some page has been read from one place and written to another, as ROM is.
    pub is_split: bool,
}

impl Layout {
    /// A load needs neither a page table nor a check.
    pub const PLAIN: Self = Self { flat: true, traps_reads: false, is_split: false };
}

/// A page that the interpreter has looked up, to fetch from it without looking again.
#[derive(Clone, Copy)]
pub(crate) struct CodePage(Backing);

impl CodePage {
    pub const NONE: Self = Self(Backing(OPEN_BUS));
}

pub(crate) struct Memory {
    arena: Arena,
    banks: Vec<Extent>,
    /// Bytes in all banks.
    total: usize,
    fetch_waits: [u8; 256],
    watchpoints: BTreeSet<(Access, u16)>,
    /// The first watched address that the host has loaded, until a debugger takes it.
    pub watched_load: Option<u16>,
    layout: Layout,
    /// Some page has been read from the bus. Like the loss of flatness this stays, or a machine
    /// that switches banks would also keep switching layouts.
    has_read_devices: bool,
    is_all_bus: bool,
    /// The pages that have been mapped anew since the recompiler last looked lie within these.
    remapped: Range<usize>,
    /// Counts the host's writes and changes of the mapping, for the verifying engine.
    pub host_edits: u64,
    /// Translated bytes that have changed since the recompiler last looked.
    changed: BTreeSet<Backing>,
    /// Translations of a byte beyond those that its mark can count.
    uncounted: BTreeMap<Backing, u32>,
}

impl Memory {
    pub fn new() -> Self {
        let mut arena = Arena::new();
        arena.fill_tables(Table::ALL, 0..256, RAM);
        for page in [OPEN_BUS, DEVICE] {
            arena.bytes_mut()[page as usize..][..256].fill(0xFF);
        }
        let mut memory = Self {
            arena,
            banks: vec![Extent { start: RAM, length: CHUNK_DATA }],
            total: CHUNK_DATA as usize,
            fetch_waits: [0; 256],
            watchpoints: BTreeSet::new(),
            watched_load: None,
            layout: Layout::PLAIN,
            has_read_devices: false,
            is_all_bus: false,
            remapped: 0..0,
            host_edits: 0,
            changed: BTreeSet::new(),
            uncounted: BTreeMap::new(),
        };
        memory.set_permanent_traps();
        memory
    }

    #[inline(always)]
    pub fn layout(&self) -> Layout {
        self.layout
    }

    fn update_layout(&mut self) {
        self.layout.traps_reads = self.has_read_devices || self.watches_reads();
        let is_bus = |address| {
            [Access::Read, Access::Write].iter().all(|&it| self.backing(it, address).is_device())
                && self.fetch_waits(address) == 0
        };
        self.is_all_bus = !self.has_watchpoints() && (0..=u16::MAX).step_by(256).all(is_bus);
    }

    /// Whether every access is just a callback, so that none need be looked up.
    #[inline(always)]
    pub fn is_all_bus(&self) -> bool {
        self.is_all_bus
    }

    #[inline(always)]
    pub fn load_flat(&self, address: u16) -> u8 {
        self.arena.first_chunk()[RAM as usize + usize::from(address)]
    }

    /// Stores to a byte of flat memory that is plain.
    #[inline(always)]
    pub fn store_flat(&mut self, address: u16, value: u8) {
        self.arena.first_chunk_mut()[RAM as usize + usize::from(address)] = value;
    }

    #[inline(always)]
    pub fn load(&self, backing: Backing) -> u8 {
        self.arena.bytes()[backing.0 as usize]
    }

    /// Stores at an address whose byte is plain.
    #[inline(always)]
    pub fn store_plain(&mut self, address: u16, value: u8) {
        self.arena.store_through(address, value);
    }

    /// The page of `address`, unless fetching from it is the bus's affair or has wait states.
    #[inline(always)]
    pub fn plain_code_page(&self, address: u16) -> Option<CodePage> {
        let page = self.backing(Access::Read, address & 0xFF00);
        ((page.0 != DEVICE) & (self.fetch_waits(address) == 0)).then_some(CodePage(page))
    }

    /// The byte at an address in that page.
    #[inline(always)]
    pub fn fetch(&self, page: CodePage, address: u16) -> u8 {
        // SAFETY: only `plain_code_page` makes one, and the interpreter, which alone asks for them,
        // keeps none beyond one call on one CPU. `CodePage::NONE` is in every arena.
        unsafe { self.arena.load_in(page.0, address as u8) }
    }

    /// Stores to any byte but a device's. Returns whether that changed translated code.
    #[inline]
    pub fn store(&mut self, backing: Backing, value: u8) -> bool {
        let changes_code = self.mark(backing) & TRANSLATIONS != 0 && self.load(backing) != value;
        self.arena.bytes_mut()[backing.0 as usize] = value;
        if backing.0 == RAM {
            self.arena.bytes_mut()[WRAP_COPY as usize] = value;
        }
        if changes_code {
            self.note_changed(backing);
        }
        changes_code
    }

    #[cold]
    fn note_changed(&mut self, backing: Backing) {
        self.changed.insert(backing);
    }

    /// Stores bytes that lie in one bank.
    fn store_all(&mut self, start: Backing, values: &[u8]) {
        const STRIDE: usize = 4096;
        for (values, start) in values.chunks(STRIDE).zip((start.0 as usize..).step_by(STRIDE)) {
            let bytes = self.arena.bytes_mut();
            if bytes[start..][..values.len()] == *values {
                continue;
            }
            let marks = &bytes[start + MARKS as usize..][..values.len()];
            if marks.iter().fold(0, |any, mark| any | mark) == 0 {
                bytes[start..][..values.len()].copy_from_slice(values);
            } else {
                for (&value, index) in values.iter().zip(start..) {
                    self.store(Backing(index as u32), value);
                }
            }
        }
    }

    /// The byte that the guest would read or fetch at `address`, unless that is the bus's affair.
    #[inline]
    pub fn readable(&self, address: u16) -> Option<Backing> {
        Some(self.backing(Access::Read, address)).filter(|backing| !backing.is_device())
    }

    #[inline(always)]
    pub fn peek(&self, address: u16) -> u8 {
        self.arena.load_through(Table::Read, address).0
    }

    pub fn peek_into(&self, mut address: u16, mut buffer: &mut [u8]) {
        while !buffer.is_empty() {
            let (part, rest) = buffer.split_at_mut(rest_of_page(address).min(buffer.len()));
            let start = self.backing(Access::Read, address).0;
            part.copy_from_slice(&self.arena.bytes()[start as usize..][..part.len()]);
            (address, buffer) = (address.wrapping_add(part.len() as u16), rest);
        }
    }

    pub fn poke_all(&mut self, mut address: u16, mut values: &[u8]) {
        self.host_edits += 1;
        while !values.is_empty() {
            let (part, rest) = values.split_at(rest_of_page(address).min(values.len()));
            if self.has_watchpoints() {
                self.note_load(address, part.len());
            }
            let in_bank = |access| {
                let backing = self.backing(access, address);
                (!(OPEN_BUS..DEVICE + 256).contains(&backing.0)).then_some(backing)
            };
            match (in_bank(Access::Write).or_else(|| in_bank(Access::Read)), part) {
                (Some(backing), &[value]) => _ = self.store(backing, value),
                (Some(backing), _) => self.store_all(backing, part),
                (None, _) => {}
            }
            (address, values) = (address.wrapping_add(part.len() as u16), rest);
        }
    }

    pub fn read_bank(&self, bank: Bank, offset: u16, buffer: &mut [u8]) -> Result<(), MemoryError> {
        let start = self.locate(bank, offset, buffer.len())?;
        buffer.copy_from_slice(&self.arena.bytes()[start as usize..][..buffer.len()]);
        Ok(())
    }

    pub fn write_bank(
        &mut self,
        bank: Bank,
        offset: u16,
        values: &[u8],
    ) -> Result<(), MemoryError> {
        let start = self.locate(bank, offset, values.len())?;
        self.host_edits += 1;
        self.store_all(Backing(start), values);
        Ok(())
    }

    /// A bank's bytes, which from now on never move.
    pub fn lend_bank(&mut self, bank: Bank) -> Result<NonNull<[u8]>, MemoryError> {
        let extent = self.extent(bank)?;
        self.make_room(map::MOST_CHUNKS)?;
        let start =
            self.arena.start().map_addr(|start| start.saturating_add(extent.start as usize));
        Ok(NonNull::slice_from_raw_parts(start, extent.length as usize))
    }

    /// Takes it that the host writes, or has written, these bytes of a bank in place.
    pub fn edit_bank(
        &mut self,
        bank: Bank,
        offset: u16,
        length: usize,
    ) -> Result<&mut [u8], MemoryError> {
        let start = self.locate(bank, offset, length)?;
        self.host_edits += 1;
        self.assume_changed(Backing(start), length);
        Ok(&mut self.arena.bytes_mut()[start as usize..][..length])
    }

    /// Frees what adding banks has left over. No generated code may be running.
    pub fn tidy(&mut self) {
        self.arena.free_old_blocks();
    }
}

#[cfg(feature = "jit")]
impl Memory {
    /// What generated code works on. It holds until a bank is added.
    pub fn arena(&self) -> NonNull<[u8]> {
        NonNull::slice_from_raw_parts(self.arena.start(), self.arena.bytes().len())
    }

    /// The recompiler's own part of the arena.
    #[inline]
    pub fn engine_bytes(&mut self) -> &mut [u8] {
        &mut self.arena.first_chunk_mut()[..arena::ENGINE_BYTES as usize]
    }
}

fn rest_of_page(address: u16) -> usize {
    256 - usize::from(address & 0xFF)
}
