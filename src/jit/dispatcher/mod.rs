//! Moving between the interpreter and generated code.
//!
//! Generated code is entered only with the cache caught up, and only where the run loop would have
//! gone on: before the limit, and not at a breakpoint.
//!
//! ```text
//! interpret ─▶ arrive at warm or hot code ─▶ find or make a translation ─▶ link it ─▶ run it
//!     ▲                                                                                 │
//!     └── none there, a failed check, a survey, or too little of the slice left ◀───────┘
//! ```

mod arrivals;
mod storing;

use std::hint::cold_path;
use std::path::PathBuf;
use std::sync::Mutex;

use storing::Storage;

use super::cache::{Cache, Entrance};
use super::frame::Exit;
use super::governor::{Governor, Progress};
use super::history::History;
use super::native::{PathLog, TemplateMaker};
use super::requests::Requests;
use super::stored::Folder;
use super::survey::Survey;
use super::translation::{Footprint, Shape, Translation};
use crate::bus::{Bus, CpuState, Wired};
use crate::interp;
use crate::memory::Access;
use crate::stats::Stats;
use crate::trail::Follower;
use crate::trail::paths::Trip;
use crate::tuning::Tuning;

/// One in this many failed checks is looked into. A check that fails rarely is not worth a
/// recompilation.
const FAILURES_PER_INQUIRY: u32 = 61;

pub(crate) struct Jit {
    tuning: Tuning,
    /// That of every translation in the cache and on request.
    shape: Shape,
    history: History,
    governor: Governor,
    survey: Survey,
    requests: Requests,
    template_maker: TemplateMaker,
    /// The count of templates up to which there is memory.
    room_seen_until: u64,
    cache: Option<Cache>,
    storage: Option<Storage>,
    /// There is one if the shape says to log paths.
    log: Option<PathLog>,
    failed_checks: u32,
    stats: Stats,
    /// Why nothing is compiled any more.
    failure: Option<String>,
    /// What the tuning says to keep.
    ir: Vec<String>,
    translations: Vec<Translation>,
}

/// Who hears of the instructions, if anybody. The dispatcher is compiled once for each.
trait Audience {
    fn follower(&mut self) -> Option<&mut dyn Follower>;
}

impl Audience for () {
    #[inline(always)]
    fn follower(&mut self) -> Option<&mut dyn Follower> {
        None
    }
}

impl Audience for &mut dyn Follower {
    #[inline(always)]
    fn follower(&mut self) -> Option<&mut dyn Follower> {
        Some(*self)
    }
}

impl Jit {
    /// `None` if there is no memory for it.
    pub fn new(
        cpu: &CpuState,
        background: bool,
        tuning: Tuning,
        folder: Option<PathBuf>,
    ) -> Option<Self> {
        let mut jit = Self {
            tuning,
            shape: Shape::of(cpu, false),
            history: History::new(0)?,
            governor: Governor::new(false),
            survey: Survey::default(),
            requests: Requests::new(background),
            template_maker: TemplateMaker::default(),
            room_seen_until: 0,
            cache: None,
            storage: folder.map(Folder).map(Storage::new),
            log: None,
            failed_checks: 0,
            stats: Stats::default(),
            failure: None,
            ir: Vec::new(),
            translations: Vec::new(),
        };
        jit.begin_afresh(cpu);
        Some(jit)
    }

    #[inline]
    pub fn is_governed(&self) -> bool {
        self.tuning.governor
    }

    /// Whether the plain interpreter should have the slice up to the CPU's limit.
    #[inline(always)]
    pub fn declines(&self, cpu: &CpuState) -> bool {
        self.governor.declines(cpu.limit - cpu.clock, cpu.instructions) && self.tuning.governor
            || self.failure.is_some()
    }

    /// Does exactly what [`interp::run`] does.
    #[inline(always)]
    pub fn execute(&mut self, cpu: &mut CpuState, bus: &mut (impl Wired + ?Sized)) {
        self.dispatch(cpu, bus, ());
    }

    /// The same, and tells `follower` of every instruction.
    pub fn follow(&mut self, cpu: &mut CpuState, bus: &mut dyn Bus, follower: &mut dyn Follower) {
        self.dispatch(cpu, bus, follower);
    }

    /// The first trip, which is all of most short slices.
    #[inline(always)]
    fn dispatch(
        &mut self,
        cpu: &mut CpuState,
        bus: &mut (impl Wired + ?Sized),
        mut audience: impl Audience,
    ) {
        let (logs_paths, first) = (audience.follower().is_some(), cpu.instructions);
        if self.governor.begin_slice(cpu.limit - cpu.clock) && self.tuning.check_spacing.is_none()
            || self.shape != Shape::of(cpu, logs_paths)
        {
            cold_path();
            self.reshape(cpu, Shape::of(cpu, logs_paths));
        }
        self.get_ready(cpu);
        let exit = self.run_compiled(cpu, bus, &mut audience, Entrance::AnyDoor);
        if cpu.clock < cpu.limit {
            self.finish_slice(cpu, bus, audience, first, exit);
        }
    }

