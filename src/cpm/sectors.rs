//! The BIOS's disk calls, on images.
//!
//! Sectors are of 128 bytes and count from 1. Where a disk's own are of that size, the guest sees
//! their skew, as on the real machine. Larger ones are split and put in order for it.

use serde::{Deserialize, Serialize};

use super::drives::Drives;
use super::layout;
use crate::Cpu;
use crate::disk::Format;
use crate::disk::record::RECORD_SIZE;

pub const NO_SECTORS: &str = "only a drive that is a disk image has sectors";

/// What the next READ or WRITE will move. The BDOS sets the drive and the address too.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Sectors {
    pub drive: u8,
    pub track: u16,
    pub sector: u16,
    pub dma: u16,
}

/// Why a transfer failed, in words for the user.
type Transfer = Result<(), String>;

impl Sectors {
    pub fn new(drive: u8) -> Self {
        Self { drive, track: 0, sector: 1, dma: layout::DEFAULT_DMA }
    }

    /// Describes a drive in guest memory, and returns the address of its header.
    pub fn select(&mut self, cpu: &mut Cpu, drives: &mut Drives, drive: u8) -> Option<u16> {
        self.drive = drive;
        let format = drives.volume(drive)?.format();
        cpu.load(layout::BIOS_DISK_PARAMETERS, &format.parameter_block(format.blocks));
        let mut table = 0;
        if shows_skew(format) {
            table = layout::SKEW_TABLE;
            cpu.load(table, &format.skew.iter().map(|&at| at as u8 + 1).collect::<Vec<_>>());
        }
        let (buffer, parameters) = (layout::DIRECTORY_BUFFER, layout::BIOS_DISK_PARAMETERS);
        let header = [table, 0, 0, 0, buffer, parameters, 0, layout::ALLOCATION_VECTOR];
        cpu.load(layout::DISK_HEADER, header.map(u16::to_le_bytes).as_flattened());
        Some(layout::DISK_HEADER)
    }

    /// The sector for a logical one, by the table at this address or by none.
    pub fn translate(&self, cpu: &Cpu, drives: &mut Drives, logical: u16, table: u16) -> u16 {
        match (drives.volume(self.drive), table) {
            (None, _) => logical,
            (Some(_), 0) => logical.wrapping_add(1),
            (Some(_), _) => cpu.peek(table.wrapping_add(logical)).into(),
        }
    }

    pub fn transfer(&self, cpu: &mut Cpu, drives: &mut Drives, writes: bool) -> Transfer {
        let outside = drives.outside.clone();
        let volume = drives.volume(self.drive).ok_or(NO_SECTORS)?;
        let format = volume.format();
        let (track, sector) = (u32::from(self.track), u32::from(self.sector));
        if track >= format.tracks || !(1..=format.records_per_track()).contains(&sector) {
            return Err(format!("the disk has no track {track}, sector {sector}"));
        }
        let record = u64::from(track * format.records_per_track() + sector - 1);
        let place = match shows_skew(format) {
            true => format.offset + record * RECORD_SIZE as u64,
            false => format.place_of(record),
        };
        if writes {
            let mut data = [0; RECORD_SIZE];
            cpu.peek_into(self.dma, &mut data);
            outside.write_sector(volume, place, &data)
        } else {
            outside.read_sector(volume.image(), place).map(|data| cpu.load(self.dma, &data))
        }
    }
}

fn shows_skew(format: &Format) -> bool {
    format.sector_size as usize == RECORD_SIZE
        && format.skew.len() <= layout::SKEW_TABLE_SIZE
        && !format.skew.is_sorted()
}
