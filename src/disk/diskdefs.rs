//! Reads a format from the `diskdefs` file of cpmtools, as its manual page diskdefs(5) has it.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use super::format::{Format, System};
use super::record::{ENTRY_SIZE, RECORD_SIZE};

/// The 8-inch standard, and the two hard disks of z80pack's cpmsim.
const BUILT_IN: &str = include_str!("built-in.diskdefs");

const KEYWORDS: &[&str] = &[
    "seclen",
    "tracks",
    "sectrk",
    "blocksize",
    "maxdir",
    "dirblks",
    "boottrk",
    "bootsec",
    "skew",
    "skewtab",
    "os",
    "offset",
    "logicalextents",
];
/// These tell how to work a real drive, and mean nothing to an image.
const IGNORED: &[&str] = &["libdsk:format", "sides", "datarate", "fm"];

const EXTENT_SIZE: u32 = 16 * 1024;
const MAX_BLOCKS: u32 = 1 << 16;
const MAX_OFFSET: u64 = 1 << 32;
const WORD: u32 = u16::MAX as u32;

/// What is wrong with an entry of a `diskdefs` file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {problem}")]
#[non_exhaustive]
pub struct DiskdefsError {
    /// Counted from 1.
    pub line: usize,
    problem: String,
}

type Result<T> = std::result::Result<T, DiskdefsError>;

fn fault<T>(line: usize, problem: String) -> Result<T> {
    Err(DiskdefsError { line, problem })
}

impl Format {
    /// The names of the formats that need no `diskdefs` file.
    pub const BUILT_IN: &[&str] = &["ibm-3740", "z80pack-hd", "z80pack-hdb"];

    /// One of [`BUILT_IN`](Self::BUILT_IN), in any letter case.
    pub fn built_in(name: &str) -> Option<Self> {
        Self::from_diskdefs(BUILT_IN.as_bytes(), name).ok()?
    }

    /// The entry with this name in the text of a cpmtools `diskdefs` file, if there is one.
    /// Faults in other entries do not matter.
    pub fn from_diskdefs(
        text: &[u8],
        name: &str,
    ) -> std::result::Result<Option<Self>, DiskdefsError> {
        find(text, name)
    }

    pub(super) fn of_size(length: u64) -> Option<Self> {
        let mut all = Self::BUILT_IN.iter().filter_map(|name| Self::built_in(name));
        all.find(|format| format.image_size() == length)
    }
}

fn find(text: &[u8], name: &str) -> Result<Option<Format>> {
    let text = crate::image::text::decode(text).text;
    let mut lines = (1..).zip(text.lines()).filter_map(|(number, line)| {
        let line = line.split(['#', ';']).next()?.trim();
        let (keyword, value) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        (!line.is_empty()).then(|| (number, keyword.to_ascii_lowercase(), value.trim()))
    });
    let is_wanted = |(_, keyword, value): &(_, String, &str)| {
        keyword == "diskdef" && value.eq_ignore_ascii_case(name)
    };
    let Some((line, _, name)) = lines.find(is_wanted) else { return Ok(None) };
    let mut definition = Definition { line, values: HashMap::new() };
    for (line, keyword, value) in lines {
        match keyword.as_str() {
            // The file that comes with cpmtools has an entry that lacks its `end`.
            "end" | "diskdef" => return definition.format(name).map(Some),
            known if KEYWORDS.contains(&known) => {
                if definition.values.insert(keyword.clone(), (line, value)).is_some() {
                    return fault(line, format!("`{keyword}` is given twice"));
                }
            }
            known if IGNORED.contains(&known) => {}
            _ => return fault(line, format!("unknown keyword `{}`", keyword.escape_debug())),
        }
    }
    fault(line, "the entry has no `end`".to_owned())
}

/// The lines of one entry.
struct Definition<'a> {
    line: usize,
    values: HashMap<String, (usize, &'a str)>,
}

