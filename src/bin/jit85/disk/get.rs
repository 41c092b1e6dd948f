//! `jit85 disk get`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use jit85::cpm::text_for_host;
use jit85::disk::{Access, FileName, Volume};

use super::ImageArgs;
use crate::error::{Error, Result};
use crate::format::counted;
use crate::output;

/// Copy files out of an image
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    image: ImageArgs,
    /// The files [default: all, with those of user N in the subfolder N]
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    /// The folder to copy them into
    #[arg(long, value_name = "DIR", default_value = ".")]
    to: PathBuf,
    /// Give text LF line ends, and cut it at its Ctrl-Z
    #[arg(long)]
    text: bool,
    /// Give the files lower-case names
    #[arg(long)]
    lowercase: bool,
    /// Replace files that exist
    #[arg(long)]
    force: bool,
}

/// A file that cannot be copied does not hold back the others.
pub fn execute(args: &Args) -> Result<()> {
    let volume = args.image.open(Access::Read)?;
    let files = args.image.select(&volume, &args.names)?;
    std::fs::create_dir_all(&args.to).map_err(|cause| Error::file(&args.to, cause))?;
    let has_several_users = files.iter().any(|info| info.file.user != files[0].file.user);
    let by_user = args.names.is_empty() || has_several_users;
    let results = files.iter().map(|info| copy(args, &volume, info.file, by_user));
    let mut errors: Vec<_> = results.filter_map(Result::err).collect();
    if errors.len() > 1 {
        let count = counted(errors.len() as u64, "file");
        errors.push(args.image.error(format_args!("{count} could not be copied")));
    }
    errors.extend(args.image.check_sound(&volume).err());
    let last = errors.pop();
    for error in errors {
        error.report();
    }
    last.map_or(Ok(()), Err)
}

fn copy(args: &Args, volume: &Volume, file: FileName, by_user: bool) -> Result<()> {
    let bytes =
        volume.get(file).map_err(|cause| args.image.error(format_args!("{file}: {cause}")))?;
    let bytes = if args.text { text_for_host(bytes) } else { bytes };
    let mut path = args.to.clone();
    if by_user && file.user != 0 {
        path.push(file.user.to_string());
        make_real_folder(&path).map_err(|cause| Error::file(&path, cause))?;
    }
    let name = file.name.to_host();
    path.push(if args.lowercase { name.to_ascii_lowercase() } else { name });
    output::check([path.as_path()], [args.image.name().path.as_path()])?;
    let is_there = |it: std::fs::Metadata| it.is_file() && it.len() == bytes.len() as u64;
    if path.symlink_metadata().is_ok_and(is_there)
        && std::fs::read(&path).is_ok_and(|it| it == bytes)
    {
        return Ok(());
    }
    output::create(&path, args.force, |new| new.write_all(&bytes)).map_err(|cause| {
        let exists = cause.kind() == io::ErrorKind::AlreadyExists;
        Error::file(
            &path,
            format_args!("{cause}{}", if exists { "; --force replaces it" } else { "" }),
        )
    })
}

/// A link could lead out of the target folder.
fn make_real_folder(path: &Path) -> io::Result<()> {
    match path.symlink_metadata() {
        Ok(existing) if existing.is_dir() => Ok(()),
        Ok(_) => Err(io::Error::other("it is a file or a link, not a folder")),
        Err(_) => std::fs::create_dir(path),
    }
}
