//! Drives that are host folders: which host file a CP/M name stands for.
//!
//! User 0 has the drive's folder, and user 3 its subfolder `3`. One value serves every drive and
//! the search path, because they may share a folder.

mod calls;
mod file;
mod folder;
mod handles;
mod holes;
mod saved;
mod swap;

use std::collections::HashMap;
use std::io;
use std::path::Path;

use cap_std::fs::Metadata;

use self::file::{MAX_SIZE, RecordFile, records_in};
use self::folder::Folder;
use self::handles::{FileId, FolderId, Handle, Handles, version};
use self::holes::Holes;
pub use self::saved::Saved;
use super::config::{Config, Text};
use super::drive::{Area, DRIVES, FileInfo, USERS};
use super::error::Error;
use super::layout::{BLOCKS, RECORDS_PER_BLOCK};
use super::text::{self, Treatment};
use crate::console::{Warning, Warnings};
use crate::disk::Name;

#[derive(Debug)]
pub struct Folders {
    /// Each host folder once, even if it serves several drives, so that they cannot disagree.
    folders: Vec<Folder>,
    drives: [Option<FolderId>; DRIVES],
    user_areas: HashMap<Area, FolderId>,
    path: Vec<FolderId>,
    /// The area that the calls of a drive are about.
    selected: Area,
    handles: Handles,
    text: Text,
    lowercase: bool,
    pub warnings: Warnings,
}

impl Folders {
    pub fn new(drives: [Option<&Path>; DRIVES], config: &Config) -> Result<Self, Error> {
        let mut all = Self {
            folders: Vec::new(),
            drives: [None; DRIVES],
            user_areas: HashMap::new(),
            path: Vec::new(),
            selected: Area::default(),
            handles: Handles::default(),
            text: config.text.clone(),
            lowercase: config.lowercase,
            warnings: Warnings::default(),
        };
        for (drive, folder) in drives.into_iter().enumerate() {
            all.drives[drive] = folder.map(|folder| all.map(folder)).transpose()?;
        }
        for folder in &config.path {
            let folder = all.map(folder)?;
            all.path.push(folder);
        }
        Ok(all)
    }

    fn map(&mut self, path: &Path) -> Result<FolderId, Error> {
        let folder = Folder::open(path);
        Ok(self.add(folder.map_err(|cause| Error::Folder { path: path.to_owned(), cause })?))
    }

    fn add(&mut self, folder: Folder) -> FolderId {
        self.folders.iter().position(|known| known.is_same_as(&folder)).unwrap_or_else(|| {
            self.folders.push(folder);
            self.folders.len() - 1
        })
    }

    pub fn is_mapped(&self, drive: u8) -> bool {
        self.drives.get(usize::from(drive)).is_some_and(Option::is_some)
    }

    pub fn select(&mut self, area: Area) -> &mut Self {
        self.selected = area;
        self
    }

    /// Where the file with this name is, or was, on the host.
    pub fn path_of(&mut self, area: Area, name: Name) -> String {
        self.folder_of(area).map_or(format!("{area}{name}"), |it| self.folders[it].path_of(name))
    }

    fn folder_of(&mut self, area: Area) -> Option<FolderId> {
        self.reach(area, false).ok()
    }

    /// A user's subfolder need not exist until a file is made in it.
    fn reach(&mut self, area: Area, create: bool) -> io::Result<FolderId> {
        let root = self.drives.get(usize::from(area.drive)).copied().flatten();
        let root = root.ok_or(io::ErrorKind::NotFound)?;
        if area.user == 0 {
            return Ok(root);
        }
        if let Some(&known) = self.user_areas.get(&area) {
            return Ok(known);
        }
        let subfolder = self.folders[root].subfolder(&area.user.to_string(), create)?;
        let folder = self.add(subfolder);
        self.user_areas.insert(area, folder);
        Ok(folder)
    }