impl Definition<'_> {
    fn format(&self, name: &str) -> Result<Format> {
        let sector_size = self.power_of_two("seclen", RECORD_SIZE as u32..=EXTENT_SIZE)?;
        let block_size = self.power_of_two("blocksize", 1024..=EXTENT_SIZE)?;
        let tracks = self.required("tracks", 1..=WORD)?;
        let sectors = self.required("sectrk", 1..=WORD / (sector_size / RECORD_SIZE as u32))?;
        let boot_sectors = match self.number("bootsec", 0..=tracks * sectors)? {
            Some(count) => count,
            None => self.required("boottrk", 0..=tracks)? * sectors,
        };
        let entries = self.required("maxdir", 1..=8192)?;
        let needed = (entries * ENTRY_SIZE as u32).div_ceil(block_size);
        let directory_blocks = self.number("dirblks", needed..=WORD)?.unwrap_or(needed);

        let data = u64::from(tracks * sectors - boot_sectors) * u64::from(sector_size);
        let blocks = data / u64::from(block_size);
        let most = if block_size == 1024 { 256 } else { MAX_BLOCKS };
        if !(u64::from(directory_blocks) + 1..=most.into()).contains(&blocks) {
            let problem = format!(
                "the disk has {blocks} blocks; it needs more than the directory's \
                 {directory_blocks}, and CP/M allows {most} of this size"
            );
            return fault(self.line, problem);
        }
        let extents = if blocks > 256 { 8 } else { 16 } * block_size / EXTENT_SIZE;
        let extents_per_entry = match self.values.contains_key("logicalextents") {
            true => self.power_of_two("logicalextents", 1..=extents)?,
            false => extents,
        };
        Ok(Format {
            name: name.to_owned(),
            offset: self.offset(sector_size.into(), sectors.into())?,
            tracks,
            sector_size,
            skew: self.skew(sectors as usize)?,
            boot_sectors,
            block_size,
            blocks: blocks as u32,
            directory_blocks,
            entries,
            extents_per_entry,
            system: self.system()?,
        })
    }

    /// The value of a keyword, if it is there. `wanted` says what `parse` takes.
    fn value<T>(
        &self,
        keyword: &str,
        wanted: &str,
        parse: impl FnOnce(&str) -> Option<T>,
    ) -> Result<Option<T>> {
        let Some(&(line, text)) = self.values.get(keyword) else { return Ok(None) };
        match parse(text) {
            None => {
                fault(line, format!("`{keyword}` takes {wanted}, not `{}`", text.escape_debug()))
            }
            value => Ok(value),
        }
    }

    fn number(&self, keyword: &str, range: RangeInclusive<u32>) -> Result<Option<u32>> {
        let wanted = format!("a number from {} to {}", range.start(), range.end());
        self.value(keyword, &wanted, |text| number(text).filter(|value| range.contains(value)))
    }

    fn required(&self, keyword: &str, range: RangeInclusive<u32>) -> Result<u32> {
        let missing = || fault(self.line, format!("the entry has no `{keyword}`"));
        self.number(keyword, range)?.map_or_else(missing, Ok)
    }

    fn power_of_two(&self, keyword: &str, range: RangeInclusive<u32>) -> Result<u32> {
        let value = self.required(keyword, range)?;
        self.value(keyword, "a power of two", |_| value.is_power_of_two().then_some(()))?;
        Ok(value)
    }

    fn offset(&self, sector_size: u64, sectors: u64) -> Result<u64> {
        let wanted = "up to 4 GB, in bytes or with the unit K, M, trk or sec";
        let offset = self.value("offset", wanted, |text| {
            let text = text.to_ascii_lowercase();
            let (count, unit) =
                text.split_at(text.find(['k', 'm', 't', 's']).unwrap_or(text.len()));
            let unit = match unit.bytes().next() {
                None => 1,
                Some(b'k') => 1 << 10,
                Some(b'm') => 1 << 20,
                Some(b't') => sector_size * sectors,
                Some(_) => sector_size,
            };
            Some(u64::from(number(count)?) * unit).filter(|&bytes| bytes <= MAX_OFFSET)
        });
        Ok(offset?.unwrap_or(0))
    }

    fn skew(&self, sectors: usize) -> Result<Vec<u16>> {
        let wanted = format!("each sector from 0 to {} once", sectors - 1);
        let table = self.value("skewtab", &wanted, |text| {
            let place = |text| u16::try_from(number(text)?).ok();
            let table: Vec<u16> = text.split(',').map(place).collect::<Option<_>>()?;
            let mut sorted = table.clone();
            sorted.sort_unstable();
            sorted.into_iter().map(usize::from).eq(0..sectors).then_some(table)
        });
        match (table?, self.number("skew", 0..=WORD)?) {
            (Some(_), Some(_)) => fault(self.line, "give `skew` or `skewtab`, not both".to_owned()),
            (Some(table), None) => Ok(table),
            (None, step) => Ok(interleave(sectors, step.unwrap_or(1).max(1) as usize)),
        }
    }

    fn system(&self) -> Result<System> {
        let system = self.value("os", "2.2, 3, isx, p2dos or zsys", |text| {
            Some(match text.to_ascii_lowercase().as_str() {
                "2.2" => System::Cpm2,
                "3" => System::Cpm3,
                "isx" => System::Isx,
                "p2dos" | "zsys" => System::P2dos,
                _ => return None,
            })
        });
        Ok(system?.unwrap_or(System::Cpm2))
    }
}

/// A number as C spells it, which is how cpmtools reads it.
fn number(text: &str) -> Option<u32> {
    let text = text.trim();
    let (digits, radix) = match text.as_bytes() {
        [b'0', b'x' | b'X', ..] => (&text[2..], 16),
        [b'0', ..] => (text, 8),
        _ => (text, 10),
    };
    u32::from_str_radix(digits, radix).ok()
}

/// Goes round the track in steps, and moves one on whenever it comes back to a sector in use.
fn interleave(sectors: usize, step: usize) -> Vec<u16> {
    let (mut start, mut place) = (0, 0);
    let next = |_| {
        let taken = place as u16;
        place = (place + step) % sectors;
        if place == start {
            start += 1;
            place = start;
        }
        taken
    };
    (0..sectors).map(next).collect()
}
