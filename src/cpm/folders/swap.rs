//! Changes to a folder that no other process, and no crash, can find half done.

use std::fs::File;
use std::io::{self, Write};
use std::sync::atomic::{AtomicU64, Ordering};

use cap_std::fs::{Dir, OpenOptions};

pub fn create_new(dir: &Dir, path: impl AsRef<std::path::Path>) -> io::Result<cap_std::fs::File> {
    dir.open_with(path, OpenOptions::new().read(true).write(true).create_new(true))
}

/// Renames a file, unless anything has the new name. Both are plain names, without folders.
pub fn rename_if_free(dir: &Dir, from: &str, to: &str) -> io::Result<()> {
    #[cfg(any(target_os = "linux", target_vendor = "apple"))]
    {
        use rustix::fs::{RenameFlags, renameat_with};
        use rustix::io::Errno;
        match renameat_with(dir, from, dir, to, RenameFlags::NOREPLACE) {
            Err(Errno::INVAL | Errno::NOSYS | Errno::NOTSUP) => {}
            result => return Ok(result?),
        }
    }
    // Where the host has no such call, an empty file claims the name first.
    create_new(dir, to)?;
    dir.rename(from, dir, to).inspect_err(|_| drop(dir.remove_file(to)))
}

/// Gives a file new contents in one step, and returns it open for writing.
pub fn replace(dir: &Dir, host: &str, bytes: &[u8]) -> io::Result<File> {
    static DRAFTS: AtomicU64 = AtomicU64::new(0);
    // A symbolic link stays one.
    let target = dir.canonicalize(host)?;
    let old = dir.open(&target)?.into_std().metadata()?;
    let (draft, mut file) = loop {
        let number = DRAFTS.fetch_add(1, Ordering::Relaxed);
        let draft = target.with_file_name(format!(".jit85-{}-{number}", std::process::id()));
        match create_new(dir, &draft) {
            Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => {}
            created => break (draft, created?.into_std()),
        }
    };
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only an administrator may give a file away.
        let _ = fchown(&file, Some(old.uid()), Some(old.gid()));
    }
    file.set_permissions(old.permissions())
        .and_then(|()| file.write_all(bytes))
        .and_then(|()| file.sync_data())
        .and_then(|()| dir.rename(&draft, dir, &target))
        .inspect_err(|_| drop(dir.remove_file(&draft)))?;
    Ok(file)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rename_fails_if_the_name_was_taken_a_moment_ago() {
        let folder = tempfile::tempdir().unwrap();
        let dir = Dir::open_ambient_dir(&folder, cap_std::ambient_authority()).unwrap();
        dir.write("A", "a").and(dir.write("B", "b")).unwrap();
        rename_if_free(&dir, "A", "T").unwrap();
        assert_eq!(
            rename_if_free(&dir, "B", "T").unwrap_err().kind(),
            io::ErrorKind::AlreadyExists
        );
        assert_eq!([dir.read("T").unwrap(), dir.read("B").unwrap()], [b"a", b"b"]);
    }
}
