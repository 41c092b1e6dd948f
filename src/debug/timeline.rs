//! A run that can be taken to any of its moments.

use std::io;
use std::sync::Arc;

use super::checkpoints::Checkpoints;
use super::driver::{Driver, Exit, Hit, Lookout, Rig, Verdict};
use super::moment::{Goal, Moment, Progress};
use crate::system::{Ending, Observer, Outside, Recorder, Replayable, Runner};
use crate::{Cpu, Owner, Trigger};

/// A journey leaves checkpoints about so many T-states before its goal, since the next one is
/// likely to lead a little further back.
const WAYPOINTS: [u64; 4] = [1 << 27, 1 << 24, 1 << 21, 1 << 17];

/// Why a run has returned.
#[derive(Debug)]
pub(super) enum Outcome {
    Goal,
    /// The lookout asked for it.
    Hit,
    /// An observer did.
    Paused,
    End,
    Failed(io::Error),
}

pub(super) struct Timeline<S: Replayable> {
    pub cpu: Cpu,
    pub rig: Rig<S>,
    /// Present while this moment is the end of the run.
    pub ending: Option<Result<Ending, S::Error>>,
    /// The latest moment that has been reached.
    pub frontier: Moment,
    pub max_clock: u64,
}

pub(super) fn unattended(_: &Cpu, _: Hit) -> Verdict {
    Verdict::Unwanted
}

impl<S: Replayable> Timeline<S> {
    pub fn new(mut cpu: Cpu, mut system: S) -> Self {
        let recorder = Arc::<Recorder>::default();
        system.connect(Outside::of(recorder.clone()));
        cpu.disarm_all(Owner::DEFAULT);
        let (checkpoints, progress) = (Checkpoints::default(), Progress::default());
        let mut rig = Rig { system, recorder, checkpoints, progress, owner: Owner::unique() };
        rig.checkpoint(&cpu, false);
        Self { frontier: progress.moment(&cpu), cpu, rig, ending: None, max_clock: u64::MAX }
    }

    pub fn now(&self) -> Moment {
        Moment { is_end: self.ending.is_some(), ..self.rig.progress.moment(&self.cpu) }
    }

    /// Where history starts.
    pub fn start(&self) -> Moment {
        self.rig.checkpoints.first().head.moment
    }

    pub fn arm(&mut self, trigger: Trigger) {
        if !self.cpu.is_armed(self.rig.owner, trigger) {
            self.cpu.arm(self.rig.owner, trigger);
        }
    }

    pub fn disarm(&mut self, trigger: Trigger) {
        self.cpu.disarm(self.rig.owner, trigger);
    }

    /// Runs forwards from here.
    pub fn advance(
        &mut self,
        goal: Goal,
        lookout: Lookout,
        observers: &mut [&mut dyn Observer],
    ) -> Outcome {
        self.advance_on(Runner::new(), goal, lookout, observers)
    }

    pub fn advance_on(
        &mut self,
        runner: Runner,
        goal: Goal,
        lookout: Lookout,
        observers: &mut [&mut dyn Observer],
    ) -> Outcome {
        let mut runner = runner.max_clock(self.max_clock);
        loop {
            if self.ending.is_some() {
                return Outcome::End;
            } else if goal.is_met(self.now()) {
                return Outcome::Goal;
            }
            let edit = self.rig.checkpoints.edit_after(self.now());
            let stage = edit.map_or(goal, |edit| goal.or(edit.into()));
            let outcome = self.run(&mut runner, stage, lookout, observers);
            self.frontier = self.frontier.max(self.now());
            if let Some(edit) = edit.filter(|&edit| self.ending.is_some() || self.now() >= edit) {
                self.restore(edit.into());
            }
            if !matches!(outcome, Outcome::Goal | Outcome::End) {
                return outcome;
            }
        }
    }

