//! An image file as sectors. Reads come from memory, and writes go straight to the host.

use std::fs::{File, TryLockError};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use super::error::Error;
use super::format::Format;
use super::imd;
use super::record::{FORMATTED, RECORD_SIZE, Record};
use crate::system::Fingerprint;

/// How much of an image is kept in memory.
const MAX_KEPT: u64 = 16 << 20;

/// Containers that could be taken for a raw image, once a format is named.
const OTHER_CONTAINERS: [(&[u8], &str); 5] = [
    (b"MV - CPC", "a CPCEMU"),
    (b"EXTENDED CPC DSK", "an extended CPCEMU"),
    (b"TD\0", "a Teledisk"),
    (b"td\0", "a Teledisk"),
    (b"HXCPICFE", "an HFE"),
];

/// What may be done to an image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// Reading alone.
    Read,
    /// Writing too, unless the host file is read-only or in ImageDisk format. Other writers are
    /// refused for as long as the image is open.
    Write,
}

/// A raw or ImageDisk image of a known format.
pub struct Image {
    format: Format,
    /// Absent if `kept` is all there is.
    file: Option<File>,
    /// The start of the image.
    kept: Vec<u8>,
    /// cpmtools leaves out the end of a disk until something is written there.
    length: u64,
    /// For each record of an ImageDisk file. A raw image has no bad sectors.
    is_sound: Vec<bool>,
    /// Why it cannot be written.
    read_only: Option<&'static str>,
    /// The path of `file`, for messages.
    pub(crate) name: String,
}

impl std::fmt::Debug for Image {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Image").field("format", &self.format.name).finish_non_exhaustive()
    }
}

impl Image {
    /// Opens a host file. Without a format, its size must be that of a built-in one.
    pub fn open(path: &Path, format: Option<Format>, access: Access) -> Result<Self, Error> {
        const NO_PERMISSION: &str = "its host file may not be written";
        let metadata = path.metadata()?;
        if !metadata.is_file() {
            return Err(io::Error::other("not a regular file").into());
        }
        let (mut file, mut kept) = (File::open(path)?, Vec::new());
        (&file).take(imd::SIGNATURE.len() as u64).read_to_end(&mut kept)?;
        let mut read_only = match access {
            Access::Read => Some("it was opened for reading"),
            // The host would let its administrator write all the same.
            Access::Write => metadata.permissions().readonly().then_some(NO_PERMISSION),
        };
        if read_only.is_none() && kept != imd::SIGNATURE {
            match File::options().read(true).write(true).open(path) {
                Ok(writable) => file = locked(writable)?,
                Err(_) => read_only = Some(NO_PERMISSION),
            }
        }
        // Only now is it certain that no other writer is at work.
        let length = file.seek(SeekFrom::End(0))?;
        file.rewind()?;
        kept.clear();
        (&file).take(MAX_KEPT).read_to_end(&mut kept)?;
        let image = Self::new(kept, length, format)?;
        Ok(if image.read_only.is_some() {
            image
        } else {
            Self { file: Some(file), read_only, name: path.display().to_string(), ..image }
        })
    }

    /// An image that exists only in memory. It can grow to 16 MB.
    pub fn from_bytes(bytes: Vec<u8>, format: Option<Format>) -> Result<Self, Error> {
        let length = bytes.len() as u64;
        Self::new(bytes, length, format)
    }

    /// Writes a whole raw image of a disk that has just been formatted.
    pub fn write_blank(format: &Format, output: &mut impl Write) -> io::Result<()> {
        write_formatted(format.image_size(), output)
    }

    fn new(kept: Vec<u8>, length: u64, format: Option<Format>) -> Result<Self, Error> {
        let or_by_size = |format: Option<Format>, length| {
            format.or_else(|| Format::of_size(length)).ok_or(Error::UnknownFormat(length))
        };
        if let Some((_, kind)) = OTHER_CONTAINERS.iter().find(|(start, _)| kept.starts_with(start))
        {
            return Err(Error::Container(kind));
        }
        if !kept.starts_with(imd::SIGNATURE) {
            let format = or_by_size(format, length)?;
            return Ok(Self {
                format,
                file: None,
                kept,
                length,
                is_sound: Vec::new(),
                read_only: None,
                name: String::new(),
            });
        }
        let disk = imd::unpack(&kept, format.as_ref().is_none_or(|format| format.offset == 0))?;
        let length = disk.bytes.len() as u64;
        let format = or_by_size(format, length)?;
        if disk.sector_size != format.sector_size as usize {
            return Err(Error::SectorSize(disk.sector_size, format.sector_size as usize));
        }
        let read_only = Some("ImageDisk files are never written");
        Ok(Self {
            format,
            file: None,
            kept: disk.bytes,
            length,
            is_sound: disk.is_sound,
            read_only,
            name: String::new(),
        })
    }

