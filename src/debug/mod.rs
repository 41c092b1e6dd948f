//! A debugger that can go to any moment of a run, on any [`Replayable`] system.
//!
//! ```text
//! checkpoints   |         |        |      |    |  | |      the CPU's and the system's saved state
//! log            k   ss    t    k     sss       k  s       keys, sectors and time, as they came
//!                                  '---->^                 to go back, restore and run forwards
//! ```
//!
//! Who last wrote this byte?
//!
//! ```
//! use jit85::bare::{BareSystem, Streams};
//! use jit85::debug::{Debugger, Event, Motion, Point};
//! use jit85::{Access, Cpu, Model};
//!
//! let code = jit85::asm::assemble("INR A \n STA 20H \n INR A \n oops: STA 20H \n INR A \n HLT")?;
//! let (mut cpu, mut system) = (Cpu::new(Model::I8085), BareSystem::new(Streams::standard()));
//! system.load(&mut cpu, 0, &code.image().to_binary());
//! system.start(&mut cpu);
//!
//! let mut debugger = Debugger::new(cpu, system, code.symbols());
//! assert!(matches!(debugger.go(Motion::Continue, &mut ()), Event::End));
//! debugger.add(Point::watchpoint(0x20, 1, Access::Write));
//! assert!(matches!(debugger.go(Motion::ReverseContinue, &mut ()), Event::Watchpoint { .. }));
//! assert_eq!(Some(debugger.cpu().registers().pc), code.symbols().address_of("oops"));
//! assert_eq!(debugger.cpu().peek(0x20), 1);
//! # Ok::<(), jit85::asm::Diagnostics>(())
//! ```

mod checkpoints;
mod driver;
mod expression;
mod frames;
mod moment;
mod points;
mod search;
mod stepping;
mod timeline;

use std::collections::BTreeMap;
use std::io;
use std::ops::RangeInclusive;

pub use expression::{Expression, ExpressionError};
use frames::Knowledge;
use moment::{Goal, Moment};
pub use points::{Point, PointId};
use timeline::{Timeline, unattended};

use crate::image::Symbols;
pub use crate::profile::calls::Frame;
use crate::system::{Ending, Observer, Replayable, Runner};
use crate::{Access, Cpu, Trigger};

/// A way to move through a run. Breakpoints and watchpoints cut short all but [`Goto`](Self::Goto).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Motion {
    /// So many instructions. An interrupt entry counts as one.
    Step(u64),
    /// One instruction, with any routine or interrupt that it leads to.
    Next,
    /// Until the running routine has returned.
    Finish,
    /// To the end of the run.
    Continue,
    /// So many instructions backwards.
    Back(u64),
    /// One instruction backwards or, if that was a return, to its call.
    ReverseNext,
    /// To just before the call of the running routine.
    ReverseFinish,
    /// To the start of history.
    ReverseContinue,
    /// To the first instruction boundary at or past this clock, where
    /// [`Runner::max_clock`] would end the run.
    Goto(u64),
}

/// Why a [`Motion`] is over.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event {
    /// It went as far as it was meant to.
    Done,
    /// The instruction at this breakpoint is next.
    Breakpoint(PointId),
    /// The last instruction touched a watched byte or, in reverse, the next one does.
    #[non_exhaustive]
    Watchpoint {
        /// The watchpoint.
        id: PointId,
        /// The first of its bytes that was touched.
        address: u16,
        /// How.
        access: Access,
    },
    /// History goes back no further.
    Start,
    /// The run is over, with an [`ending`](Debugger::ending). Its history is kept.
    End,
    /// The watcher, a request to stop or engines that diverged have broken it off.
    Paused,
    /// No routine is known to be running, so there is none to finish.
    NoCaller,
    /// A call to the outside has failed. The guest stands just before it, and may try again.
    Failed(io::Error),
}

/// What a change in the past has cost.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Dropped {
    /// The clock that the run had reached.
    pub clock: u64,
    /// The files that it had changed after this moment. They stay as they are.
    pub files: Vec<String>,
}

/// A CPU and its system, with the history of their run.
///
/// Checkpoints take up to 40 MB, and so does the log of input. When the log is full, the oldest
/// part of history is forgotten.
pub struct Debugger<S: Replayable> {
    timeline: Timeline<S>,
    symbols: Symbols,
    points: BTreeMap<PointId, Point>,
    last_id: u64,
    /// The moment whose breakpoints the user has seen, and does not want to stop at again.
    left: Option<Moment>,
    knowledge: Knowledge,
}

impl<S: Replayable> Debugger<S> {
    /// Takes a machine that is ready to run. `symbols` help to tell where routines start. The CPU
    /// loses its [plain](crate::Owner::DEFAULT) breakpoints and watchpoints.
    pub fn new(cpu: Cpu, system: S, symbols: &Symbols) -> Self {
        let timeline = Timeline::new(cpu, system);
        let (symbols, left) = (symbols.clone(), Some(timeline.now()));
        let (points, knowledge) = Default::default();
        Self { timeline, symbols, points, last_id: 0, left, knowledge }
    }

