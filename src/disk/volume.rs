//! The files of a disk.
//!
//! Data is written before the entry that names it, and an entry in one piece. So the directory is
//! sound at every moment, and nothing waits for a file to be closed.

use super::attributes::Attributes;
use super::directory::{Directory, place_of};
use super::entry::Entry;
use super::error::{Damage, Error};
use super::format::{Format, System};
use super::image::Image;
use super::name::{FileName, Name};
use super::record::{CTRL_Z, RECORD_SIZE, RECORDS_PER_EXTENT, Record};

/// What the directory says about a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FileInfo {
    /// Its user and name.
    pub file: FileName,
    /// In bytes. It is a whole number of records, unless the directory says where the last ends.
    pub length: u64,
    /// Those of its first entry.
    pub attributes: Attributes,
}

/// The CP/M file system on an image. One that has [damage](Self::damage) can only be read.
#[derive(Debug)]
pub struct Volume {
    image: Image,
    directory: Directory,
}

impl Volume {
    /// Reads the directory.
    pub fn new(image: Image) -> Result<Self, Error> {
        Ok(Self { directory: Directory::read(&image)?, image })
    }

    /// The format of its image.
    pub fn format(&self) -> &Format {
        self.image.format()
    }

    /// The first fault of the directory, if it has one.
    pub fn damage(&self) -> Option<&Damage> {
        self.directory.damage.as_ref()
    }

    /// Every file, by user and name.
    pub fn files(&self) -> impl Iterator<Item = FileInfo> {
        (0..Entry::LABEL).flat_map(|user| self.matches(user, Name::ANY, None))
    }

    /// The room that is left for data.
    pub fn free_bytes(&self) -> u64 {
        self.directory.free_blocks().count() as u64 * u64::from(self.format().block_size)
    }

    /// How many directory entries are free. A long file takes several.
    pub fn free_entries(&self) -> usize {
        self.directory.free_entries(self.format()).count()
    }

    /// The contents of a file, with zeros for its holes.
    pub fn get(&self, file: FileName) -> Result<Vec<u8>, Error> {
        let length = self.info(file).ok_or(Error::NoFile(file))?.length as usize;
        let mut bytes = Vec::with_capacity(length);
        for record in 0..length.div_ceil(RECORD_SIZE) as u32 {
            bytes.extend(self.read(file, record)?.unwrap_or([0; RECORD_SIZE]));
        }
        bytes.truncate(length);
        Ok(bytes)
    }

    /// Adds a file, and pads its last record with Ctrl-Z. If it does not fit, nothing is written.
    pub fn put(&mut self, file: FileName, bytes: &[u8]) -> Result<(), Error> {
        self.check_new(file)?;
        self.replace(file, bytes)
    }

    /// Like [`put`](Self::put), but a file of that name gives way, if the new one then fits.
    pub fn replace(&mut self, file: FileName, bytes: &[u8]) -> Result<(), Error> {
        self.check_name(file)?;
        let format = self.format().clone();
        check_length(&format, bytes.len().div_ceil(RECORD_SIZE))?;
        let old: Vec<_> =
            self.directory.indices(file).map(|at| self.directory.entries[at]).collect();
        let old_blocks = old.iter().flat_map(|it| it.blocks(&format)).filter(|&block| block != 0);
        let part_size = format.records_per_entry() as usize * RECORD_SIZE;
        let block_size = format.block_size as usize;
        if bytes.len().div_ceil(block_size) > self.directory.free_blocks().chain(old_blocks).count()
        {
            return Err(Error::DiskFull);
        }
        if bytes.len().div_ceil(part_size).max(1) > self.free_entries() + old.len() {
            return Err(Error::DirectoryFull);
        }
        if !old.is_empty() {
            self.remove(file)?;
        }
        if bytes.is_empty() {
            return self.create(file);
        }
        for (part, data) in (0..).zip(bytes.chunks(part_size)) {
            let mut entry = Entry::new(file, Attributes::default(), 0);
            let blocks: Vec<_> =
                self.directory.free_blocks().take(part_size / block_size).collect();
            for (index, (data, block)) in data.chunks(block_size).zip(blocks).enumerate() {
                self.fill_block(block, data, CTRL_Z)?;
                entry.set_block(&format, index, block);
            }
            let last = part * format.records_per_entry() + ((data.len() - 1) / RECORD_SIZE) as u32;
            entry.end_with(last, self.recount((data.len() % RECORD_SIZE) as u8));
            self.store(self.free_entry()?, entry)?;
        }
        Ok(())
    }

