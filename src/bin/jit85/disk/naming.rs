//! How a command line names an image and its format.

use std::path::{Path, PathBuf};

use jit85::disk::{self, Access, Format, Image};

use crate::error::{Error, Result};
use crate::format::plain;

const LARGEST_DISKDEFS: u64 = 4 << 20;

#[derive(clap::Args, Clone, Debug, Default)]
pub struct FormatArgs {
    /// Read more disk formats from a `diskdefs` file of cpmtools
    #[arg(long, value_name = "FILE")]
    pub diskdefs: Vec<PathBuf>,
}

/// `IMAGE` or `IMAGE,FORMAT`.
#[derive(Clone, Debug)]
pub struct ImageName {
    pub path: PathBuf,
    pub format: Option<String>,
}

impl ImageName {
    /// A file or folder of exactly that name wins.
    pub fn new(text: &Path) -> Self {
        match text.to_str().and_then(|text| text.rsplit_once(',')) {
            Some((path, format)) if !text.exists() && Path::new(path).is_file() => {
                Self { path: path.into(), format: Some(format.to_owned()) }
            }
            _ => Self { path: text.to_owned(), format: None },
        }
    }
}

impl FormatArgs {
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.diskdefs.iter().map(PathBuf::as_path)
    }

    /// The first file that has the name wins, and the built-in formats come last.
    pub fn find(&self, name: &str) -> Result<Format> {
        for path in self.files() {
            let text = super::read_at_most(path, LARGEST_DISKDEFS)?;
            let format = Format::from_diskdefs(&text, name);
            if let Some(format) = format.map_err(|cause| Error::file(path, cause))? {
                return Ok(format);
            }
        }
        Format::built_in(name).ok_or_else(|| {
            let (name, built_in) = (plain(name), Format::BUILT_IN.join(", "));
            Error::new(format_args!(
                "unknown disk format `{name}`; there are {built_in}, and those of --diskdefs FILE"
            ))
        })
    }

    pub fn format_of(&self, image: &ImageName) -> Result<Option<Format>> {
        image.format.as_deref().map(|name| self.find(name)).transpose()
    }

    pub fn open(&self, image: &ImageName, access: Access) -> Result<Image> {
        let opened = Image::open(&image.path, self.format_of(image)?, access);
        opened.map_err(|cause| Error::file(&image.path, wording(&cause)))
    }
}

/// The error, with what would help.
pub fn wording(error: &disk::Error) -> String {
    match error {
        disk::Error::UnknownFormat(_) => format!(
            "{error}; if it is not cut short, name its format as in IMAGE,FORMAT, with \
             --diskdefs FILE for those of cpmtools"
        ),
        disk::Error::Container(_) => format!("{error}; libdsk's dsktrans converts it"),
        disk::Error::Exists(_) => format!("{error}; --force replaces it"),
        _ => error.to_string(),
    }
}
