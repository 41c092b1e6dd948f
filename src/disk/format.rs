//! The geometry of a disk, and the shape of its file system.

use super::record::{ENTRY_SIZE, RECORD_SIZE, RECORDS_PER_EXTENT};

/// How a CP/M disk is laid out. The disk itself does not say.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Format {
    pub(super) name: String,
    /// The bytes of the image that come before the disk.
    pub(crate) offset: u64,
    pub(crate) tracks: u32,
    pub(crate) sector_size: u32,
    /// For each logical sector of a track, its physical place, from 0.
    pub(crate) skew: Vec<u16>,
    pub(super) boot_sectors: u32,
    pub(crate) block_size: u32,
    pub(crate) blocks: u32,
    pub(super) directory_blocks: u32,
    pub(crate) entries: u32,
    pub(crate) extents_per_entry: u32,
    pub(super) system: System,
}

/// The operating system whose conventions a directory follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum System {
    Cpm2,
    Cpm3,
    /// It counts the bytes that a file's last record lacks, not those that it has.
    Isx,
    /// Or ZSDOS. They have 32 users.
    P2dos,
}

impl Format {
    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The length of a whole raw image.
    pub fn image_size(&self) -> u64 {
        self.offset + u64::from(self.tracks) * self.track_size()
    }

    pub(super) fn track_size(&self) -> u64 {
        self.skew.len() as u64 * u64::from(self.sector_size)
    }

    pub(crate) fn records_per_track(&self) -> u32 {
        (self.track_size() / RECORD_SIZE as u64) as u32
    }

    pub(super) fn records_per_block(&self) -> u32 {
        self.block_size / RECORD_SIZE as u32
    }

    pub(super) fn records_per_entry(&self) -> u32 {
        self.extents_per_entry * RECORDS_PER_EXTENT
    }

    pub(super) fn directory_records(&self) -> u32 {
        (self.entries * ENTRY_SIZE as u32).div_ceil(RECORD_SIZE as u32)
    }

    /// Whether a block number takes two bytes.
    pub(super) fn has_wide_blocks(&self) -> bool {
        self.blocks > 256
    }

    pub(super) fn users(&self) -> u8 {
        if self.system == System::P2dos { 32 } else { 16 }
    }

    pub(super) fn max_records(&self) -> u32 {
        if self.system == System::Cpm2 { 1 << 16 } else { 1 << 18 }
    }

    /// Where a record lies in the image. Records count from the start of the disk, in the order
    /// that the skew gives.
    pub(crate) fn place_of(&self, record: u64) -> u64 {
        let (size, per_track) = (u64::from(self.sector_size), self.skew.len() as u64);
        let byte = record * RECORD_SIZE as u64;
        let (track, sector) = (byte / size / per_track, byte / size % per_track);
        let physical = track * per_track + u64::from(self.skew[sector as usize]);
        self.offset + physical * size + byte % size
    }

    /// Where a record of a block lies in the image. The directory starts with block 0.
    pub(super) fn place_in_block(&self, block: u16, record: u32) -> u64 {
        let boot = u64::from(self.boot_sectors) * u64::from(self.sector_size) / RECORD_SIZE as u64;
        self.place_of(boot + u64::from(u32::from(block) * self.records_per_block() + record))
    }

    /// The disk parameter block of CP/M 2.2, for a disk that claims to have `blocks` blocks.
    pub(crate) fn parameter_block(&self, blocks: u32) -> Vec<u8> {
        let word = |value: u32| (value as u16).to_le_bytes();
        let records = self.records_per_block();
        let directory = (0xFFFF_0000_u32 >> self.directory_blocks.min(16)) as u16;
        [
            &word(self.records_per_track())[..],
            &[records.ilog2() as u8, (records - 1) as u8, (self.extents_per_entry - 1) as u8],
            &word(blocks - 1),
            &word(self.entries - 1),
            &directory.to_be_bytes(),
            // No entries are checked, since nobody can change the disk.
            &word(0),
            &word(self.boot_sectors / self.skew.len() as u32),
        ]
        .concat()
    }
}
