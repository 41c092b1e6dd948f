//! What a saved run keeps of folders: all that the host's files do not say.

use std::io;

use serde::{Deserialize, Serialize};

use super::Folders;
use super::file::MAX_SIZE;
use super::folder::Remembered;
use super::handles::{FileId, FolderId};
use crate::cpm::drive::Area;
use crate::disk::Name;
use crate::system::{Fingerprint, ResumeError};

#[derive(Serialize, Deserialize)]
pub struct Saved(Vec<SavedFolder>);

#[derive(Serialize, Deserialize)]
struct SavedFolder {
    role: Role,
    remembered: Remembered,
    used: Vec<Name>,
    written: Vec<Name>,
}

/// How the guest reaches a folder. Paths are never saved.
#[derive(Clone, Copy, Serialize, Deserialize)]
enum Role {
    Area(Area),
    SearchPath(usize),
}

impl Role {
    fn describe(self, name: Name) -> String {
        match self {
            Self::Area(area) => format!("{area}{name}"),
            Self::SearchPath(_) => format!("{name} on the search path"),
        }
    }
}

impl Folders {
    fn role_of(&self, folder: FolderId) -> Option<Role> {
        let drive = self.drives.iter().position(|&known| known == Some(folder));
        let user_area =
            || self.user_areas.iter().filter(|it| *it.1 == folder).map(|it| *it.0).min();
        let area = drive.map(|drive| Area { drive: drive as u8, user: 0 }).or_else(user_area);
        let index = self.path.iter().position(|&known| known == folder);
        area.map(Role::Area).or(index.map(Role::SearchPath))
    }

    pub fn save(&self) -> Saved {
        let folders = self.folders.iter().enumerate().filter_map(|(id, folder)| {
            let here = |file: &FileId| (file.folder == id).then_some(file.name);
            let saved = SavedFolder {
                role: self.role_of(id)?,
                remembered: folder.remembered.clone(),
                used: self.handles.used.iter().filter_map(here).collect(),
                written: self.handles.written.iter().filter_map(here).collect(),
            };
            (!saved.used.is_empty() || saved.remembered != Remembered::default()).then_some(saved)
        });
        Saved(folders.collect())
    }

    pub fn restore(&mut self, saved: Saved) -> Result<(), ResumeError> {
        self.close_all();
        self.folders.iter_mut().for_each(|folder| folder.remembered = Remembered::default());
        for SavedFolder { role, remembered, used, written } in saved.0 {
            let (folder, what) = match role {
                Role::Area(area) => (self.folder_of(area), format!("the folder of {area}")),
                Role::SearchPath(index) => {
                    (self.path.get(index).copied(), "the search path".into())
                }
            };
            let folder = folder.ok_or(ResumeError::Changed(what))?;
            if !remembered.is_possible() {
                return Err(ResumeError::Damaged);
            }
            self.folders[folder].remembered = remembered;
            self.handles.used.extend(used.into_iter().map(|name| FileId { folder, name }));
            self.handles.written.extend(written.into_iter().map(|name| FileId { folder, name }));
        }
        Ok(())
    }

    /// Of each file that the running program has used, and that is still there. Programs need not
    /// close a file, so any of them may be open.
    pub fn fingerprints(&mut self) -> Vec<io::Result<Fingerprint>> {
        let used: Vec<_> = self.handles.used.iter().copied().collect();
        let fingerprint = |FileId { folder, name }| {
            self.refresh(folder, name);
            let file = self.folders[folder].open_to_read(name).ok()?;
            Some(Fingerprint::of(
                self.role_of(folder)?.describe(name),
                io::Read::take(file, MAX_SIZE),
            ))
        };
        used.into_iter().filter_map(fingerprint).collect()
    }
}
