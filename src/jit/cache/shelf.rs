//! The stored translations of each program, between their file and the cache.
//!
//! All of a file's code is loaded at once. A translation becomes a resident only when the guest
//! arrives at its entry, so those that a run never reaches cost almost nothing.
//!
//! ```text
//! file ─ open_shelf ─▶ shelf ─ an arrival ─▶ residents ─ pack, with what is left on the shelf ─▶ file
//! ```

use rustc_hash::FxHashSet;

use super::resident::Resident;
use super::store::{Cache, Shelf};
use crate::bus::CpuState;
use crate::jit::history::History;
use crate::jit::stored::{Folder, Item, Name, Stock};
use crate::jit::translation::{Identity, Shape};

/// The most translations of one entry that are stored.
const MOST_RIVALS: usize = 8;

impl Cache {
    pub fn has_shelf(&self, program: Name) -> bool {
        self.shelves.contains_key(&program)
    }

    /// Adds the shelf of the present program. After an error the cache must not be run.
    pub fn add_shelf(&mut self, stock: Stock, shape: Shape) -> Result<(), String> {
        let code = self.code.add_bytes(stock.code())?;
        self.shelves.insert(self.program, Shelf { stock, code, shape });
        Ok(())
    }

    /// Has the interpreter look in wherever the present program's shelf has something.
    pub fn open_shelf(&mut self, history: &mut History) {
        for entry in self.shelves.get(&self.program).into_iter().flat_map(|it| it.stock.entries()) {
            let site = history.branches.site(entry);
            (site.dormant, site.heat) = (site.dormant.max(1), site.heat & !15);
        }
    }

    /// Makes dormant residents of the translations at `entry`.
    pub(super) fn unshelve(&mut self, entry: u16, cpu: &mut CpuState, history: &mut History) {
        while let Some(shelf) = self.shelves.get_mut(&self.program)
            && let Some(Item { tier, footprint, code }) = shelf.stock.take(entry)
        {
            let identity = Identity::of(shelf.shape, tier, &footprint);
            let code = (shelf.code.plus(code.start), code.len());
            let resident =
                Resident::new(identity, footprint.into(), code, self.program, &cpu.memory);
            self.insert(resident, cpu, history);
            self.unshelved += 1;
        }
    }

    /// The file for the present program. What this run used goes in first, for as long as there is
    /// room.
    pub fn pack(&self, maker: &str) -> Vec<u8> {
        let stock = self.shelves.get(&self.program).map(|shelf| &shelf.stock);
        let left: Vec<_> = stock.into_iter().flat_map(Stock::items).collect();
        let (mut items, mut seen) = (Vec::new(), FxHashSet::default());
        for entry in self.entries() {
            let own = self.residents_at(entry).filter(|it| it.program == self.program);
            let distinct = own.filter(|it| seen.insert(it.identity)).take(MOST_RIVALS);
            let first = items.len();
            items.extend(distinct.map(|it| Item {
                tier: it.identity.tier,
                footprint: &*it.footprint,
                code: self.code.bytes_of(it.code, it.code_length),
            }));
            items[first..].reverse();
        }
        let code = stock.map_or(&[][..], Stock::code);
        items.extend(left.iter().map(|it| Item {
            tier: it.tier,
            footprint: &it.footprint,
            code: &code[it.code.clone()],
        }));
        let mut room = Folder::LARGEST_FILE.saturating_sub(maker.len() + 64);
        items.retain(|it| room.checked_sub(it.size()).map(|rest| room = rest).is_some());
        Stock::write(maker, items)
    }
}
