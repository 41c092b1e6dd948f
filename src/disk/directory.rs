//! A directory in memory: its entries, which blocks they use, and whether they make sense.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::entry::{ENTRIES_PER_RECORD, Entry};
use super::error::{Damage, Error};
use super::format::{Format, System};
use super::image::Image;
use super::name::FileName;
use super::record::{ENTRY_SIZE, Record};

/// A file, and which of its entries: 0 for the one with the first records.
type Part = (FileName, u32);

#[derive(Debug)]
pub struct Directory {
    /// In whole records, so there may be up to three more than the format has.
    pub entries: Vec<Entry>,
    pub damage: Option<Damage>,
    /// For each block.
    pub is_used: Vec<bool>,
    /// The index of each entry that is part of a file.
    parts: BTreeMap<Part, usize>,
    /// Whether the kinds 16 to 31 are passwords, and not users.
    has_passwords: bool,
}

impl Directory {
    pub fn read(image: &Image) -> Result<Self, Error> {
        let format = image.format();
        let mut entries = Vec::new();
        for record in 0..format.directory_records() {
            let place = format.place_in_block(0, record);
            if !image.has(place) {
                return Err(image.bad_sector(place));
            }
            entries.extend(image.read(place)?.as_chunks().0.iter().copied().map(Entry));
        }
        let has_label = entries.iter().any(|entry| entry.kind() == Entry::LABEL);
        let mut directory = Self {
            has_passwords: format.users() == 16 && (has_label || format.system == System::Cpm3),
            is_used: (0..format.blocks).map(|block| block < format.directory_blocks).collect(),
            entries,
            damage: None,
            parts: BTreeMap::new(),
        };
        for index in 0..format.entries as usize {
            let damage = directory.take_in(format, index).err();
            let cut = || directory.cut_short(image, index);
            directory.damage = directory.damage.clone().or(damage).or_else(cut);
        }
        Ok(directory)
    }

    fn is_file(&self, entry: &Entry) -> bool {
        entry.kind() < if self.has_passwords { Entry::PASSWORD } else { Entry::LABEL }
    }

    /// Accounts for an entry. One with faulty blocks still counts, so that the rest can be saved.
    fn take_in(&mut self, format: &Format, index: usize) -> Result<(), Damage> {
        let entry = self.entries[index];
        if !self.is_file(&entry) {
            let is_known = entry.is_free() || entry.kind() <= Entry::STAMPS;
            return if is_known { Ok(()) } else { Err(Damage::Kind(index)) };
        }
        if !entry.has_possible_fields() {
            return Err(Damage::Fields(index));
        }
        let (file, mut verdict) = (entry.file(), Ok(()));
        if *self.parts.entry(part_of(&entry, format)).or_insert(index) != index {
            verdict = Err(Damage::SharedExtent(file));
        }
        for block in entry.blocks(format).filter(|&block| block != 0) {
            if !(format.directory_blocks..format.blocks).contains(&block.into()) {
                verdict = verdict.and(Err(Damage::Block(file, block)));
            } else if std::mem::replace(&mut self.is_used[usize::from(block)], true) {
                verdict = verdict.and(Err(Damage::SharedBlock(file, block)));
            }
        }
        verdict
    }

    fn cut_short(&self, image: &Image, index: usize) -> Option<Damage> {
        let (entry, format) = (&self.entries[index], image.format());
        if image.is_whole() || !self.is_file(entry) {
            return None;
        }
        let first = part_of(entry, format).1 * format.records_per_entry();
        let mut places = (first..entry.end()).filter_map(|at| place_of(entry, format, at).ok()?);
        places.any(|place| !image.has(place)).then(|| Damage::CutShort(entry.file()))
    }

    /// The index of the entry for the `part`th stretch of a file.
    pub fn index_of(&self, file: FileName, part: u32) -> Option<usize> {
        self.parts.get(&(file, part)).copied()
    }

    /// The indices of a file's entries, in the order of its records.
    pub fn indices(&self, file: FileName) -> impl DoubleEndedIterator<Item = usize> {
        self.parts.range((file, 0)..=(file, u32::MAX)).map(|(_, &index)| index)
    }

    /// The files in a range of names, each once and in order.
    pub fn files(&self, names: RangeInclusive<FileName>) -> impl Iterator<Item = FileName> {
        let mut last = None;
        let parts = self.parts.range((*names.start(), 0)..=(*names.end(), u32::MAX));
        parts.map(|(&(file, _), _)| file).filter(move |&file| last.replace(file) != Some(file))
    }

    /// The index of the entry with a file's password.
    pub fn password_of(&self, file: FileName) -> Option<usize> {
        let wanted = FileName { user: file.user | Entry::PASSWORD, ..file };
        self.has_passwords.then(|| self.entries.iter().position(|it| it.file() == wanted))?
    }

    pub fn free_entries(&self, format: &Format) -> impl Iterator<Item = usize> {
        (0..format.entries as usize).filter(|&index| self.entries[index].is_free())
    }

    pub fn free_blocks(&self) -> impl Iterator<Item = u16> {
        (0..=u16::MAX).zip(&self.is_used).filter(|(_, used)| !**used).map(|(block, _)| block)
    }

    /// The record of the directory that holds the entry with this index.
    pub fn record(&self, index: usize) -> Record {
        let first = index - index % ENTRIES_PER_RECORD;
        std::array::from_fn(|at| self.entries[first + at / ENTRY_SIZE].0[at % ENTRY_SIZE])
    }

    /// Replaces an entry of a sound directory, in the image and then here.
    pub fn store(&mut self, image: &mut Image, index: usize, entry: Entry) -> Result<(), Error> {
        let (first, offset) = (index - index % ENTRIES_PER_RECORD, index % ENTRIES_PER_RECORD);
        let old = self.entries[index];
        let mut four: [Entry; ENTRIES_PER_RECORD] =
            std::array::from_fn(|at| self.entries[first + at]);
        four[offset] = entry;
        if let [.., stamps] = &mut four
            && old.is_free()
            && stamps.kind() == Entry::STAMPS
        {
            stamps.clear_stamps(offset);
        }
        let record = std::array::from_fn(|at| four[at / ENTRY_SIZE].0[at % ENTRY_SIZE]);
        let place = image.format().place_in_block(0, (index / ENTRIES_PER_RECORD) as u32);
        image.write(place, &record)?;

        let format = image.format();
        self.entries[first..][..ENTRIES_PER_RECORD].copy_from_slice(&four);
        if self.is_file(&old) {
            self.parts.remove(&part_of(&old, format));
            for block in old.blocks(format).filter(|&block| block != 0) {
                self.is_used[usize::from(block)] = false;
            }
        }
        self.take_in(format, index).map_err(Error::Damaged)
    }
}

fn part_of(entry: &Entry, format: &Format) -> Part {
    (entry.file(), entry.extent() / format.extents_per_entry)
}

/// Where a record of a file lies in the image, given the entry that covers it. A hole has no place.
pub fn place_of(entry: &Entry, format: &Format, record: u32) -> Result<Option<u64>, Damage> {
    let (within, per_block) = (record % format.records_per_entry(), format.records_per_block());
    match entry.blocks(format).nth((within / per_block) as usize) {
        None | Some(0) => Ok(None),
        Some(block) if (format.directory_blocks..format.blocks).contains(&block.into()) => {
            Ok(Some(format.place_in_block(block, within % per_block)))
        }
        Some(block) => Err(Damage::Block(entry.file(), block)),
    }
}
