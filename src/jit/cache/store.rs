//! Adding, waking and dropping translations.
//!
//! Two things always hold. Every active translation's bytes are as it was made from them, once the
//! cache has caught up. And none of those bytes is claimed by an active translation: if a program
//! with `STA 0104H` wakes, the code that was made from 0104h goes dormant, and the other way round.

use rustc_hash::FxHashMap;

use super::resident::{Resident, block_of};
use super::views::{Entrance, Views, pages_match};
use crate::bus::{Bus, CpuState};
use crate::jit::frame::Exit;
use crate::jit::history::History;
use crate::jit::native::{self, Code, CodeMemory, PathLog};
use crate::jit::stored::{Name, Stock};
use crate::jit::translation::{Footprint, Shape, Tier, Translation};
use crate::memory::Backing;
use crate::trail::paths::PathMaps;
use crate::tuning::{Fault, Tuning};

/// Dormant translations kept for one address: as many as programs that take turns there.
const MAX_DORMANT: usize = 16;
/// A translation that is overwritten within so many T-states, so many times, is being patched even
/// if its bytes keep coming back.
const SHORT_LIFE: u64 = 1 << 18;
const MAX_SHORT_LIVES: u32 = 3;

/// A translation's number in one cache.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Key(u64);

/// One program's stored translations, with their code loaded.
pub(super) struct Shelf {
    pub stock: Stock,
    pub code: Code,
    pub shape: Shape,
}

pub(in crate::jit) struct Cache {
    pub(super) code: CodeMemory,
    /// The program that is running, and the stored translations of each that has.
    pub program: Name,
    pub(super) shelves: FxHashMap<Name, Shelf>,
    /// How many translations have come from them.
    pub unshelved: u64,
    views: Views,
    pub path_maps: PathMaps,
    residents: FxHashMap<Key, Resident>,
    next_key: Key,
    /// The most recently used last.
    by_entry: FxHashMap<u16, Vec<Key>>,
    /// The active ones, by each block of backing bytes that they use, and each byte that they claim.
    by_block: FxHashMap<u32, Vec<Key>>,
    by_claim: FxHashMap<Backing, Vec<Key>>,
    /// Translations whose bytes may have changed, each with the first store that was seen.
    overwritten: Vec<(Key, Option<Backing>)>,
    /// Those that had only a few changed bytes when they were looked at.
    maybe_patched: Vec<Key>,
    misses_invalidations: bool,
}

impl Cache {
    pub fn new(cpu: &mut CpuState, tuning: &Tuning) -> Result<Self, String> {
        let code = CodeMemory::new(tuning)?;
        native::prepare(&code, cpu);
        cpu.memory.take_changed_code();
        Ok(Self {
            views: Views::new(code.leave).ok_or("there is no memory for a dispatch table")?,
            code,
            program: Name::default(),
            shelves: FxHashMap::default(),
            unshelved: 0,
            path_maps: PathMaps::default(),
            residents: FxHashMap::default(),
            next_key: Key(0),
            by_entry: FxHashMap::default(),
            by_block: FxHashMap::default(),
            by_claim: FxHashMap::default(),
            overwritten: Vec::new(),
            maybe_patched: Vec::new(),
            misses_invalidations: tuning.plants(Fault::MissedInvalidation),
        })
    }

    pub fn code_bytes(&self) -> usize {
        self.code.bytes
    }

    /// Runs the region linked at PC, if there is one.
    ///
    /// # Safety
    ///
    /// This is the CPU that the cache was made for, every translation in it has the CPU's shape, and
    /// there is a log if they keep one.
    #[inline(always)]
    pub unsafe fn run(
        &self,
        cpu: &mut CpuState,
        bus: &mut (impl Bus + ?Sized),
        log: Option<&mut PathLog>,
        entrance: Entrance,
    ) -> Option<Exit> {
        let entry = self.views.entry(cpu.registers.pc, entrance, &self.code)?;
        // SAFETY: the views hold only functions of `self.code`, with which `new` prepared the frame.
        // The rest is the caller's promise.
        Some(unsafe { native::enter(entry, cpu, bus, log) })
    }

