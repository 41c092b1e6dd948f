//! What happens when the guest arrives at code that is warm or hot: finding a translation, or making
//! one.
//!
//! ```text
//! arrival ─▶ one that holds? link it
//!         ─▶ hot?  ask Cranelift for a region, and go on meanwhile
//!         ─▶ warm? make templates, of this trace and of the warm ones that it leads to
//! ```

use std::time::Instant;

use super::Jit;
use super::storing::Storage;
use crate::bus::CpuState;
use crate::interp::BranchCounts;
use crate::isa::Operation;
use crate::jit::cache::Cache;
use crate::jit::frame::{Budget, Frame};
use crate::jit::native::{self, Compiled};
use crate::jit::region::{self, Destination, Region, Surroundings};
use crate::jit::translation::{Tier, Translation};

/// More memory than forming, compiling and loading one region takes.
const ROOM_TO_COMPILE: usize = 8 << 20;
/// The most templates made at one arrival. The room for them is looked for once in so many.
const BATCH: usize = 32;
const TEMPLATES_PER_LOOK_FOR_ROOM: u64 = 512;
/// Without the governor, one part in so many of the time is surveyed.
const SHARE_IN_TESTS: u64 = 2;

impl Jit {
    /// Counts an arrival where nothing is linked that may run. Returns true if something is now.
    #[inline(always)]
    pub(super) fn note_arrival(&mut self, cpu: &mut CpuState) -> bool {
        self.history.branches.arrive(cpu.registers.pc) && self.look_for_translation(cpu)
    }

    #[inline(never)]
    fn look_for_translation(&mut self, cpu: &mut CpuState) -> bool {
        let (pc, branches) = (cpu.registers.pc, &mut self.history.branches);
        let BranchCounts { threshold, warm_bits, .. } = *branches;
        let site = branches.site(pc);
        let (hot, warm) = (site.heat >= threshold, !site.heat & warm_bits == 0);
        let linked_elsewhere = site.is_linked() && !self.survey.is_on;
        // If nothing comes of this, the hottest address is the first to ask again.
        site.heat = if hot { (threshold / 2).max(1) } else { site.heat + 1 };
        if self.link(cpu, pc) {
            return true;
        }
        if linked_elsewhere {
            // The interpreter returns here at every arrival, and the governor must know.
            self.note_trip(cpu);
        }
        let mut outcome = if hot { self.request(cpu, pc) } else { Ok(()) };
        if self.requests.any_ready() {
            self.collect(cpu);
            if self.link(cpu, pc) {
                return true;
            }
        }
        if outcome.is_ok() && (warm || hot) && self.has_templates() && !self.survey.is_on {
            outcome = self.make_templates(cpu, pc);
        }
        if let Err(reason) = outcome {
            self.give_up(cpu, reason);
        }
        (warm || hot) && self.link(cpu, pc)
    }

    fn link(&mut self, cpu: &mut CpuState, pc: u16) -> bool {
        let least = if self.survey.is_on { Tier::Cranelift } else { Tier::Template };
        self.cache.as_mut().and_then(|cache| cache.link(pc, cpu, &mut self.history)) >= Some(least)
    }

    pub(super) fn has_templates(&self) -> bool {
        self.tuning.shares_frame() && self.tuning.warmth.is_some() && !self.shape.logs_paths
    }

    fn may_compile(&mut self, tier: Tier, cpu: &CpuState) -> bool {
        self.failure.is_none()
            && (!self.tuning.governor || self.governor.may_compile(tier, self.progress(cpu)))
    }

    pub(super) fn check_spacing(&self) -> u32 {
        self.tuning.check_spacing.unwrap_or(self.governor.check_spacing())
    }

    /// Ends a survey, or begins one if Cranelift could take what it finds. It is also due first thing
    /// in a program.
    #[inline(never)]
    pub(super) fn turn_survey(&mut self, cpu: &mut CpuState) {
        if let Err(reason) = self.read_stored(cpu) {
            self.give_up(cpu, reason);
        }
        let is_wanted = !self.survey.is_on
            && self.cache.is_some()
            && self.has_templates()
            && self.requests.has_room()
            && self.may_compile(Tier::Cranelift, cpu);
        let share = self.governor.survey_share(self.requests.is_background());
        match if self.tuning.governor { share } else { Some(SHARE_IN_TESTS) } {
            Some(share) if is_wanted => self.survey.begin(cpu.clock, share),
            _ => self.survey.put_off(cpu.clock, self.tuning.survey_period.into()),
        }
        self.history.branches.heeds_templates = if self.survey.is_on { 0 } else { u8::MAX };
        self.bar_templates(cpu);
    }

    fn bar_templates(&self, cpu: &mut CpuState) {
        let floor = if self.survey.is_on { i64::MAX } else { Budget::least_for(1) };
        Frame::of(&mut cpu.memory).template_floor = floor;
    }