    /// Erases a file that is not read-only.
    pub fn remove(&mut self, file: FileName) -> Result<(), Error> {
        self.check_changeable(file)?;
        self.change_entries(file, Entry::free)
    }

    pub(crate) fn info(&self, file: FileName) -> Option<FileInfo> {
        let first = self.directory.entries[self.directory.indices(file).next()?];
        let last = self.directory.entries[self.directory.indices(file).next_back()?];
        let lacking = (RECORD_SIZE - usize::from(self.recount(last.last_bytes()))) % RECORD_SIZE;
        let length = (last.end() as usize * RECORD_SIZE).saturating_sub(lacking) as u64;
        Some(FileInfo { file, length, attributes: first.attributes() })
    }

    /// A user's files that match, in order, from just past `after`.
    pub(crate) fn matches(
        &self,
        user: u8,
        pattern: Name,
        after: Option<Name>,
    ) -> impl Iterator<Item = FileInfo> {
        let (first, last) = pattern.bounds();
        let files =
            self.directory.files(FileName { user, name: first }..=FileName { user, name: last });
        files
            .filter(move |file| Some(file.name) > after && pattern.matches(file.name))
            .filter_map(|file| self.info(file))
    }

    /// How far an extent goes, if the file has an entry for it. Random writes skip some.
    pub(crate) fn records_of_extent(&self, file: FileName, extent: u32) -> Option<u32> {
        let index = self.directory.index_of(file, extent / self.format().extents_per_entry)?;
        let end = self.directory.entries[index].end();
        Some(end.saturating_sub(extent * RECORDS_PER_EXTENT).min(RECORDS_PER_EXTENT))
    }

    /// A record of a file, unless it lies in a hole or past the end.
    pub(crate) fn read(&self, file: FileName, record: u32) -> Result<Option<Record>, Error> {
        let index = self.directory.index_of(file, record / self.format().records_per_entry());
        let entry = index.map(|at| &self.directory.entries[at]).filter(|it| record < it.end());
        let Some(entry) = entry else { return Ok(None) };
        match place_of(entry, self.format(), record).map_err(Error::Damaged)? {
            Some(place) if self.image.has(place) => self.image.read(place).map(Some),
            Some(_) => Err(Error::Damaged(Damage::CutShort(file))),
            None => Ok(None),
        }
    }

    /// Writes a record of a file. Any earlier block that its entry lacks is filled with zeros,
    /// because cpmtools takes a hole within an entry for damage.
    pub(crate) fn write(
        &mut self,
        file: FileName,
        record: u32,
        data: &Record,
    ) -> Result<(), Error> {
        let attributes = self.check_changeable(file)?;
        let format = self.image.format();
        check_length(format, record as usize + 1)?;
        let (part, within) =
            (record / format.records_per_entry(), record % format.records_per_entry());
        let (index, mut entry) = match self.directory.index_of(file, part) {
            Some(index) => (index, self.directory.entries[index]),
            None => {
                (self.free_entry()?, Entry::new(file, attributes, part * format.extents_per_entry))
            }
        };
        let needed = entry.blocks(format).take((within / format.records_per_block()) as usize + 1);
        let gaps: Vec<_> = needed.enumerate().filter(|&(_, block)| block == 0).collect();
        let blocks: Vec<_> = self.directory.free_blocks().take(gaps.len()).collect();
        if blocks.len() < gaps.len() {
            return Err(Error::DiskFull);
        }
        for ((gap, _), block) in gaps.into_iter().zip(blocks) {
            self.fill_block(block, &[], 0)?;
            entry.set_block(self.image.format(), gap, block);
        }
        if let Some(place) = place_of(&entry, self.format(), record).map_err(Error::Damaged)? {
            self.image.write(place, data)?;
        }
        if record + 1 >= entry.end() && record / RECORDS_PER_EXTENT >= entry.extent() {
            entry.end_with(record, 0);
        }
        self.store(index, entry)
    }

    /// Drops the end of a file's last entry. Its blocks are freed, or cpmtools would find damage.
    pub(crate) fn shorten(&mut self, file: FileName, records: u32) -> Result<(), Error> {
        let attributes = self.check_changeable(file)?;
        let format = self.image.format();
        let part = records / format.records_per_entry();
        let Some(index) = self.directory.index_of(file, part) else { return Ok(()) };
        let kept = records % format.records_per_entry();
        let mut entry = Entry::new(file, attributes, part * format.extents_per_entry);
        let blocks = self.directory.entries[index].blocks(format);
        for (at, block) in
            blocks.take(kept.div_ceil(format.records_per_block()) as usize).enumerate()
        {
            entry.set_block(format, at, block);
        }
        if kept > 0 {
            entry.end_with(records - 1, 0);
        }
        self.store(index, entry)
    }

