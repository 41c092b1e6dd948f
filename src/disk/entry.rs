//! One entry of a directory.
//!
//! ```text
//! 0 user, or kind   1-11 name   12 EX   13 bytes in the last record   14 S2   15 RC   16-31 blocks
//! ```
//!
//! An entry maps one or more extents of 16 KB. EX and S2 number the last that is in use, and RC
//! counts the records of that one.

use super::attributes::Attributes;
use super::format::Format;
use super::name::{FileName, Name};
use super::record::{ENTRY_SIZE, FORMATTED, RECORD_SIZE, RECORDS_PER_EXTENT};

pub const ENTRIES_PER_RECORD: usize = RECORD_SIZE / ENTRY_SIZE;

const NAME: usize = 1;
const EX: usize = 12;
const LAST_BYTES: usize = 13;
const S2: usize = 14;
const RC: usize = 15;
const BLOCKS: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry(pub [u8; ENTRY_SIZE]);

impl Entry {
    /// Added to a user, it makes the kind of the entry that holds a file's password in CP/M 3.
    pub const PASSWORD: u8 = 0x10;
    pub const LABEL: u8 = 0x20;
    /// The last entry of a record may hold the times of the other three.
    pub const STAMPS: u8 = 0x21;

    /// One with no records yet, for the part of a file that starts with `extent`.
    pub fn new(file: FileName, attributes: Attributes, extent: u32) -> Self {
        let mut entry = Self([0; ENTRY_SIZE]);
        entry.0[0] = file.user;
        entry.set_name(file.name, attributes);
        entry.set_extent(extent);
        entry
    }

    pub fn kind(&self) -> u8 {
        self.0[0]
    }

    pub fn is_free(&self) -> bool {
        self.kind() == FORMATTED
    }

    /// The rest stays, as under CP/M, so that a tool can still bring the file back.
    pub fn free(&mut self) {
        self.0[0] = FORMATTED;
    }

    pub fn file(&self) -> FileName {
        FileName { user: self.kind(), name: Name::new(std::array::from_fn(|at| self.0[NAME + at])) }
    }

    pub fn attributes(&self) -> Attributes {
        Attributes::of(&self.0[NAME..EX])
    }

    pub fn set_name(&mut self, name: Name, attributes: Attributes) {
        self.0[NAME..EX].copy_from_slice(&attributes.mark(name));
    }

    pub fn has_possible_fields(&self) -> bool {
        self.0[NAME..EX].iter().all(|byte| byte & 0x7F >= b' ')
            && self.0[EX] < 32
            && self.0[S2] & 0x7F < 64
            && u32::from(self.0[RC]) <= RECORDS_PER_EXTENT
    }

    pub fn extent(&self) -> u32 {
        u32::from(self.0[S2] & 0x3F) << 5 | u32::from(self.0[EX] & 0x1F)
    }

    fn set_extent(&mut self, extent: u32) {
        (self.0[EX], self.0[S2]) = (extent as u8 & 0x1F, (extent >> 5) as u8);
    }

    /// The number, within the file, of the record after this entry's last.
    pub fn end(&self) -> u32 {
        self.extent() * RECORDS_PER_EXTENT + u32::from(self.0[RC])
    }

    /// Makes `record` the last, with a count of bytes for the end of a file or else 0.
    pub fn end_with(&mut self, record: u32, last_bytes: u8) {
        self.set_extent(record / RECORDS_PER_EXTENT);
        (self.0[RC], self.0[LAST_BYTES]) = ((record % RECORDS_PER_EXTENT) as u8 + 1, last_bytes);
    }

    pub fn last_bytes(&self) -> u8 {
        self.0[LAST_BYTES] & 0x7F
    }

    /// Every place of the map. Block 0 is directory, so it stands for none.
    pub fn blocks(&self, format: &Format) -> impl Iterator<Item = u16> {
        let width = if format.has_wide_blocks() { 2 } else { 1 };
        let number = |bytes: &[u8]| bytes.iter().rfold(0, |high, &low| high << 8 | u16::from(low));
        self.0[BLOCKS..].chunks_exact(width).map(number)
    }

    pub fn set_block(&mut self, format: &Format, index: usize, block: u16) {
        if format.has_wide_blocks() {
            self.0[BLOCKS + 2 * index..][..2].copy_from_slice(&block.to_le_bytes());
        } else {
            self.0[BLOCKS + index] = block as u8;
        }
    }

    /// In an entry of [`Self::STAMPS`], clears the times of the `index`th entry of its record.
    pub fn clear_stamps(&mut self, index: usize) {
        const STAMPS_SIZE: usize = 10;
        self.0[1 + index * STAMPS_SIZE..][..STAMPS_SIZE].fill(0);
    }
}
