//! The units in which CP/M reads and writes files.

pub const RECORD_SIZE: usize = 128;
/// Of an entry in the directory.
pub const ENTRY_SIZE: usize = 32;
pub type Record = [u8; RECORD_SIZE];

pub const RECORDS_PER_EXTENT: u32 = 128;

/// Ends a text, and pads its last record.
pub const CTRL_Z: u8 = 0x1A;
/// Fills a disk that has just been formatted, and marks a free directory entry.
pub const FORMATTED: u8 = 0xE5;