    /// Goes on from the first trip, if there was one, of a slice that began at the instruction count
    /// `first`.
    #[inline(never)]
    fn finish_slice(
        &mut self,
        cpu: &mut CpuState,
        bus: &mut (impl Wired + ?Sized),
        mut audience: impl Audience,
        first: u64,
        mut exit: Option<Exit>,
    ) {
        let must_return = |cpu: &CpuState| cpu.instructions != first && cpu.must_return();
        while !must_return(cpu) {
            match exit.filter(|&exit| exit != Exit::Template || !self.survey.is_on) {
                Some(Exit::Missing | Exit::Attention) => {}
                Some(Exit::Budget | Exit::Template) => {
                    return self.interpret(cpu, bus, &mut audience, false);
                }
                Some(exit) => self.step_past_check(exit, cpu, bus, &mut audience),
                None if self.note_arrival(cpu) => {}
                None => self.interpret(cpu, bus, &mut audience, true),
            }
            if must_return(cpu) {
                return;
            }
            if self.governor.rests(cpu.instructions) && self.tuning.governor {
                return self.interpret(cpu, bus, &mut audience, false);
            }
            self.get_ready(cpu);
            exit = self.run_compiled(cpu, bus, &mut audience, Entrance::Front);
        }
    }

    /// Does what may be due before a trip.
    #[inline(always)]
    fn get_ready(&mut self, cpu: &mut CpuState) {
        if cpu.memory.is_remapped() || cpu.memory.has_changed_code() || self.requests.any_ready() {
            cold_path();
            self.catch_up(cpu);
        }
        if self.survey.is_due(cpu.clock) {
            cold_path();
            self.turn_survey(cpu);
        }
    }

    /// Interprets the rest of the slice or, if it is `counting`, up to code that is hot or compiled.
    #[inline(always)]
    fn interpret(
        &mut self,
        cpu: &mut CpuState,
        bus: &mut (impl Wired + ?Sized),
        audience: &mut impl Audience,
        counting: bool,
    ) {
        let mut branches = counting.then_some(&mut self.history.branches);
        let Some(follower) = audience.follower() else { return interp::run(cpu, bus, branches) };
        loop {
            let (step, arrived) = interp::step(cpu, bus.erased(), branches.as_deref_mut());
            follower.step(&step);
            if arrived || cpu.must_return() {
                return;
            }
        }
    }

    fn step(
        &mut self,
        cpu: &mut CpuState,
        bus: &mut (impl Wired + ?Sized),
        audience: &mut impl Audience,
    ) {
        let branches = &mut self.history.branches;
        match audience.follower() {
            Some(follower) => follower.step(&interp::step(cpu, bus.erased(), Some(branches)).0),
            None => interp::run_one(cpu, bus, branches),
        }
    }

    #[inline(always)]
    fn run_compiled(
        &mut self,
        cpu: &mut CpuState,
        bus: &mut (impl Wired + ?Sized),
        audience: &mut impl Audience,
        entrance: Entrance,
    ) -> Option<Exit> {
        let (cache, before, sp) = (self.cache.as_ref()?, cpu.boundary(), cpu.registers.sp);
        let log = audience.follower().and(self.log.as_mut());
        // SAFETY: a `Jit` serves one CPU. `dispatch` and `catch_up` have compared the shape, and
        // `reshape` leaves no cache of a shape that logs paths without a log.
        let exit = unsafe { cache.run(cpu, bus, log, entrance) }?;
        if let (Some(follower), Some(log)) = (audience.follower(), &mut self.log) {
            let (clocks, maps) = ([before.clock, cpu.clock], &cache.path_maps);
            follower.trip(&Trip {
                clocks,
                sp,
                log: log.entries(),
                last_waits: log.last_waits,
                maps,
            });
            if let Some(Ok(payload)) = log.panic.take().map(Mutex::into_inner) {
                std::panic::resume_unwind(payload);
            }
        }
        self.stats.compiled_instructions += cpu.instructions - before.instructions;
        self.note_trip(cpu);
        Some(exit)
    }

    #[inline(always)]
    fn note_trip(&mut self, cpu: &CpuState) {
        // A follower makes the interpreter so slow that every trip pays. In a survey none is meant to.
        if !self.shape.logs_paths
            && !self.survey.is_on
            && self.governor.note_trip(self.progress(cpu))
        {
            self.update_threshold();
        }
    }

    fn update_threshold(&mut self) {
        let usual = self.governor.threshold(self.requests.is_background());
        self.history.branches.threshold = self.tuning.threshold.unwrap_or(usual);
        let warmth = self.tuning.warmth.filter(|_| self.has_templates());
        self.history.branches.warm_bits =
            warmth.and_then(u16::checked_next_power_of_two).map_or(u16::MAX, |it| it - 1);
    }

    #[inline(always)]
    fn progress(&self, cpu: &CpuState) -> Progress {
        Progress { all: cpu.instructions, compiled: self.stats.compiled_instructions }
    }

