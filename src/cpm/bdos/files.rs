//! The calls that take an FCB. A file is found anew by its drive and name at every call.

use super::function::{FAILED, FileCall};
use crate::Cpu;
use crate::cpm::drive::{Drive, WriteError};
use crate::cpm::fcb::{Fcb, MAX_RECORDS, extents};
use crate::disk::Name;
use crate::disk::record::{RECORD_SIZE, RECORDS_PER_EXTENT};

const END_OF_FILE: u16 = 1;
const CANNOT_EXTEND: u16 = 1;
const DISK_FULL: u16 = 2;
const MISSING_EXTENT: u16 = 4;
const CANNOT_CREATE_EXTENT: u16 = 5;
const PAST_END_OF_DISK: u16 = 6;

fn directory_code(succeeded: bool) -> u16 {
    if succeeded { 0 } else { FAILED }
}

pub fn is_any_read_only(drive: &mut dyn Drive, pattern: Name) -> bool {
    let first = drive.owns(pattern).then(|| drive.find(pattern)).flatten();
    std::iter::successors(first, |file| drive.find_after(pattern, file.name))
        .any(|file| file.attributes.is_read_only())
}

/// The two ends between which one call moves records.
pub struct Transfer<'a> {
    pub cpu: &'a mut Cpu,
    pub dma: u16,
    pub drive: &'a mut dyn Drive,
}

