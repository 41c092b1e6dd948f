//! Sectors that pass through an [`Outside`], so that a replay never reaches an image.

use super::record::Record;
use super::{Error, Image, Volume};
use crate::system::Outside;

/// An image, or a volume on one.
pub(crate) trait Sectors {
    fn image(&self) -> &Image;

    fn write(&mut self, place: u64, data: &Record) -> Result<(), Error>;
}

impl Sectors for Image {
    fn image(&self) -> &Image {
        self
    }

    fn write(&mut self, place: u64, data: &Record) -> Result<(), Error> {
        self.write(place, data)
    }
}

impl Sectors for Volume {
    fn image(&self) -> &Image {
        self.image()
    }

    fn write(&mut self, place: u64, data: &Record) -> Result<(), Error> {
        self.write_sector(place, data)
    }
}

/// A failure comes as words, which is all that the log keeps of it.
impl Outside {
    pub(crate) fn read_sector(&self, image: &Image, place: u64) -> Result<Vec<u8>, String> {
        self.call(|| image.read(place).map(Vec::from).map_err(|cause| cause.to_string()))
    }

    pub(crate) fn write_sector(
        &self,
        disk: &mut impl Sectors,
        place: u64,
        data: &Record,
    ) -> Result<(), String> {
        self.call(|| {
            disk.write(place, data).map_err(|cause| cause.to_string())?;
            self.note_written(|| disk.image().name.clone());
            Ok(())
        })
    }
}