    fn make_templates(&mut self, cpu: &mut CpuState, pc: u16) -> Result<(), String> {
        if !self.may_compile(Tier::Template, cpu) {
            return Ok(());
        }
        let started = Instant::now();
        if self.stats.templates >= self.room_seen_until {
            self.room_seen_until = self.stats.templates + TEMPLATES_PER_LOOK_FOR_ROOM;
            look_for_room()?;
        }
        if let Some(cache) = &mut self.cache {
            cache.learn_patches(cpu, &mut self.history);
        }
        let Self { history, shape, tuning, governor, stats, template_maker, .. } = self;
        let has_doors = tuning.doors.unwrap_or(governor.has_short_slices());
        let length = tuning.check_spacing.unwrap_or(governor.template_length());
        let around = Surroundings { cpu, history, shape: *shape, tuning };
        let made = native::guarded(|| {
            let (mut entries, mut made) = (vec![pc], Vec::new());
            for index in 0..BATCH {
                let Some(&entry) = entries.get(index) else { break };
                let trace = region::trace(&around, entry, length);
                let instructions = trace.as_ref().map_or(0, |trace| trace.nodes.len());
                governor.pay(Tier::Template, instructions, false);
                stats.translated_instructions += instructions as u64;
                let Some(trace) = trace else { continue };
                for next in warm_exits(&trace, &history.branches) {
                    if !entries.contains(&next) {
                        entries.push(next);
                    }
                }
                made.extend(template_maker.translate(trace, has_doors));
            }
            Ok(made)
        })?;
        self.stats.templates += made.len() as u64;
        self.stats.regions += made.len() as u64;
        self.install(cpu, made)?;
        self.stats.compile_time += started.elapsed();
        Ok(())
    }

    /// Asks for a region at `pc`, unless this is a bad moment.
    fn request(&mut self, cpu: &mut CpuState, pc: u16) -> Result<(), String> {
        if !self.may_compile(Tier::Cranelift, cpu)
            || cpu.memory.readable(pc).is_none()
            || cpu.is_breakpoint(pc)
            || !self.requests.has_room()
            || self.requests.covers(pc)
        {
            return Ok(());
        }
        if self.requests.start_compiler() {
            self.update_threshold();
            // There is no second core after all, so code has to be hotter.
            return Ok(());
        }
        look_for_room()?;
        if let Some(cache) = &mut self.cache {
            cache.learn_patches(cpu, &mut self.history);
        }

        let spacing = self.check_spacing();
        let Self { history, shape, tuning, .. } = self;
        let around = Surroundings { cpu, history, shape: *shape, tuning };
        if let Some(region) = native::guarded(|| Ok(region::form(&around, pc, spacing)))? {
            self.governor.pay(Tier::Cranelift, region.nodes.len(), self.requests.is_background());
            self.requests.add(region);
        }
        Ok(())
    }

    pub(super) fn collect(&mut self, cpu: &mut CpuState) {
        while let Some(outcome) = self.requests.next_ready() {
            let installed = outcome.and_then(|Compiled { translation, instructions, time, ir }| {
                self.stats.regions += 1;
                self.stats.translated_instructions += instructions as u64;
                self.stats.compile_time += time;
                self.ir.extend(ir);
                self.install(cpu, vec![translation])
            });
            if let Err(reason) = installed {
                self.give_up(cpu, reason);
            }
        }
    }

    /// Takes translations from wherever they come, if they have the right shape.
    pub(super) fn install(
        &mut self,
        cpu: &mut CpuState,
        mut translations: Vec<Translation>,
    ) -> Result<(), String> {
        if self.tuning.keep_translations {
            self.translations.extend(translations.iter().cloned());
        }
        translations.retain(|it| it.identity.shape == self.shape);
        if translations.is_empty() || self.failure.is_some() {
            return Ok(());
        }
        if !self.has_room_for(translations.iter().map(|it| it.code.0.len()).sum()) {
            self.flush(cpu);
            self.history.forget_hints();
        }
        if let Some(storage) = &mut self.storage {
            translations.iter().for_each(|made| storage.note(made));
        }
        self.open_cache(cpu)?;
        let Some(cache) = &mut self.cache else { return Ok(()) };
        let entries: Vec<_> = translations.iter().map(|it| it.footprint.entry).collect();
        cache.add(translations, cpu, &mut self.history)?;
        // Memory may have changed while they were compiled. Linking looks.
        entries.into_iter().for_each(|entry| _ = cache.link(entry, cpu, &mut self.history));
        Ok(())
    }

    pub(super) fn has_room_for(&self, code_bytes: usize) -> bool {
        self.cache.as_ref().map_or(0, Cache::code_bytes) + code_bytes <= self.tuning.code_bytes
    }

    pub(super) fn open_cache(&mut self, cpu: &mut CpuState) -> Result<&mut Cache, String> {
        self.bar_templates(cpu);
        let cache = match &mut self.cache {
            Some(cache) => cache,
            empty => empty.insert(Cache::new(cpu, &self.tuning)?),
        };
        cache.program = self.storage.as_ref().map(Storage::program).unwrap_or_default();
        Ok(cache)
    }
}

fn look_for_room() -> Result<(), String> {
    let refusal = || "there is too little memory left to compile".into();
    native::has_room(ROOM_TO_COMPILE).then_some(()).ok_or_else(refusal)
}

/// The addresses that a trace has often led to, and that have no translation.
fn warm_exits(trace: &Region, branches: &BranchCounts) -> impl Iterator<Item = u16> {
    let often = branches.warm_bits / 8 + 1;
    let ways = trace.nodes.iter().flat_map(move |node| {
        let is_sure = node.next.is_none() || node.taken.is_none();
        let exits = node.edges().filter_map(move |(_, edge)| match edge.to {
            Destination::Link { pc, .. } if is_sure || edge.weight >= often.into() => Some(pc),
            _ => None,
        });
        let is_call = matches!(node.opcode.operation, Operation::Call(_) | Operation::Restart(..));
        exits.chain(Some(node.next_pc()).filter(|&pc| is_call && branches.get(pc).heat >= often))
    });
    ways.filter(|&pc| !branches.get(pc).is_linked() && branches.get(pc).dormant == 0)
}
