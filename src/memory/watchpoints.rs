//! Watchpoints. Each sets a trap on the byte that its address leads to, and moves with the mapping.

use super::Memory;
use super::marks::permanent_traps;

/// A kind of data access. Instruction fetches are neither.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Access {
    /// The guest reads a byte.
    Read,
    /// The guest writes a byte, changed or not.
    Write,
}

impl Memory {
    pub fn set_watchpoint(&mut self, address: u16, access: Access, set: bool) {
        if set {
            self.watchpoints.insert((access, address));
        } else {
            self.watchpoints.remove(&(access, address));
        }
        // Through mirrors, several watchpoints may share the byte.
        let backing = self.backing(access, address);
        let mut aliases = (address & 0xFF..=u16::MAX).step_by(256);
        let is_wanted = set
            || aliases.any(|at| self.backing(access, at) == backing && self.watches(at, access));
        self.set_trap(address, access, is_wanted);
        self.update_layout();
    }

    #[inline(always)]
    pub fn has_watchpoints(&self) -> bool {
        !self.watchpoints.is_empty()
    }

    pub fn watches(&self, address: u16, access: Access) -> bool {
        self.watchpoints.contains(&(access, address))
    }

    /// The host writes some bytes of one page.
    #[cold]
    pub(super) fn note_load(&mut self, first: u16, length: usize) {
        let range = (Access::Write, first)..=(Access::Write, first + (length - 1) as u16);
        self.watched_load =
            self.watched_load.or(self.watchpoints.range(range).next().map(|it| it.1));
    }

    pub(super) fn watches_reads(&self) -> bool {
        self.watchpoints.first().is_some_and(|&(access, _)| access == Access::Read)
    }

    /// Sets or lifts the trap of every watchpoint, around a change of the mapping.
    #[inline(always)]
    pub(super) fn set_watch_traps(&mut self, set: bool) {
        if self.has_watchpoints() {
            self.set_all_traps(set);
        }
    }

    #[cold]
    fn set_all_traps(&mut self, set: bool) {
        let watchpoints = std::mem::take(&mut self.watchpoints);
        watchpoints.iter().for_each(|&(access, address)| self.set_trap(address, access, set));
        self.watchpoints = watchpoints;
    }

    fn set_trap(&mut self, address: u16, access: Access, set: bool) {
        let backing = self.backing(access, address);
        let mark = self.mark_mut(backing);
        *mark = *mark & !access.trap() | (access.trap() * u8::from(set)) | permanent_traps(backing);
    }
}
