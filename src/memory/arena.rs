//! One allocation that holds all that generated code touches, so that one register finds it.
//!
//! ```text
//! guard | frame | page tables | chunk 0: data, marks | chunk 1: data, marks | ... | guard
//! ```
//!
//! Chunk 0 is the built-in 64K of RAM. Every data byte has a mark [`MARKS`] bytes further on,
//! which is not zero where an access needs more than loading or storing.

use std::ops::Range;
use std::ptr::NonNull;

/// A position in the arena: a byte of guest memory, whatever addresses it is mapped at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Backing(pub u32);

impl Backing {
    /// The byte at an address of flat memory.
    #[inline(always)]
    pub const fn of_flat(address: u16) -> Self {
        Self(RAM + address as u32)
    }
}

/// Bytes at the start of the arena that belong to the recompiler.
pub(crate) const ENGINE_BYTES: u32 = 0x800;
/// One entry for each page, and one past the last, by which 10000h and up are the first page again.
pub(crate) const TABLE_ENTRIES: usize = 257;
const TABLE_BYTES: u32 = 0x440;
/// The data of chunk 0.
pub(crate) const RAM: u32 = 0x1500;
pub(crate) const CHUNK_DATA: u32 = 0x1_0000;
/// From a byte to its mark. No multiple of 4K, or the processor would take loads of marks to
/// depend on stores of data.
pub(crate) const MARKS: u32 = CHUNK_DATA + 0x900;
pub(crate) const CHUNK: u32 = 2 * MARKS;

// Three pages follow the data of chunk 0, with gaps so that none looks like another's neighbour.
/// What a page that is mapped to nothing reads.
pub(crate) const OPEN_BUS: u32 = RAM + CHUNK_DATA + 0x200;
/// Where writes to one go.
pub(crate) const SINK: u32 = OPEN_BUS + 0x200;
/// What stands in for a device page. It holds FFh, and its marks trap every access.
pub(crate) const DEVICE: u32 = SINK + 0x200;

/// A page table. An entry is what to add to an address, wrapping, to get its backing byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Table {
    Read,
    Write,
    /// The entry that those two share. Where they differ it leads to [`DEVICE`]. Until they first do,
    /// it is not kept up, which saves a third of each bank switch.
    Stack,
}

impl Table {
    pub const ALL: [Self; 3] = [Self::Read, Self::Write, Self::Stack];

    /// Where it is in the arena.
    #[inline(always)]
    pub const fn start(self) -> u32 {
        ENGINE_BYTES + self as u32 * TABLE_BYTES
    }
}

const _: () = assert!(Table::Stack.start() + TABLE_BYTES <= RAM);

pub(crate) struct Arena {
    start: NonNull<u8>,
    length: usize,
    /// The last is in use. The others are kept for generated code that a callback has moved the
    /// arena under, which still has to leave through the old frame.
    blocks: Vec<Block>,
}

// SAFETY: `start` points into a block that the arena owns, as a `Vec`'s pointer does.
unsafe impl Send for Arena {}
// SAFETY: the same, and nothing is written through a shared reference.
unsafe impl Sync for Arena {}

const fn bytes_for(chunks: u32) -> usize {
    (RAM + chunks * CHUNK) as usize
}

impl Arena {
    pub fn new() -> Self {
        let length = bytes_for(1);
        let Some(mut block) = Block::zeroed(length) else {
            std::alloc::handle_alloc_error(std::alloc::Layout::new::<[u8; bytes_for(1)]>())
        };
        Self { start: block.start(), length, blocks: vec![block] }
    }

    /// Makes room for so many chunks, which may move the arena. False if the system has none.
    #[must_use]
    pub fn grow_to(&mut self, chunks: u32) -> bool {
        let length = bytes_for(chunks);
        if length <= self.length {
            return true;
        }
        let Some(mut block) = Block::zeroed(length) else { return false };
        let old = self.bytes();
        // SAFETY: the new block is longer than the old one.
        unsafe { block.start().copy_from_nonoverlapping(self.start, old.len()) };
        // Generated code may be half way through an instruction. Its other accesses must call out.
        Table::ALL.into_iter().for_each(|table| self.repeat_page(table, 0..256, DEVICE));
        (self.start, self.length) = (block.start(), length);
        self.blocks.push(block);
        true
    }

