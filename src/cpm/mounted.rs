//! The calls of a drive, on a disk image. Its files are never converted as text.

use std::collections::BTreeSet;

use super::drive::{Area, Drive, FileInfo, WriteError};
use super::fcb::MAX_RECORDS;
use super::folders::Folders;
use crate::disk::record::{RECORD_SIZE, Record};
use crate::disk::{self, Attributes, FileName, Name, Volume};

/// One user's files on an image.
pub struct Mounted<'a> {
    pub volume: &'a mut Volume,
    pub area: Area,
    /// They have no folder for this drive, and so find just the files of the search path.
    pub folders: &'a mut Folders,
    pub written: &'a mut BTreeSet<Name>,
}

fn describe(info: disk::FileInfo) -> FileInfo {
    let records = (info.length.div_ceil(RECORD_SIZE as u64) as u32).min(MAX_RECORDS);
    FileInfo { name: info.file.name, records, attributes: info.attributes }
}

impl Mounted<'_> {
    fn file(&self, name: Name) -> FileName {
        FileName { user: self.area.user, name }
    }

    fn own(&self, pattern: Name, after: Option<Name>) -> Option<FileInfo> {
        self.volume.matches(self.area.user, pattern, after).next().map(describe)
    }

    /// Passes on a success, and tells the user about a failure.
    fn report<T>(&mut self, verb: &str, name: Name, result: Result<T, disk::Error>) -> Option<T> {
        let area = self.area;
        let warn =
            |cause| self.folders.warnings.once(format!("cannot {verb} {area}{name}: {cause}"));
        result.map_err(warn).ok()
    }

    /// Applies a change to each file that matches. True if there were some and it worked for all.
    fn change(
        &mut self,
        verb: &str,
        pattern: Name,
        change: impl Fn(&mut Volume, FileName) -> Result<(), disk::Error>,
    ) -> bool {
        let files: Vec<_> = self.volume.matches(self.area.user, pattern, None).collect();
        files.iter().fold(!files.is_empty(), |all, info| {
            let result = change(self.volume, info.file);
            self.report(verb, info.file.name, result).is_some() && all
        })
    }
}

impl Drive for Mounted<'_> {
    fn find(&mut self, pattern: Name) -> Option<FileInfo> {
        self.own(pattern, None).or_else(|| self.folders.find(pattern))
    }

    fn find_after(&mut self, pattern: Name, after: Name) -> Option<FileInfo> {
        self.own(pattern, Some(after))
    }

    fn open(&mut self, pattern: Name) -> Option<FileInfo> {
        self.own(pattern, None).or_else(|| self.folders.open(pattern))
    }

    fn exists(&mut self, pattern: Name) -> bool {
        self.owns(pattern) || self.folders.exists(pattern)
    }

    fn owns(&mut self, pattern: Name) -> bool {
        self.own(pattern, None).is_some()
    }

    fn extent(&mut self, name: Name, file_records: u32, extent: u32) -> Option<u32> {
        match self.volume.info(self.file(name)) {
            Some(info) => self.volume.records_of_extent(info.file, extent),
            None => self.folders.extent(name, file_records, extent),
        }
    }

    fn read(&mut self, name: Name, record: u32) -> Option<(Option<Record>, u32)> {
        let Some(info) = self.volume.info(self.file(name)) else {
            return self.folders.read(name, record);
        };
        let data = self.volume.read(info.file, record);
        Some((self.report("read", name, data)?, describe(info).records))
    }

    fn contents(&mut self, name: Name, limit: usize) -> Option<Vec<u8>> {
        let mut bytes = match self.volume.get(self.file(name)) {
            Err(disk::Error::NoFile(_)) => return self.folders.contents(name, limit),
            result => self.report("read", name, result)?,
        };
        bytes.truncate(limit);
        Some(bytes)
    }

    fn write(&mut self, name: Name, record: u32, data: &Record) -> Result<u32, WriteError> {
        let file = self.file(name);
        let result = self.volume.write(file, record, data);
        let failure = match result {
            Err(disk::Error::NoFile(_) | disk::Error::DirectoryFull) => WriteError::NoEntry,
            _ => WriteError::NoRoom,
        };
        self.report("write", name, result).ok_or(failure)?;
        self.written.insert(name);
        self.volume.info(file).map(|info| describe(info).records).ok_or(failure)
    }

    fn shorten(&mut self, name: Name, records: u32) -> bool {
        self.change("shorten", name, |volume, file| volume.shorten(file, records))
    }

    fn make(&mut self, name: Name, truncate: bool) -> bool {
        let file = self.file(name);
        if !truncate && self.volume.info(file).is_some() {
            return true;
        }
        let result = self.volume.replace(file, &[]);
        self.report("create", name, result).map(|()| self.written.insert(name)).is_some()
    }

    fn delete(&mut self, pattern: Name) -> bool {
        self.change("erase", pattern, Volume::remove)
    }

    fn rename(&mut self, pattern: Name, new: Name) -> bool {
        if self.volume.matches(self.area.user, pattern, None).nth(1).is_some() {
            let area = self.area;
            self.folders
                .warnings
                .once(format!("cannot rename {area}{pattern}: several files match"));
            return false;
        }
        if self.written.contains(&pattern) {
            self.written.insert(new);
        }
        self.change("rename", pattern, |volume, file| volume.rename(file, new))
    }

    fn set_attributes(&mut self, pattern: Name, attributes: Attributes) -> bool {
        self.change("change", pattern, |volume, file| volume.set_attributes(file, attributes))
    }
}