    /// Ends the run as [`Runner::max_clock`] does.
    #[must_use]
    pub fn max_clock(mut self, clock: u64) -> Self {
        self.timeline.max_clock = clock;
        self
    }

    /// The CPU at this moment.
    pub fn cpu(&self) -> &Cpu {
        &self.timeline.cpu
    }

    /// The system at this moment.
    pub fn system(&self) -> &S {
        &self.timeline.rig.system
    }

    /// The same, to reach its host. A change to its saved state would not last.
    pub fn system_mut(&mut self) -> &mut S {
        &mut self.timeline.rig.system
    }

    /// How the run has ended, if this moment is its end.
    pub fn ending(&self) -> Option<&Result<Ending, S::Error>> {
        self.timeline.ending.as_ref()
    }

    /// The clocks at the start of history, and at the furthest moment that has been reached.
    pub fn history(&self) -> RangeInclusive<u64> {
        self.timeline.start().clock..=self.timeline.frontier.clock
    }

    /// Sets a breakpoint or a watchpoint.
    pub fn add(&mut self, point: Point) -> PointId {
        self.last_id += 1;
        self.points.insert(PointId(self.last_id), point);
        PointId(self.last_id)
    }

    /// Removes one, if it is there.
    pub fn remove(&mut self, id: PointId) -> Option<Point> {
        let point = self.points.remove(&id)?;
        point.triggers().for_each(|trigger| self.timeline.disarm(trigger));
        Some(point)
    }

    /// Every breakpoint and watchpoint, in order.
    pub fn points(&self) -> impl Iterator<Item = (PointId, &Point)> {
        self.points.iter().map(|(&id, point)| (id, point))
    }

    /// A breakpoint that would have stopped the guest here. No motion stops where it starts.
    pub fn breakpoint_here(&self) -> Option<PointId> {
        let (cpu, trigger) = (self.cpu(), Trigger::Execute(self.cpu().registers().pc));
        self.points().find(|(_, it)| it.passes == 0 && it.counts(cpu, trigger)).map(|(id, _)| id)
    }

    /// Moves. `watcher` sees each stop of the CPU on the way, in replays too, and pauses the guest
    /// by giving any ending but [`Ending::Stopped`].
    pub fn go(&mut self, motion: Motion, watcher: &mut dyn Observer) -> Event {
        let now = self.timeline.now();
        if motion != Motion::Continue {
            self.left = Some(now);
        }
        let event = match motion {
            Motion::Step(count) => self.step(count, &mut [watcher]),
            Motion::Continue => self.step(u64::MAX, &mut [watcher]),
            Motion::Next | Motion::Finish if now.is_end => Event::End,
            Motion::Next => self.next(watcher),
            Motion::Finish => self.finish(watcher),
            Motion::Back(0) => Event::Done,
            Motion::Back(count) => self.backwards(now.instructions.checked_sub(count), watcher),
            Motion::ReverseNext => self.reverse_next(watcher),
            Motion::ReverseFinish => self.reverse_finish(watcher),
            Motion::ReverseContinue => self.backwards(None, watcher),
            Motion::Goto(clock) => {
                match self.timeline.seek(Goal::clock(clock), &mut [watcher]).into() {
                    Event::Done if clock < self.timeline.start().clock => Event::Start,
                    event => event,
                }
            }
        };
        // These may stop the guest at a breakpoint, which is then still to be told.
        let is_untold =
            matches!(event, Event::Watchpoint { .. } | Event::Paused) && self.timeline.now() > now;
        self.left = Some(self.timeline.now()).filter(|_| !is_untold);
        event
    }

    /// Changes registers or memory. What had happened after this moment is dropped, if anything.
    pub fn edit(&mut self, change: impl FnOnce(&mut Cpu)) -> Option<Dropped> {
        let (now, frontier) = (self.timeline.now(), self.timeline.frontier);
        change(&mut self.timeline.cpu);
        let files = self.timeline.branch();
        (self.knowledge, self.left) = (Knowledge::default(), Some(self.timeline.now()));
        (now < frontier).then_some(Dropped { clock: frontier.clock, files })
    }

    /// Plays the last `instructions` again, or as many as history has, for some observers: a
    /// trace, say, or a profile. `runner` may say where measuring begins. Returns false if an
    /// observer has cut that short. The guest is where it was afterwards.
    pub fn review(
        &mut self,
        instructions: u64,
        runner: Runner,
        observers: &mut [&mut dyn Observer],
    ) -> bool {
        let now = self.timeline.now();
        self.timeline.travel(Goal::instructions(now.instructions.saturating_sub(instructions)));
        self.timeline.advance_on(runner, now.into(), &mut unattended, observers);
        let is_whole = self.timeline.now() == now;
        self.timeline.travel(now);
        is_whole
    }
}