    fn refresh(&mut self, folder: FolderId, wanted: Name) {
        let folder = &mut self.folders[folder];
        if let Err(cause) = folder.refresh() {
            self.warnings.once(format!("cannot list {}: {cause}", folder.path().display()));
        }
        folder.probe(wanted);
        if let Some(link) = folder.link_out(wanted) {
            self.warnings.once(Warning::LinkOut(link));
        }
    }

    /// Passes on a success, and tells the user about a failure other than a missing file.
    fn report<T>(&mut self, verb: &str, file: FileId, result: io::Result<T>) -> Option<T> {
        match result {
            Ok(value) => Some(value),
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => None,
            Err(cause) => {
                let path = self.folders[file.folder].path_of(file.name);
                self.warnings.once(format!("cannot {verb} {path}: {cause}"));
                None
            }
        }
    }

    /// The area's folder or, failing that, the first on the search path that has the name.
    /// Without `fresh`, a listing that is at hand will do.
    fn locate(&mut self, area: Area, name: Name, fresh: bool) -> Option<FileId> {
        let own = self.folder_of(area);
        for index in 0..=self.path.len() {
            let folder = if index == 0 { own } else { Some(self.path[index - 1]) };
            let Some(folder) = folder else { continue };
            if fresh || !self.folders[folder].is_listed() {
                self.refresh(folder, name);
            }
            if self.folders[folder].contains(name) {
                return Some(FileId { folder, name });
            }
        }
        None
    }

    fn first_match(&mut self, area: Area, pattern: Name) -> Option<(FileId, FileInfo)> {
        if !pattern.is_pattern() {
            let file = self.locate(area, pattern, true)?;
            return Some((file, self.inspect(file)?));
        }
        let folder = self.folder_of(area)?;
        self.refresh(folder, pattern);
        self.next_match(folder, pattern, None)
    }

    fn next_match(
        &mut self,
        folder: FolderId,
        pattern: Name,
        mut after: Option<Name>,
    ) -> Option<(FileId, FileInfo)> {
        loop {
            let name = self.folders[folder].matches(pattern, after).next()?;
            let file = FileId { folder, name };
            match self.inspect(file) {
                Some(info) => return Some((file, info)),
                None => after = Some(name),
            }
        }
    }

    /// The area's own files that match, never those of the search path.
    fn own_files(&mut self, area: Area, pattern: Name) -> Vec<FileId> {
        let Some(folder) = self.folder_of(area) else { return Vec::new() };
        self.refresh(folder, pattern);
        self.folders[folder].matches(pattern, None).map(|name| FileId { folder, name }).collect()
    }

    /// Applies a change to each of the area's files that match. True if there were some and it
    /// worked for all.
    fn change(
        &mut self,
        verb: &str,
        files: &[FileId],
        change: impl Fn(&mut Folder, Name) -> io::Result<()>,
    ) -> bool {
        let mut all = !files.is_empty();
        for &file in files {
            self.handles.close(file);
            let result = change(&mut self.folders[file.folder], file.name);
            all &= self.report(verb, file, result).is_some();
        }
        all
    }

    /// The blocks that the files of all a drive's users fill.
    pub fn blocks_used(&mut self, drive: u8) -> u32 {
        let mut blocks = 0_u32;
        for user in 0..USERS {
            for FileId { folder, name } in self.own_files(Area { drive, user }, Name::ANY) {
                let length = self.folders[folder].metadata(name).map_or(0, |file| file.len());
                blocks = blocks.saturating_add(records_in(length).div_ceil(RECORDS_PER_BLOCK));
            }
        }
        blocks.min(BLOCKS)
    }

    /// Forgets what a program had open.
    pub fn close_all(&mut self) {
        self.handles = Handles::default();
    }

    /// Whether the running program has written a file of this name, on any drive.
    pub fn was_written(&self, name: Name) -> bool {
        self.handles.written.iter().any(|file| file.name == name)
    }

    fn holes(&self, id: FileId) -> Option<&Holes> {
        self.folders[id.folder].remembered.holes.get(&id.name)
    }

    fn treatment(&self, id: FileId) -> Treatment {
        if self.handles.written.contains(&id) || self.holes(id).is_some() {
            return Treatment::Leave;
        }
        Treatment::of(id.name, &self.text)
    }

