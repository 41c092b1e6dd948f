//! The files of a z88dk program: those of the current folder, and of folders within it.

use std::fs::File;
use std::io::{self, ErrorKind};

use cap_std::fs::{Dir, OpenOptions};
use jit85::bare::OpenMode;

use crate::error::warn;
use crate::format::plain;

/// The guest learns only that it failed, so the user is told why, unless the file is missing.
pub fn open(path: &str, mode: OpenMode) -> io::Result<File> {
    open_within(path, mode).inspect_err(|cause| {
        if cause.kind() != ErrorKind::NotFound {
            warn(format_args!("cannot open {}: {cause}", plain(path)));
        }
    })
}

fn open_within(path: &str, mode: OpenMode) -> io::Result<File> {
    let folder = Dir::open_ambient_dir(".", cap_std::ambient_authority())?;
    // A pipe or a device could keep the run waiting where no signal ends it.
    if folder.metadata(path).is_ok_and(|file| !file.is_file()) {
        return Err(io::Error::other("it is not a regular file"));
    }
    let mut options = OpenOptions::new();
    options.read(mode.reads()).write(mode.writes()).create(mode.creates());
    if mode.truncates() && mode.appends() {
        // The standard library refuses the two at once.
        folder.open_with(path, options.clone().truncate(true))?;
    }
    options.append(mode.appends()).truncate(mode.truncates() && !mode.appends());
    Ok(folder.open_with(path, &options)?.into_std())
}
