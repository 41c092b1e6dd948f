//! The unit in which CP/M reads and writes files.

pub const RECORD_SIZE: usize = 128;
pub type Record = [u8; RECORD_SIZE];

/// Ends a text, and pads its last record.
pub const CTRL_Z: u8 = 0x1A;
