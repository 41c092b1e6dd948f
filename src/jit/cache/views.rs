//! Dispatch tables: one for each arrangement of the pages that hold compiled code.
//!
//! A bank switch only picks another table. Pages without compiled code play no part, so a
//! machine that switches data banks keeps one table.

use std::ops::Range;

use crate::interp::BranchCounts;
use crate::jit::native::Code;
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
    /// The current one first, then the most recently used.
    views: Vec<View>,
    /// The table entry where no region starts.
    missing: Code,
}

pub(super) fn pages_match(pages: &[(u8, CodeSource)], memory: &Memory) -> bool {
    pages.iter().all(|&(page, source)| memory.code_source(page) == source)
}

impl Views {
    pub fn new(missing: Code) -> Self {
        let mut views = Self { views: Vec::new(), missing };
        views.add_view();
        views
    }

    fn add_view(&mut self) {
        let table = vec![self.missing; 0x1_0000].try_into().expect("the length is right");
        self.views.push(View { table, pages: Vec::new(), entries: Vec::new() });
    }

    #[inline]
    pub fn table(&self) -> &[Code; 0x1_0000] {
        &self.views[0].table
    }

    #[inline]
    pub fn get(&self, pc: u16) -> Option<Code> {
        Some(self.table()[usize::from(pc)]).filter(|&code| code != self.missing)
    }

    /// Makes a view current that holds now that some pages are mapped anew.
    pub fn follow(&mut self, remapped: Range<usize>, memory: &Memory, branches: &mut BranchCounts) {
        let pages = &self.views[0].pages;
        let position = |bound| pages.partition_point(|&(page, _)| usize::from(page) < bound);
        let at_stake = position(remapped.start)..position(remapped.end);
        if pages_match(&pages[at_stake], memory) {
            return;
        }
        let found = self.views.iter().skip(1).position(|view| pages_match(&view.pages, memory));
        let index = found.map(|index| index + 1).unwrap_or_else(|| {
            if self.views.len() < MAX_VIEWS {
                self.add_view();
            }
            let last = self.views.len() - 1;
            self.views[last].empty(self.missing, branches);
            last
        });
        for ahead in (0..index).rev() {
            self.views.swap(ahead, ahead + 1);
        }
    }

    /// Links a region whose pages match the present mapping, where none is linked yet.
    pub fn link(
        &mut self,
        pc: u16,
        code: Code,
        pages: &[(u8, CodeSource)],
        branches: &mut BranchCounts,
    ) {
        let view = &mut self.views[0];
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
        for view in &mut self.views {
            if view.table[usize::from(pc)] == code {
                view.table[usize::from(pc)] = self.missing;
                branches.site(pc).entries -= 1;
            }
        }
    }
}

impl View {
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
