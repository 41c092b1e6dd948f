//! The folder of stored translations, which any number of processes may share.
//!
//! Its files are native code, so it is used only if nobody but this user can write to it. A file
//! appears under its name whole or not at all, and those longest unused make room for it.

use std::fs::{self, DirBuilder, File, Metadata, OpenOptions};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU32, Ordering};

const EXTENSION: &str = "jit85";
const MOST_FILES: usize = 256;
const MOST_BYTES: u64 = 64 << 20;

/// Which file a program has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(in crate::jit) struct Name(pub u64);

pub(in crate::jit) struct Folder(pub PathBuf);

impl Folder {
    pub const LARGEST_FILE: usize = 4 << 20;

    fn path(&self, stem: impl std::fmt::Display) -> PathBuf {
        self.0.join(format!("{stem}.{EXTENSION}"))
    }

    fn path_of(&self, Name(name): Name) -> PathBuf {
        self.path(format_args!("{name:016x}"))
    }

    pub fn read(&self, name: Name) -> io::Result<Vec<u8>> {
        let file = open(OpenOptions::new().read(true), &self.path_of(name))?;
        let metadata = file.metadata()?;
        check_private(&metadata)?;
        check_private(&fs::metadata(&self.0)?)?;
        if !metadata.is_file() || metadata.len() > Self::LARGEST_FILE as u64 {
            return Err(io::ErrorKind::InvalidData.into());
        }
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(metadata.len() as usize)?;
        file.take(metadata.len()).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    pub fn write(&self, name: Name, bytes: &[u8]) -> io::Result<()> {
        static DRAFTS: AtomicU32 = AtomicU32::new(0);
        if bytes.len() > Self::LARGEST_FILE || !may_write(bytes.len()) {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        let mut builder = DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        let metadata = fs::metadata(&self.0).or_else(|_| {
            builder.recursive(true).create(&self.0).and_then(|()| fs::metadata(&self.0))
        });
        check_private(&metadata?)?;

        let (path, number) = (self.path_of(name), DRAFTS.fetch_add(1, Ordering::Relaxed));
        // Renaming over a file would make ext4 start on the disk at once, which takes milliseconds.
        _ = fs::remove_file(&path);
        self.make_room(bytes.len() as u64)?;
        // A draft that a killed process leaves behind ages and goes like any other file.
        let draft = self.path(format_args!("{:016x}-{}-{number}", name.0, std::process::id()));
        let mut file = open(OpenOptions::new().write(true).create_new(true), &draft)?;
        let written = file.write_all(bytes);
        drop(file);
        written.and_then(|()| fs::rename(&draft, path)).inspect_err(|_| _ = fs::remove_file(&draft))
    }

    fn make_room(&self, wanted: u64) -> io::Result<()> {
        let describe = |entry: fs::DirEntry| {
            let path = Some(entry.path()).filter(|path| is_ours(path))?;
            let metadata = entry.metadata().ok().filter(Metadata::is_file)?;
            Some((metadata.accessed().ok().max(metadata.modified().ok()), metadata.len(), path))
        };
        let mut files: Vec<_> = fs::read_dir(&self.0)?.flatten().filter_map(describe).collect();
        files.sort_unstable_by(|a, b| b.cmp(a));
        let mut total = wanted;
        for (newer, (_, size, path)) in files.into_iter().enumerate() {
            total = total.saturating_add(size);
            if total > MOST_BYTES || newer + 1 >= MOST_FILES {
                // Another process may have been first.
                fs::remove_file(&path)
                    .or_else(|error| if path.exists() { Err(error) } else { Ok(()) })?;
            }
        }
        Ok(())
    }
}

/// Whether it is named as a file or a draft is. Nothing else in the folder is ever removed.
fn is_ours(path: &Path) -> bool {
    let name = path.file_stem().and_then(|stem| stem.to_str()?.split('-').next());
    path.extension().is_some_and(|it| it == EXTENSION)
        && name.is_some_and(|name| name.len() == 16 && u64::from_str_radix(name, 16).is_ok())
}

fn open(options: &mut OpenOptions, path: &Path) -> io::Result<File> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::OpenOptionsExt;
        // A pipe in a file's place must not hold up the run.
        options.mode(0o600).custom_flags(libc::O_NOFOLLOW | libc::O_NONBLOCK);
    }
    options.open(path)
}

#[cfg(unix)]
fn check_private(metadata: &Metadata) -> io::Result<()> {
    use std::os::unix::fs::MetadataExt;
    let is_own = metadata.uid() == rustix::process::geteuid().as_raw();
    let refusal = || io::ErrorKind::PermissionDenied.into();
    (is_own && metadata.mode() & 0o022 == 0).then_some(()).ok_or_else(refusal)
}

/// A user's own folders are private by their access lists.
#[cfg(not(unix))]
fn check_private(_: &Metadata) -> io::Result<()> {
    Ok(())
}

/// Writing past the process's limit for a file would end it with a signal.
fn may_write(bytes: usize) -> bool {
    #[cfg(unix)]
    let limit = rustix::process::getrlimit(rustix::process::Resource::Fsize).current;
    #[cfg(not(unix))]
    let limit: Option<u64> = None;
    limit.is_none_or(|limit| bytes as u64 <= limit)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names_in(folder: &Folder) -> Vec<PathBuf> {
        fs::read_dir(&folder.0).unwrap().map(|entry| entry.unwrap().path()).collect()
    }

    #[test]
    fn it_keeps_to_its_caps_and_leaves_other_files_alone() {
        let scratch = tempfile::tempdir().unwrap();
        let folder = Folder(scratch.path().join("new/cache"));
        folder.write(Name(0), b"first").unwrap();
        fs::write(folder.0.join("notes.jit85"), "mine").unwrap();
        (1..300).for_each(|name| folder.write(Name(name), b"small").unwrap());
        assert_eq!(names_in(&folder).len(), 256 + 1);

        let large = vec![0; 4 << 20];
        (300..320).for_each(|name| folder.write(Name(name), &large).unwrap());
        let sizes = names_in(&folder).into_iter().map(|path| fs::metadata(path).unwrap().len());
        assert!(sizes.sum::<u64>() <= (64 << 20) + 4);
        assert_eq!(folder.read(Name(319)).unwrap().len(), large.len());
        assert!(folder.write(Name(320), &vec![0; large.len() + 1]).is_err());
        assert_eq!(fs::read(folder.0.join("notes.jit85")).unwrap(), b"mine");
    }

    #[cfg(unix)]
    #[test]
    fn nothing_is_read_that_another_user_could_have_written() {
        use std::os::unix::fs::PermissionsExt;
        let scratch = tempfile::tempdir().unwrap();
        let folder = Folder(scratch.path().join("cache"));
        folder.write(Name(1), b"code").unwrap();
        for (path, open) in [(folder.0.clone(), 0o770), (folder.path_of(Name(1)), 0o602)] {
            let private = fs::metadata(&path).unwrap().permissions();
            assert_eq!(private.mode() & 0o077, 0);
            fs::set_permissions(&path, PermissionsExt::from_mode(open)).unwrap();
            assert!(folder.read(Name(1)).is_err());
            fs::set_permissions(&path, private).unwrap();
        }
        assert_eq!(folder.read(Name(1)).unwrap(), b"code");
        std::os::unix::fs::symlink(folder.path_of(Name(1)), folder.path_of(Name(2))).unwrap();
        assert!(folder.read(Name(2)).is_err());
    }
}
