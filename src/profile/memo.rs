//! Following generated code path by path, with the results of following it step by step.
//!
//! What a path does to the picture of the stack depends only on that picture and on SP. So its steps
//! are accounted once, and after that it is one lookup and a count.
//!
//! ```text
//! (main > f, SP = EFFCh) ── path 17: DCR B; RZ ──▶ (main, SP = EFFEh)      52,000 times
//! ```
//!
//! *Settling* accounts each counted path once more, with its count as the weight. That must happen
//! before anything changes that the path has looked at, which can only be where routines start.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::recording::Recording;
use super::results::Profile;
use super::stack::Frame;
use crate::image::Symbols;
use crate::trail::Follower;
use crate::trail::paths::{PathEnd, PathMaps, Trip};
use crate::{Cpu, Step};

/// The most transitions, and the most stacks. Past either, all is settled and forgotten.
const MOST: usize = 1 << 17;

/// The index of a stack in [`Stacks`], and SP below it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
struct Situation(u64);

/// A path from a situation. In an empty slot of the table, `from` is the default.
#[derive(Clone, Copy, Default)]
struct Transition {
    from: Situation,
    number: u64,
    pc_and_sp: u32,
    /// The address of its last instruction.
    last_address: u16,
    to: Situation,
    /// How often it was taken and not accounted. Then the last time's moment, above its operand.
    count: u64,
    latest: u64,
}

/// Every picture of the stack that has been met, each as a frame on top of an earlier one.
#[derive(Default)]
struct Stacks {
    /// With the index of the one below, and the depth. Indices start at 1, and 0 is no stack.
    all: Vec<(Frame, usize, usize)>,
    indices: FxHashMap<(Frame, usize), usize>,
    /// By depth, those of the recording's own stack when it was last compared.
    current: Vec<usize>,
}

pub(super) struct Memo {
    recording: Recording,
    stacks: Stacks,
    /// Open addressing, at most half full. Its length is a power of two.
    table: Vec<Transition>,
    transitions: usize,
    maps: PathMaps,
    /// By address: whether some transition has looked for the start of a routine there.
    is_consulted: Vec<bool>,
    /// Counts steps and paths.
    moment: u64,
}

impl Follower for Memo {
    fn step(&mut self, step: &Step) {
        self.recording.wait_until(step.clock - step.t_states);
        self.recording.clock = step.clock;
        self.moment += 1;
        self.recording.account(step, self.moment);
        self.notice_new_starts();
    }

    fn trip(&mut self, trip: &Trip) {
        // Only an instruction ends a wait, and the next may yet be broken off by a callback's panic.
        if trip.clocks[0] == trip.clocks[1] {
            return;
        }
        self.recording.wait_until(trip.clocks[0]);
        self.recording.clock = trip.clocks[1];
        let (mut log, with_waits) = match trip.log.split_last() {
            Some((last, before)) if trip.last_waits != 0 => (before, Some(last)),
            _ => (trip.log, None),
        };
        let mut situation = self.situation(trip.sp);
        loop {
            (situation, log) = self.count_known(situation, log);
            let Some(end) = log.split_off_first() else { break };
            situation = self.learn(situation, end, trip.maps);
        }
        self.restore(situation);
        if let Some(end) = with_waits {
            self.account(situation, end, trip.maps, trip.last_waits);
            self.notice_new_starts();
        }
    }
}

impl Memo {
    pub fn new(cpu: &Cpu, symbols: &Symbols) -> Self {
        Self {
            recording: Recording::new(cpu, symbols),
            stacks: Stacks::default(),
            table: vec![Transition::default(); 1 << 8],
            transitions: 0,
            maps: PathMaps::default(),
            is_consulted: vec![false; 1 << 16],
            moment: 0,
        }
    }

    pub fn wait_until(&mut self, clock: u64) {
        self.recording.wait_until(clock);
    }

    pub fn finish(mut self) -> Profile {
        self.settle();
        self.recording.finish()
    }

