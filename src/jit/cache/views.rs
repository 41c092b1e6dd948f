//! Dispatch tables: one for each arrangement of the pages that hold compiled code.
//!
//! A bank switch only picks another table. Pages without compiled code play no part, so a
//! machine that switches data banks keeps one table.
//!
//! ```text
//! view 0:  pages 01h-3Fh from bank 1, C0h from RAM      table[0100h] = the program's region
//! view 1:  pages 01h-3Fh from bank 0, C0h from RAM      table[0100h] = the system's
//! ```

use rustc_hash::FxHashMap;

use crate::interp::BranchCounts;
use crate::jit::native::{Code, CodeMemory, DispatchTable, Entry};
use crate::jit::translation::{Door, Tier};
use crate::memory::{CodeSource, Memory};

/// Each has a table of 512 KiB. Past this many, the one longest unused is emptied and reused.
const MAX_VIEWS: usize = 16;

/// Where generated code may be entered.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::jit) enum Entrance {
    /// At the start of a translation.
    Front,
    /// Also in the middle of a template.
    AnyDoor,
}

struct View {
    table: DispatchTable,
    /// The doors of the templates that have been linked, once there are any.
    doors: Option<DispatchTable>,
    /// The table holds wherever these pages, which are in order, have these sources.
    pages: Vec<(u8, CodeSource)>,
    /// The addresses that are linked.
    entries: FxHashMap<u16, Tier>,
}

pub(super) struct Views {
    current: View,
    /// The most recently used last.
    others: Vec<View>,
    /// The table entry where no region starts.
    missing: Code,
}

pub(super) fn pages_match(pages: &[(u8, CodeSource)], memory: &Memory) -> bool {
    pages.iter().all(|&(page, source)| memory.code_source(page) == source)
}

impl Views {
    /// `None` if there is no memory for a table.
    pub fn new(missing: Code) -> Option<Self> {
        Some(Self { current: View::new(missing)?, others: Vec::new(), missing })
    }

    /// The way in at `pc`, if there is one.
    #[inline(always)]
    pub fn entry<'a>(
        &'a self,
        pc: u16,
        entrance: Entrance,
        memory: &'a CodeMemory,
    ) -> Option<Entry<'a>> {
        let View { table, doors, pages, .. } = &self.current;
        let doors = doors.as_ref().filter(|_| entrance == Entrance::AnyDoor);
        let door = doors.map(|doors| doors[usize::from(pc)]).filter(|&door| door != self.missing);
        Some(Entry { memory, table, code: door.or_else(|| self.get(pc))?, pages })
    }

    pub fn tier_at(&self, pc: u16) -> Option<Tier> {
        self.current.entries.get(&pc).copied()
    }

    #[inline]
    pub fn get(&self, pc: u16) -> Option<Code> {
        Some(self.current.table[usize::from(pc)]).filter(|&code| code != self.missing)
    }

    /// Makes a view current that holds now that some pages are mapped anew.
    pub fn follow(&mut self, memory: &Memory, branches: &mut BranchCounts) {
        if memory.keeps_sources(&self.current.pages) {
            return;
        }
        let found = self.others.iter().rposition(|view| pages_match(&view.pages, memory));
        let fresh = || (self.others.len() + 1 < MAX_VIEWS).then(|| View::new(self.missing))?;
        let next = match found {
            Some(index) => self.others.remove(index),
            None if let Some(view) = fresh() => view,
            None if self.others.is_empty() => return self.current.empty(self.missing, branches),
            None => {
                self.others[0].empty(self.missing, branches);
                self.others.remove(0)
            }
        };
        self.others.push(std::mem::replace(&mut self.current, next));
    }

    /// Links a region whose pages match the present mapping, where none is linked yet.
    pub fn link(
        &mut self,
        pc: u16,
        (code, tier): (Code, Tier),
        pages: &[(u8, CodeSource)],
        branches: &mut BranchCounts,
    ) {
        let view = &mut self.current;
        view.table[usize::from(pc)] = code;
        *tier.links(branches.site(pc)) += 1;
        view.entries.insert(pc, tier);
        for &page in pages {
            if let Err(index) = view.pages.binary_search_by_key(&page.0, |&(number, _)| number) {
                view.pages.insert(index, page);
            }
        }
    }

    /// Opens the doors of a template that is being linked, where no other has one.
    pub fn open_doors(&mut self, code: Code, doors: &[Door]) {
        let table = &mut self.current.doors;
        if table.is_none() && !doors.is_empty() {
            *table = DispatchTable::new(self.missing);
        }
        let Some(table) = table else { return };
        for door in doors {
            let entry = &mut table[usize::from(door.pc)];
            if *entry == self.missing {
                *entry = code.plus(door.offset as usize);
            }
        }
    }

    pub fn close_doors(&mut self, code: Code, doors: &[Door]) {
        let views = self.others.iter_mut().chain([&mut self.current]);
        for table in views.filter_map(|view| view.doors.as_mut()) {
            for door in doors {
                let entry = &mut table[usize::from(door.pc)];
                if *entry == code.plus(door.offset as usize) {
                    *entry = self.missing;
                }
            }
        }
    }

    /// Removes every way into a region. Regions reach each other only through the tables.
    pub fn unlink(&mut self, pc: u16, code: Code, branches: &mut BranchCounts) {
        for view in self.others.iter_mut().chain([&mut self.current]) {
            if view.table[usize::from(pc)] == code
                && let Some(tier) = view.entries.remove(&pc)
            {
                view.table[usize::from(pc)] = self.missing;
                *tier.links(branches.site(pc)) -= 1;
            }
        }
    }
}

impl View {
    fn new(missing: Code) -> Option<Self> {
        let table = DispatchTable::new(missing)?;
        Some(Self { table, doors: None, pages: Vec::new(), entries: FxHashMap::default() })
    }

    fn empty(&mut self, missing: Code, branches: &mut BranchCounts) {
        self.pages.clear();
        self.doors = None;
        for (pc, tier) in self.entries.drain() {
            self.table[usize::from(pc)] = missing;
            *tier.links(branches.site(pc)) -= 1;
            // Its translation is still good, and is linked again at the next arrival.
            branches.site(pc).heat = branches.threshold;
        }
    }
}
