//! The translations of one CPU, and the rules that keep them true.
//!
//! ```text
//!              its footprint holds            its pages are mapped
//! compiled ──▶ dormant ───────────────▶ active ───────────────────▶ linked in a view
//!                 ▲   one of its bytes changes │
//!                 └────────────────────────────┘
//! ```
//!
//! An active translation has marked its bytes, so every write to them is heard of. A dormant one
//! wakes if its bytes come back, as when an overlay is loaded again.

mod views;

use rustc_hash::FxHashMap;
use views::{Views, pages_match};

use super::frame::{Exit, Frame};
use super::hints::Hints;
use super::native::{self, Code, CodeMemory, Compiled};
use super::region::Footprint;
use crate::bus::{Bus, CpuState};
use crate::interp::BranchCounts;
use crate::memory::{Backing, Memory};

/// Dormant translations kept for one address.
const MAX_DORMANT: usize = 4;
/// When more of a translation's bytes than this have changed, code was loaded and not patched.
const MAX_PATCH: usize = 8;
/// A translation that is overwritten within so many T-states, so many times, is being patched even
/// if its bytes keep coming back.
const SHORT_LIFE: u64 = 1 << 18;
const MAX_SHORT_LIVES: u32 = 3;

struct Translation {
    code: Code,
    footprint: Footprint,
    active: bool,
    /// The clock when it last became active.
    activated: u64,
    short_lives: u32,
}

/// The parts of a CPU that the cache keeps up to date.
pub(super) struct Guest<'a> {
    pub cpu: &'a mut CpuState,
    pub branches: &'a mut BranchCounts,
    pub hints: &'a mut Hints,
}

pub(super) struct Cache {
    code: CodeMemory,
    views: Views,
    /// By serial number.
    translations: FxHashMap<u32, Translation>,
    by_entry: FxHashMap<u16, Vec<u32>>,
    /// The active ones, by each 256 bytes of backing memory that they depend on.
    by_block: FxHashMap<u32, Vec<u32>>,
    /// Translations whose bytes may have changed, each with the first store that was seen.
    suspects: Vec<(u32, Option<Backing>)>,
}

impl Cache {
    pub fn new(first: &Compiled, memory: &mut Memory, refuse: bool) -> Result<Self, String> {
        let code = CodeMemory::new(first.backend, refuse)?;
        Frame::of(memory).fill_tables();
        Ok(Self {
            views: Views::new(code.leave),
            code,
            translations: FxHashMap::default(),
            by_entry: FxHashMap::default(),
            by_block: FxHashMap::default(),
            suspects: Vec::new(),
        })
    }

    pub fn code_bytes(&self) -> usize {
        self.code.bytes
    }

    /// Whether [`Cache::catch_up`] has anything to do.
    #[inline]
    pub fn is_behind(&self, memory: &Memory) -> bool {
        memory.has_remapped_pages() || memory.has_changed_code()
    }

    /// Follows the mapping and the writes to code. Returns how many translations that cost.
    pub fn catch_up(&mut self, guest: &mut Guest) -> u64 {
        let remapped = guest.cpu.memory.take_remapped_pages();
        self.views.follow(remapped, &guest.cpu.memory, guest.branches);
        let suspects = self.suspects.len();
        if guest.cpu.memory.has_changed_code() {
            for byte in guest.cpu.memory.take_changed_code() {
                let users = self.deactivate_users(byte, guest);
                self.suspects.extend(users.into_iter().map(|serial| (serial, Some(byte))));
            }
        }
        (self.suspects.len() - suspects) as u64
    }

    /// Finds out which of the translations that were overwritten were only patched. That cannot be
    /// told at the first store, which may be the start of a copy.
    fn learn_patches(&mut self, guest: &mut Guest) {
        let Guest { cpu, hints, .. } = guest;
        for (serial, first_store) in self.suspects.drain(..) {
            let Some(translation) = self.translations.get(&serial) else { continue };
            let bytes = translation.footprint.bytes.iter();
            let changed = bytes.filter(|&&(byte, value)| cpu.memory.load(byte) != value);
            let mut patched: Vec<_> = changed.map(|&(byte, _)| byte).take(MAX_PATCH + 1).collect();
            if patched.len() <= MAX_PATCH {
                patched.extend(first_store.filter(|_| translation.short_lives >= MAX_SHORT_LIVES));
                patched.into_iter().for_each(|byte| hints.note_patch(byte));
            }
        }
    }

    /// Runs the region linked at PC, if there is one.
    #[inline]
    pub fn run(&self, cpu: &mut CpuState, bus: &mut dyn Bus) -> Option<Exit> {
        let code = self.views.get(cpu.registers.pc)?;
        // SAFETY: the views hold only functions of `self.code`. A cache serves one machine, whose
        // arena never shrinks, and `new` filled its tables.
        Some(unsafe { native::enter(&self.code, self.views.table(), code, cpu, bus) })
    }

    /// Takes a new translation, as dormant. After an error the cache must not be run.
    pub fn add(
        &mut self,
        serial: u32,
        footprint: Footprint,
        compiled: &Compiled,
    ) -> Result<(), String> {
        let code = self.code.add(&compiled.code)?;
        let rivals = self.by_entry.entry(footprint.entry).or_default();
        let mut dormant = rivals.iter().copied().filter(|serial| !self.translations[serial].active);
        let evicted = dormant.next().filter(|_| dormant.count() + 1 >= MAX_DORMANT);
        rivals.push(serial);
        self.translations.insert(
            serial,
            Translation { code, footprint, active: false, activated: 0, short_lives: 0 },
        );
        // The guest ran on while it was compiled.
        self.suspects.push((serial, None));
        if let Some(oldest) = evicted {
            self.forget(oldest);
        }
        Ok(())
    }

