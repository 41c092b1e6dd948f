//! Dispatch tables: one for each arrangement of the pages that hold compiled code.
//!
//! A bank switch only picks another table. Pages without compiled code play no part, so a
//! machine that switches data banks keeps one table.
//!
//! ```text
//! view 0:  pages 01h-3Fh from bank 1, C0h from RAM      table[0100h] = the program's region
//! view 1:  pages 01h-3Fh from bank 0, C0h from RAM      table[0100h] = the system's
//! ```

use crate::interp::BranchCounts;
use crate::jit::native::{Code, CodeMemory, Entry};
use crate::memory::{CodeSource, Memory};

/// Each has a table of 512 KiB. Past this many, the one longest unused is emptied and reused.
const MAX_VIEWS: usize = 16;

struct View {
    table: Box<[Code; 0x1_0000]>,
    /// The table holds wherever these pages, which are in order, have these sources.
    pages: Vec<(u8, CodeSource)>,
    /// Addresses that are or were linked.
    entries: Vec<u16>,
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

    /// The way into the region that is linked at `pc`, if there is one.
    #[inline(always)]
    pub fn entry<'a>(&'a self, pc: u16, memory: &'a CodeMemory) -> Option<Entry<'a>> {
        let View { table, pages, .. } = &self.current;
        Some(Entry { memory, table, code: self.get(pc)?, pages })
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
        code: Code,
        pages: &[(u8, CodeSource)],
        branches: &mut BranchCounts,
    ) {
        let view = &mut self.current;
        view.table[usize::from(pc)] = code;
        branches.site(pc).entries += 1;
        if let Err(index) = view.entries.binary_search(&pc) {
            view.entries.insert(index, pc);
        }
        for &page in pages {
            if let Err(index) = view.pages.binary_search_by_key(&page.0, |&(number, _)| number) {
                view.pages.insert(index, page);
            }
        }
    }

    /// Removes every way into a region. Regions reach each other only through the tables.
    pub fn unlink(&mut self, pc: u16, code: Code, branches: &mut BranchCounts) {
        for view in self.others.iter_mut().chain([&mut self.current]) {
            if view.table[usize::from(pc)] == code {
                view.table[usize::from(pc)] = self.missing;
                branches.site(pc).entries -= 1;
            }
        }
    }
}

impl View {
    fn new(missing: Code) -> Option<Self> {
        let mut table = Vec::new();
        table.try_reserve_exact(0x1_0000).ok()?;
        table.resize(0x1_0000, missing);
        Some(Self { table: table.try_into().ok()?, pages: Vec::new(), entries: Vec::new() })
    }

    fn empty(&mut self, missing: Code, branches: &mut BranchCounts) {
        self.pages.clear();
        for pc in self.entries.drain(..) {
            if std::mem::replace(&mut self.table[usize::from(pc)], missing) != missing {
                branches.site(pc).entries -= 1;
                // Its translation is still good, and is linked again at the next arrival.
                branches.site(pc).heat = branches.threshold;
            }
        }
    }
}
