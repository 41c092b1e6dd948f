//! `jit85 disk put`.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use jit85::cpm::text_for_guest;
use jit85::disk::{Access, FileName, Name};

use super::{ImageArgs, read_at_most, split_user, wording};
use crate::error::{Error, Result};
use crate::format::file_name;

/// What CP/M 3 allows.
const LARGEST_FILE: u64 = 32 << 20;

/// Copy files into an image
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    image: ImageArgs,
    /// The host's files. 3:FILE is for user 3
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The name in the image, for one file
    #[arg(long = "as", value_name = "NAME")]
    name: Option<String>,
    /// Give text CR LF line ends
    #[arg(long)]
    text: bool,
    /// Replace files that exist
    #[arg(long)]
    force: bool,
}

/// It stops at the first file that cannot be added. Those before it stay.
pub fn execute(args: &Args) -> Result<()> {
    let files = args.files.iter().map(|path| locate(path, args.name.as_deref()));
    let files: Vec<_> = files.collect::<Result<_>>()?;
    let mut taken = BTreeSet::new();
    if let Some((_, twice)) = files.iter().find(|(_, file)| !taken.insert(file)) {
        return Err(Error::usage(format_args!("two files would both be {twice}")));
    }
    let mut volume = args.image.open(Access::Write)?;
    for (path, file) in files {
        let bytes = read_at_most(path, LARGEST_FILE)?;
        let bytes = if args.text { text_for_guest(bytes) } else { bytes };
        let added =
            if args.force { volume.replace(file, &bytes) } else { volume.put(file, &bytes) };
        added.map_err(|cause| {
            args.image.error(format_args!("cannot add {}: {}", path.display(), wording(&cause)))
        })?;
    }
    Ok(())
}

/// The host's file that an argument names, and its name in the image.
fn locate<'a>(argument: &'a Path, name: Option<&str>) -> Result<(&'a Path, FileName)> {
    let (mut user, path) = match argument.to_str().filter(|_| !argument.exists()).map(split_user) {
        Some((user, rest)) => (user, Path::new(rest)),
        None => (0, argument),
    };
    path.metadata().map_err(|cause| Error::file(path, cause))?;
    let own_name = file_name(path);
    let mut name = name.unwrap_or(&own_name);
    if name != own_name && name.contains(':') {
        (user, name) = split_user(name);
    }
    let unfit = "a CP/M name has up to eight characters, a dot and three more; give one with --as";
    Ok((
        path,
        FileName { user, name: Name::from_host(name).ok_or_else(|| Error::file(path, unfit))? },
    ))
}