    /// Makes an empty file.
    pub(crate) fn create(&mut self, file: FileName) -> Result<(), Error> {
        self.check_new(file)?;
        self.store(self.free_entry()?, Entry::new(file, Attributes::default(), 0))
    }

    pub(crate) fn rename(&mut self, file: FileName, name: Name) -> Result<(), Error> {
        self.check_changeable(file)?;
        if name != file.name {
            self.check_new(FileName { name, ..file })?;
        }
        self.change_entries(file, |entry| entry.set_name(name, entry.attributes()))
    }

    pub(crate) fn set_attributes(&mut self, file: FileName, new: Attributes) -> Result<(), Error> {
        self.check_writable()?;
        self.change_entries(file, |entry| entry.set_name(file.name, new))
    }

    /// The directory's entries, free ones included.
    pub(crate) fn entries(&self) -> &[Entry] {
        &self.directory.entries[..self.format().entries as usize]
    }

    /// The record that holds the entry with this index.
    pub(crate) fn directory_record(&self, index: usize) -> Record {
        self.directory.record(index)
    }

    /// For each block, whether it is in use.
    pub(crate) fn allocation(&self) -> &[bool] {
        &self.directory.is_used
    }

    pub(crate) fn image(&self) -> &Image {
        &self.image
    }

    /// Writes at a byte of the image, behind the back of the file system.
    pub(crate) fn write_sector(&mut self, place: u64, data: &Record) -> Result<(), Error> {
        self.image.write(place, data)?;
        let format = self.format();
        if (0..format.directory_records()).any(|record| format.place_in_block(0, record) == place) {
            self.directory = Directory::read(&self.image)?;
        }
        Ok(())
    }

    /// Turns the bytes in a last record into the directory's count for them, and back.
    fn recount(&self, count: u8) -> u8 {
        if self.format().system == System::Isx { count.wrapping_neg() & 0x7F } else { count }
    }

    fn free_entry(&self) -> Result<usize, Error> {
        self.directory.free_entries(self.format()).next().ok_or(Error::DirectoryFull)
    }

    fn fill_block(&mut self, block: u16, data: &[u8], padding: u8) -> Result<(), Error> {
        let mut data = data.to_vec();
        data.resize(self.format().block_size as usize, padding);
        (0..).zip(data.as_chunks().0).try_for_each(|(index, record)| {
            self.image.write(self.image.format().place_in_block(block, index), record)
        })
    }

    fn store(&mut self, index: usize, entry: Entry) -> Result<(), Error> {
        if entry == self.directory.entries[index] {
            return Ok(());
        }
        self.directory.store(&mut self.image, index, entry)
    }

    /// The last goes first, so that an erasure that is cut off leaves the start of the file.
    fn change_entries(&mut self, file: FileName, change: impl Fn(&mut Entry)) -> Result<(), Error> {
        let indices = self.directory.indices(file).rev().chain(self.directory.password_of(file));
        indices.collect::<Vec<_>>().into_iter().try_for_each(|index| {
            let mut entry = self.directory.entries[index];
            change(&mut entry);
            self.store(index, entry)
        })
    }

    fn check_writable(&self) -> Result<(), Error> {
        self.image.check_writable()?;
        self.damage().map_or(Ok(()), |damage| Err(Error::Damaged(damage.clone())))
    }

    fn check_changeable(&self, file: FileName) -> Result<Attributes, Error> {
        self.check_writable()?;
        let attributes = self.info(file).ok_or(Error::NoFile(file))?.attributes;
        if attributes.is_read_only() { Err(Error::Protected(file)) } else { Ok(attributes) }
    }

    fn check_name(&self, file: FileName) -> Result<(), Error> {
        self.check_writable()?;
        if file.user >= self.format().users() {
            return Err(Error::BadUser(file.user));
        }
        if file.name.is_plain() { Ok(()) } else { Err(Error::BadName(file.name)) }
    }

    fn check_new(&self, file: FileName) -> Result<(), Error> {
        self.check_name(file)?;
        self.info(file).map_or(Ok(()), |_| Err(Error::Exists(file)))
    }
}

fn check_length(format: &Format, records: usize) -> Result<(), Error> {
    let most = format.max_records() as usize;
    if records > most { Err(Error::TooLong((most * RECORD_SIZE) as u64)) } else { Ok(()) }
}
