//! One host file, read and written in records.
//!
//! Reads go through a window. Writes go straight to the host, so that a record is safe however
//! the process ends, and a full disk fails the very call that met it.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use crate::cpm::fcb::MAX_RECORDS;
use crate::disk::record::{CTRL_Z, RECORD_SIZE, Record};

const RECORD: u64 = RECORD_SIZE as u64;
const WINDOW_SIZE: u64 = 16 * 1024;
pub const MAX_SIZE: u64 = MAX_RECORDS as u64 * RECORD;

/// The records that the guest sees in a file of this many bytes.
pub fn records_in(length: u64) -> u32 {
    length.min(MAX_SIZE).div_ceil(RECORD) as u32
}

#[derive(Debug)]
pub struct RecordFile {
    /// Absent while the descriptor is needed for other files.
    file: Option<File>,
    writable: bool,
    /// Where the host's file position is, if known. It saves a seek for each sequential write.
    cursor: Option<u64>,
    length: u64,
    window_start: u64,
    window: Vec<u8>,
    /// Whether the window holds the whole file as converted text, in place of the host's bytes.
    converted: bool,
}

impl RecordFile {
    pub fn new(file: File, length: u64, writable: bool) -> Self {
        let window = Vec::new();
        Self {
            file: Some(file),
            writable,
            cursor: Some(0),
            length,
            window_start: 0,
            window,
            converted: false,
        }
    }

    pub fn records(&self) -> u32 {
        records_in(self.length)
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    pub fn is_writable(&self) -> bool {
        self.writable
    }

    pub fn is_converted(&self) -> bool {
        self.converted
    }

    /// The text that the guest sees, if that is not what the host has.
    pub fn converted(&self) -> Option<&[u8]> {
        self.converted.then_some(&self.window)
    }

    /// About how much memory it takes.
    pub fn weight(&self) -> usize {
        self.window.len().max(WINDOW_SIZE as usize)
    }

    /// Whether reading this record needs a descriptor that it has given up.
    pub fn lacks_descriptor_for(&self, record: u32) -> bool {
        self.file.is_none() && record < self.records() && !self.is_in_window(record)
    }

    fn is_in_window(&self, record: u32) -> bool {
        let start = u64::from(record) * RECORD;
        let end = self.length.min(start + RECORD);
        start >= self.window_start && end <= self.window_start + self.window.len() as u64
    }

    /// Gives up the descriptor, and keeps what has been read.
    pub fn detach(&mut self) {
        (self.file, self.writable) = (None, false);
    }

    fn descriptor(&self) -> io::Result<&File> {
        self.file.as_ref().ok_or_else(|| io::Error::other("the file is not open"))
    }

    /// The first bytes of the file, or with `whole` all of them.
    pub fn head(&mut self, whole: bool) -> io::Result<&[u8]> {
        self.fill_window(0, if whole { MAX_SIZE } else { WINDOW_SIZE })?;
        Ok(&self.window)
    }

    /// Shows the guest `text` in place of the file's own bytes.
    pub fn show_as(&mut self, text: Vec<u8>) {
        (self.length, self.window_start, self.converted) = (text.len() as u64, 0, true);
        self.window = text;
    }

    /// Goes on with a new descriptor, of a file that holds just what the guest sees.
    pub fn attach(&mut self, file: File, writable: bool) {
        (self.file, self.writable, self.cursor, self.converted) =
            (Some(file), writable, None, false);
    }

    pub fn read(&mut self, record: u32) -> io::Result<Option<Record>> {
        if record >= self.records() {
            return Ok(None);
        }
        let start = u64::from(record) * RECORD;
        if !self.is_in_window(record) {
            self.fill_window(start - start % WINDOW_SIZE, WINDOW_SIZE)?;
        }
        let rest = self.window.get((start - self.window_start) as usize..).unwrap_or_default();
        let mut data = [CTRL_Z; RECORD_SIZE];
        let count = rest.len().min(RECORD_SIZE);
        data[..count].copy_from_slice(&rest[..count]);
        Ok(Some(data))
    }

    pub fn write(&mut self, record: u32, data: &Record) -> io::Result<()> {
        let start = u64::from(record) * RECORD;
        let padded = self.length.next_multiple_of(RECORD);
        if self.length < padded && padded <= start {
            // The guest has seen a partial last record padded, and must go on seeing that.
            let padding = &[CTRL_Z; RECORD_SIZE][..(padded - self.length) as usize];
            self.write_at(self.length, padding, self.length)?;
            self.length = padded;
        }
        self.write_at(start, data, self.length)?;
        self.length = self.length.max(start + RECORD);
        if let Some(offset) = start.checked_sub(self.window_start).map(|offset| offset as usize) {
            match self.window.get_mut(offset..offset + RECORD_SIZE) {
                Some(cached) => cached.copy_from_slice(data),
                None => self.window.truncate(offset),
            }
        }
        Ok(())
    }

    pub fn shorten(&mut self, records: u32) -> io::Result<()> {
        let length = self.length.min(u64::from(records) * RECORD);
        self.descriptor()?.set_len(length)?;
        self.length = length;
        self.window.clear();
        Ok(())
    }

    /// If the write fails, the file is cut back to `length`, which removes a part of a record.
    fn write_at(&mut self, offset: u64, bytes: &[u8], length: u64) -> io::Result<()> {
        self.seek(offset)?;
        if let Err(error) = self.descriptor()?.write_all(bytes) {
            if offset + bytes.len() as u64 > length {
                let _ = self.descriptor()?.set_len(length);
            }
            return Err(error);
        }
        self.cursor = Some(offset + bytes.len() as u64);
        Ok(())
    }

    fn fill_window(&mut self, start: u64, size: u64) -> io::Result<()> {
        let size = size.min(self.length - start);
        self.seek(start)?;
        let mut window = std::mem::take(&mut self.window);
        window.clear();
        window.resize(size as usize, 0);
        // `read_to_end` would take it in small pieces.
        let mut count = 0;
        while count < window.len() {
            match self.descriptor()?.read(&mut window[count..]) {
                Ok(0) => window.truncate(count),
                Ok(more) => count += more,
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => return Err(cause),
            }
        }
        (self.window, self.window_start) = (window, start);
        self.cursor = Some(start + count as u64);
        Ok(())
    }

    /// Leaves the cursor unknown until the transfer that follows has succeeded.
    fn seek(&mut self, offset: u64) -> io::Result<()> {
        if self.cursor.take() != Some(offset) {
            self.descriptor()?.seek(SeekFrom::Start(offset))?;
        }
        Ok(())
    }
}
