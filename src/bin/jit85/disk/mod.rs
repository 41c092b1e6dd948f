//! `jit85 disk`: makes disk images, lists them, and copies files in and out.

mod get;
mod list;
mod naming;
mod put;

use std::io::Read;
use std::path::{Path, PathBuf};

use jit85::disk::{self, Access, FileInfo, Image, Name, Volume};
pub use naming::{FormatArgs, ImageName, wording};

use crate::error::{Error, Result, Status};
use crate::format::{file_name, plain};
use crate::output;

const EXAMPLES: &str = "\
A NAME may hold * and ?, and start with a user: 3:*.COM.

Examples:
  jit85 disk ls games.imd                          list every file
  jit85 disk get games.imd '*.BAS' --to basic      copy some out
  jit85 disk new work.dsk --format z80pack-hd      make an empty hard disk
  jit85 disk put work.dsk M80.COM 3:notes.txt      copy files in, the second for user 3";

/// List, read, write or make a CP/M disk image
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    Ls(list::Args),
    Get(get::Args),
    Put(put::Args),
    /// Make an empty image [default format: ibm-3740]
    New(ImageArgs),
}

#[derive(clap::Args)]
struct ImageArgs {
    /// The image: raw, or ImageDisk
    image: PathBuf,
    /// Its format: ibm-3740, z80pack-hd, z80pack-hdb or one of --diskdefs [default: by its size]
    #[arg(long, value_name = "NAME")]
    format: Option<String>,
    #[command(flatten)]
    formats: FormatArgs,
}

pub fn execute(args: Args) -> Result<Status> {
    match args.action {
        Action::Ls(args) => list::execute(&args),
        Action::Get(args) => get::execute(&args),
        Action::Put(args) => put::execute(&args),
        Action::New(args) => create(&args),
    }?;
    Ok(Status::Success)
}

fn create(args: &ImageArgs) -> Result<()> {
    let format = args.formats.find(args.format.as_deref().unwrap_or("ibm-3740"))?;
    if args.image.extension().is_some_and(|it| it.eq_ignore_ascii_case("imd")) {
        return Err(args.error("new images are raw, so this name would mislead"));
    }
    if args.format.is_none() && file_name(&args.image).contains(',') {
        return Err(Error::usage("name the format of a new image with --format"));
    }
    let made = output::create(&args.image, false, |file| Image::write_blank(&format, file));
    made.map_err(|cause| args.error(cause))
}

impl ImageArgs {
    fn name(&self) -> ImageName {
        let name = ImageName::new(&self.image);
        ImageName { format: self.format.clone().or(name.format), ..name }
    }

    fn open(&self, access: Access) -> Result<Volume> {
        let image = self.formats.open(&self.name(), access)?;
        Volume::new(image).map_err(|cause| self.error(wording(&cause)))
    }

    fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::file(&self.name().path, cause)
    }

    /// What could be read of a damaged disk has been, but may be wrong.
    fn check_sound(&self, volume: &Volume) -> Result<()> {
        volume.damage().map_or(Ok(()), |it| Err(self.error(disk::Error::Damaged(it.clone()))))
    }

    /// The files that any of `names` stands for, or all. Each must stand for one at least.
    fn select(&self, volume: &Volume, names: &[String]) -> Result<Vec<FileInfo>> {
        let mut chosen: Vec<_> = volume.files().filter(|_| names.is_empty()).collect();
        for text in names {
            let (user, rest) = split_user(text);
            let pattern =
                if matches!(rest, "" | "*") { Some(Name::ANY) } else { Name::parse(rest) };
            let is_wanted = |info: &FileInfo| {
                info.file.user == user && pattern.is_some_and(|it| it.matches(info.file.name))
            };
            let count = chosen.len();
            chosen.extend(volume.files().filter(is_wanted));
            if chosen.len() == count {
                self.check_sound(volume)?;
                return Err(self.error(format_args!("there is no file {}", plain(text))));
            }
        }
        chosen.sort_by_key(|info| info.file);
        chosen.dedup();
        Ok(chosen)
    }
}

/// `3:REST`, or else user 0.
fn split_user(text: &str) -> (u8, &str) {
    let split = text.split_once(':').and_then(|(user, rest)| Some((user.parse().ok()?, rest)));
    split.unwrap_or((0, text))
}

fn read_at_most(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    match std::fs::File::open(path).and_then(|file| file.take(limit + 1).read_to_end(&mut bytes)) {
        Ok(length) if length as u64 <= limit => Ok(bytes),
        Ok(_) => Err(Error::file(path, format_args!("larger than {} MB", limit >> 20))),
        Err(cause) => Err(Error::file(path, cause)),
    }
}
