//! What the BDOS says of a drive's size and free space.

use crate::Cpu;
use crate::cpm::drive::Area;
use crate::cpm::drives::Drives;
use crate::cpm::layout::{self, BLOCKS};

/// However full a folder is, its drive shows this much room, because writes will succeed.
const MIN_FREE_BLOCKS: u32 = 512;

/// Function 31. A disk claims no more blocks than the allocation vector has room for.
pub fn disk_parameters(cpu: &mut Cpu, drives: &mut Drives, area: Area) -> u16 {
    let format = drives.volume(area.drive).map(|volume| volume.format());
    let block = format.map(|format| format.parameter_block(format.blocks.min(BLOCKS)));
    cpu.load(layout::DISK_PARAMETERS, block.as_deref().unwrap_or(&layout::DISK_PARAMETER_BLOCK));
    layout::DISK_PARAMETERS
}

/// Function 27.
pub fn allocation_vector(cpu: &mut Cpu, drives: &mut Drives, area: Area) -> u16 {
    cpu.load(layout::ALLOCATION_VECTOR, &drives.ask(|drives| allocation(drives, area)));
    layout::ALLOCATION_VECTOR
}

fn allocation(drives: &mut Drives, area: Area) -> Vec<u8> {
    let first = |used: u32| (0..BLOCKS).map(|block| block < used).collect();
    let is_used: Vec<bool> = match drives.volume(area.drive).map(|volume| volume.allocation()) {
        Some(blocks) if blocks.len() <= BLOCKS as usize => blocks.to_vec(),
        Some(blocks) => {
            first(BLOCKS.saturating_sub(blocks.iter().filter(|&&used| !used).count() as u32))
        }
        None => {
            let used = layout::DIRECTORY_BLOCKS + drives.folders.blocks_used(area.drive);
            first(used.min(BLOCKS - MIN_FREE_BLOCKS))
        }
    };
    let byte =
        |eight: &[bool]| (0..).zip(eight).map(|(bit, &used)| u8::from(used) << (7 - bit)).sum();
    is_used.chunks(8).map(byte).collect()
}
