//! Which calls are under way, found when somebody asks so that running costs nothing.
//!
//! The last few million T-states are played again step by step, under the profiler's rules. Calls
//! from before that are read off the stack, and each is checked against history.

use std::collections::BTreeMap;

use super::driver::{Hit, Verdict};
use super::moment::{Goal, Moment};
use super::timeline::{Outcome, unattended};
use super::{Debugger, Frame};
use crate::profile::calls::Calls;
use crate::system::{Observer, Replayable};
use crate::{Access, Cpu, Flow, Step, Trigger};

/// The T-states that are followed step by step.
const WINDOW: u64 = 1 << 23;
/// How many T-states before those are searched for the calls that the stack suggests.
const SEARCHED: u64 = 1 << 32;
/// The stack is taken to end after so many words without a return address.
const LONGEST_GAP: u16 = 64;
const MOST_VERDICTS: usize = 1 << 16;

/// What is known from earlier questions. It holds until the run is changed.
#[derive(Default)]
pub(super) struct Knowledge {
    pub calls: Option<(Moment, Calls)>,
    /// For a slot and a call's address, whether history has borne out that call, if it has said.
    verdicts: BTreeMap<(u16, u16), Option<bool>>,
}

impl Observer for Calls {
    fn follows_steps(&self) -> bool {
        true
    }

    fn step(&mut self, step: &Step) {
        Calls::step(self, step);
    }
}

/// The CALL that the word at `slot` would return from.
fn call_behind(cpu: &Cpu, slot: u16) -> Option<Frame> {
    let from = u16::from_le_bytes([cpu.peek(slot), cpu.peek(slot.wrapping_add(1))]).wrapping_sub(3);
    let call = Some(cpu.instruction_at(from)).filter(|it| it.flow() == Flow::Call)?;
    let routine = call.word().filter(|_| !call.is_undocumented())?;
    Some(Frame { routine, from, slot, is_interrupt: false, began: None })
}

/// The calls that the stack suggests, the outermost first.
fn suggested(cpu: &Cpu) -> Vec<Frame> {
    let (sp, mut frames) = (cpu.registers().sp, Vec::<Frame>::new());
    for slot in (sp..u16::MAX).step_by(2) {
        if (slot - frames.last().map_or(sp, |frame| frame.slot)) / 2 > LONGEST_GAP {
            break;
        }
        frames.extend(call_behind(cpu, slot));
    }
    frames.reverse();
    frames
}

impl<S: Replayable> Debugger<S> {
    /// The calls at this moment. Put them back with [`Self::keep_calls`].
    pub(super) fn take_calls(&mut self) -> Calls {
        let now = self.timeline.now();
        let is_near = |(then, _): &(Moment, _)| *then <= now && now.clock - then.clock <= WINDOW;
        let (start, mut calls) = self.knowledge.calls.take().filter(is_near).unwrap_or_else(|| {
            self.timeline.travel(Goal::clock(now.clock.saturating_sub(WINDOW)));
            let (start, frames) = (self.timeline.now(), self.older_frames());
            self.timeline.travel(start);
            (start, Calls::new(&self.timeline.cpu, &self.symbols, &frames))
        });
        self.timeline.travel(start);
        self.timeline.advance(now.into(), &mut unattended, &mut [&mut calls]);
        calls
    }

    pub(super) fn keep_calls(&mut self, calls: Calls) {
        self.knowledge.calls = Some((self.timeline.now(), calls));
    }

    /// The calls on the stack, less those that history denies. It leaves the run anywhere.
    fn older_frames(&mut self) -> Vec<Frame> {
        let (now, mut frames) = (self.timeline.now(), suggested(&self.timeline.cpu));
        if now.instructions == 0 {
            return Vec::new();
        }
        if self.knowledge.verdicts.len() > MOST_VERDICTS {
            self.knowledge.verdicts.clear();
        }
        let is_new = |it: &&Frame| !self.knowledge.verdicts.contains_key(&(it.slot, it.from));
        let new: Vec<Frame> = frames.iter().filter(is_new).copied().collect();
        let slots = new.iter().map(|frame| frame.slot).collect();
        let oldest = now.clock.saturating_sub(SEARCHED);
        let found = self.last_calls(slots, oldest, &mut []).unwrap_or_default();
        let has_seen_all = self.timeline.start().instructions == 0 && oldest == 0;
        for Frame { slot, from, .. } in new {
            let verdict = found.get(&slot).map(|call| call.from == from);
            self.knowledge.verdicts.insert((slot, from), verdict.or(has_seen_all.then_some(false)));
        }
        frames.retain(|it| self.knowledge.verdicts[&(it.slot, it.from)] != Some(false));
        frames
    }

    /// The last CALL that stored its return address at each slot, searching back from here to the
    /// clock `oldest`. It leaves the run anywhere.
    pub(super) fn last_calls(
        &mut self,
        mut slots: Vec<u16>,
        oldest: u64,
        observers: &mut [&mut dyn Observer],
    ) -> Result<BTreeMap<u16, Frame>, Outcome> {
        let (mut end, mut found) = (self.timeline.now(), BTreeMap::new());
        let probe = |&slot: &u16| Trigger::Access(slot, Access::Write);
        slots.sort_unstable();
        while !slots.is_empty()
            && end.clock > oldest
            && let Some(start) = self.timeline.rewind(end, 0)
        {
            slots.iter().map(probe).for_each(|trigger| self.timeline.arm(trigger));
            let mut lookout = |cpu: &Cpu, hit: Hit| {
                let Trigger::Access(slot, Access::Write) = hit.trigger else {
                    return Verdict::Unwanted;
                };
                if slots.binary_search(&slot).is_err() {
                    return Verdict::Unwanted;
                }
                let r = cpu.registers();
                let call = call_behind(cpu, slot).filter(|it| (it.routine, slot) == (r.pc, r.sp));
                let began = cpu.instructions().checked_sub(1);
                found.extend(call.map(|call| (slot, Frame { began, ..call })));
                Verdict::Pass
            };
            let outcome = self.timeline.advance(end.into(), &mut lookout, observers);
            slots.iter().map(probe).for_each(|trigger| self.timeline.disarm(trigger));
            if matches!(outcome, Outcome::Paused | Outcome::Failed(_)) {
                return Err(outcome);
            }
            slots.retain(|slot| !found.contains_key(slot));
            end = start;
        }
        Ok(found)
    }

    /// The calls and interrupts that have not returned, the innermost first. As in a profile, a
    /// routine may pop its return address, change it, or move to another stack.
    pub fn backtrace(&mut self) -> Vec<Frame> {
        let calls = self.take_calls();
        let frames = calls.frames().iter().rev().copied().collect();
        self.keep_calls(calls);
        frames
    }
}
