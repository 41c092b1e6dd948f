//! Every drive, whether it is a folder or a disk image.

use std::collections::BTreeSet;
use std::io;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::config::{Config, Source};
use super::drive::{Area, DRIVES, Drive, drive_of};
use super::error::Error;
use super::folders::{self, Folders};
use super::logged::{LoggedDrive, Unlogged};
use super::mounted::Mounted;
use crate::disk::{self, Access, Image, Name, Volume};
use crate::system::{Fingerprint, Outside, ResumeError};

#[derive(Debug)]
pub struct Drives {
    /// It holds the warnings of images too.
    pub folders: Folders,
    images: Box<[Option<Volume>; DRIVES]>,
    /// The names that the running program has written on images.
    written: BTreeSet<Name>,
    /// Under a debugger the drives are part of the world outside, and never go back in time.
    /// Whatever depends on their contents or their state must pass through [`Self::ask`].
    pub outside: Outside,
}

#[derive(Serialize, Deserialize)]
pub struct Saved {
    folders: folders::Saved,
    written: BTreeSet<Name>,
}

impl Drives {
    pub fn new(config: &Config) -> Result<Self, Error> {
        let mut sources = [None; DRIVES];
        for (letter, source) in &config.drives {
            sources[drive_of(*letter)?] = Some(source);
        }
        let folders = sources.map(|source| match source {
            Some(Source::Folder(path)) => Some(path.as_path()),
            _ => None,
        });
        let (mut folders, mut images) =
            (Folders::new(folders, config)?, Box::<[_; DRIVES]>::default());
        let access = if config.read_only_images { Access::Read } else { Access::Write };
        for (image, source) in images.iter_mut().zip(sources) {
            let Some(Source::Image(path, format)) = source else { continue };
            let volume = Image::open(path, format.clone(), access).and_then(Volume::new);
            let volume = volume.map_err(|cause| Error::Image { path: path.clone(), cause })?;
            if let Some(damage) = volume.damage() {
                let (path, damage) = (path.display(), disk::Error::Damaged(damage.clone()));
                folders.warnings.once(format!("{path}: {damage}; its files cannot be changed"));
            }
            *image = Some(volume);
        }
        Ok(Self { folders, images, written: BTreeSet::new(), outside: Outside::default() })
    }

    pub fn is_mapped(&self, drive: u8) -> bool {
        self.folders.is_mapped(drive)
            || self.images.get(usize::from(drive)).is_some_and(Option::is_some)
    }

    pub fn volume(&mut self, drive: u8) -> Option<&mut Volume> {
        self.images.get_mut(usize::from(drive))?.as_mut()
    }

    /// Lends one user's files on one drive to `call`.
    pub fn with<T>(&mut self, area: Area, call: impl FnOnce(&mut dyn Drive) -> T) -> T {
        match self.outside.is_connected() {
            true => call(&mut LoggedDrive { outside: self.outside.clone(), drives: self, area }),
            false => self.directly(area, call),
        }
    }

    pub fn ask<T: Serialize + DeserializeOwned>(&mut self, call: impl FnOnce(&mut Self) -> T) -> T {
        self.outside.clone().call(|| call(self))
    }

    /// Forgets what a program had open.
    pub fn close_all(&mut self) {
        self.ask(|drives| {
            drives.folders.close_all();
            drives.written.clear();
        });
    }

    /// Whether the running program has written a file of this name, on any drive.
    pub fn was_written(&self, name: Name) -> bool {
        self.folders.was_written(name) || self.written.contains(&name)
    }

    pub fn save(&self) -> Saved {
        Saved { folders: self.folders.save(), written: self.written.clone() }
    }

    pub fn restore(&mut self, saved: Saved) -> Result<(), ResumeError> {
        if self.outside.is_connected() {
            return Ok(());
        }
        self.written = saved.written;
        self.folders.restore(saved.folders)
    }

    pub fn fingerprints(&mut self) -> io::Result<Vec<Fingerprint>> {
        let images = (0..).zip(self.images.iter());
        let images = images.filter_map(|(drive, it)| Some(it.as_ref()?.image().fingerprint(drive)));
        self.folders.fingerprints().into_iter().chain(images).collect()
    }
}

impl Unlogged for Drives {
    fn note_written(&mut self, area: Area, name: Name) {
        self.outside.clone().note_written(|| match self.volume(area.drive) {
            Some(volume) => volume.image().name.clone(),
            None => self.folders.path_of(area, name),
        });
    }

    fn directly<T>(&mut self, area: Area, call: impl FnOnce(&mut dyn Drive) -> T) -> T {
        let folders = self.folders.select(area);
        match self.images.get_mut(usize::from(area.drive)) {
            Some(Some(volume)) => {
                call(&mut Mounted { volume, area, folders, written: &mut self.written })
            }
            _ => call(folders),
        }
    }
}