    /// Follows the mapping and the writes to code. Returns how many translations that cost.
    pub fn catch_up(&mut self, cpu: &mut CpuState, history: &mut History) -> u64 {
        self.views.follow(&cpu.memory, &mut history.branches);
        if !cpu.memory.has_changed_code() {
            return 0;
        }
        let before = self.overwritten.len();
        for byte in cpu.memory.take_changed_code() {
            if !self.misses_invalidations {
                self.evict_users(byte, cpu, history);
            }
        }
        (self.overwritten.len() - before) as u64
    }

    /// Takes translations, as dormant. After an error the cache must not be run.
    pub fn add(
        &mut self,
        translations: Vec<Translation>,
        cpu: &mut CpuState,
        history: &mut History,
    ) -> Result<(), String> {
        let loaded = self.code.add(translations.iter().map(|it| &it.code))?;
        for (Translation { identity, footprint, paths, code, doors }, start) in
            translations.into_iter().zip(loaded)
        {
            paths.into_iter().for_each(|paths| self.path_maps.add(paths));
            for key in self.rivals(footprint.entry).to_vec() {
                if self.residents[&key].identity == identity {
                    self.forget(key, cpu, history);
                }
            }
            let code = (start, code.0.len());
            let resident = Resident::new(identity, footprint, code, self.program, &cpu.memory);
            let key = self.insert(Resident { doors, ..resident }, cpu, history);
            if identity.tier == Tier::Cranelift {
                // The guest ran on while it was compiled.
                self.overwritten.push((key, None));
            }
        }
        Ok(())
    }

