//! Directory searches. An image shows its own directory. For a folder, entries are made up as they
//! are needed: one for each extent of each file, in the order of user, name and extent.

use serde::{Deserialize, Serialize};

use crate::cpm::drive::{Area, Drive, FileInfo, USERS};
use crate::cpm::fcb::{Fcb, MAX_RECORDS, extents};
use crate::cpm::peripherals::Peripherals;
use crate::disk::record::{FORMATTED, RECORD_SIZE, Record};
use crate::disk::{ENTRIES_PER_RECORD, Entry, Name, Volume};

/// A search under way. The pattern stays in guest memory, where programs change
/// it between calls.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Search {
    pub fcb_address: u16,
    last: Option<Place>,
    /// On an image, the first entry that it has not looked at.
    next_entry: usize,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Place {
    user: u8,
    file: FileInfo,
    extent: u32,
    /// The records of that extent.
    count: u32,
}

impl Search {
    pub fn new(fcb_address: u16) -> Self {
        Self { fcb_address, last: None, next_entry: 0 }
    }

    /// A record of the directory, and which of its entries is the next for `fcb`.
    pub fn next(&mut self, io: &mut Peripherals, area: Area, fcb: &Fcb) -> Option<(Record, usize)> {
        let on_image = io.drives.ask(|drives| {
            let volume = drives.volume(area.drive)?;
            let index = self.next_on_image(volume, area.user, fcb)?;
            Some((volume.directory_record(index).to_vec(), index))
        });
        if let Some((record, index)) = on_image {
            self.next_entry = index + 1;
            return Some((record.try_into().ok()?, index % ENTRIES_PER_RECORD));
        }
        // A file that an image lacks may yet be on the search path.
        let is_image = io.drives.volume(area.drive).is_some();
        if is_image && (self.next_entry > 0 || io.on(area, |drive| drive.owns(fcb.name()))) {
            return None;
        }
        Some((self.next_made_up(io, area, fcb)?, 0))
    }

    fn next_on_image(&self, volume: &Volume, user: u8, fcb: &Fcb) -> Option<usize> {
        let per_entry = volume.format().extents_per_entry;
        let is_wanted = |entry: &Entry| {
            let first = entry.extent() - entry.extent() % per_entry;
            fcb.drive_byte() == b'?'
                || entry.kind() == user
                    && fcb.name().matches(entry.file().name)
                    && (first..first + per_entry).any(|extent| fcb.matches_extent(extent))
        };
        // Like the real BDOS, it stops at the last entry in use.
        let entries = volume.entries();
        let end = entries.iter().rposition(|entry| !entry.is_free())? + 1;
        (self.next_entry..end).find(|&index| is_wanted(&entries[index]))
    }

    fn next_made_up(&mut self, io: &mut Peripherals, area: Area, fcb: &Fcb) -> Option<Record> {
        let after = self.last;
        self.last = if fcb.drive_byte() == b'?' {
            (after.map_or(0, |place| place.user)..USERS).find_map(|user| {
                let after = after.filter(|place| place.user == user);
                io.on(Area { user, ..area }, |drive| {
                    next_entry(drive, user, Name::ANY, after, |_| true)
                })
            })
        } else {
            let wanted = |extent| fcb.matches_extent(extent);
            io.on(area, |drive| next_entry(drive, area.user, fcb.name(), after, wanted))
        };
        let Place { user, file, extent, count } = self.last?;

        let entry = Fcb::directory_entry(user, file.name, file.attributes, extent, count);
        let mut record = [FORMATTED; RECORD_SIZE];
        record[..entry.len()].copy_from_slice(&entry);
        Some(record)
    }
}

fn next_entry(
    drive: &mut dyn Drive,
    user: u8,
    pattern: Name,
    after: Option<Place>,
    wanted: impl Fn(u32) -> bool,
) -> Option<Place> {
    let (mut file, mut first_extent) = match after {
        Some(place) if pattern.matches(place.file.name) => {
            (place.file, place.extent.saturating_add(1))
        }
        Some(place) => (drive.find_after(pattern, place.file.name)?, 0),
        None => (drive.find(pattern)?, 0),
    };
    loop {
        let found = (first_extent..extents(file.records.min(MAX_RECORDS)))
            .filter(|&at| wanted(at))
            .find_map(|at| Some((at, drive.extent(file.name, file.records, at)?)));
        if let Some((extent, count)) = found {
            return Some(Place { user, file, extent, count });
        }
        (file, first_extent) = (drive.find_after(pattern, file.name)?, 0);
    }
}
