//! The file of one program's translations. Numbers are little-endian, as every host of the JIT is.
//!
//! ```text
//! header    "jit85tr\n", version, CRC-32 of all that follows it, the sizes of the four parts
//! maker     text that names the build, the processor and the shape
//! records   one for each translation, sorted by entry
//! facts     their footprints: (address, byte), (page, waits), (is a write, address), address
//! code      their machine code, packed as it is loaded
//! ```

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use crate::jit::translation::{Footprint, NativeCode, Tier};
use crate::memory::Access;

const MAGIC: [u8; 8] = *b"jit85tr\n";
const VERSION: u32 = 1;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Header {
    magic: [u8; 8],
    version: u32,
    checksum: u32,
    sizes: [u32; 4],
}

const CHECKED_FROM: usize = std::mem::offset_of!(Header, sizes);

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Record {
    entry: u16,
    tier: u16,
    /// The lengths of the footprint's four lists.
    counts: [u16; 4],
    /// Where they start among the facts.
    facts: u32,
    code: [u32; 2],
}

/// A translation as it is stored.
#[derive(Debug, PartialEq)]
pub(in crate::jit) struct Item<F, C> {
    pub tier: Tier,
    pub footprint: F,
    pub code: C,
}

impl Item<&Footprint, &[u8]> {
    /// The most bytes that it adds to a file.
    pub fn size(&self) -> usize {
        let Footprint { bytes, pages, unchecked, instructions, .. } = self.footprint;
        let facts = 3 * (bytes.len() + unchecked.len()) + 2 * (pages.len() + instructions.len());
        size_of::<Record>() + facts + self.code.len() + NativeCode::ALIGNMENT
    }
}

/// A file that has been read, and the translations in it that nobody has taken yet.
#[derive(Default)]
pub(in crate::jit) struct Stock {
    bytes: Vec<u8>,
    records: Vec<Record>,
    is_taken: Vec<bool>,
    facts: Range<usize>,
    code: Range<usize>,
}

impl Stock {
    pub fn write(maker: &str, mut items: Vec<Item<&Footprint, &[u8]>>) -> Vec<u8> {
        items.sort_by_key(|item| item.footprint.entry);
        let (mut records, mut facts, mut end) = (Vec::new(), Vec::new(), 0_usize);
        for Item { tier, footprint, code } in &items {
            let Footprint { entry, bytes, pages, unchecked, instructions } = footprint;
            let counts = [bytes.len(), pages.len(), unchecked.len(), instructions.len()];
            let start = end.next_multiple_of(NativeCode::ALIGNMENT);
            end = start + code.len();
            records.push(Record {
                entry: *entry,
                tier: *tier as u16,
                counts: counts.map(|count| count as u16),
                facts: facts.len() as u32,
                code: [start as u32, end as u32],
            });
            bytes.iter().for_each(|&(at, value)| facts.extend([at as u8, (at >> 8) as u8, value]));
            pages.iter().for_each(|&(page, waits)| facts.extend([page, waits]));
            for &(access, at) in unchecked {
                facts.extend([u8::from(access == Access::Write), at as u8, (at >> 8) as u8]);
            }
            facts.extend(bytemuck::cast_slice::<u16, u8>(instructions));
        }

        let index = bytemuck::cast_slice(&records);
        let sizes = [maker.len(), index.len(), facts.len(), end].map(|size| size as u32);
        let header = Header { magic: MAGIC, version: VERSION, checksum: 0, sizes };
        let mut file = [bytemuck::bytes_of(&header), maker.as_bytes(), index, &facts].concat();
        let code_start = file.len();
        file.reserve_exact(end);
        for (record, item) in records.iter().zip(items) {
            file.resize(code_start + record.code[0] as usize, 0);
            file.extend(item.code);
        }
        let checksum = crc32fast::hash(&file[CHECKED_FROM..]);
        file[CHECKED_FROM - 4..CHECKED_FROM].copy_from_slice(&checksum.to_le_bytes());
        file
    }

    /// `None` unless it is whole, and by this maker.
    pub fn read(maker: &str, bytes: Vec<u8>) -> Option<Self> {
        let header: Header = bytemuck::pod_read_unaligned(bytes.get(..size_of::<Header>())?);
        let mut end = size_of::<Header>();
        let [made_by, index, facts, code] =
            header.sizes.map(|size| end..(end += size as usize, end).1);
        if (header.magic, header.version, end) != (MAGIC, VERSION, bytes.len())
            || &bytes[made_by] != maker.as_bytes()
            || crc32fast::hash(&bytes[CHECKED_FROM..]) != header.checksum
        {
            return None;
        }
        let records = bytes[index].chunks_exact(size_of::<Record>());
        let records: Vec<Record> = records.map(bytemuck::pod_read_unaligned).collect();
        Some(Self { is_taken: vec![false; records.len()], records, facts, code, bytes })
    }