    /// Interprets the instruction whose check failed, and now and then removes the cause.
    #[inline(never)]
    fn step_past_check(
        &mut self,
        exit: Exit,
        cpu: &mut CpuState,
        bus: &mut (impl Wired + ?Sized),
        audience: &mut impl Audience,
    ) {
        self.failed_checks = (self.failed_checks + 1) % FAILURES_PER_INQUIRY;
        let (pc, history) = (cpu.registers.pc, &mut self.history);
        if let (0, Some(cache), Some(byte)) =
            (self.failed_checks, &mut self.cache, cpu.memory.readable(pc))
        {
            let can_do_better = match exit {
                Exit::Guard => {
                    history.hint_mut(byte, &cpu.memory).checks_alone = true;
                    true
                }
                Exit::Opcode => {
                    self.tuning.opcode_variants
                        && history.hint_mut(byte, &cpu.memory).note_opcode(cpu.memory.load(byte))
                }
                _ => history.trap(pc).is_some(),
            };
            if can_do_better {
                cache.retire_at(pc, cpu, history);
            }
        }
        self.step(cpu, bus, audience);
    }

    /// Follows the mapping and the writes to code, and installs the regions that are ready.
    #[inline(never)]
    fn catch_up(&mut self, cpu: &mut CpuState) {
        if cpu.memory.layout() != self.shape.layout {
            self.reshape(cpu, Shape::of(cpu, self.shape.logs_paths));
        }
        match &mut self.cache {
            Some(cache) => self.stats.invalidations += cache.catch_up(cpu, &mut self.history),
            None => _ = cpu.memory.take_changed_code(),
        }
        cpu.memory.forget_remapping();
        if self.requests.any_ready() {
            self.collect(cpu);
        }
    }

    #[cold]
    fn reshape(&mut self, cpu: &mut CpuState, shape: Shape) {
        self.leave_file();
        self.flush(cpu);
        if std::mem::replace(&mut self.shape, shape).logs_paths != shape.logs_paths {
            self.begin_afresh(cpu);
        }
        self.log = shape.logs_paths.then(PathLog::new).flatten();
        if shape.logs_paths && self.log.is_none() {
            self.give_up(cpu, "there is no memory for a profile of compiled code".into());
        }
    }

    /// Drops every translation.
    #[cold]
    fn flush(&mut self, cpu: &mut CpuState) {
        self.requests.cancel();
        if let Some(cache) = self.cache.take() {
            self.stats.stored_regions += cache.unshelved;
            cache.dismantle(cpu, &mut self.history);
        }
    }

    #[cold]
    fn give_up(&mut self, cpu: &mut CpuState, reason: String) {
        self.flush(cpu);
        self.requests.close();
        self.failure = Some(reason);
    }

    pub fn breakpoint_set(&mut self, cpu: &mut CpuState, address: u16) {
        if let Some(cache) = &mut self.cache {
            cache.deactivate_where(|it| it.covers(address), cpu, &mut self.history);
        }
    }

    pub fn watchpoint_set(&mut self, cpu: &mut CpuState, address: u16, access: Access) {
        if let Some(cache) = &mut self.cache {
            let misses_it = |it: &Footprint| it.unchecked.binary_search(&(access, address)).is_ok();
            cache.deactivate_where(misses_it, cpu, &mut self.history);
        }
    }

    /// Another program is at PC, which owes nothing for what the last one compiled.
    pub fn begin_program(&mut self, cpu: &CpuState) {
        self.leave_file();
        self.storage.iter_mut().for_each(|storage| _ = storage.know_program(cpu));
        self.begin_afresh(cpu);
        if self.cache.is_none() && self.requests.is_background() && self.has_templates() {
            self.governor.hold_back();
        }
    }

    fn begin_afresh(&mut self, cpu: &CpuState) {
        self.governor.begin_program(self.has_templates(), self.progress(cpu));
        self.update_threshold();
    }

    pub fn stats(&self) -> Stats {
        let code_bytes = self.cache.as_ref().map_or(0, Cache::code_bytes) as u64;
        let unshelved = self.cache.as_ref().map_or(0, |cache| cache.unshelved);
        Stats { code_bytes, stored_regions: self.stats.stored_regions + unshelved, ..self.stats }
    }

    pub fn failure(&self) -> Option<&str> {
        self.failure.as_deref()
    }
}

#[cfg(feature = "unstable-testing")]
impl Jit {
    pub fn take_ir(&mut self) -> Vec<String> {
        std::mem::take(&mut self.ir)
    }

    pub fn take_translations(&mut self) -> Vec<Translation> {
        std::mem::take(&mut self.translations)
    }

    pub fn give_translation(&mut self, cpu: &mut CpuState, translation: Translation) {
        let shape = Shape::of(cpu, translation.identity.shape.logs_paths);
        if shape != self.shape {
            self.reshape(cpu, shape);
        }
        self.catch_up(cpu);
        if let Err(reason) = self.install(cpu, vec![translation]) {
            self.give_up(cpu, reason);
        }
    }

    pub fn opcodes_run(cpu: &mut CpuState) -> [bool; 256] {
        super::frame::Frame::of(&mut cpu.memory).opcodes_run.map(|ran| ran != 0)
    }
}
