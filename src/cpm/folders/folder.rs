//! One host folder as a CP/M directory. Every access goes through `cap_std`, which cannot leave
//! the folder, by a symbolic link or otherwise.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io;
use std::ops::Bound;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use cap_std::fs::{Dir, Metadata, OpenOptions};
use cap_std::time::SystemTime;
use serde::{Deserialize, Serialize};

use super::holes::Holes;
use super::swap;
use crate::disk::{Attributes, Name};

/// A folder with fewer entries is listed again whenever it has changed.
const BIG_FOLDER: usize = 256;
/// Listing a big one takes at most one part in this many of the time, after a few in a row.
const LISTING_SHARE: u32 = 10;
const LISTINGS_IN_A_ROW: u32 = 3;

/// Keeps a big folder that another process is changing from being listed at every call.
#[derive(Debug)]
struct Ration {
    /// When the listings so far will have been earned.
    earned_at: Instant,
    credit: Duration,
}

#[derive(Debug)]
pub struct Folder {
    dir: Dir,
    /// As the user gave it, for messages.
    path: PathBuf,
    /// The host names of each CP/M name: one, unless they differ only in letter case.
    files: BTreeMap<Name, Vec<String>>,
    /// Symbolic links that are not followed, for a message to whoever wonders why.
    links_out: HashMap<Name, String>,
    listed: bool,
    /// When the folder had last changed, as of the listing.
    stamp: Option<SystemTime>,
    /// It has changed since, and the ration has not allowed a new listing.
    is_stale: bool,
    ration: Option<Ration>,
    pub remembered: Remembered,
}

/// What the host's folder does not say.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Remembered {
    /// How files that are gone were spelled, so that an editor's new version keeps its name.
    spellings: BTreeMap<Name, String>,
    /// The attributes that the host has no place for.
    attributes: BTreeMap<Name, Attributes>,
    pub holes: BTreeMap<Name, Holes>,
}

impl Remembered {
    /// A saved run must not be able to choose the host name of a new file.
    pub fn is_possible(&self) -> bool {
        self.spellings.iter().all(|(&name, host)| Name::from_host(host) == Some(name))
    }
}

impl Folder {
    pub fn open(path: &Path) -> io::Result<Self> {
        Ok(Self::new(Dir::open_ambient_dir(path, cap_std::ambient_authority())?, path.to_owned()))
    }

    fn new(dir: Dir, path: PathBuf) -> Self {
        let (files, links_out, remembered) = Default::default();
        Self {
            dir,
            path,
            files,
            links_out,
            listed: false,
            stamp: None,
            is_stale: false,
            ration: None,
            remembered,
        }
    }