    /// Frees what the arena has moved out of. No generated code may be running.
    pub fn free_old_blocks(&mut self) {
        self.blocks.drain(..self.blocks.len() - 1);
    }

    #[inline(always)]
    pub fn bytes(&self) -> &[u8] {
        // SAFETY: the last block has `length` initialised bytes at `start`.
        unsafe { std::slice::from_raw_parts(self.start.as_ptr(), self.length) }
    }

    #[inline(always)]
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        // SAFETY: as in `bytes`.
        unsafe { std::slice::from_raw_parts_mut(self.start.as_ptr(), self.length) }
    }

    /// The part that every arena has. Its known length spares the interpreter bounds checks.
    #[inline(always)]
    pub fn first_chunk(&self) -> &[u8; bytes_for(1)] {
        // SAFETY: `new` allocates this much, the arena never shrinks, and bytes need no alignment.
        unsafe { self.start.cast().as_ref() }
    }

    #[inline(always)]
    pub fn first_chunk_mut(&mut self) -> &mut [u8; bytes_for(1)] {
        // SAFETY: as in `first_chunk`.
        unsafe { self.start.cast().as_mut() }
    }

    #[inline(always)]
    fn table(&self, table: Table) -> &[[u8; 4]] {
        self.first_chunk()[table.start() as usize..][..TABLE_ENTRIES * 4].as_chunks().0
    }

    /// Whatever is written here must lead to pages that lie in the arena with their marks.
    #[inline(always)]
    fn table_mut(&mut self, table: Table) -> &mut [[u8; 4]] {
        self.first_chunk_mut()[table.start() as usize..][..TABLE_ENTRIES * 4].as_chunks_mut().0
    }

    #[inline(always)]
    pub fn entry(&self, table: Table, page: u8) -> u32 {
        u32::from_ne_bytes(self.table(table)[usize::from(page)])
    }

    /// The byte that an address leads to.
    #[inline(always)]
    pub fn backing(&self, table: Table, address: u16) -> Backing {
        Backing(self.entry(table, (address >> 8) as u8).wrapping_add(address.into()))
    }

    /// That byte, and its mark. These three spare the interpreter a bounds check at every access.
    #[inline(always)]
    pub fn load_through(&self, table: Table, address: u16) -> (u8, u8) {
        let at = self.backing(table, address).0 as usize;
        // SAFETY: see `table_mut`.
        unsafe { (self.start.add(at).read(), self.start.add(at + MARKS as usize).read()) }
    }

    #[inline(always)]
    pub fn store_through(&mut self, address: u16, value: u8) {
        // SAFETY: see `table_mut`.
        unsafe { self.start.add(self.backing(Table::Write, address).0 as usize).write(value) }
    }

    /// # Safety
    ///
    /// The page must have come from this arena's read table, at any time.
    #[inline(always)]
    pub unsafe fn load_in(&self, page: Backing, offset: u8) -> u8 {
        // SAFETY: see `table_mut`, and the arena never shrinks.
        unsafe { self.start.add(page.0 as usize + usize::from(offset)).read() }
    }

    #[inline(always)]
    fn assert_holds(&self, first: u32, pages: usize) {
        assert!(first as usize + pages * 256 + MARKS as usize <= self.length);
    }

    /// Takes the tables of an arena whose banks lie as its own do.
    #[cfg(feature = "jit")]
    pub fn copy_tables(&mut self, other: &Self) {
        for table in Table::ALL {
            let firsts = (0..=u8::MAX).map(|page| other.backing(table, u16::from(page) << 8).0);
            self.assert_holds(firsts.max().unwrap_or(0), 1);
            self.table_mut(table).copy_from_slice(other.table(table));
        }
    }

    #[cold]
    pub fn begin_stack_table(&mut self) {
        let range = |table: Table| table.start() as usize..(table.start() + TABLE_BYTES) as usize;
        self.bytes_mut().copy_within(range(Table::Read), range(Table::Stack).start);
    }

    /// Gives some pages the same entry. This is most of what a bank switch costs.
    #[inline(always)]
    pub fn fill_tables<const N: usize>(
        &mut self,
        tables: [Table; N],
        pages: Range<usize>,
        entry: u32,
    ) {
        self.assert_holds(entry.wrapping_add(pages.start as u32 * 256), pages.len());
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            #[target_feature(enable = "avx2")]
            fn wide<const N: usize>(
                arena: &mut Arena,
                tables: [Table; N],
                pages: Range<usize>,
                entry: u32,
            ) {
                arena.fill_lines(tables, pages, entry);
            }
            // SAFETY: this processor has the feature.
            return unsafe { wide(self, tables, pages, entry) };
        }
        self.fill_lines(tables, pages, entry);
    }

    #[inline(always)]
    fn fill_lines<const N: usize>(&mut self, tables: [Table; N], pages: Range<usize>, entry: u32) {
        #[inline(never)]
        fn fill_few(entries: &mut [[u8; 4]], entry: [u8; 4]) {
            entries.fill(entry);
        }
        let entry = entry.to_ne_bytes();
        for table in tables {
            let entries = &mut self.table_mut(table)[pages.clone()];
            // The last line may overlap. A loop over the rest becomes masked stores, which are slow.
            match entries.last_chunk_mut() {
                Some(last) => *last = [entry; 16],
                None => fill_few(entries, entry),
            }
            entries.as_chunks_mut().0.fill([entry; 16]);
            self.wrap_round(table);
        }
    }

    #[inline(always)]
    fn wrap_round(&mut self, table: Table) {
        self.table_mut(table)[256] = self.entry(table, 0).wrapping_sub(0x1_0000).to_ne_bytes();
    }

    /// Makes each of some pages lead to the one that starts at `backing`.
    // Inlined, its loop is set up ahead of every bank switch, whichever way that goes.
    #[inline(never)]
    pub fn repeat_page(&mut self, table: Table, pages: Range<usize>, backing: u32) {
        self.assert_holds(backing, 1);
        for (entry, page) in self.table_mut(table)[pages.clone()].iter_mut().zip(pages) {
            *entry = (backing - page as u32 * 256).to_ne_bytes();
        }
        self.wrap_round(table);
    }

    /// It holds until the arena grows.
    pub fn start(&self) -> NonNull<u8> {
        self.start
    }
}

