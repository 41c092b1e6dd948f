//! The parts of a file that random writes have skipped. The host has zeros there, where a disk has
//! no block or no directory entry.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::cpm::fcb::records_of_extent;
use crate::cpm::layout::RECORDS_PER_BLOCK;
use crate::disk::record::RECORDS_PER_EXTENT;

/// What a directory entry would say of an extent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Extent {
    records: u8,
    /// A bit for each block that has been written.
    blocks: u8,
}

impl Extent {
    fn filled_to(records: u32) -> Self {
        let blocks = (1_u16 << records.div_ceil(RECORDS_PER_BLOCK)) - 1;
        Self { records: records as u8, blocks: blocks as u8 }
    }
}

fn block_bit(record: u32) -> u8 {
    1 << (record % RECORDS_PER_EXTENT / RECORDS_PER_BLOCK)
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Holes {
    /// Any other extent is filled, as far as the file goes.
    extents: BTreeMap<u32, Extent>,
    /// The size of the file that this is true of.
    pub records: u32,
}

impl Holes {
    /// Notes a write to a file that had `records` before it.
    pub fn write(&mut self, record: u32, records: u32) {
        if record > records {
            for extent in records / RECORDS_PER_EXTENT..=record / RECORDS_PER_EXTENT {
                let so_far = Extent::filled_to(records_of_extent(records, extent));
                self.extents.entry(extent).or_insert(so_far);
            }
        }
        if let Some(extent) = self.extents.get_mut(&(record / RECORDS_PER_EXTENT)) {
            extent.records = extent.records.max((record % RECORDS_PER_EXTENT) as u8 + 1);
            extent.blocks |= block_bit(record);
        }
        self.records = records.max(record + 1);
    }

    /// Notes that the file now ends within its last extent, after `records`.
    pub fn shorten(&mut self, records: u32) {
        if let Some(extent) = self.extents.get_mut(&(records / RECORDS_PER_EXTENT)) {
            extent.records = (records % RECORDS_PER_EXTENT) as u8;
        }
        self.records = records;
    }

    pub fn contains(&self, record: u32) -> bool {
        self.extents.get(&(record / RECORDS_PER_EXTENT)).is_some_and(|extent| {
            record % RECORDS_PER_EXTENT >= extent.records.into()
                || extent.blocks & block_bit(record) == 0
        })
    }

    /// How far an extent goes, if a write has skipped some of it.
    pub fn records_of(&self, extent: u32) -> Option<u32> {
        self.extents.get(&extent).map(|it| u32::from(it.records).min(RECORDS_PER_EXTENT))
    }
}