    fn run(
        &mut self,
        runner: &mut Runner,
        goal: Goal,
        lookout: Lookout,
        mut observers: &mut [&mut dyn Observer],
    ) -> Outcome {
        let (cpu, frontier) = (&mut self.cpu, self.frontier.clock);
        cpu.arrive_again();
        cpu.take_watched_load();
        let (mut driver, mut is_paused) = (Driver::new(&mut self.rig, goal, lookout), false);
        let ending = loop {
            let ending = runner.run(cpu, &mut driver, observers);
            if driver.exit.is_some() || !runner.has_unserved(cpu) {
                break ending;
            }
            // An observer or a request has ended the run in the middle of a stop. A request of the
            // guest's own devices has been heard before, if this is a replay.
            if !matches!(ending, Ok(Ending::Stopped(_))) || cpu.clock() > frontier {
                (driver.goal, is_paused, observers) = (Goal::clock(0), true, &mut []);
            }
        };
        match driver.exit {
            Some(Exit::Goal) if driver.has_hit => Outcome::Hit,
            Some(Exit::Goal) if is_paused => Outcome::Paused,
            Some(Exit::Goal) => Outcome::Goal,
            Some(Exit::Failure(before)) => self.take_back(before),
            None => {
                self.ending = Some(ending);
                Outcome::End
            }
        }
    }

    /// Leaves a state in which a call has been broken off, for the last good one.
    fn take_back(&mut self, before: Goal) -> Outcome {
        let failure = self.rig.recorder.log().failure.take();
        self.restore(before);
        // Should that fail too, it does so at an earlier moment each time.
        self.advance(before, &mut unattended, &mut []);
        failure.map_or(Outcome::Paused, Outcome::Failed)
    }

    /// Goes to a moment that has been reached before.
    pub fn travel(&mut self, goal: impl Into<Goal>) {
        self.seek(goal.into(), &mut []);
    }

    /// Goes to any moment, or as near as history allows.
    pub fn seek(&mut self, goal: Goal, observers: &mut [&mut dyn Observer]) -> Outcome {
        let (now, nearest) = (self.now(), self.rig.checkpoints.before(goal).head.moment);
        if now != goal.moment && (goal.is_met(now) || now < nearest) {
            self.restore(goal);
        }
        for distance in WAYPOINTS {
            if !goal.sooner(2 * distance).is_met(self.now()) {
                match self.advance(goal.sooner(distance), &mut unattended, observers) {
                    Outcome::Goal if self.rig.progress.is_in_call(&self.cpu) => {}
                    Outcome::Goal => self.rig.checkpoint(&self.cpu, false),
                    outcome => return outcome,
                }
            }
        }
        self.advance(goal, &mut unattended, observers)
    }

    /// Goes to the start of the stretch of history that ends at `end`, but to no fewer instructions
    /// than `floor`. Returns where that is, unless nothing is left.
    pub fn rewind(&mut self, end: Moment, floor: u64) -> Option<Moment> {
        let start = self.rig.checkpoints.earlier_than(end)?.head.moment;
        if start.instructions >= floor && (start.instructions > floor || start == self.start()) {
            self.restore(start.into());
        } else {
            self.travel(Goal::instructions(floor));
        }
        Some(self.now()).filter(|&start| start < end)
    }

    /// Takes up the last checkpoint that is not past the goal.
    pub fn restore(&mut self, goal: Goal) {
        let Rig { system, recorder, checkpoints, progress, .. } = &mut self.rig;
        let stored = checkpoints.before(goal);
        self.cpu.restore(&stored.snapshot());
        system.restore(&mut self.cpu, &stored.system()).expect("a system takes its own state");
        (*progress, recorder.log().at) = (stored.head.progress, stored.head.bookmark);
        self.ending = None;
    }

    /// Makes the CPU's present state the latest of the run. Returns the files that were written later.
    pub fn branch(&mut self) -> Vec<String> {
        if self.ending.take().is_some() {
            self.rig.progress.note_jump(&self.cpu);
        }
        self.frontier = self.now();
        self.rig.checkpoints.truncate(self.frontier);
        self.rig.checkpoint(&self.cpu, true);
        self.rig.recorder.log().drop_future(self.frontier.clock)
    }
}