    pub fn subfolder(&mut self, name: &str, create: bool) -> io::Result<Self> {
        if create && !self.dir.is_dir(name) {
            self.dir.create_dir(name)?;
        }
        Ok(Self::new(self.dir.open_dir(name)?, self.path.join(name)))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn is_same_as(&self, other: &Self) -> bool {
        let real = |folder: &Self| folder.path.canonicalize().ok();
        real(self).is_some_and(|path| Some(path) == real(other))
    }

    /// The file's path on the host, for messages.
    pub fn path_of(&self, name: Name) -> String {
        self.host_path(self.host_name(name).unwrap_or(&name.to_host()))
    }

    fn host_path(&self, host: &str) -> String {
        let folder = self.path.strip_prefix(".").unwrap_or(&self.path);
        folder.join(host).display().to_string()
    }

    /// Lists the folder again if another process has changed it.
    pub fn refresh(&mut self) -> io::Result<()> {
        let stamp = self.read_stamp();
        self.is_stale |= stamp != self.stamp;
        if self.listed && !self.is_stale {
            return Ok(());
        }
        let start = Instant::now();
        if self.ration.as_ref().is_some_and(|ration| start + ration.credit < ration.earned_at) {
            return Ok(());
        }
        (self.listed, self.is_stale, self.stamp) = (true, false, stamp);
        let count = self.list()?;
        let price = start.elapsed() * LISTING_SHARE;
        let earned_at = self.ration.take().map_or(start, |it| it.earned_at.max(start)) + price;
        self.ration = (count >= BIG_FOLDER)
            .then_some(Ration { earned_at, credit: price * LISTINGS_IN_A_ROW });
        Ok(())
    }

    /// Returns the number of entries, whether or not the guest can see them.
    fn list(&mut self) -> io::Result<usize> {
        self.files.clear();
        self.links_out.clear();
        let mut count = 0;
        for entry in self.dir.entries()? {
            let entry = entry?;
            count += 1;
            let Ok(host) = entry.file_name().into_string() else { continue };
            let Some(name) = Name::from_host(&host) else { continue };
            let is_file = match entry.file_type() {
                Ok(kind) if kind.is_file() => Ok(true),
                // This follows a link, as far as it stays inside.
                _ => self.dir.metadata(&host).map(|target| target.is_file()),
            };
            match is_file {
                Ok(true) => self.files.entry(name).or_default().push(host),
                Err(cause) if cause.kind() == io::ErrorKind::PermissionDenied => {
                    self.links_out.insert(name, host);
                }
                _ => {}
            }
        }
        Ok(count)
    }

    /// The path of the link that has this name and leads out of the folder, if there is one.
    pub fn link_out(&self, name: Name) -> Option<String> {
        self.links_out.get(&name).map(|host| self.host_path(host))
    }

    pub fn is_listed(&self) -> bool {
        self.listed
    }

    /// Asks the host about one name, since the listing may be stale. Time stamps are also too
    /// coarse to reveal a file that was made just after it.
    pub fn probe(&mut self, name: Name) {
        if name.is_pattern() {
            return;
        }
        if let Some(hosts) = self.files.get_mut(&name) {
            hosts.retain(|host| !self.is_stale || is_file(&self.dir, host));
            if !hosts.is_empty() {
                return;
            }
            self.files.remove(&name);
        }
        let upper = name.to_host();
        let spellings = [upper.to_ascii_lowercase(), upper];
        if let Some(host) = spellings.into_iter().find(|host| is_file(&self.dir, host)) {
            self.is_stale = true;
            let _ = self.refresh();
            self.files.entry(name).or_insert_with(|| vec![host]);
        }
    }

    fn read_stamp(&self) -> Option<SystemTime> {
        self.dir.dir_metadata().and_then(|metadata| metadata.modified()).ok()
    }

    pub fn contains(&self, name: Name) -> bool {
        self.files.contains_key(&name)
    }

    /// The names that match, in order, from just past `after`.
    pub fn matches(&self, pattern: Name, after: Option<Name>) -> impl Iterator<Item = Name> {
        let (first, last) = pattern.bounds();
        let from =
            after.filter(|&after| after >= first).map_or(Bound::Included(first), Bound::Excluded);
        let names = self.files.range((from, Bound::Unbounded)).map(|(&name, _)| name);
        names.take_while(move |&name| name <= last).filter(move |&name| pattern.matches(name))
    }

    fn host_name(&self, name: Name) -> io::Result<&str> {
        match self.files.get(&name).map_or(&[][..], Vec::as_slice) {
            [] => Err(io::ErrorKind::NotFound.into()),
            [host] => Ok(host),
            several => {
                let mut several = several.to_vec();
                several.sort();
                let names = several.join(" and ");
                Err(io::Error::other(format!("{names} differ only in letter case; rename one")))
            }
        }
    }

    pub fn metadata(&self, name: Name) -> io::Result<Metadata> {
        metadata(&self.dir, self.host_name(name)?)
    }

    /// The host name of a file that may be changed. The permission is checked here, because the
    /// host lets its administrator write anything, and anyone delete a read-only file.
    fn changeable(&self, name: Name) -> io::Result<&str> {
        if self.metadata(name)?.permissions().readonly() {
            return Err(io::Error::other("the file is read-only"));
        }
        self.host_name(name)
    }

    pub fn open_to_read(&self, name: Name) -> io::Result<File> {
        Ok(self.dir.open(self.host_name(name)?)?.into_std())
    }

    pub fn open_to_write(&self, name: Name, truncate: bool) -> io::Result<File> {
        let mut options = OpenOptions::new();
        options.read(true).write(true).truncate(truncate);
        Ok(self.dir.open_with(self.changeable(name)?, &options)?.into_std())
    }

    /// Stores new contents whole or not at all, and returns the file open for writing.
    pub fn replace(&mut self, name: Name, bytes: &[u8]) -> io::Result<File> {
        // The folder's permission is enough for a replacement, but the file's own must count.
        self.open_to_write(name, false)?;
        let file = swap::replace(&self.dir, self.host_name(name)?, bytes)?;
        self.stamp = self.read_stamp();
        Ok(file)
    }

    /// Creates a file. It fails if something that the guest cannot see has the name.
    pub fn create(&mut self, name: Name, lowercase: bool) -> io::Result<File> {
        let host = self.spell(name, lowercase);
        let file = swap::create_new(&self.dir, &host)?;
        self.added(name, host);
        Ok(file.into_std())
    }

    pub fn remove(&mut self, name: Name) -> io::Result<()> {
        self.dir.remove_file(self.changeable(name)?)?;
        self.removed(name);
        Ok(())
    }

    /// Renames a file, but never over another, whether or not the guest can see that one.
    pub fn rename(&mut self, old: Name, new: Name, lowercase: bool) -> io::Result<()> {
        let from = self.changeable(old)?;
        if old == new {
            return Ok(());
        }
        let to = self.spell(new, lowercase);
        let exists = || io::Error::other(format!("{new} exists"));
        if self.contains(new) {
            return Err(exists());
        }
        swap::rename_if_free(&self.dir, from, &to).map_err(|cause| {
            if cause.kind() == io::ErrorKind::AlreadyExists { exists() } else { cause }
        })?;
        if let Some(attributes) = self.remembered.attributes.remove(&old) {
            self.remembered.attributes.insert(new, attributes);
        }
        if let Some(holes) = self.remembered.holes.remove(&old) {
            self.remembered.holes.insert(new, holes);
        }
        self.removed(old);
        self.added(new, to);
        Ok(())
    }

    pub fn attributes(&self, name: Name, metadata: &Metadata) -> Attributes {
        let kept = self.remembered.attributes.get(&name).copied().unwrap_or_default();
        kept.with_read_only(metadata.permissions().readonly())
    }

    pub fn set_attributes(&mut self, name: Name, attributes: Attributes) -> io::Result<()> {
        let mut permissions = self.metadata(name)?.permissions();
        if permissions.readonly() != attributes.is_read_only() {
            permissions.set_readonly(attributes.is_read_only());
            // Making a file writable must not make it so for everyone.
            #[cfg(unix)]
            {
                use cap_std::fs::PermissionsExt;
                permissions.set_mode(permissions.mode() & !0o022);
            }
            self.dir.set_permissions(self.host_name(name)?, permissions)?;
        }
        self.remembered.attributes.insert(name, attributes);
        Ok(())
    }

    fn spell(&self, name: Name, lowercase: bool) -> String {
        match self.remembered.spellings.get(&name) {
            Some(spelling) => spelling.clone(),
            None if lowercase => name.to_host().to_ascii_lowercase(),
            None => name.to_host(),
        }
    }

    // Our own changes update the listing in place, which keeps a run over many files linear.
    fn added(&mut self, name: Name, host: String) {
        self.remembered.spellings.remove(&name);
        self.files.insert(name, vec![host]);
        self.stamp = self.read_stamp();
    }

    fn removed(&mut self, name: Name) {
        if let Some(host) = self.files.remove(&name).and_then(|mut hosts| hosts.pop()) {
            self.remembered.spellings.insert(name, host);
        }
        self.remembered.attributes.remove(&name);
        self.remembered.holes.remove(&name);
        self.stamp = self.read_stamp();
    }
}

/// Following a link within a folder takes three system calls, and most files are not links.
fn metadata(dir: &Dir, host: &str) -> io::Result<Metadata> {
    let own = dir.symlink_metadata(host)?;
    if own.is_symlink() { dir.metadata(host) } else { Ok(own) }
}

fn is_file(dir: &Dir, host: &str) -> bool {
    metadata(dir, host).is_ok_and(|it| it.is_file())
}