impl Transfer<'_> {
    /// Carries out a call on `before`, which is the FCB at `address`.
    pub fn perform(&mut self, call: FileCall, before: Fcb, address: u16) -> u16 {
        let (mut fcb, name, drive) = (before, before.name(), &mut *self.drive);
        let result = match call {
            FileCall::Open => self.open(&mut fcb),
            FileCall::Close => directory_code(self.close(&fcb)),
            FileCall::Delete => directory_code(drive.delete(name)),
            FileCall::Read => self.read(&mut fcb),
            FileCall::Write => self.write(&mut fcb),
            FileCall::Make => self.make(&mut fcb),
            FileCall::Rename => directory_code(drive.rename(name, fcb.new_name())),
            FileCall::SetAttributes => directory_code(drive.set_attributes(name, fcb.attributes())),
            FileCall::ReadRandom => self.read_random(&mut fcb),
            FileCall::WriteRandom => self.write_random(&mut fcb),
            FileCall::FileSize => {
                let file = drive.find(name);
                fcb.set_random_record(file.map_or(0, |file| file.records));
                directory_code(file.is_some())
            }
            FileCall::SetRandomRecord => {
                fcb.set_random_record(fcb.position());
                0
            }
        };
        fcb.write_changes(&before, self.cpu, address);
        result
    }

    fn open(&mut self, fcb: &mut Fcb) -> u16 {
        let extent = fcb.extent_to_open();
        let file = self.drive.open(fcb.name());
        let count = file.and_then(|file| self.drive.extent(file.name, file.records, extent));
        let Some((file, count)) = file.zip(count) else { return FAILED };
        fcb.set_name(file.name, file.attributes);
        fcb.set_extent(extent);
        fcb.describe_extent(count);
        0
    }

    /// Every record is already on the host. What is left is an RC that the program has lowered.
    fn close(&mut self, fcb: &Fcb) -> bool {
        let Some(count) = fcb.lowered_count().filter(|_| fcb.is_written()) else {
            return self.drive.exists(fcb.name());
        };
        let Some(file) = self.drive.find(fcb.name()) else { return false };
        let records = fcb.extent() * RECORDS_PER_EXTENT + count;
        let is_last = fcb.extent() + 1 == extents(file.records);
        !is_last || records >= file.records || self.drive.shorten(file.name, records)
    }

    fn make(&mut self, fcb: &mut Fcb) -> u16 {
        let extent = fcb.extent_to_open();
        // Making a later extent is how some programs grow a file.
        if !self.drive.make(fcb.name(), extent == 0) {
            return FAILED;
        }
        fcb.set_extent(extent);
        fcb.describe_extent(0);
        0
    }

    /// Moves the FCB to a record of a file of this size. Returns whether its extent exists.
    fn seek(&mut self, fcb: &mut Fcb, record: u32, records: u32) -> bool {
        let lowered = lowered_count_at(fcb, record);
        fcb.seek(record);
        let count = self.drive.extent(fcb.name(), records, fcb.extent());
        fcb.describe_extent(count.unwrap_or(0));
        lowered.into_iter().for_each(|count| fcb.set_count(count));
        count.is_some()
    }

    /// Copies a record to the DMA address if the file has it. Returns whether it has, and the
    /// file's size.
    fn read_record(&mut self, fcb: &Fcb, record: u32) -> Option<(bool, u32)> {
        let (data, records) = self.drive.read(fcb.name(), record)?;
        let count = lowered_count_at(fcb, record).unwrap_or(RECORDS_PER_EXTENT);
        let data = data.as_ref().filter(|_| record % RECORDS_PER_EXTENT < count);
        if let Some(data) = data {
            self.cpu.load(self.dma, data);
        }
        Some((data.is_some(), records))
    }

    /// Leaves the FCB at the record, and returns the file's new size.
    fn write_record(&mut self, fcb: &mut Fcb, record: u32) -> Result<u32, WriteError> {
        let mut data = [0; RECORD_SIZE];
        self.cpu.peek_into(self.dma, &mut data);
        let records = self.drive.write(fcb.name(), record, &data)?;
        if let Some(count) = lowered_count_at(fcb, record) {
            fcb.set_count(count.max(record % RECORDS_PER_EXTENT + 1));
        }
        self.seek(fcb, record, records);
        fcb.note_write();
        Ok(records)
    }

    fn read(&mut self, fcb: &mut Fcb) -> u16 {
        let record = fcb.position();
        let Some((true, records)) = self.read_record(fcb, record) else { return END_OF_FILE };
        self.seek(fcb, record, records);
        fcb.advance();
        0
    }

    fn write(&mut self, fcb: &mut Fcb) -> u16 {
        let record = fcb.position();
        match self.write_record(fcb, record) {
            Ok(records) => {
                // There is no extent after the last, and moving on would wrap to the first.
                if (record + 1).is_multiple_of(RECORDS_PER_EXTENT) && record + 1 < MAX_RECORDS {
                    self.seek(fcb, record + 1, records);
                } else {
                    fcb.advance();
                }
                0
            }
            Err(WriteError::NoEntry) => CANNOT_EXTEND,
            Err(WriteError::NoRoom) => DISK_FULL,
        }
    }

    fn read_random(&mut self, fcb: &mut Fcb) -> u16 {
        let record = fcb.random_record();
        if record >= MAX_RECORDS {
            return PAST_END_OF_DISK;
        }
        let Some((found, records)) = self.read_record(fcb, record) else {
            return MISSING_EXTENT;
        };
        match (found, self.seek(fcb, record, records)) {
            (true, _) => 0,
            (false, true) => END_OF_FILE,
            (false, false) => MISSING_EXTENT,
        }
    }

    fn write_random(&mut self, fcb: &mut Fcb) -> u16 {
        let record = fcb.random_record();
        if record >= MAX_RECORDS {
            return PAST_END_OF_DISK;
        }
        match self.write_record(fcb, record) {
            Ok(_) => 0,
            Err(WriteError::NoEntry) => CANNOT_CREATE_EXTENT,
            Err(WriteError::NoRoom) => DISK_FULL,
        }
    }
}

/// An RC that the program has lowered holds for as long as the FCB stays in its extent.
fn lowered_count_at(fcb: &Fcb, record: u32) -> Option<u32> {
    fcb.lowered_count().filter(|_| record / RECORDS_PER_EXTENT == fcb.extent())
}
