//! Writing files and standard output, for every subcommand. No output may replace an input.

use std::cell::LazyCell;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Error, Result};
use crate::stdio::{self, Breakable};

/// Whether the user gave `-` for a file.
pub fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

/// Refuses outputs that cannot be written or would destroy something, before a long run and not
/// after it. It creates nothing, because a CP/M guest would see the file.
pub fn check<'a>(
    outputs: impl IntoIterator<Item = &'a Path>,
    inputs: impl IntoIterator<Item = &'a Path>,
) -> Result<()> {
    let inputs = LazyCell::new(|| inputs.into_iter().map(real_path).collect::<Vec<_>>());
    let mut taken = Vec::new();
    for path in outputs.into_iter().filter(|path| path.is_dir() || !is_stream(path)) {
        let real = real_path(path);
        let fault = if path.is_dir() {
            "it is a folder"
        } else if !real.parent().is_some_and(Path::is_dir) {
            "its folder does not exist"
        } else if inputs.contains(&real) {
            "writing it would destroy an input"
        } else if taken.contains(&real) {
            "one file cannot hold two outputs"
        } else {
            taken.push(real);
            continue;
        };
        return Err(Error::file(path, fault));
    }
    Ok(())
}

/// Writes on standard output. A reader that has seen enough is no error.
pub fn print(text: &str) -> Result<()> {
    print_bytes(text.as_bytes())
        .map_err(|cause| Error::new(format_args!("standard output: {cause}")))
}

/// Writes a file, or standard output for `-`. If the disk is full, an old file stays as it was.
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    use io::ErrorKind::{NotFound, PermissionDenied, ReadOnlyFilesystem, ResourceBusy};
    let replaced = draft(path, bytes).and_then(|draft| match draft {
        Some(draft) => draft.persist(real_path(path)).map(drop).map_err(|error| error.error),
        None => Ok(()),
    });
    // A file may be writable though it cannot be replaced: it is mounted, or its folder is shut.
    let written = replaced.or_else(|cause| match cause.kind() {
        NotFound | PermissionDenied | ReadOnlyFilesystem | ResourceBusy => {
            write_directly(path, bytes)
        }
        _ => Err(cause),
    });
    written.map_err(|cause| Error::file(path, cause))
}

fn write_directly(path: &Path, bytes: &[u8]) -> io::Result<()> {
    if is_standard(path) {
        print_bytes(bytes)
    } else {
        Breakable(fs::File::create(path)?).write_all(bytes)
    }
}

fn print_bytes(bytes: &[u8]) -> io::Result<()> {
    match stdio::output().write_all(bytes) {
        Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}

/// Standard output, a device or a pipe: it holds nothing to lose, and cannot be replaced.
fn is_stream(path: &Path) -> bool {
    is_standard(path) || fs::metadata(path).is_ok_and(|existing| !existing.is_file())
}

/// Follows links, so that two names for one file compare equal and a link is written through.
fn real_path(path: &Path) -> PathBuf {
    let in_real_folder = || {
        let folder = Path::new(".").join(path.parent()?).canonicalize().ok()?;
        Some(folder.join(path.file_name()?))
    };
    path.canonicalize().ok().or_else(in_real_folder).unwrap_or_else(|| path.to_owned())
}

/// Replaces no file until all are written in full.
pub fn replace_all(outputs: &[(&Path, &[u8])]) -> Result<()> {
    let mut drafts = Vec::new();
    for &(path, bytes) in outputs {
        drafts.push((path, draft(path, bytes).map_err(|error| Error::file(path, error))?));
    }
    for (path, draft) in drafts {
        if let Some(draft) = draft {
            draft.persist(real_path(path)).map_err(|error| Error::file(path, error.error))?;
        }
    }
    Ok(())
}

/// Replaces a file in one step, and only once the new one would survive a power cut.
pub fn replace_durably(path: &Path, bytes: &[u8]) -> Result<()> {
    let replaced = draft(path, bytes).and_then(|draft| {
        let Some(draft) = draft else { return Ok(()) };
        draft.as_file().sync_all()?;
        draft.persist(real_path(path)).map(drop).map_err(|error| error.error)
    });
    replaced.map_err(|cause| Error::file(path, cause))
}

/// Makes a file that appears whole or not at all. A link of that name is never followed.
pub fn create(
    path: &Path,
    may_replace: bool,
    write: impl FnOnce(&mut fs::File) -> io::Result<()>,
) -> io::Result<()> {
    if !may_replace && path.symlink_metadata().is_ok() {
        return Err(io::Error::new(io::ErrorKind::AlreadyExists, "the file exists"));
    }
    let mut draft = beside(&Path::new(".").join(path))?;
    write(draft.as_file_mut())?;
    let made = if may_replace { draft.persist(path) } else { draft.persist_noclobber(path) };
    made.map(drop).map_err(|error| error.error)
}

fn beside(path: &Path) -> io::Result<NamedTempFile> {
    // Opened as any new file is; the library's own way would make it private to its owner.
    tempfile::Builder::new()
        .make_in(path.parent().unwrap_or(path), |name| fs::File::create_new(name))
}

/// Writes a temporary file beside `path`. A stream is written directly instead.
fn draft(path: &Path, bytes: &[u8]) -> io::Result<Option<NamedTempFile>> {
    // Whoever holds the descriptor would be left with the old file.
    let is_descriptor =
        ["/dev/fd", "/dev/stdout", "/dev/stderr", "/proc"].iter().any(|it| path.starts_with(it));
    if is_stream(path) || is_descriptor {
        return write_directly(path, bytes).map(|()| None);
    }
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|existing| existing.permissions().readonly()) {
        return Err(io::Error::other("the file is read-only"));
    }
    let mut draft = beside(&real_path(path))?;
    draft.write_all(bytes)?;
    if let Some(existing) = existing {
        draft.as_file().set_permissions(existing.permissions())?;
    }
    Ok(Some(draft))
}
