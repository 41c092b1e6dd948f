//! Disk images, and the CP/M file system on them.
//!
//! ```text
//!   Format   where each record lies      built in, or from a `diskdefs` entry
//!   Image    sectors of a host file      raw, or ImageDisk
//!   Volume   files and user areas        over an Image
//! ```
//!
//! ```
//! use jit85::disk::{FileName, Format, Image, Name, Volume};
//!
//! let blank = vec![0xE5; 256_256];
//! let mut volume = Volume::new(Image::from_bytes(blank, Format::built_in("ibm-3740"))?)?;
//! let file = FileName { user: 0, name: Name::from_host("hello.txt").unwrap() };
//! volume.put(file, b"Hello")?;
//! assert_eq!(volume.get(file)?, b"Hello");
//! assert_eq!(volume.free_bytes(), 240 * 1024);
//! # Ok::<(), jit85::disk::Error>(())
//! ```

mod attributes;
mod directory;
mod diskdefs;
mod entry;
mod error;
mod format;
mod image;
mod imd;
mod logged;
mod name;
pub(crate) mod record;
mod volume;

pub use attributes::Attributes;
pub use diskdefs::DiskdefsError;
pub(crate) use entry::{ENTRIES_PER_RECORD, Entry};
pub use error::{Damage, Error};
pub use format::Format;
pub use image::{Access, Image};
pub(crate) use name::Spec;
pub use name::{FileName, Name};
pub use volume::{FileInfo, Volume};