/// Zeroed bytes between two guards, at which a stray access of generated code faults.
#[cfg(feature = "jit")]
struct Block(memmap2::MmapRaw);

#[cfg(feature = "jit")]
impl Block {
    /// A whole address space, and a multiple of every system's page size.
    const GUARD: usize = 0x1_0000;

    fn zeroed(length: usize) -> Option<Self> {
        let inner = length.next_multiple_of(region::page::size());
        let mut options = memmap2::MmapOptions::new();
        let map = options.len(inner + 2 * Self::GUARD).no_reserve_swap().map_anon().ok()?;
        let map = memmap2::MmapRaw::from(map);
        for offset in [0, Self::GUARD + inner] {
            let guard = map.as_ptr().wrapping_add(offset);
            // SAFETY: these pages are in the mapping, and nothing refers to them. A system that is
            // out of mappings refuses, and a CPU without guards is better than none.
            _ = unsafe { region::protect(guard, Self::GUARD, region::Protection::NONE) };
        }
        Some(Self(map))
    }

    fn start(&mut self) -> NonNull<u8> {
        NonNull::new(self.0.as_mut_ptr().wrapping_add(Self::GUARD)).expect("it is mapped")
    }
}

/// Without generated code, every access is checked by Rust.
#[cfg(not(feature = "jit"))]
struct Block(Vec<u8>);

#[cfg(not(feature = "jit"))]
impl Block {
    fn zeroed(length: usize) -> Option<Self> {
        bytemuck::try_zeroed_vec(length).ok().map(Self)
    }

    fn start(&mut self) -> NonNull<u8> {
        NonNull::new(self.0.as_mut_ptr()).expect("it is allocated")
    }
}

#[cfg(all(test, feature = "jit"))]
mod tests {
    use region::Protection;

    use super::*;

    #[test]
    fn guards_lie_on_both_sides_wherever_it_moves() {
        let mut arena = Arena::new();
        for chunks in [1, 3] {
            assert!(arena.grow_to(chunks));
            let bytes = arena.bytes().as_ptr_range();
            let protection = |at: *const u8| region::query(at).unwrap().protection();
            assert_eq!(protection(bytes.start), Protection::READ_WRITE);
            assert_eq!(protection(bytes.start.wrapping_sub(1)), Protection::NONE);
            assert_eq!(protection(bytes.end.wrapping_add(region::page::size())), Protection::NONE);
        }
    }
}
