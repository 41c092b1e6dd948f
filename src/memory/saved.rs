//! Memory as plain data, for snapshots.

use super::{Access, Backing, Bank, Memory, Target};

/// How one page is wired.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct PageWiring {
    pub read: Target,
    pub write: Target,
    pub fetch_waits: u8,
}

/// Every bank and the mapping.
///
/// Whoever builds one sees to it that the first bank is 64K, that the others are whole pages
/// within the limits of `add_bank`, and that there are 256 pages, whose targets lie in the banks.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct SavedMemory {
    pub banks: Vec<Vec<u8>>,
    pub pages: Vec<PageWiring>,
}

impl Memory {
    pub fn save(&self) -> SavedMemory {
        let banks = self.contents().map(<[u8]>::to_vec);
        let pages = (0..=u8::MAX).map(|page| self.wiring(page));
        SavedMemory { banks: banks.collect(), pages: pages.collect() }
    }

    /// The bytes of every bank, in order.
    pub fn contents(&self) -> impl Iterator<Item = &[u8]> {
        self.banks.iter().map(|extent| &self.arena.bytes()[extent.range()])
    }

    fn wiring(&self, page: u8) -> PageWiring {
        PageWiring {
            read: self.target(Access::Read, page),
            write: self.target(Access::Write, page),
            fetch_waits: self.fetch_waits[usize::from(page)],
        }
    }

    /// Takes the saved contents and mapping. Translations of bytes that stay the same survive.
    pub fn restore(&mut self, saved: &SavedMemory) {
        self.lay_out(saved.banks.iter().map(Vec::len));
        for (index, bytes) in saved.banks.iter().enumerate() {
            self.store_all(Backing(self.banks[index].start), bytes);
        }
        for (page, wiring) in (0..=u8::MAX).zip(&saved.pages) {
            let addresses = u16::from(page) << 8..=u16::from(page) << 8 | 0xFF;
            let mapped = self.map(addresses.clone(), wiring.read, wiring.write);
            mapped
                .and(self.set_fetch_waits(addresses, wiring.fetch_waits))
                .expect("it was checked");
        }
        self.tidy();
    }

    /// Makes the banks these sizes.
    fn lay_out(&mut self, sizes: impl Iterator<Item = usize> + Clone) {
        if self.banks.iter().map(|extent| extent.length as usize).eq(sizes.clone()) {
            return;
        }
        // A bank that is added later must find zeros.
        for extent in self.banks.split_off(1) {
            self.store_all(Backing(extent.start), &vec![0; extent.length as usize]);
            self.total -= extent.length as usize;
        }
        for size in sizes.skip(1) {
            self.add_bank(size).expect("saved memory is within the limits");
        }
    }

    /// Becomes equal to `other`, watchpoints included, as `restore` would but faster.
    #[cfg(feature = "jit")]
    pub fn copy_from(&mut self, other: &Self) {
        self.lay_out(other.banks.iter().map(|extent| extent.length as usize));
        for extent in &other.banks {
            self.store_all(Backing(extent.start), &other.arena.bytes()[extent.range()]);
        }
        self.set_watch_traps(false);
        self.arena.copy_tables(&other.arena);
        self.fetch_waits = other.fetch_waits;
        self.watchpoints.clone_from(&other.watchpoints);
        self.set_watch_traps(true);
        (self.layout, self.has_read_devices) = (other.layout, other.has_read_devices);
        self.is_all_bus = other.is_all_bus;
        self.remapped = 0..256;
    }

    /// The first byte in which two memories of the same layout differ, with its two values.
    #[cfg(feature = "jit")]
    pub fn first_difference(&self, other: &Self) -> Option<(Bank, u16, [u8; 2])> {
        debug_assert_eq!(self.banks[0].start, super::arena::RAM);
        self.banks.iter().zip(0..).find_map(|(extent, bank)| {
            let [ours, theirs] = [self, other].map(|memory| &memory.arena.bytes()[extent.range()]);
            if ours == theirs {
                return None;
            }
            let offset = ours.iter().zip(theirs).position(|(a, b)| a != b)?;
            Some((Bank(bank), offset as u16, [ours[offset], theirs[offset]]))
        })
    }
}