    /// All the code. An item's range is of this.
    pub fn code(&self) -> &[u8] {
        &self.bytes[self.code.clone()]
    }

    /// The entries of those that are left.
    pub fn entries(&self) -> impl Iterator<Item = u16> {
        self.left().map(|record| record.entry)
    }

    /// Those that are left.
    pub fn items(&self) -> impl Iterator<Item = Item<Footprint, Range<usize>>> {
        self.left().filter_map(|record| self.item(record))
    }

    fn left(&self) -> impl Iterator<Item = &Record> {
        self.records.iter().zip(&self.is_taken).filter(|(_, taken)| !**taken).map(|it| it.0)
    }

    /// Gives out a translation that starts at `entry`, if one is left.
    pub fn take(&mut self, entry: u16) -> Option<Item<Footprint, Range<usize>>> {
        let first = self.records.partition_point(|record| record.entry < entry);
        let mut here =
            (first..self.records.len()).take_while(|&at| self.records[at].entry == entry);
        let at = here.find(|&at| !self.is_taken[at])?;
        self.is_taken[at] = true;
        self.item(&self.records[at])
    }

    fn item(&self, record: &Record) -> Option<Item<Footprint, Range<usize>>> {
        fn list<const SIZE: usize, T>(
            facts: &mut &[u8],
            count: u16,
            read: impl Fn([u8; SIZE]) -> T,
        ) -> Option<Vec<T>> {
            let bytes = facts.split_off(..SIZE * usize::from(count))?;
            Some(bytes.as_chunks().0.iter().copied().map(read).collect())
        }
        let facts = &mut self.bytes[self.facts.clone()].get(record.facts as usize..)?;
        let [bytes, pages, unchecked, instructions] = record.counts;
        let word = |low, high| u16::from_le_bytes([low, high]);
        let access = |is_write| if is_write == 0 { Access::Read } else { Access::Write };
        let footprint = Footprint {
            entry: record.entry,
            bytes: list(facts, bytes, |[low, high, value]| (word(low, high), value))?,
            pages: list(facts, pages, |[page, waits]| (page, waits))?,
            unchecked: list(facts, unchecked, |[kind, low, high]| (access(kind), word(low, high)))?,
            instructions: list(facts, instructions, u16::from_le_bytes)?,
        };
        let tier = *[Tier::Template, Tier::Cranelift].get(usize::from(record.tier))?;
        let code = record.code[0] as usize..record.code[1] as usize;
        self.code().get(code.clone()).map(|_| Item { tier, footprint, code })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two translations by the maker "golden", spelt out byte by byte from the format above.
    const GOLDEN: &[u8] = include_bytes!("../../../tests/jit/translations-1.jit85");

    fn footprints() -> [Footprint; 2] {
        let nop = Footprint {
            entry: 0x100,
            bytes: vec![(0x100, 0)],
            pages: vec![(1, 0)],
            unchecked: Vec::new(),
            instructions: vec![0x100],
        };
        let sta = Footprint {
            entry: 0x2FF,
            bytes: vec![(0x2FF, 0x32), (0x300, 0x34), (0x301, 0x12)],
            pages: vec![(2, 0), (3, 1)],
            unchecked: vec![(Access::Write, 0x1234)],
            instructions: vec![0x2FF],
        };
        [nop, sta]
    }

    #[test]
    fn format_1_is_written_and_read() {
        let [nop, sta] = footprints();
        let items = vec![
            Item { tier: Tier::Cranelift, footprint: &sta, code: &b"second"[..] },
            Item { tier: Tier::Template, footprint: &nop, code: &b"first"[..] },
        ];
        assert_eq!(Stock::write("golden", items), GOLDEN);

        let mut stock = Stock::read("golden", GOLDEN.into()).unwrap();
        assert_eq!(
            stock.take(0x2FF),
            Some(Item { tier: Tier::Cranelift, footprint: sta, code: 16..22 })
        );
        assert_eq!((stock.take(0x2FF), stock.take(0x200)), (None, None));
        let left: Vec<_> = stock.items().collect();
        assert_eq!(left, [Item { tier: Tier::Template, footprint: nop, code: 0..5 }]);
    }

    #[test]
    fn a_file_that_is_foreign_cut_or_changed_is_refused() {
        assert!(Stock::read("golder", GOLDEN.into()).is_none());
        for at in 0..GOLDEN.len() {
            let mut changed = GOLDEN.to_vec();
            changed[at] ^= 0x80;
            assert!(Stock::read("golden", changed).is_none(), "byte {at}");
            assert!(Stock::read("golden", GOLDEN[..at].into()).is_none(), "{at} bytes");
        }
    }
}
