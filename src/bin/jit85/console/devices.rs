//! The printer, the punch and the reader, as host files.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Bytes, Read, Write};
use std::path::{Path, PathBuf};

use jit85::console::Device;
use jit85::system::{Fingerprint, ResumeError};
use serde::{Deserialize, Serialize};

use super::options::ConsoleArgs;
use crate::error::{Error, Result};
use crate::stdio::Breakable;

#[derive(Default)]
pub struct Devices {
    printer: Sink,
    punch: Sink,
    reader: Option<(PathBuf, Bytes<BufReader<Breakable<File>>>)>,
    bytes_read: u64,
}

/// Where a saved run left the devices.
#[derive(Default, Serialize, Deserialize)]
pub struct Positions {
    bytes_read: u64,
    /// Of the reader, the printer and the punch, where they are regular files.
    files: [Option<Fingerprint>; 3],
}

#[derive(Default)]
enum Sink {
    File(PathBuf, BufWriter<Breakable<File>>),
    /// There is no file, and the user has not been told yet.
    #[default]
    Unused,
    Discarding,
}

impl Sink {
    fn open(path: Option<&Path>, append: bool) -> Result<Self> {
        let Some(path) = path else { return Ok(Self::Unused) };
        let file =
            File::options().write(true).create(true).append(append).truncate(!append).open(path);
        let file = file.map_err(|cause| Error::file(path, cause))?;
        Ok(Self::File(path.to_owned(), BufWriter::new(Breakable(file))))
    }
}

impl Devices {
    /// Empties the files of the printer and the punch, unless a saved run goes on in them.
    pub fn open(args: &ConsoleArgs, saved: Option<&Positions>) -> Result<Self> {
        if let Some(saved) = saved {
            let names = ["the reader's file", "the printer's file", "the punch's file"];
            let mut files = names.iter().zip(&saved.files).zip(fingerprints(args)?);
            if let Some(((name, _), _)) = files.find(|((_, then), now)| *then != now) {
                return Err(Error::new(ResumeError::Changed((*name).to_owned())));
            }
        }
        let bytes_read = saved.map_or(0, |saved| saved.bytes_read);
        let reader = args.reader.as_ref().map(|path| {
            let opened =
                File::open(path).map(Breakable).map(BufReader::new).and_then(|mut file| {
                    let to_skip = if path.is_file() { bytes_read } else { 0 };
                    io::copy(&mut file.by_ref().take(to_skip), &mut io::sink())?;
                    Ok((path.clone(), file.bytes()))
                });
            opened.map_err(|cause| Error::file(path, cause))
        });
        Ok(Self {
            reader: reader.transpose()?,
            printer: Sink::open(args.printer.as_deref(), saved.is_some())?,
            punch: Sink::open(args.punch.as_deref(), saved.is_some())?,
            bytes_read,
        })
    }

    pub fn positions(&mut self, args: &ConsoleArgs) -> Result<Positions> {
        self.flush().map_err(Error::new)?;
        Ok(Positions { bytes_read: self.bytes_read, files: fingerprints(args)? })
    }

    /// Returns a warning for the first byte that has nowhere to go.
    pub fn send(&mut self, device: Device, byte: u8) -> io::Result<Option<String>> {
        let (sink, name) = match device {
            Device::Punch => (&mut self.punch, "punch"),
            _ => (&mut self.printer, "printer"),
        };
        match sink {
            Sink::File(path, file) => file.write_all(&[byte]).map_err(naming(path)).map(|()| None),
            Sink::Discarding => Ok(None),
            Sink::Unused => {
                *sink = Sink::Discarding;
                Ok(Some(format!("output to the {name} is discarded; --{name} FILE keeps it")))
            }
        }
    }

    pub fn read(&mut self) -> io::Result<Option<u8>> {
        let Some((path, bytes)) = &mut self.reader else { return Ok(None) };
        let byte = bytes.next().transpose().map_err(naming(path))?;
        self.bytes_read = self.bytes_read.saturating_add(byte.is_some().into());
        Ok(byte)
    }

    pub fn flush(&mut self) -> io::Result<()> {
        [&mut self.printer, &mut self.punch].into_iter().try_for_each(|sink| match sink {
            Sink::File(path, file) => file.flush().map_err(naming(path)),
            _ => Ok(()),
        })
    }
}

fn naming(path: &Path) -> impl FnOnce(io::Error) -> io::Error {
    move |cause| io::Error::other(format!("{}: {cause}", path.display()))
}

fn fingerprints(args: &ConsoleArgs) -> Result<[Option<Fingerprint>; 3]> {
    let [reader, printer, punch] = [&args.reader, &args.printer, &args.punch].map(|path| {
        let Some(path) = path.as_deref().filter(|path| path.is_file()) else { return Ok(None) };
        let fingerprint = File::open(path).and_then(|file| Fingerprint::of(String::new(), file));
        fingerprint.map(Some).map_err(|cause| Error::file(path, cause))
    });
    Ok([reader?, printer?, punch?])
}
