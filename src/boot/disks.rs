//! The drives and their controller, which moves a sector by DMA in no time.

use std::io;

use serde::{Deserialize, Serialize};

use super::error::Error;
use super::mmu::Mmu;
use crate::Context;
use crate::console::Warnings;
use crate::disk::record::{RECORD_SIZE, Record};
use crate::disk::{Format, Image};
use crate::system::{Fingerprint, Outside};

const READ: u8 = 0;
const WRITE: u8 = 1;

/// The controller's registers. Words have their low byte first.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Controller {
    pub drive: u8,
    pub track: u8,
    pub sector: [u8; 2],
    pub dma: [u8; 2],
    /// 0, or the last command's [`Failure`].
    pub status: u8,
}

#[derive(Clone, Copy, Debug)]
enum Failure {
    Drive = 1,
    Track,
    Sector,
    Seek,
    Read,
    Write,
    Command,
}

#[derive(Debug, Default)]
pub struct Disks([Option<Image>; 16]);

impl Disks {
    pub fn insert(&mut self, letter: char, image: Image) -> Result<(), Error> {
        let drive = letter.to_ascii_uppercase();
        let wanted = match drive {
            'A'..='D' => "ibm-3740",
            'I'..='L' => "z80pack-hd",
            'P' => "z80pack-hdb",
            _ => return Err(Error::NoDrive(letter)),
        };
        let shape = |format: &Format| (format.tracks, format.skew.len(), format.sector_size);
        if Format::built_in(wanted).as_ref().map(shape) != Some(shape(image.format())) {
            return Err(Error::Geometry { drive, wanted, given: image.format().name().to_owned() });
        }
        self.0[drive as usize - 'A' as usize] = Some(image);
        Ok(())
    }

    pub fn boot_sector(&self) -> Result<Record, Error> {
        let image = self.0[0].as_ref().ok_or(Error::NoSystem)?;
        let sector = image.read(image.format().offset).map_err(Error::BootSector)?;
        if sector == [sector[0]; RECORD_SIZE] { Err(Error::NoSystem) } else { Ok(sector) }
    }

    pub fn fingerprints(&self) -> io::Result<Vec<Fingerprint>> {
        (0..).zip(&self.0).filter_map(|(drive, it)| Some(it.as_ref()?.fingerprint(drive))).collect()
    }
}

impl Controller {
    pub fn command(
        &mut self,
        command: u8,
        (disks, outside): (&mut Disks, &Outside),
        mmu: &mut Mmu,
        cx: &mut Context,
        warnings: &mut Warnings,
    ) {
        let result = self.find(disks, command).and_then(|(image, place)| {
            let address = u16::from_le_bytes(self.dma);
            let result = if command == WRITE {
                let mut data = [0; RECORD_SIZE];
                cx.peek_into(address, &mut data);
                outside.write_sector(image, place, &data)
            } else {
                outside.read_sector(image, place).map(|data| mmu.dma(cx, address, &data))
            };
            result.map_err(|cause| {
                warnings.once(format!("drive {}: {cause}", char::from(b'A' + self.drive)));
                if command == WRITE { Failure::Write } else { Failure::Read }
            })
        });
        self.status = result.map_or_else(|failure| failure as u8, |()| 0);
    }

    /// The image and the byte in it. As on cpmsim, sector 0 is the last of the track before.
    fn find<'a>(&self, disks: &'a mut Disks, command: u8) -> Result<(&'a mut Image, u64), Failure> {
        let image = disks.0.get_mut(usize::from(self.drive)).and_then(Option::as_mut);
        let image = image.ok_or(Failure::Drive)?;
        let format = image.format();
        let (track, sector) = (u32::from(self.track), u32::from(u16::from_le_bytes(self.sector)));
        let per_track = format.records_per_track();
        let record = (track * per_track + sector).checked_sub(1);
        let place = match (record, command) {
            _ if track > format.tracks => Err(Failure::Track),
            _ if sector > per_track => Err(Failure::Sector),
            (None, _) => Err(Failure::Seek),
            (Some(record), READ | WRITE) if record < format.tracks * per_track => {
                Ok(format.offset + u64::from(record) * RECORD_SIZE as u64)
            }
            (_, READ) => Err(Failure::Read),
            // cpmsim would lengthen the image, and it would no longer be known by its size.
            (_, WRITE) => Err(Failure::Write),
            _ => Err(Failure::Command),
        };
        Ok((image, place?))
    }
}
