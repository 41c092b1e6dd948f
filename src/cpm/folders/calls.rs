//! The calls of a drive, on the selected area.

use std::io::{self, Read};

use super::Folders;
use super::folder::Folder;
use super::handles::FileId;
use crate::console::Warning;
use crate::cpm::drive::{Drive, FileInfo, WriteError};
use crate::cpm::fcb::{MAX_RECORDS, extents, records_of_extent};
use crate::cpm::text::Flaw;
use crate::disk::record::{RECORD_SIZE, Record};
use crate::disk::{Attributes, Name};

impl Drive for Folders {
    fn find(&mut self, pattern: Name) -> Option<FileInfo> {
        self.first_match(self.selected, pattern).map(|(_, info)| info)
    }

    fn find_after(&mut self, pattern: Name, after: Name) -> Option<FileInfo> {
        let folder = self.folder_of(self.selected)?;
        self.next_match(folder, pattern, Some(after)).map(|(_, info)| info)
    }

    fn open(&mut self, pattern: Name) -> Option<FileInfo> {
        let (file, info) = self.first_match(self.selected, pattern)?;
        self.can_read(file).then_some(info)
    }

    fn exists(&mut self, pattern: Name) -> bool {
        self.locate(self.selected, pattern, false).is_some() || self.find(pattern).is_some()
    }

    fn owns(&mut self, pattern: Name) -> bool {
        !self.own_files(self.selected, pattern).is_empty()
    }

    fn extent(&mut self, name: Name, file_records: u32, extent: u32) -> Option<u32> {
        let any_has_holes = self.folders.iter().any(|it| !it.remembered.holes.is_empty());
        let id = any_has_holes.then(|| self.locate(self.selected, name, false)).flatten();
        let count = id.and_then(|id| self.holes(id)?.records_of(extent));
        let count = count.unwrap_or(records_of_extent(file_records, extent));
        (extent < extents(file_records) && (count > 0 || extent == 0)).then_some(count)
    }

    fn read(&mut self, name: Name, record: u32) -> Option<(Option<Record>, u32)> {
        let id = self.locate(self.selected, name, false)?;
        let result = self.readable(id, record).and_then(|handle| {
            Ok((handle.file.read(record)?, handle.file.records(), handle.flaw.take()))
        });
        let (data, records, flaw) = self.report("read", id, result)?;
        if let Some(flaw) = flaw {
            let path = self.folders[id.folder].path_of(name);
            let file_type = String::from_utf8_lossy(name.file_type()).into_owned();
            self.warnings.once(match flaw {
                Flaw::Convertible(flaw) => Warning::Unconverted { path, file_type, flaw },
                Flaw::Obstacle { byte, line } => Warning::Other(format!(
                    "{path} has LF line ends, but is not converted, because line {line} holds the \
                     byte {byte:02X}h"
                )),
            });
        }
        // Another process may have filled a hole.
        let is_hole = self.holes(id).is_some_and(|holes| holes.contains(record))
            && data == Some([0; RECORD_SIZE]);
        Some((data.filter(|_| !is_hole), records))
    }

    fn contents(&mut self, name: Name, limit: usize) -> Option<Vec<u8>> {
        let file = self.locate(self.selected, name, true)?;
        let mut bytes = Vec::new();
        let opened = self.folders[file.folder].open_to_read(name);
        let result = opened.and_then(|opened| opened.take(limit as u64).read_to_end(&mut bytes));
        self.report("read", file, result).map(|_| bytes)
    }

    fn write(&mut self, name: Name, record: u32, data: &Record) -> Result<u32, WriteError> {
        let area = self.selected;
        let Some(id) = self.locate(area, name, false) else {
            self.warnings.once(format!("cannot write {area}{name}: there is no such file"));
            return Err(WriteError::NoEntry);
        };
        let result = if record >= MAX_RECORDS {
            Err(io::Error::other("a CP/M file cannot grow past 8 MB"))
        } else {
            self.writable(id).and_then(|file| {
                let before = file.records();
                file.write(record, data).map(|()| before)
            })
        };
        let before = self.report("write", id, result).ok_or(WriteError::NoRoom)?;
        let holes = &mut self.folders[id.folder].remembered.holes;
        if record > before || holes.contains_key(&name) {
            holes.entry(name).or_default().write(record, before);
        }
        Ok(before.max(record + 1))
    }

    fn shorten(&mut self, name: Name, records: u32) -> bool {
        let Some(id) = self.locate(self.selected, name, false) else { return false };
        let result = self.writable(id).and_then(|file| file.shorten(records));
        if let (Ok(()), Some(holes)) =
            (&result, self.folders[id.folder].remembered.holes.get_mut(&name))
        {
            holes.shorten(records);
        }
        self.report("shorten", id, result).is_some()
    }

    fn make(&mut self, name: Name, truncate: bool) -> bool {
        let area = self.selected;
        if name.is_pattern() || name == Name::BLANK {
            self.warnings.once(format!("cannot create a file on {area} \"{name}\" is not a name"));
            return false;
        }
        let folder = match self.reach(area, true) {
            Ok(folder) => folder,
            Err(cause) => {
                self.warnings.once(format!("cannot create the folder of {area} {cause}"));
                return false;
            }
        };
        self.refresh(folder, name);
        let id = FileId { folder, name };
        let folder = &mut self.folders[folder];
        let result = match (folder.contains(name), truncate) {
            (true, false) => return true,
            (true, true) => folder.open_to_write(name, true),
            (false, _) => folder.create(name, self.lowercase),
        };
        let Some(file) = self.report("create", id, result) else { return false };
        self.folders[id.folder].remembered.holes.remove(&name);
        self.handles.created(id, file);
        true
    }

    fn delete(&mut self, pattern: Name) -> bool {
        let files = self.own_files(self.selected, pattern);
        self.change("erase", &files, Folder::remove)
    }

    fn rename(&mut self, pattern: Name, new: Name) -> bool {
        let area = self.selected;
        let files = self.own_files(area, pattern);
        let [file] = files[..] else {
            if !files.is_empty() {
                self.warnings.once(format!("cannot rename {area}{pattern}: several files match"));
            }
            return false;
        };
        if new.is_pattern() || new == Name::BLANK {
            self.warnings.once(format!("cannot rename {area}{pattern}: \"{new}\" is not a name"));
            return false;
        }
        self.folders[file.folder].probe(new);
        self.handles.renamed(file, FileId { name: new, ..file });
        let lowercase = self.lowercase;
        self.change("rename", &files, |folder, old| folder.rename(old, new, lowercase))
    }

    fn set_attributes(&mut self, pattern: Name, attributes: Attributes) -> bool {
        let files = self.own_files(self.selected, pattern);
        self.change("change", &files, |folder, name| folder.set_attributes(name, attributes))
    }
}
