//! The system that the runner is given: the real one, with the debugger's stops around it.

use super::checkpoints::{Checkpoint, Checkpoints};
use super::moment::{Goal, Moment, Progress};
use crate::system::{Ending, Recorder, Replayable, System};
use crate::{Access, Bus, Context, Cpu, Owner, Stop, Trigger};

/// The most T-states between two stops, so that a pause comes soon.
const SLICE: u64 = 1 << 23;
const SHORTEST_INSTRUCTION: u64 = 4;
/// The JIT would take many small steps for the host's habit, and compile again for short slices.
/// So the last stretch to a goal goes in slices that it leaves to the interpreter.
const LAST_STRETCH: u64 = 1 << 16;
const LAST_SLICE: u64 = 100;
/// After so many stops that nobody wanted, their triggers are disarmed.
const PATIENCE: u32 = 1000;
/// The runner needs an ending to return. The driver's state says why it gave one.
const RETURN: Option<Ending> = Some(Ending::ClockLimit);

/// The guest has met a trigger of the debugger's.
#[derive(Clone, Copy, Debug)]
pub(super) struct Hit {
    pub trigger: Trigger,
    /// The moment just before the instruction.
    pub before: Goal,
}

pub(super) enum Verdict {
    Stop,
    Pass,
    /// The trigger may be disarmed, to let the guest run faster.
    Unwanted,
}

pub(super) type Lookout<'a> = &'a mut dyn FnMut(&Cpu, Hit) -> Verdict;

/// What a run changes, apart from the CPU.
pub(super) struct Rig<S> {
    pub system: S,
    pub recorder: std::sync::Arc<Recorder>,
    pub checkpoints: Checkpoints,
    pub progress: Progress,
    pub owner: Owner,
}

impl<S: Replayable> Rig<S> {
    pub fn checkpoint(&mut self, cpu: &Cpu, is_edit: bool) {
        let (progress, bookmark) = (self.progress, self.recorder.log().at);
        let head = Checkpoint { moment: progress.moment(cpu), progress, bookmark, is_edit };
        self.checkpoints.add(head, &cpu.snapshot(), &self.system.save());
    }
}

/// Why a driver has ended a run.
pub(super) enum Exit {
    Goal,
    /// A call to the outside has failed, and this is the last moment before it.
    Failure(Goal),
}

pub(super) struct Driver<'a, S> {
    rig: &'a mut Rig<S>,
    lookout: Lookout<'a>,
    pub goal: Goal,
    pub exit: Option<Exit>,
    /// Whether the lookout has asked for the stop.
    pub has_hit: bool,
    unwanted: u32,
    checkpoint_due: u64,
    glance_due: u64,
}

impl<'a, S: Replayable> Driver<'a, S> {
    pub fn new(rig: &'a mut Rig<S>, goal: Goal, lookout: Lookout<'a>) -> Self {
        let (checkpoint_due, glance_due) =
            (rig.checkpoints.due_at(), rig.recorder.log().deadline());
        let (exit, has_hit, unwanted) = (None, false, 0);
        Self { rig, lookout, goal, exit, has_hit, unwanted, checkpoint_due, glance_due }
    }

    /// Whether to stop for this trigger.
    fn look(&mut self, cpu: &mut Cpu, trigger: Trigger, before: Goal) -> bool {
        if !cpu.is_armed(self.rig.owner, trigger) {
            return false;
        }
        match (self.lookout)(cpu, Hit { trigger, before }) {
            Verdict::Stop => self.has_hit = true,
            Verdict::Pass => {}
            Verdict::Unwanted if self.unwanted == PATIENCE => cpu.disarm(self.rig.owner, trigger),
            Verdict::Unwanted => self.unwanted += 1,
        }
        self.has_hit
    }

    /// Lets the system serve a stop, which belongs to the instruction between `before` and `after`.
    fn pass_on(
        &mut self,
        cpu: &mut Cpu,
        stop: Stop,
        (before, after): (Goal, u64),
    ) -> Result<Option<Ending>, S::Error> {
        let (clock, recorder) = (cpu.clock(), &self.rig.recorder);
        recorder.enter(clock);
        recorder.log().begin_stop(clock, stop == Stop::Deadline);
        let served = self.rig.system.serve(cpu, stop);
        let mut log = recorder.log();
        self.glance_due = log.end_stop(clock);
        if log.failure.is_some() {
            self.exit = Some(Exit::Failure(before));
            return Ok(RETURN);
        }
        drop(log);
        if let Some(address) = cpu.take_watched_load()
            && self.look(cpu, Trigger::Access(address, Access::Write), before)
        {
            self.goal = self.goal.or(Goal::instructions(after));
        }
        served
    }

    fn before_instruction(
        &mut self,
        cpu: &mut Cpu,
        stop: Stop,
        now: Moment,
    ) -> Result<Option<Ending>, S::Error> {
        let pc = cpu.registers().pc;
        if stop == Stop::Breakpoint(pc) {
            if self.rig.progress.is_in_call(cpu) {
                return Ok(None);
            }
            if self.goal.is_met(now) || self.look(cpu, Trigger::Execute(pc), now.into()) {
                return Ok(self.finish());
            }
            if !cpu.is_armed_by_other(self.rig.owner, Trigger::Execute(pc)) {
                return Ok(None);
            }
            self.rig.progress.note_call(cpu);
        }
        let ending = self.pass_on(cpu, stop, (now.into(), now.instructions + 1))?;
        if ending.is_some() || cpu.registers().pc == pc && cpu.clock() == now.clock {
            return Ok(ending);
        }
        if cpu.registers().pc != pc {
            self.rig.progress.note_jump(cpu);
        }
        Ok(self.finish_if_met(cpu))
    }

