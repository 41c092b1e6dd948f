//! Directory searches, over entries made up as they are needed: one for each extent of each
//! file, in the order of user, name and extent.

use crate::cpm::drive::{Area, Drive, FileInfo, USERS};
use crate::cpm::fcb::{Fcb, extents};
use crate::cpm::name::Name;
use crate::cpm::peripherals::Peripherals;
use crate::cpm::record::{RECORD_SIZE, Record};

const UNUSED_ENTRY: u8 = 0xE5;

/// A search under way. The pattern stays in guest memory, where programs change
/// it between calls.
#[derive(Clone, Copy, Debug)]
pub struct Search {
    pub fcb_address: u16,
    last: Option<Place>,
}

#[derive(Clone, Copy, Debug)]
struct Place {
    user: u8,
    file: FileInfo,
    extent: u32,
}

impl Search {
    pub fn new(fcb_address: u16) -> Self {
        Self { fcb_address, last: None }
    }

    /// A record of the directory that starts with the next entry for `fcb`.
    pub fn next(&mut self, io: &mut Peripherals, area: Area, fcb: &Fcb) -> Option<Record> {
        let after = self.last;
        self.last = if fcb.drive_byte() == b'?' {
            (after.map_or(0, |place| place.user)..USERS).find_map(|user| {
                let after = after.filter(|place| place.user == user);
                next_entry(io.drive(Area { user, ..area }), user, Name::ANY, after, |_| true)
            })
        } else {
            next_entry(io.drive(area), area.user, fcb.name(), after, |at| fcb.matches_extent(at))
        };
        let Place { user, file, extent } = self.last?;

        let entry = Fcb::directory_entry(user, file.name, file.attributes, extent, file.records);
        let mut record = [UNUSED_ENTRY; RECORD_SIZE];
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
        Some(place) if pattern.matches(place.file.name) => (place.file, place.extent + 1),
        Some(place) => (drive.find_after(pattern, place.file.name)?, 0),
        None => (drive.find(pattern)?, 0),
    };
    loop {
        if let Some(extent) = (first_extent..extents(file.records)).find(|&at| wanted(at)) {
            return Some(Place { user, file, extent });
        }
        (file, first_extent) = (drive.find_after(pattern, file.name)?, 0);
    }
}