    /// Counts paths up to the first that is new. Returns the situation before that, and the rest.
    fn count_known<'a>(
        &mut self,
        mut situation: Situation,
        mut log: &'a [PathEnd],
    ) -> (Situation, &'a [PathEnd]) {
        let (mut moment, mut last_address) = (self.moment, self.recording.last_address);
        while let Some((end, rest)) = log.split_first() {
            let slot = slot(&mut self.table, situation, end.number, pc_and_sp(end));
            if slot.from != situation {
                break;
            }
            moment += 1;
            (slot.count, slot.latest) = (slot.count + 1, moment << 16 | u64::from(end.operand));
            (situation, last_address, log) = (slot.to, slot.last_address, rest);
        }
        (self.moment, self.recording.last_address) = (moment, last_address);
        (situation, log)
    }

    /// Accounts a path, and remembers where it leads if it is sure to do so again.
    fn learn(&mut self, from: Situation, end: &PathEnd, maps: &PathMaps) -> Situation {
        self.restore(from);
        self.recording.stack.has_guessed = false;
        let steps = self.account(from, end, maps, 0);
        let stack = &self.recording.stack;
        let repeats = steps > 0 && !stack.has_guessed && stack.new_starts.is_empty();
        if repeats {
            let (to, last_address) = (self.situation(end.sp), self.recording.last_address);
            let (number, pc_and_sp) = (end.number, pc_and_sp(end));
            let (count, latest) = (0, 0);
            self.insert(Transition { from, number, pc_and_sp, last_address, to, count, latest });
            let map = maps.of(number);
            map.walk(end, 0, 0, |step| self.is_consulted[usize::from(step.registers.pc)] = true);
            self.maps.add(map.clone());
        }
        self.notice_new_starts();
        if self.transitions.max(self.stacks.all.len()) >= MOST {
            self.settle();
            self.stacks = Stacks::default();
        }
        self.situation(end.sp)
    }

    /// Accounts a path's steps from the recording's present stack. Returns how many it has.
    fn account(&mut self, from: Situation, end: &PathEnd, maps: &PathMaps, waits: u64) -> usize {
        let mut steps = 0;
        self.moment += 1;
        maps.of(end.number).walk(end, from.0 as u16, waits, |step| {
            steps += 1;
            self.recording.account(step, self.moment);
        });
        steps
    }

    fn insert(&mut self, transition: Transition) {
        self.transitions += 1;
        let mut homeless = vec![transition];
        if self.transitions * 2 > self.table.len() {
            let larger = vec![Transition::default(); self.table.len() * 2];
            homeless.extend(std::mem::replace(&mut self.table, larger));
        }
        for it in homeless.into_iter().filter(|it| it.from != Situation::default()) {
            *slot(&mut self.table, it.from, it.number, it.pc_and_sp) = it;
        }
    }

    #[inline]
    fn notice_new_starts(&mut self) {
        if self.recording.stack.new_starts.is_empty() {
            return;
        }
        let starts = std::mem::take(&mut self.recording.stack.new_starts);
        if starts.iter().any(|&start| self.is_consulted[usize::from(start)]) {
            self.recording.stack.show_starts(&starts, false);
            self.settle();
            self.recording.stack.show_starts(&starts, true);
        }
    }

    fn settle(&mut self) {
        let (now, last_address) = (self.situation(0), self.recording.last_address);
        let mut counted = std::mem::replace(&mut self.table, vec![Transition::default(); 1 << 8]);
        counted.retain(|transition| transition.count > 0);
        // Stacks that were met one after the other are alike, so there is little to restore.
        counted.sort_unstable_by_key(|transition| transition.from.0);
        for Transition { from, number, pc_and_sp, count, latest, .. } in counted {
            self.restore(from);
            self.recording.stack.weight = count;
            let (pc, sp, operand) = (pc_and_sp as u16, (pc_and_sp >> 16) as u16, latest as u16);
            let end = PathEnd { number, pc, sp, operand };
            let account = |step: &Step| self.recording.account(step, latest >> 16);
            self.maps.of(number).walk(&end, from.0 as u16, 0, account);
        }
        self.restore(now);
        (self.recording.stack.weight, self.recording.last_address) = (1, last_address);
        (self.transitions, self.maps) = (0, PathMaps::default());
        self.is_consulted.fill(false);
    }

    /// The recording's present stack, with `sp`.
    fn situation(&mut self, sp: u16) -> Situation {
        let Stacks { all, indices, current } = &mut self.stacks;
        let (unchanged, frames) = self.recording.stack.take_changes();
        current.truncate(unchanged);
        for &frame in &frames[current.len()..] {
            let below = current.last().copied().unwrap_or(0);
            let index = *indices.entry((frame, below)).or_insert_with(|| {
                all.push((frame, below, current.len()));
                all.len()
            });
            current.push(index);
        }
        Situation((current.last().copied().unwrap_or(0) as u64) << 16 | u64::from(sp))
    }

    /// Makes the recording's stack that of a situation.
    fn restore(&mut self, situation: Situation) {
        let Stacks { all, current, .. } = &mut self.stacks;
        current.truncate(self.recording.stack.take_changes().0);
        let (mut index, mut missing) = ((situation.0 >> 16) as usize, Vec::new());
        while index != 0 && current.get(all[index - 1].2) != Some(&index) {
            missing.push(index);
            index = all[index - 1].1;
        }
        current.truncate(if index == 0 { 0 } else { all[index - 1].2 + 1 });
        let frames = missing.iter().rev().map(|&index| all[index - 1].0);
        self.recording.stack.replace_top(current.len(), frames);
        current.extend(missing.iter().rev());
    }
}

#[inline(always)]
fn pc_and_sp(end: &PathEnd) -> u32 {
    u32::from(end.pc) | u32::from(end.sp) << 16
}

/// The slot that has a transition, or else the empty one where it belongs.
#[inline(always)]
fn slot(table: &mut [Transition], from: Situation, number: u64, pc_and_sp: u32) -> &mut Transition {
    // Only the last step depends on the path before, so the processor can do the rest ahead.
    let of_path = FxBuildHasher.hash_one((number, pc_and_sp));
    let mut index = (of_path ^ from.0 >> 16) as usize;
    loop {
        index &= table.len() - 1;
        let it = &table[index];
        let is_it = it.from == from && it.number == number && it.pc_and_sp == pc_and_sp;
        if is_it || it.from == Situation::default() {
            return &mut table[index];
        }
        // An odd step that differs from path to path, since neighbouring stacks fill runs of slots.
        index += (of_path >> 40) as usize | 1;
    }
}
