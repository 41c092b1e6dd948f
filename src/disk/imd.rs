//! Reads ImageDisk files, which hold each track as a floppy controller saw it.
//!
//! After a comment that Ctrl-Z ends, each track has its mode, cylinder, head, sector count and
//! size code, the sectors' numbers, two optional maps, and then a record for each sector.

use std::collections::BTreeMap;

use super::error::Error;
use super::record::{CTRL_Z, FORMATTED, RECORD_SIZE};

pub const SIGNATURE: &[u8] = b"IMD ";

/// Several times the largest floppy disk. A sector of 8 KB can be stored in two bytes.
const MAX_SIZE: usize = 16 << 20;
const HAS_CYLINDER_MAP: u8 = 0x80;
const HAS_HEAD_MAP: u8 = 0x40;

/// The disk as a raw image would hold it: by cylinder, head and sector number.
pub struct Unpacked {
    pub bytes: Vec<u8>,
    /// For each record, whether it was read without an error.
    pub is_sound: Vec<bool>,
    /// That of most tracks.
    pub sector_size: usize,
}

struct Track {
    sector_size: usize,
    /// By number. `None` stands for one that could not be read.
    sectors: BTreeMap<u8, Option<Vec<u8>>>,
}

impl Track {
    fn shape(&self) -> (usize, usize) {
        (self.sectors.len(), self.sector_size)
    }
}

/// By cylinder and head.
type Tracks = BTreeMap<(u8, u8), Track>;

fn damaged<T>(problem: impl Into<String>) -> Result<T, Error> {
    Err(Error::ImageDisk(problem.into()))
}

/// Many disks begin with a track of lower density. With `even_tracks` it takes up as much room as
/// the others, for a format that counts it as a boot track and not as an offset.
pub fn unpack(file: &[u8], even_tracks: bool) -> Result<Unpacked, Error> {
    let tracks = read_tracks(file)?;
    let mut shapes = BTreeMap::new();
    tracks.values().for_each(|track| *shapes.entry(track.shape()).or_insert(0) += 1);
    let Some((usual, _)) = shapes.into_iter().max_by_key(|&(_, count)| count) else {
        return damaged("it has no sectors");
    };
    let (count, sector_size) = usual;
    let cylinders = tracks.keys().map(|&(cylinder, _)| cylinder).max().unwrap_or(0);
    let heads = tracks.keys().map(|&(_, head)| head).max().unwrap_or(0);

    let mut disk = Unpacked { bytes: Vec::new(), is_sound: Vec::new(), sector_size };
    for (cylinder, head) in (0..=cylinders).flat_map(|at| (0..=heads).map(move |head| (at, head))) {
        let end = disk.bytes.len() + count * sector_size;
        match tracks.get(&(cylinder, head)) {
            Some(track) if track.shape() == usual => disk.add_all(track),
            Some(track) if track.sector_size != sector_size && cylinder == 0 && !even_tracks => {
                disk.add_all(track);
                continue;
            }
            // A lost sector must not move the others, so go by the numbers of a whole track.
            Some(track) if track.sector_size == sector_size => {
                let whole = tracks.iter().find(|(at, it)| at.1 == head && it.shape() == usual);
                for number in whole.iter().flat_map(|(_, whole)| whole.sectors.keys()) {
                    disk.add(track.sectors.get(number).and_then(Option::as_deref), sector_size);
                }
            }
            _ => {}
        }
        disk.add(None, end - disk.bytes.len());
        check_size(end)?;
    }
    Ok(disk)
}

impl Unpacked {
    fn add_all(&mut self, track: &Track) {
        track.sectors.values().for_each(|data| self.add(data.as_deref(), track.sector_size));
    }

    fn add(&mut self, data: Option<&[u8]>, size: usize) {
        match data {
            Some(data) => self.bytes.extend(data),
            None => self.bytes.resize(self.bytes.len() + size, FORMATTED),
        }
        self.is_sound.resize(self.bytes.len() / RECORD_SIZE, data.is_some());
    }
}

fn check_size(size: usize) -> Result<(), Error> {
    if size > MAX_SIZE { damaged("it holds more than 16 MB") } else { Ok(()) }
}

fn read_tracks(file: &[u8]) -> Result<Tracks, Error> {
    let Some(comment) = file.iter().position(|&byte| byte == CTRL_Z) else {
        return damaged("its comment has no end");
    };
    let (mut rest, mut tracks, mut size) = (&file[comment + 1..], Tracks::new(), 0);
    // A file that has been on a CP/M disk, or through XMODEM, is padded.
    while rest.iter().any(|&byte| byte != CTRL_Z) {
        let start = file.len() - rest.len();
        let (place, track) = read_track(&mut rest)
            .or_else(|problem| damaged(format!("the track at byte {start} {problem}")))?;
        size += track.sectors.len() * track.sector_size;
        check_size(size)?;
        if !track.sectors.is_empty() && tracks.insert(place, track).is_some() {
            return damaged(format!("cylinder {}, head {} is there twice", place.0, place.1));
        }
    }
    Ok(tracks)
}

fn read_track(rest: &mut &[u8]) -> Result<((u8, u8), Track), &'static str> {
    let mut take = |count: usize| rest.split_off(..count).ok_or("is cut short");
    let &[0..=9, cylinder, flags, count, size_code @ 0..=6] = take(5)? else {
        return Err("has an unknown mode or sector size");
    };
    let head = flags & !(HAS_CYLINDER_MAP | HAS_HEAD_MAP);
    if head > 1 {
        return Err("has a head other than 0 or 1");
    }
    let numbers = take(count.into())?;
    take(usize::from(count) * (flags ^ head).count_ones() as usize)?;
    let mut track = Track { sector_size: RECORD_SIZE << size_code, sectors: BTreeMap::new() };
    for &number in numbers {
        // Odd kinds have every byte, and even ones a byte to repeat. From 5 on, the read failed.
        let kind = take(1)?[0];
        let data = match kind {
            0 => None,
            1 | 3 | 5 | 7 => Some(take(track.sector_size)?.to_vec()),
            2 | 4 | 6 | 8 => Some(take(1)?.repeat(track.sector_size)),
            _ => return Err("has a sector of no known kind"),
        };
        if track.sectors.insert(number, data.filter(|_| kind < 5)).is_some() {
            return Err("has two sectors with one number");
        }
    }
    Ok(((cylinder, head), track))
}