    fn after_instruction(
        &mut self,
        cpu: &mut Cpu,
        mut stop: Stop,
        now: Moment,
    ) -> Result<Option<Ending>, S::Error> {
        let span = (Goal::instructions(now.instructions.saturating_sub(1)), now.instructions);
        if let Stop::Watchpoint { address, access } = stop {
            let trigger = Trigger::Access(address, access);
            if self.look(cpu, trigger, span.0) {
                self.goal = now.into();
            }
            if cpu.is_armed_by_other(self.rig.owner, trigger)
                && let Some(ending) = self.pass_on(cpu, stop, span)?
            {
                return Ok(Some(ending));
            }
            // The watchpoint may have taken the place of a deadline.
            stop = Stop::Deadline;
        }
        if let Some(ending) = self.pass_on(cpu, stop, span)? {
            return Ok(Some(ending));
        }
        if self.rig.progress.is_in_call(cpu) && !self.goal.is_met(now) {
            return Ok(None);
        }
        self.keep_history(cpu);
        Ok(self.finish_if_met(cpu))
    }

    fn keep_history(&mut self, cpu: &Cpu) {
        let bookmark = self.rig.recorder.log().at;
        let is_due =
            cpu.clock() >= self.checkpoint_due || self.rig.checkpoints.is_due_for(bookmark);
        if !is_due || self.rig.progress.is_in_call(cpu) {
            return;
        }
        self.rig.checkpoint(cpu, false);
        if let Some(start) = self.rig.checkpoints.forget_oldest(bookmark) {
            self.rig.recorder.log().forget_before(start);
        }
        self.checkpoint_due = self.rig.checkpoints.due_at();
    }

    fn finish_if_met(&mut self, cpu: &Cpu) -> Option<Ending> {
        self.goal.is_met(self.rig.progress.moment(cpu)).then(|| self.finish())?
    }

    fn finish(&mut self) -> Option<Ending> {
        self.exit = Some(Exit::Goal);
        RETURN
    }

    #[inline]
    fn callback<T>(
        &mut self,
        cx: &mut Context,
        call: impl FnOnce(&mut dyn Bus, &mut Context) -> T,
    ) -> T {
        self.rig.recorder.enter(cx.clock());
        let answer = call(self.rig.system.bus(), cx);
        if cx.state.memory.watched_load.is_some() || self.rig.recorder.has_news() {
            cx.end_slice_at(0);
        }
        answer
    }
}

impl<S: Replayable> System for Driver<'_, S> {
    type Error = S::Error;

    fn bus(&mut self) -> &mut dyn Bus {
        self
    }

    fn deadline(&self, cpu: &Cpu) -> u64 {
        let clock = cpu.clock();
        let mut own = self.goal.moment.clock;
        if !cpu.is_waiting() {
            // Not even the shortest instructions could pass the goal by then.
            let spare = self.goal.instructions.saturating_sub(cpu.instructions() + 1);
            own = own.min(spare.saturating_mul(SHORTEST_INSTRUCTION).saturating_add(clock + 1));
            let is_near = own < clock + LAST_STRETCH;
            own = own.min(if is_near { clock + LAST_SLICE } else { clock - clock % SLICE + SLICE });
        }
        let own = own.min(self.checkpoint_due).max(clock + 1);
        own.min(self.glance_due).min(self.rig.system.deadline(cpu))
    }

    fn serve(&mut self, cpu: &mut Cpu, stop: Stop) -> Result<Option<Ending>, S::Error> {
        let now = self.rig.progress.moment(cpu);
        match stop {
            Stop::Breakpoint(_) | Stop::Undocumented(_) => self.before_instruction(cpu, stop, now),
            _ => self.after_instruction(cpu, stop, now),
        }
    }
}

impl<S: Replayable> Bus for Driver<'_, S> {
    fn input(&mut self, port: u8, cx: &mut Context) -> u8 {
        self.callback(cx, |bus, cx| bus.input(port, cx))
    }

    fn output(&mut self, port: u8, value: u8, cx: &mut Context) {
        self.callback(cx, |bus, cx| bus.output(port, value, cx));
    }

    fn read(&mut self, address: u16, cx: &mut Context) -> u8 {
        self.callback(cx, |bus, cx| bus.read(address, cx))
    }

    fn write(&mut self, address: u16, value: u8, cx: &mut Context) {
        self.callback(cx, |bus, cx| bus.write(address, value, cx));
    }

    fn acknowledge(&mut self, cx: &mut Context) -> u8 {
        self.callback(cx, |bus, cx| bus.acknowledge(cx))
    }

    fn sid(&mut self, cx: &mut Context) -> bool {
        self.callback(cx, |bus, cx| bus.sid(cx))
    }

    fn sod_changed(&mut self, high: bool, cx: &mut Context) {
        self.callback(cx, |bus, cx| bus.sod_changed(high, cx));
    }

    fn inte_changed(&mut self, enabled: bool, cx: &mut Context) {
        self.callback(cx, |bus, cx| bus.inte_changed(enabled, cx));
    }
}
