//! Runs to the next breakpoint or watchpoint, or to the last.
//!
//! The last is found by replaying history a stretch at a time, from the latest stretch back.

use super::driver::{Hit, Verdict};
use super::moment::{Goal, Moment};
use super::points::PointId;
use super::timeline::Outcome;
use super::{Debugger, Event};
use crate::system::{Observer, Replayable};
use crate::{Cpu, Trigger};

/// The last hit in a stretch that may stop the guest.
struct Find {
    id: PointId,
    hit: Hit,
    /// How often each point had counted by then.
    counts: Vec<u64>,
}

fn event(id: PointId, trigger: Trigger) -> Event {
    match trigger {
        Trigger::Execute(_) => Event::Breakpoint(id),
        Trigger::Access(address, access) => Event::Watchpoint { id, address, access },
    }
}

impl From<Outcome> for Event {
    fn from(outcome: Outcome) -> Self {
        match outcome {
            Outcome::Goal | Outcome::Hit => Self::Done,
            Outcome::Paused => Self::Paused,
            Outcome::End => Self::End,
            Outcome::Failed(cause) => Self::Failed(cause),
        }
    }
}

impl<S: Replayable> Debugger<S> {
    /// A journey may have disarmed some.
    fn arm_points(&mut self) {
        self.points.values().flat_map(|it| it.triggers()).for_each(|it| self.timeline.arm(it));
    }

    /// Runs to the goal, or until a point stops it. So does `extra`, and the event is then `None`.
    pub(super) fn forwards(
        &mut self,
        goal: Goal,
        extra: &[Trigger],
        observers: &mut [&mut dyn Observer],
    ) -> Option<Event> {
        self.arm_points();
        extra.iter().for_each(|&trigger| self.timeline.arm(trigger));
        let mut found = None;
        let mut lookout = |cpu: &Cpu, Hit { trigger, before }: Hit| {
            if matches!(trigger, Trigger::Execute(_)) && Some(before.moment) == self.left {
                return Verdict::Pass;
            }
            for (&id, point) in self.points.iter_mut().filter(|it| it.1.counts(cpu, trigger)) {
                match point.passes.checked_sub(1) {
                    Some(passes) => point.passes = passes,
                    None => _ = found.get_or_insert(event(id, trigger)),
                }
            }
            if found.is_some() || extra.contains(&trigger) { Verdict::Stop } else { Verdict::Pass }
        };
        let outcome = self.timeline.advance(goal, &mut lookout, observers);
        extra.iter().for_each(|&trigger| self.timeline.disarm(trigger));
        match outcome {
            Outcome::Hit => found,
            outcome => Some(outcome.into()),
        }
    }

    /// Goes back to the instruction count `floor`, or without one to the start, unless a point
    /// stops it sooner.
    pub(super) fn backwards(&mut self, floor: Option<u64>, watcher: &mut dyn Observer) -> Event {
        let mut end = self.timeline.now();
        while !self.points.is_empty()
            && let Some(start) = self.timeline.rewind(end, floor.unwrap_or(0))
        {
            match self.search_stretch(start, end, watcher) {
                Ok(None) => end = start,
                Ok(Some(Find { id, hit, .. })) => {
                    self.timeline.travel(hit.before);
                    return event(id, hit.trigger);
                }
                Err(outcome) => {
                    self.timeline.travel(end);
                    return outcome.into();
                }
            }
        }
        self.timeline.travel(Goal::instructions(floor.unwrap_or(0)));
        if floor == Some(self.timeline.cpu.instructions()) { Event::Done } else { Event::Start }
    }

    /// Finds the last stop in a stretch, from its start, and uses up the passes after that stop.
    fn search_stretch(
        &mut self,
        start: Moment,
        end: Moment,
        watcher: &mut dyn Observer,
    ) -> Result<Option<Find>, Outcome> {
        let passes: Vec<u64> = self.points.values().map(|point| point.passes).collect();
        let (totals, mut find) = self.scan(end, &vec![u64::MAX; passes.len()], watcher)?;
        // Passes count from the end, so it takes the totals to know which hits are not passed.
        let quotas: Vec<_> =
            totals.iter().zip(passes).map(|(n, it)| n.saturating_sub(it)).collect();
        if quotas.iter().all(|&quota| quota == 0) {
            find = None;
        } else if quotas != totals {
            self.timeline.travel(start);
            find = self.scan(end, &quotas, watcher)?.1;
        }
        for (index, point) in self.points.values_mut().enumerate() {
            let passed = totals[index] - find.as_ref().map_or(0, |find| find.counts[index]);
            point.passes = point.passes.saturating_sub(passed);
        }
        Ok(find)
    }

    /// Replays up to `end`. Returns how often each point counted, and the last hit that was within
    /// its point's quota.
    fn scan(
        &mut self,
        end: Moment,
        quotas: &[u64],
        watcher: &mut dyn Observer,
    ) -> Result<(Vec<u64>, Option<Find>), Outcome> {
        self.arm_points();
        let (mut counts, mut find) = (vec![0; quotas.len()], None::<Find>);
        let mut lookout = |cpu: &Cpu, hit: Hit| {
            let mut first = None;
            for (index, (&id, point)) in self.points.iter().enumerate() {
                if point.counts(cpu, hit.trigger) {
                    counts[index] += 1;
                    first = first.or((counts[index] <= quotas[index]).then_some(id));
                }
            }
            if let Some(id) = first {
                let mut so_far = find.take().map(|find| find.counts).unwrap_or_default();
                so_far.clone_from(&counts);
                find = Some(Find { id, hit, counts: so_far });
            }
            Verdict::Pass
        };
        match self.timeline.advance(end.into(), &mut lookout, &mut [watcher]) {
            outcome @ (Outcome::Paused | Outcome::Failed(_)) => Err(outcome),
            _ => Ok((counts, find)),
        }
    }
}