    /// Links a translation at `pc` that holds now, if there is one. The cache must have caught up.
    pub fn link(&mut self, pc: u16, guest: &mut Guest) -> bool {
        self.learn_patches(guest);
        if self.views.get(pc).is_some() {
            return true;
        }
        let fits = |serial: &u32| {
            let Translation { footprint, active, .. } = &self.translations[serial];
            pages_match(&footprint.pages, &guest.cpu.memory) && (*active || holds(footprint, guest))
        };
        let rivals = self.by_entry.get(&pc).into_iter().flatten();
        let Some(serial) = rivals.rev().copied().find(fits) else { return false };
        self.activate(serial, guest);
        let Translation { code, footprint, .. } = &self.translations[&serial];
        self.views.link(pc, *code, &footprint.pages, guest.branches);
        true
    }

    fn activate(&mut self, serial: u32, guest: &mut Guest) {
        if self.translations[&serial].active {
            return;
        }
        for claim in self.translations[&serial].footprint.claims.clone() {
            if !self.deactivate_users(claim, guest).is_empty() {
                guest.hints.note_patch(claim);
            }
            guest.hints.claim(claim);
        }
        let Some(translation) = self.translations.get_mut(&serial) else { return };
        (translation.active, translation.activated) = (true, guest.cpu.clock);
        for &(byte, _) in &translation.footprint.bytes {
            guest.cpu.memory.mark(byte);
        }
        for block in blocks(&translation.footprint) {
            self.by_block.entry(block).or_default().push(serial);
        }
    }

    /// Makes every translation that depends on `byte` dormant, and returns them.
    pub fn deactivate_users(&mut self, byte: Backing, guest: &mut Guest) -> Vec<u32> {
        if !guest.cpu.memory.is_marked(byte) {
            return Vec::new();
        }
        let uses = |serial: &u32| {
            let bytes = &self.translations[serial].footprint.bytes;
            bytes.binary_search_by_key(&byte, |&(backing, _)| backing).is_ok()
        };
        let nearby = self.by_block.get(&(byte.0 >> 8)).into_iter().flatten();
        let users: Vec<_> = nearby.copied().filter(uses).collect();
        users.iter().for_each(|&serial| self.deactivate(serial, guest));
        users
    }

    /// Makes every translation that would run past a breakpoint at `address` dormant.
    pub fn deactivate_at(&mut self, address: u16, guest: &mut Guest) {
        self.deactivate_where(|translation| translation.footprint.covers(address), guest);
    }

    fn deactivate_where(&mut self, test: impl Fn(&Translation) -> bool, guest: &mut Guest) {
        let chosen = self.translations.iter().filter(|(_, translation)| test(translation));
        for serial in chosen.map(|(&serial, _)| serial).collect::<Vec<_>>() {
            self.deactivate(serial, guest);
        }
    }

    fn deactivate(&mut self, serial: u32, guest: &mut Guest) {
        let found = self.translations.get_mut(&serial).filter(|translation| translation.active);
        let Some(Translation { code, footprint, active, activated, short_lives }) = found else {
            return;
        };
        *active = false;
        let was_short = guest.cpu.clock.abs_diff(*activated) < SHORT_LIFE;
        *short_lives = if was_short { short_lives.saturating_add(1) } else { 0 };
        self.views.unlink(footprint.entry, *code, guest.branches);
        // It has to get hot again, which is a back-off. One arrival still says that it is code.
        guest.branches.site(footprint.entry).heat = 1;
        for &(byte, _) in &footprint.bytes {
            guest.cpu.memory.unmark(byte);
        }
        for block in blocks(footprint) {
            self.by_block.entry(block).or_default().retain(|&other| other != serial);
        }
        footprint.claims.iter().for_each(|&claim| guest.hints.release(claim));
    }

    /// Drops a translation for good, so that a better one is made.
    pub fn retire(&mut self, serial: u32, guest: &mut Guest) {
        self.deactivate(serial, guest);
        self.forget(serial);
    }

    fn forget(&mut self, serial: u32) {
        if let Some(translation) = self.translations.remove(&serial) {
            let rivals = self.by_entry.entry(translation.footprint.entry).or_default();
            rivals.retain(|&other| other != serial);
        }
    }

    /// Takes back every mark and link, and frees the code.
    pub fn dismantle(mut self, guest: &mut Guest) {
        self.deactivate_where(|_| true, guest);
        guest.cpu.memory.take_changed_code();
    }
}

/// Whether a dormant translation would be right, its pages apart.
fn holds(footprint: &Footprint, guest: &Guest) -> bool {
    let Guest { cpu, hints, .. } = guest;
    (footprint.bytes.iter())
        .all(|&(byte, value)| cpu.memory.load(byte) == value && !hints.is_volatile(byte))
        && !footprint.instructions.iter().any(|&address| cpu.is_breakpoint(address))
}

fn blocks(footprint: &Footprint) -> impl Iterator<Item = u32> {
    footprint.bytes.chunk_by(|a, b| a.0.0 >> 8 == b.0.0 >> 8).map(|bytes| bytes[0].0.0 >> 8)
}