    /// The format that it was given, or known by.
    pub fn format(&self) -> &Format {
        &self.format
    }

    pub(super) fn is_whole(&self) -> bool {
        self.length >= self.format.image_size()
    }

    pub(super) fn has(&self, place: u64) -> bool {
        place + RECORD_SIZE as u64 <= self.length
    }

    pub(super) fn check_writable(&self) -> Result<(), Error> {
        self.read_only.map_or(Ok(()), |reason| Err(Error::ReadOnly(reason)))
    }

    /// The record at this byte of the image. What a short raw image lacks is as if just formatted.
    pub(crate) fn read(&self, place: u64) -> Result<Record, Error> {
        let is_raw = self.is_sound.is_empty();
        let mut record = [FORMATTED; RECORD_SIZE];
        if is_raw && !self.has(place) {
            return Ok(record);
        }
        if !is_raw && self.is_sound.get(place as usize / RECORD_SIZE) != Some(&true) {
            return Err(self.bad_sector(place));
        }
        match (self.kept.get(place as usize..place as usize + RECORD_SIZE), self.file.as_ref()) {
            (Some(kept), _) => record.copy_from_slice(kept),
            (None, Some(mut file)) => {
                file.seek(SeekFrom::Start(place))?;
                file.read_exact(&mut record)?;
            }
            (None, None) => return Err(self.bad_sector(place)),
        }
        Ok(record)
    }

    pub(super) fn bad_sector(&self, place: u64) -> Error {
        let (byte, track_size) = (place - self.format.offset, self.format.track_size());
        let sector = byte % track_size / u64::from(self.format.sector_size) + 1;
        Error::BadSector { track: byte / track_size, sector }
    }

    /// One write to the host, so that a process that is killed leaves the old record or the new.
    pub(crate) fn write(&mut self, place: u64, record: &Record) -> Result<(), Error> {
        self.check_writable()?;
        if !self.has(place) {
            let track_end =
                (place - self.format.offset + 1).next_multiple_of(self.format.track_size());
            self.grow(self.format.offset + track_end)?;
        }
        if let Some(file) = &mut self.file {
            file.seek(SeekFrom::Start(place))?;
            file.write_all(record)?;
        }
        if let Some(kept) = self.kept.get_mut(place as usize..place as usize + RECORD_SIZE) {
            kept.copy_from_slice(record);
        }
        Ok(())
    }

    fn grow(&mut self, length: u64) -> Result<(), Error> {
        match &mut self.file {
            Some(file) => {
                file.seek(SeekFrom::Start(self.length))?;
                write_formatted(length - self.length, file)?;
            }
            None if length > MAX_KEPT => return Err(Error::DiskFull),
            None => {}
        }
        self.kept.resize(length.min(MAX_KEPT) as usize, FORMATTED);
        self.length = length;
        Ok(())
    }

    /// Of the image in a drive, 0 for A:.
    pub(crate) fn fingerprint(&self, drive: u8) -> io::Result<Fingerprint> {
        let name = format!("the image in drive {}:", char::from(b'A' + drive));
        let Some(mut file) = self.file.as_ref() else {
            return Fingerprint::of(name, &self.kept[..]);
        };
        file.rewind()?;
        Fingerprint::of(name, file)
    }
}

fn locked(file: File) -> Result<File, Error> {
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(TryLockError::WouldBlock) => Err(Error::InUse),
        Err(TryLockError::Error(cause)) => Err(cause.into()),
    }
}

fn write_formatted(length: u64, output: &mut impl Write) -> io::Result<()> {
    io::copy(&mut io::repeat(FORMATTED).take(length), output).map(drop)
}
