//! The memory of a dispatch table: the code for each guest address.

use std::ops::{Deref, DerefMut};

use memmap2::{MmapMut, MmapOptions};

use super::code::Code;

type Entries = [Code; 0x1_0000];

pub(in crate::jit) struct DispatchTable(MmapMut);

impl DispatchTable {
    /// `None` if there is no memory for it.
    pub fn new(missing: Code) -> Option<Self> {
        // Asking for all its pages at once takes half as long as a fault for each.
        let pages = MmapOptions::new().len(size_of::<Entries>()).populate().map_anon().ok()?;
        let mut table = Self(pages);
        table.fill(missing);
        Some(table)
    }
}

impl Deref for DispatchTable {
    type Target = Entries;

    #[inline(always)]
    fn deref(&self) -> &Entries {
        // SAFETY: the mapping has this size and starts a page, and any bits are a `Code`.
        unsafe { &*self.0.as_ptr().cast() }
    }
}

impl DerefMut for DispatchTable {
    fn deref_mut(&mut self) -> &mut Entries {
        // SAFETY: as in `deref`.
        unsafe { &mut *self.0.as_mut_ptr().cast() }
    }
}
