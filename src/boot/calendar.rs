//! The clock chip: a command chooses a field of the time, and the data port gives it.

use chrono::{DateTime, Datelike, Timelike};
use serde::{Deserialize, Serialize};

use crate::console::cpm_day;

const SWITCH_BASE: u8 = 0xFF;

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Calendar {
    /// The time when the CPU's clock was 0, in seconds since the start of 1970.
    pub start: i64,
    /// Whether fields are binary, and not BCD.
    pub is_binary: bool,
    field: u8,
}

impl Calendar {
    pub fn command(&mut self, command: u8) {
        self.field = command;
        self.is_binary ^= command == SWITCH_BASE;
    }

    /// The chosen field, so many seconds after the start.
    pub fn read(&self, seconds: u64) -> u8 {
        let now = self.start.saturating_add_unsigned(seconds);
        let (time, day) = (DateTime::from_timestamp(now, 0).unwrap_or_default(), cpm_day(now));
        let value = match self.field {
            0 => time.second(),
            1 => time.minute(),
            2 => time.hour(),
            3 => return day as u8,
            4 => return (day >> 8) as u8,
            5 => time.day(),
            // These two are as in C's `struct tm`.
            6 => time.month0(),
            7 => (time.year() - 1900).max(0) as u32,
            _ => 0,
        };
        (if self.is_binary { value } else { value / 10 * 16 + value % 10 }) as u8
    }
}
