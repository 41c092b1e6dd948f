//! The file control block: the whole state of an open file, kept by the guest.

use super::layout::{BLOCKS, DIRECTORY_BLOCKS, RECORDS_PER_BLOCK};
use crate::Cpu;
use crate::disk::record::RECORDS_PER_EXTENT;
use crate::disk::{Attributes, Name};

/// 8 MB, the most that an FCB can address.
pub const MAX_RECORDS: u32 = 0x1_0000;

const NAME: usize = 1;
const EX: usize = 12;
const S1: usize = 13;
const S2: usize = 14;
const RC: usize = 15;
const MAP: usize = 16;
const NEW_NAME: usize = 17;
const CR: usize = 32;
const R0: usize = 33;

/// In S2: nothing has been written to this extent since it was opened, so a close has no work.
const UNWRITTEN: u8 = 0x80;
const FILE_BLOCKS: u32 = BLOCKS - DIRECTORY_BLOCKS;

/// How many extents a file has. An empty file has one.
pub fn extents(records: u32) -> u32 {
    records.div_ceil(RECORDS_PER_EXTENT).max(1)
}

/// How many records an extent has, in a file of this size without holes.
pub fn records_of_extent(file_records: u32, extent: u32) -> u32 {
    file_records.saturating_sub(extent * RECORDS_PER_EXTENT).min(RECORDS_PER_EXTENT)
}

/// A copy of an FCB. Its first 32 bytes are also the layout of a directory entry.
#[derive(Clone, Copy, Debug)]
pub struct Fcb([u8; 36]);

impl Fcb {
    pub fn read(cpu: &Cpu, address: u16) -> Self {
        let mut bytes = [0; 36];
        cpu.peek_into(address, &mut bytes);
        Self(bytes)
    }

    /// Stores the bytes that differ from `before`. The guest's FCB may be shorter than ours, and
    /// the same call may have put a record in what follows it.
    pub fn write_changes(&self, before: &Self, cpu: &mut Cpu, address: u16) {
        for (offset, (new, old)) in (0..).zip(self.0.iter().zip(&before.0)) {
            if new != old {
                cpu.poke(address.wrapping_add(offset), *new);
            }
        }
    }

    pub fn directory_entry(
        user: u8,
        name: Name,
        attributes: Attributes,
        extent: u32,
        count: u32,
    ) -> [u8; 32] {
        let mut fcb = Self([0; 36]);
        fcb.0[0] = user;
        fcb.set_name(name, attributes);
        fcb.set_extent(extent);
        fcb.note_write();
        fcb.describe_extent(count);
        std::array::from_fn(|index| fcb.0[index])
    }

    pub fn drive_byte(&self) -> u8 {
        self.0[0]
    }

    /// The drive that it names, 0 for A:. The BDOS takes `?` for the current one, like 0.
    pub fn drive(&self) -> Option<u8> {
        match self.drive_byte() & 0x1F {
            0 | 0x1F => None,
            drive => Some(drive - 1),
        }
    }

    pub fn name(&self) -> Name {
        self.name_at(NAME)
    }

    /// The second name of a rename call.
    pub fn new_name(&self) -> Name {
        self.name_at(NEW_NAME)
    }

    fn name_at(&self, offset: usize) -> Name {
        Name::new(std::array::from_fn(|index| self.0[offset + index]))
    }

    pub fn attributes(&self) -> Attributes {
        Attributes::of(&self.0[NAME..EX])
    }

    pub fn set_name(&mut self, name: Name, attributes: Attributes) {
        self.0[NAME..EX].copy_from_slice(&attributes.mark(name));
    }

    /// Whether a search for this FCB finds the entry of that extent.
    pub fn matches_extent(&self, extent: u32) -> bool {
        match (self.0[EX], self.0[S2] & 0x7F) {
            (b'?', b'?') => true,
            (b'?', module) => extent >> 5 == u32::from(module),
            (wanted, _) => extent == u32::from(wanted & 0x1F),
        }
    }

    /// The extent that open and make refer to, which ignore S2.
    pub fn extent_to_open(&self) -> u32 {
        if self.0[EX] == b'?' { 0 } else { u32::from(self.0[EX] & 0x1F) }
    }

    pub fn extent(&self) -> u32 {
        u32::from(self.0[S2] & 0x0F) << 5 | u32::from(self.0[EX] & 0x1F)
    }

    pub fn set_extent(&mut self, extent: u32) {
        self.0[EX] = extent as u8 & 0x1F;
        self.0[S1] = 0;
        self.0[S2] = (extent >> 5) as u8 | UNWRITTEN;
    }

    pub fn note_write(&mut self) {
        self.0[S2] &= !UNWRITTEN;
    }

    pub fn is_written(&self) -> bool {
        self.0[S2] & UNWRITTEN == 0
    }

    /// The record that a sequential call will use.
    pub fn position(&self) -> u32 {
        self.extent() * RECORDS_PER_EXTENT + u32::from(self.0[CR])
    }

    pub fn seek(&mut self, record: u32) {
        if record / RECORDS_PER_EXTENT != self.extent() {
            self.set_extent(record / RECORDS_PER_EXTENT);
        }
        self.0[CR] = (record % RECORDS_PER_EXTENT) as u8;
    }

    /// Moves on by a record but stays in its extent, so CR can become 80H.
    pub fn advance(&mut self) {
        self.0[CR] += 1;
    }

    /// Sets RC and the block map. Programs count the blocks to learn a size. The numbers lead
    /// nowhere, so each says where its block's records end, for [`Self::lowered_count`].
    pub fn describe_extent(&mut self, count: u32) {
        let first_record = self.extent() * RECORDS_PER_EXTENT;
        self.set_count(count);
        for (index, slot) in (0..).zip(self.0[MAP..CR].chunks_exact_mut(2)) {
            let end = first_record + count.min((index + 1) * RECORDS_PER_BLOCK);
            let used = index * RECORDS_PER_BLOCK < count;
            let number = if used { DIRECTORY_BLOCKS + end % FILE_BLOCKS } else { 0 };
            slot.copy_from_slice(&(number as u16).to_le_bytes());
        }
    }

    pub fn set_count(&mut self, count: u32) {
        self.0[RC] = count as u8;
    }

    /// RC, if the program has lowered it. One that is merely out of date, because the file has
    /// grown through another FCB, still agrees with its map.
    pub fn lowered_count(&self) -> Option<u32> {
        let last = self.0[MAP..CR].as_chunks().0.iter().rfind(|&&slot| slot != [0, 0])?;
        let end = u32::from(u16::from_le_bytes(*last)).checked_sub(DIRECTORY_BLOCKS)?;
        let first_record = self.extent() * RECORDS_PER_EXTENT % FILE_BLOCKS;
        let (given, count) = ((end + FILE_BLOCKS - first_record) % FILE_BLOCKS, self.0[RC].into());
        if given > RECORDS_PER_EXTENT || count >= given {
            return None;
        }
        let mut as_given = *self;
        as_given.describe_extent(given);
        (as_given.0[MAP..CR] == self.0[MAP..CR]).then_some(count)
    }

    pub fn random_record(&self) -> u32 {
        u32::from_le_bytes([self.0[R0], self.0[R0 + 1], self.0[R0 + 2], 0])
    }

    pub fn set_random_record(&mut self, record: u32) {
        self.0[R0..].copy_from_slice(&record.to_le_bytes()[..3]);
    }
}