    fn handle(&mut self, id: FileId) -> io::Result<&mut Handle> {
        if self.handles.get(id).is_none() {
            let handle = self.open_handle(id)?;
            self.handles.insert(id, handle);
        }
        self.handles.get(id).ok_or_else(|| io::ErrorKind::NotFound.into())
    }

    /// A handle that can read this record.
    fn readable(&mut self, id: FileId, record: u32) -> io::Result<&mut Handle> {
        if self.handle(id)?.file.lacks_descriptor_for(record) {
            let file = self.folders[id.folder].open_to_read(id.name)?;
            self.handle(id)?.file.attach(file, false);
            self.handles.note_descriptor(id);
        }
        self.handle(id)
    }

    fn open_handle(&mut self, id: FileId) -> io::Result<Handle> {
        let folder = &self.folders[id.folder];
        let opened = folder.open_to_read(id.name)?;
        let metadata = Metadata::from_file(&opened)?;
        let mut file = RecordFile::new(opened, metadata.len(), false);
        let mut flaw = None;
        let treatment = self.treatment(id);
        if file.length() <= MAX_SIZE && treatment != Treatment::Leave {
            let bytes = file.head(treatment.may_convert())?;
            match (treatment, text::is_native(bytes)) {
                (Treatment::Warn, true) => {}
                (Treatment::Warn, false) | (Treatment::ConvertForeign, true) => {
                    flaw = text::flaw(bytes);
                }
                _ => match text::convert(bytes) {
                    Some(converted) => file.show_as(converted),
                    None => flaw = text::obstacle(bytes),
                },
            }
        }
        if file.length() > MAX_SIZE {
            let path = folder.path_of(id.name);
            let form = if file.is_converted() { " with CR LF line ends" } else { "" };
            self.warnings
                .once(format!("{path} is larger than 8 MB{form}, and CP/M sees only that much"));
        }
        Ok(Handle { file, version: Some(version(&metadata)), flaw })
    }

    /// The file as it is on the host now.
    fn inspect(&mut self, id: FileId) -> Option<FileInfo> {
        let metadata = self.folders[id.folder].metadata(id.name);
        let metadata = self.report("use", id, metadata)?;
        // Converting is too dear to repeat for nothing. Any other handle is cheap to renew.
        let current = Some(version(&metadata));
        if !self.handles.get(id).is_some_and(|it| it.file.is_converted() && it.version == current) {
            self.handles.close(id);
        }
        let mut records = records_in(metadata.len());
        if self.holes(id).is_some_and(|holes| holes.records != records) {
            self.folders[id.folder].remembered.holes.remove(&id.name);
        }
        if self.treatment(id).may_convert() {
            records = self.handle(id).map_or(records, |handle| handle.file.records());
        }
        let attributes = self.folders[id.folder].attributes(id.name, &metadata);
        Some(FileInfo { name: id.name, records, attributes })
    }

    fn can_read(&mut self, id: FileId) -> bool {
        let result = self.handle(id).map(drop);
        self.report("open", id, result).is_some()
    }

    fn writable(&mut self, id: FileId) -> io::Result<&mut RecordFile> {
        if Some(id.folder) != self.folder_of(self.selected) {
            return Err(io::Error::other("folders on the search path are read-only"));
        }
        if !self.handle(id)?.file.is_writable() {
            // Windows may refuse to replace a file that is open.
            self.handle(id)?.file.detach();
            let folder = &mut self.folders[id.folder];
            // Converted text is stored first, because the guest's record numbers refer to it.
            let file = match self.handles.get(id).and_then(|handle| handle.file.converted()) {
                Some(text) => folder.replace(id.name, text)?,
                None => folder.open_to_write(id.name, false)?,
            };
            self.handle(id)?.file.attach(file, true);
            self.handles.note_descriptor(id);
            self.handles.written.insert(id);
        }
        Ok(&mut self.handle(id)?.file)
    }
}
