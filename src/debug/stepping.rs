//! Steps over and out of routines, in both directions.

use super::moment::Goal;
use super::timeline::unattended;
use super::{Debugger, Event, Frame};
use crate::profile::calls::Calls;
use crate::system::{Ending, Observer, Replayable};
use crate::{Access, Cpu, Step, Stop, Trigger};

/// The T-states for which a routine is followed step by step before it is left to run compiled.
const FOLLOWED: u64 = 1 << 18;

/// Ends a run as soon as the frame at `level` has ended.
struct Tracker<'a> {
    calls: &'a mut Calls,
    level: usize,
    frame: Frame,
}

impl Tracker<'_> {
    fn has_returned(&self) -> bool {
        self.calls.frames().get(self.level) != Some(&self.frame)
    }
}

impl Observer for Tracker<'_> {
    fn follows_steps(&self) -> bool {
        true
    }

    fn step(&mut self, step: &Step) {
        self.calls.step(step);
    }

    fn deadline(&self, cpu: &Cpu) -> u64 {
        if cpu.is_waiting() { cpu.clock() + 1 + FOLLOWED } else { cpu.clock() + 1 }
    }

    fn stopped(&mut self, _: &Cpu, _: Stop) -> Option<Ending> {
        self.has_returned().then_some(Ending::ClockLimit)
    }
}

impl<S: Replayable> Debugger<S> {
    pub(super) fn step(&mut self, count: u64, observers: &mut [&mut dyn Observer]) -> Event {
        let goal = Goal::instructions(self.timeline.cpu.instructions().saturating_add(count));
        self.forwards(goal, &[], observers).unwrap_or(Event::Done)
    }

    pub(super) fn next(&mut self, watcher: &mut dyn Observer) -> Event {
        loop {
            let (mut calls, began) = (self.take_calls(), Some(self.timeline.cpu.instructions()));
            let event = self.step(1, &mut [&mut calls, watcher]);
            let entered = calls.frames().last().copied().filter(|frame| frame.began == began);
            if !matches!(event, Event::Done) {
                return event;
            }
            self.keep_calls(calls);
            let Some(frame) = entered else { return event };
            let event = self.finish(watcher);
            // After an interrupt, the instruction that was meant has still to run.
            if !(frame.is_interrupt && matches!(event, Event::Done)) {
                return event;
            }
            self.left = Some(self.timeline.now());
        }
    }

    pub(super) fn finish(&mut self, watcher: &mut dyn Observer) -> Event {
        let mut calls = self.take_calls();
        let Some(&frame) = calls.frames().last() else { return Event::NoCaller };
        let level = calls.frames().len() - 1;
        // Whichever way a routine leaves, its return address is read or its slot is used again.
        let probes = [Access::Read, Access::Write].map(|it| Trigger::Access(frame.slot, it));
        loop {
            let mut tracker = Tracker { calls: &mut calls, level, frame };
            let goal = Goal::clock(self.timeline.cpu.clock() + FOLLOWED);
            match self.forwards(goal, &[], &mut [&mut tracker, watcher]) {
                Some(Event::Done | Event::Paused) if tracker.has_returned() => {
                    self.keep_calls(calls);
                    return Event::Done;
                }
                Some(Event::Done) | None => {}
                Some(event) => return event,
            }
            if frame.slot.wrapping_sub(self.timeline.cpu.registers().sp).cast_signed() < 0 {
                continue;
            }
            if let Some(event) = self.forwards(Goal::NEVER, &probes, &mut [watcher]) {
                return event;
            }
            // The points have seen that instruction, and the calls have not.
            let now = self.timeline.now();
            self.timeline.travel(Goal::instructions(now.instructions.saturating_sub(1)));
            calls.skip_to(self.timeline.cpu.instructions(), level + 1);
            self.timeline.advance(now.into(), &mut unattended, &mut [&mut calls]);
            if calls.frames().get(level) != Some(&frame) {
                self.keep_calls(calls);
                return Event::Done;
            }
        }
    }

    pub(super) fn reverse_next(&mut self, watcher: &mut dyn Observer) -> Event {
        loop {
            let now = self.timeline.now();
            let Some(previous) = now.instructions.checked_sub(1) else { return Event::Start };
            self.timeline.travel(Goal::instructions(previous));
            let mut calls = self.take_calls();
            let before = calls.frames().to_vec();
            self.timeline.advance(now.into(), &mut unattended, &mut [&mut calls]);
            let ended = before.strip_prefix(calls.frames()).and_then(<[_]>::first);
            let Some(&frame) = ended else { return self.backwards(Some(previous), watcher) };
            let event = self.back_to_call(frame, watcher);
            if !(frame.is_interrupt && matches!(event, Event::Done)) {
                return event;
            }
        }
    }

    pub(super) fn reverse_finish(&mut self, watcher: &mut dyn Observer) -> Event {
        match self.backtrace().first() {
            Some(&frame) => self.back_to_call(frame, watcher),
            None => Event::NoCaller,
        }
    }

    fn back_to_call(&mut self, frame: Frame, watcher: &mut dyn Observer) -> Event {
        let (now, mut began) = (self.timeline.now(), frame.began);
        if began.is_none() {
            let found = self.last_calls(vec![frame.slot], 0, &mut [watcher]);
            self.timeline.travel(now);
            match found {
                Ok(calls) => began = calls.get(&frame.slot).and_then(|call| call.began),
                Err(outcome) => return outcome.into(),
            }
        }
        self.backwards(began, watcher)
    }
}
