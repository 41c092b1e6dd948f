//! The mark beside each byte, which says whether an access there is plain.
//!
//! ```text
//! bit    7           6            5 to 0
//!        read trap   write trap   translations made from this byte
//! ```
//!
//! Devices, watchpoints and translated code all come down to it, so the engines make one test for
//! the three. Every write that changes a translated byte is noted, whoever makes it and through
//! whichever address.

use std::collections::BTreeSet;

use super::arena::{CHUNK_DATA, DEVICE, MARKS, RAM};
use super::{Access, Backing, Memory};

pub(crate) const READ_TRAP: u8 = 0x80;
pub(super) const WRITE_TRAP: u8 = 0x40;
pub(crate) const TRANSLATIONS: u8 = 0x3F;

/// How many marks past the end of RAM are set, so that no run of accesses goes there unchecked.
pub(crate) const FENCE: u32 = 64;
/// A copy of RAM's first byte follows its last, so that generated code can read a word at FFFFh in
/// one piece. A trap on the first byte keeps the copy true.
pub(crate) const WRAP_COPY: u32 = RAM + CHUNK_DATA;

impl Access {
    pub(super) const fn trap(self) -> u8 {
        match self {
            Self::Read => READ_TRAP,
            Self::Write => WRITE_TRAP,
        }
    }
}

/// The traps that a byte has whatever is watched.
pub(super) fn permanent_traps(backing: Backing) -> u8 {
    match backing.0 {
        RAM => WRITE_TRAP,
        _ if backing.is_device() => READ_TRAP | WRITE_TRAP,
        _ => 0,
    }
}

impl Backing {
    /// Whether an access here is the bus's affair.
    #[inline(always)]
    pub fn is_device(self) -> bool {
        self.0.wrapping_sub(DEVICE) < 256
    }
}

impl Memory {
    pub(super) fn set_permanent_traps(&mut self) {
        let marks = &mut self.arena.bytes_mut()[MARKS as usize..];
        marks[RAM as usize] = WRITE_TRAP;
        marks[WRAP_COPY as usize..][..FENCE as usize].fill(READ_TRAP | WRITE_TRAP);
        marks[DEVICE as usize..][..256].fill(READ_TRAP | WRITE_TRAP);
    }

    #[inline(always)]
    pub(super) fn mark(&self, backing: Backing) -> u8 {
        self.arena.bytes()[backing.0 as usize + MARKS as usize]
    }

    pub(super) fn mark_mut(&mut self, backing: Backing) -> &mut u8 {
        &mut self.arena.bytes_mut()[backing.0 as usize + MARKS as usize]
    }

    /// Whether an access needs nothing but loading or storing.
    #[inline(always)]
    pub fn is_plain(&self, access: Access, address: u16) -> bool {
        let (_, mark) = self.arena.load_through(access.table(), address);
        match access {
            Access::Read => mark & READ_TRAP == 0,
            Access::Write => mark == 0,
        }
    }

    /// Whether a write is not plain for some other reason than translated code.
    #[inline(always)]
    pub fn traps_writes(&self, address: u16) -> bool {
        self.arena.load_through(Access::Write.table(), address).1 & !TRANSLATIONS != 0
    }

    /// As `is_plain`, of a write to flat memory.
    #[inline(always)]
    pub fn is_plain_flat(&self, address: u16) -> bool {
        self.arena.first_chunk()[(RAM + MARKS) as usize + usize::from(address)] == 0
    }

    #[inline]
    pub fn has_changed_code(&self) -> bool {
        !self.changed.is_empty()
    }

    /// Takes the bytes in a range to be different, whatever they are by the next run.
    pub(super) fn assume_changed(&mut self, start: Backing, length: usize) {
        let marks = &self.arena.bytes()[(start.0 + MARKS) as usize..][..length];
        if marks.iter().fold(0, |any, mark| any | mark) != 0 {
            let matters = |&(index, mark): &(u32, &u8)| mark & TRANSLATIONS != 0 || index == RAM;
            self.changed.extend((start.0..).zip(marks).filter(matters).map(|it| Backing(it.0)));
        }
    }
}

#[cfg_attr(not(feature = "jit"), allow(dead_code, reason = "only the JIT translates"))]
impl Memory {
    pub fn add_translation(&mut self, backing: Backing) {
        if self.mark(backing) & TRANSLATIONS == TRANSLATIONS {
            *self.uncounted.entry(backing).or_default() += 1;
        } else {
            *self.mark_mut(backing) += 1;
        }
    }

    pub fn remove_translation(&mut self, backing: Backing) {
        let is_full = self.mark(backing) & TRANSLATIONS == TRANSLATIONS;
        match self.uncounted.get_mut(&backing).filter(|_| is_full) {
            Some(count @ 1..) => *count -= 1,
            _ => *self.mark_mut(backing) -= 1,
        }
    }

    pub fn is_translated(&self, backing: Backing) -> bool {
        self.mark(backing) & TRANSLATIONS != 0
    }

    /// The translated bytes that have changed since this was last asked.
    pub fn take_changed_code(&mut self) -> BTreeSet<Backing> {
        // The host may have written the first byte in place.
        let bytes = self.arena.first_chunk_mut();
        bytes[WRAP_COPY as usize] = bytes[RAM as usize];
        std::mem::take(&mut self.changed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_count_that_outgrows_its_bits_sets_no_trap_and_comes_back_to_zero() {
        let (mut memory, byte) = (Memory::new(), Backing(RAM + 5));
        (0..200).for_each(|_| memory.add_translation(byte));
        assert!(memory.is_plain(Access::Read, 5));
        (0..199).for_each(|_| memory.remove_translation(byte));
        assert!(memory.is_translated(byte));
        memory.remove_translation(byte);
        assert!(memory.is_plain(Access::Write, 5));
    }
}
