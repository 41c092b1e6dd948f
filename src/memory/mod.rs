//! Guest memory: banks that the CPU owns, seen through a read table and a write table.
//!
//! ```text
//! address ──page table──▶ backing byte ──▶ its mark: was code translated from it?
//!                    └──▶ the bus
//! ```

pub(crate) mod arena;
mod map;
#[cfg(feature = "jit")]
mod marks;
mod saved;
mod watchpoints;

use std::collections::BTreeSet;
use std::ops::Range;

pub(crate) use arena::Backing;
use arena::{Arena, CHUNK_DATA, MARKS, OPEN_BUS, RAM, SINK};
use map::Extent;
pub use map::{Bank, MemoryError, Target};
pub(crate) use map::{MAX_MEMORY, Page};
#[cfg(feature = "jit")]
pub(crate) use marks::CodeSource;
pub(crate) use saved::{PageWiring, SavedMemory};
pub use watchpoints::Access;

/// How many marks past the end of RAM are set, so that no run of stores goes there unchecked.
pub(crate) const FENCE: u32 = 64;

pub(crate) struct Memory {
    arena: Arena,
    banks: Vec<Extent>,
    /// Bytes in all banks.
    total: usize,
    fetch_waits: [u8; 256],
    watchpoints: BTreeSet<(Access, u16)>,
    /// The host has mapped something.
    paged: bool,
    /// The pages that have been mapped anew since the recompiler last looked lie within these.
    remapped: Range<usize>,
    /// Counts the host's writes and changes of the mapping, for the verifying engine.
    pub host_edits: u64,
    /// An instruction stores at most two neighbouring bytes, and reads nothing after that.
    deferred_stores: [Option<(u16, u8)>; 2],
    /// Marked bytes that have changed since the recompiler last looked.
    changed: BTreeSet<Backing>,
    /// The last of those stored to, changed or not.
    pub last_marked_store: Option<Backing>,
}

impl Memory {
    pub fn new() -> Self {
        let mut arena = Arena::new();
        for access in [Access::Read, Access::Write] {
            let table = arena.table_mut(access.table());
            table.fill(RAM);
            table[256] = Page::BUS;
        }
        let bytes = arena.bytes_mut();
        bytes[OPEN_BUS as usize..][..256].fill(0xFF);
        // A copy of RAM's first byte follows its last, so that a word read at FFFFh wraps by
        // itself. These marks keep the copy true, and stop word writes at FFFFh.
        bytes[(RAM + MARKS) as usize] = 1;
        bytes[(RAM + CHUNK_DATA + MARKS) as usize..][..FENCE as usize].fill(1);
        Self {
            arena,
            banks: vec![Extent { start: RAM, length: CHUNK_DATA }],
            total: CHUNK_DATA as usize,
            fetch_waits: [0; 256],
            watchpoints: BTreeSet::new(),
            paged: false,
            remapped: 0..0,
            host_edits: 0,
            deferred_stores: [None; 2],
            changed: BTreeSet::new(),
            last_marked_store: None,
        }
    }

    /// Whether every address is just the same byte of the built-in RAM.
    #[inline]
    pub fn is_flat(&self) -> bool {
        !self.paged && self.watchpoints.is_empty()
    }

    #[inline(always)]
    pub fn load_flat(&self, address: u16) -> u8 {
        self.arena.first_chunk()[RAM as usize + usize::from(address)]
    }

    /// Stores to an unmarked byte. A store to a marked one is put off, and then this returns
    /// false and [`Memory::finish_stores`] must follow the instruction. A call here would make
    /// every storing instruction of the interpreter save registers.
    #[inline(always)]
    pub fn store_flat(&mut self, address: u16, value: u8) -> bool {
        let index = RAM as usize + usize::from(address);
        let bytes = self.arena.first_chunk_mut();
        let unmarked = bytes[index + MARKS as usize] == 0;
        if unmarked {
            bytes[index] = value;
        } else {
            std::hint::cold_path();
            self.deferred_stores[index % 2] = Some((address, value));
        }
        unmarked
    }

    #[inline]
    pub fn finish_stores(&mut self) {
        for slot in 0..self.deferred_stores.len() {
            if let Some((address, value)) = self.deferred_stores[slot].take() {
                self.store_marked(Backing(RAM + u32::from(address)), value);
            }
        }
    }

    #[inline(always)]
    pub fn load(&self, backing: Backing) -> u8 {
        self.arena.bytes()[backing.0 as usize]
    }

    #[inline(always)]
    pub fn store(&mut self, backing: Backing, value: u8) {
        let bytes = self.arena.bytes_mut();
        if bytes[backing.0 as usize + MARKS as usize] == 0 {
            bytes[backing.0 as usize] = value;
        } else {
            self.store_marked(backing, value);
        }
    }

    #[cold]
    fn store_marked(&mut self, backing: Backing, value: u8) {
        let bytes = self.arena.bytes_mut();
        let old = std::mem::replace(&mut bytes[backing.0 as usize], value);
        let mut translations = bytes[(backing.0 + MARKS) as usize];
        if backing.0 == RAM {
            bytes[(RAM + CHUNK_DATA) as usize] = value;
            translations -= 1;
        }
        if translations != 0 {
            self.last_marked_store = Some(backing);
            if old != value {
                self.changed.insert(backing);
            }
        }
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
        self.page(Access::Read, address).backing(address)
    }

    #[inline]
    pub fn peek(&self, address: u16) -> u8 {
        self.readable(address).map_or(0xFF, |backing| self.load(backing))
    }

    pub fn peek_into(&self, mut address: u16, mut buffer: &mut [u8]) {
        while !buffer.is_empty() {
            let (part, rest) = buffer.split_at_mut(rest_of_page(address).min(buffer.len()));
            let start = self.readable(address).map_or(OPEN_BUS, |backing| backing.0);
            part.copy_from_slice(&self.arena.bytes()[start as usize..][..part.len()]);
            (address, buffer) = (address.wrapping_add(part.len() as u16), rest);
        }
    }

    pub fn poke_all(&mut self, mut address: u16, mut values: &[u8]) {
        self.host_edits += 1;
        while !values.is_empty() {
            let (part, rest) = values.split_at(rest_of_page(address).min(values.len()));
            let in_bank = |access| {
                let backing = self.page(access, address).backing(address)?;
                (!(OPEN_BUS..SINK + 256).contains(&backing.0)).then_some(backing)
            };
            match (in_bank(Access::Write).or_else(|| in_bank(Access::Read)), part) {
                (Some(backing), &[value]) => self.store(backing, value),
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
}

fn rest_of_page(address: u16) -> usize {
    256 - usize::from(address & 0xFF)
}
