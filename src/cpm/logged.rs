//! A drive behind an [`Outside`]. A replay never reaches its files.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::drive::{Area, Drive, FileInfo, WriteError};
use crate::disk::record::Record;
use crate::disk::{Attributes, Name};
use crate::system::Outside;

/// The drives themselves.
pub trait Unlogged {
    fn directly<T>(&mut self, area: Area, call: impl FnOnce(&mut dyn Drive) -> T) -> T;

    fn note_written(&mut self, area: Area, name: Name);
}

pub struct LoggedDrive<'a, D> {
    pub outside: Outside,
    pub drives: &'a mut D,
    pub area: Area,
}

impl<D: Unlogged> LoggedDrive<'_, D> {
    fn ask<T: Serialize + DeserializeOwned>(
        &mut self,
        call: impl FnOnce(&mut dyn Drive) -> T,
    ) -> T {
        self.outside.call(|| self.drives.directly(self.area, call))
    }

    /// `has_changed` tells from the answer whether the call has changed the named files.
    fn change<T: Serialize + DeserializeOwned>(
        &mut self,
        names: &[Name],
        has_changed: impl FnOnce(&T) -> bool,
        call: impl FnOnce(&mut dyn Drive) -> T,
    ) -> T {
        self.outside.call(|| {
            let answer = self.drives.directly(self.area, call);
            if has_changed(&answer) {
                names.iter().for_each(|&name| self.drives.note_written(self.area, name));
            }
            answer
        })
    }
}

impl<D: Unlogged> Drive for LoggedDrive<'_, D> {
    fn find(&mut self, pattern: Name) -> Option<FileInfo> {
        self.ask(|drive| drive.find(pattern))
    }

    fn find_after(&mut self, pattern: Name, after: Name) -> Option<FileInfo> {
        self.ask(|drive| drive.find_after(pattern, after))
    }

    fn open(&mut self, pattern: Name) -> Option<FileInfo> {
        self.ask(|drive| drive.open(pattern))
    }

    fn exists(&mut self, pattern: Name) -> bool {
        self.ask(|drive| drive.exists(pattern))
    }

    fn owns(&mut self, pattern: Name) -> bool {
        self.ask(|drive| drive.owns(pattern))
    }

    fn extent(&mut self, name: Name, file_records: u32, extent: u32) -> Option<u32> {
        self.ask(|drive| drive.extent(name, file_records, extent))
    }

    fn read(&mut self, name: Name, record: u32) -> Option<(Option<Record>, u32)> {
        let read =
            self.ask(|it| it.read(name, record).map(|(data, size)| (data.map(Vec::from), size)));
        read.map(|(data, size)| (data.and_then(|bytes| bytes.try_into().ok()), size))
    }

    fn contents(&mut self, name: Name, limit: usize) -> Option<Vec<u8>> {
        self.ask(|drive| drive.contents(name, limit))
    }

    fn write(&mut self, name: Name, record: u32, data: &Record) -> Result<u32, WriteError> {
        self.change(&[name], Result::is_ok, |drive| drive.write(name, record, data))
    }

    fn shorten(&mut self, name: Name, records: u32) -> bool {
        self.change(&[name], bool::clone, |drive| drive.shorten(name, records))
    }

    fn make(&mut self, name: Name, truncate: bool) -> bool {
        self.change(&[name], bool::clone, |drive| drive.make(name, truncate))
    }

    fn delete(&mut self, pattern: Name) -> bool {
        self.change(&[pattern], bool::clone, |drive| drive.delete(pattern))
    }

    fn rename(&mut self, pattern: Name, new: Name) -> bool {
        self.change(&[pattern, new], bool::clone, |drive| drive.rename(pattern, new))
    }

    fn set_attributes(&mut self, pattern: Name, attributes: Attributes) -> bool {
        self.change(&[pattern], bool::clone, |drive| drive.set_attributes(pattern, attributes))
    }
}