    fn rivals(&self, entry: u16) -> &[Key] {
        self.by_entry.get(&entry).map_or(&[], Vec::as_slice)
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = u16> {
        self.by_entry.keys().copied()
    }

    /// The most recently used first.
    pub(super) fn residents_at(&self, entry: u16) -> impl Iterator<Item = &Resident> {
        self.rivals(entry).iter().rev().map(|key| &self.residents[key])
    }

    pub(super) fn insert(
        &mut self,
        resident: Resident,
        cpu: &mut CpuState,
        history: &mut History,
    ) -> Key {
        let (entry, key) = (resident.footprint.entry, self.next_key);
        self.next_key.0 += 1;
        let mut dormant = self.rivals(entry).iter().filter(|key| !self.residents[key].active);
        if let Some(&oldest) = dormant.next().filter(|_| dormant.count() + 1 >= MAX_DORMANT) {
            self.forget(oldest, cpu, history);
        }
        self.residents.insert(key, resident);
        self.by_entry.entry(entry).or_default().push(key);
        self.count_dormant(entry, history);
        key
    }

    /// Tells the interpreter whether to look in now and then.
    fn count_dormant(&self, entry: u16, history: &mut History) {
        let dormant = self.rivals(entry).iter().filter(|key| !self.residents[key].active);
        history.branches.site(entry).dormant = dormant.count().min(MAX_DORMANT) as u8;
    }

    /// Links the best translation at `pc` that holds now, and returns its tier. The cache must have
    /// caught up.
    pub fn link(&mut self, pc: u16, cpu: &mut CpuState, history: &mut History) -> Option<Tier> {
        self.look_at_overwritten(cpu, history);
        self.unshelve(pc, cpu, history);
        let linked = self.views.tier_at(pc);
        let mut better =
            [Tier::Cranelift, Tier::Template].into_iter().filter(|&it| Some(it) > linked);
        better.find(|&tier| self.link_tier(pc, tier, cpu, history)).or(linked)
    }

    fn link_tier(
        &mut self,
        pc: u16,
        tier: Tier,
        cpu: &mut CpuState,
        history: &mut History,
    ) -> bool {
        let rivals = || {
            let all = self.rivals(pc).iter().rev().map(|&key| (key, &self.residents[&key]));
            all.filter(|(_, it)| it.identity.tier == tier)
        };
        let is_bound = |resident: &Resident| pages_match(&resident.pages, &cpu.memory);
        let bound = rivals().find(|(_, it)| is_bound(it) && (it.active || it.footprint.holds(cpu)));
        let elsewhere = || rivals().find(|(_, it)| !is_bound(it) && it.footprint.holds(cpu));
        let key = match (bound, bound.is_none().then(elsewhere).flatten()) {
            (Some((key, _)), _) => key,
            (None, Some((_, it))) => {
                let (footprint, code) = (it.footprint.clone(), (it.code, it.code_length));
                let copy = Resident::new(it.identity, footprint, code, it.program, &cpu.memory);
                self.insert(Resident { doors: it.doors.clone(), ..copy }, cpu, history)
            }
            (None, None) => return false,
        };
        // A template that gives way is kept, for when the region does not hold. Its doors stay open.
        while let Some(code) = self.views.get(pc)
            && let Some(&template) = self.rivals(pc).iter().find(|key| {
                let it = &self.residents[key];
                it.active && it.code == code
            })
        {
            if self.residents[&template].doors.is_empty() {
                self.deactivate(template, cpu, history);
            } else {
                self.views.unlink(pc, code, &mut history.branches);
            }
        }
        self.activate(key, cpu, history);
        let Resident { code, pages, doors, .. } = &self.residents[&key];
        self.views.open_doors(*code, doors);
        self.views.link(pc, (*code, tier), pages, &mut history.branches);
        true
    }

    /// Tells loads from patches. That cannot be done at the first store, which may begin a copy.
    fn look_at_overwritten(&mut self, cpu: &mut CpuState, history: &mut History) {
        while let Some((key, first_store)) = self.overwritten.pop() {
            let Some(resident) = self.residents.get_mut(&key) else { continue };
            match resident.patched_bytes(&cpu.memory) {
                None => {
                    resident.short_lives = 0;
                    let addresses = resident.footprint.instructions.iter();
                    addresses.for_each(|&address| history.branches.site(address).traps = [0; 2]);
                }
                Some(mut patched) if resident.short_lives >= MAX_SHORT_LIVES => {
                    patched.extend(first_store);
                    self.note_patches(key, &patched, cpu, history);
                }
                Some(_) if self.maybe_patched.contains(&key) => {}
                Some(_) => self.maybe_patched.push(key),
            }
        }
    }

    /// Learns which bytes are being patched, before more code is compiled from them. A load that
    /// comes sector by sector has had until now to finish.
    pub fn learn_patches(&mut self, cpu: &mut CpuState, history: &mut History) {
        self.look_at_overwritten(cpu, history);
        for key in std::mem::take(&mut self.maybe_patched) {
            let patched = self.residents.get(&key).and_then(|it| it.patched_bytes(&cpu.memory));
            if let Some(patched) = patched.filter(|patched| !patched.is_empty()) {
                self.note_patches(key, &patched, cpu, history);
            }
        }
    }

    fn note_patches(
        &mut self,
        key: Key,
        bytes: &[Backing],
        cpu: &mut CpuState,
        history: &mut History,
    ) {
        for &byte in bytes.iter().filter(|byte| !byte.is_device()) {
            history.hint_mut(byte, &cpu.memory).patched = true;
        }
        self.forget(key, cpu, history);
    }

    fn activate(&mut self, key: Key, cpu: &mut CpuState, history: &mut History) {
        let resident = &self.residents[&key];
        if resident.active {
            return;
        }
        let claimants = resident.bytes.iter().filter_map(|(byte, _)| self.by_claim.get(byte));
        let claimants: Vec<_> = claimants.flatten().copied().collect();
        let footprint = resident.footprint.clone();
        claimants.into_iter().for_each(|claimant| self.deactivate(claimant, cpu, history));
        for claim in claims(&footprint) {
            self.evict_users(claim, cpu, history);
            self.by_claim.entry(claim).or_default().push(key);
        }

        let Some(resident) = self.residents.get_mut(&key) else { return };
        (resident.active, resident.activated) = (true, cpu.clock);
        resident.bytes.iter().for_each(|&(byte, _)| cpu.memory.add_translation(byte));
        resident.count_instructions(1, &mut history.branches);
        resident.blocks().for_each(|block| self.by_block.entry(block).or_default().push(key));
        let rivals = self.by_entry.entry(footprint.entry).or_default();
        rivals.retain(|&other| other != key);
        rivals.push(key);
        self.count_dormant(footprint.entry, history);
    }

    /// Makes every translation dormant that was made from a byte which is being written.
    fn evict_users(&mut self, byte: Backing, cpu: &mut CpuState, history: &mut History) {
        if !cpu.memory.is_translated(byte) {
            return;
        }
        let nearby = self.by_block.get(&block_of(byte)).into_iter().flatten().copied();
        for key in nearby.filter(|key| self.residents[key].uses(byte)).collect::<Vec<_>>() {
            self.deactivate(key, cpu, history);
            self.overwritten.push((key, Some(byte)));
            if let Some(Resident { activated, short_lives, .. }) = self.residents.get_mut(&key) {
                let was_short = cpu.clock.abs_diff(*activated) < SHORT_LIFE;
                *short_lives = if was_short { short_lives.saturating_add(1) } else { 0 };
            }
        }
    }

    fn active_where(&self, test: impl Fn(&Resident) -> bool) -> Vec<Key> {
        let chosen = self.residents.iter().filter(|(_, it)| it.active && test(it));
        chosen.map(|(&key, _)| key).collect()
    }

    /// Makes every translation dormant that would run past a breakpoint or a watchpoint.
    pub fn deactivate_where(
        &mut self,
        test: impl Fn(&Footprint) -> bool,
        cpu: &mut CpuState,
        history: &mut History,
    ) {
        for key in self.active_where(|resident| test(&resident.footprint)) {
            self.deactivate(key, cpu, history);
        }
    }

    fn deactivate(&mut self, key: Key, cpu: &mut CpuState, history: &mut History) {
        let Some(resident) = self.residents.get_mut(&key).filter(|it| it.active) else { return };
        let entry = resident.footprint.entry;
        resident.active = false;
        self.views.unlink(entry, resident.code, &mut history.branches);
        self.views.close_doors(resident.code, &resident.doors);
        // It has to get hot again, which is a back-off. One arrival still says that it is code.
        history.branches.site(entry).heat = 1;
        resident.bytes.iter().for_each(|&(byte, _)| cpu.memory.remove_translation(byte));
        resident.count_instructions(-1, &mut history.branches);
        for block in resident.blocks() {
            self.by_block.entry(block).or_default().retain(|&other| other != key);
        }
        for claim in claims(&resident.footprint) {
            self.by_claim.entry(claim).or_default().retain(|&other| other != key);
        }
        self.count_dormant(entry, history);
    }

    /// Drops every translation of the instruction at `pc`, so that better ones are made.
    pub fn retire_at(&mut self, pc: u16, cpu: &mut CpuState, history: &mut History) {
        let has_it = |it: &Resident| it.footprint.covers(pc) && pages_match(&it.pages, &cpu.memory);
        for key in self.active_where(has_it) {
            self.forget(key, cpu, history);
        }
    }

    fn forget(&mut self, key: Key, cpu: &mut CpuState, history: &mut History) {
        self.deactivate(key, cpu, history);
        if let Some(Resident { footprint, .. }) = self.residents.remove(&key) {
            self.by_entry.entry(footprint.entry).or_default().retain(|&other| other != key);
            self.count_dormant(footprint.entry, history);
        }
    }

    /// Takes back every mark and link, and frees the code.
    pub fn dismantle(mut self, cpu: &mut CpuState, history: &mut History) {
        self.deactivate_where(|_| true, cpu, history);
        self.by_entry.keys().for_each(|&entry| history.branches.site(entry).dormant = 0);
        cpu.memory.take_changed_code();
    }
}

/// Only code for flat memory has claims.
fn claims(footprint: &Footprint) -> impl Iterator<Item = Backing> {
    footprint.claims().map(Backing::of_flat)
}
