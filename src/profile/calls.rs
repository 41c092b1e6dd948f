//! The profiler's picture of the calls, with where each came from, for a debugger.

use super::recording::Recording;
use crate::image::Symbols;
use crate::{Cpu, Flow, Step};

/// A call or an interrupt that has not yet returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Frame {
    /// Where it led.
    pub routine: u16,
    /// The address of the call, or of the instruction that was interrupted.
    pub from: u16,
    /// Where its return address was stored.
    pub slot: u16,
    /// Whether it is an interrupt.
    pub is_interrupt: bool,
    /// The instruction count just before it, unless it was read off the stack.
    pub(crate) began: Option<u64>,
}

pub(crate) struct Calls {
    recording: Recording,
    /// The outermost first.
    frames: Vec<Frame>,
    /// The index of each in the profiler's stack, which also has frames for jumps.
    levels: Vec<usize>,
    instructions: u64,
}

impl Calls {
    /// Starts at the instruction that `cpu` runs next, inside these CALLs, the outermost first.
    pub fn new(cpu: &Cpu, symbols: &Symbols, frames: &[Frame]) -> Self {
        let r = cpu.registers();
        let (pc, sp) = frames.first().map_or((r.pc, r.sp), |it| (it.from, it.slot.wrapping_add(2)));
        let recording = Recording::starting_at(cpu, symbols, pc, sp);
        let instructions = cpu.instructions();
        let mut calls = Self { recording, frames: Vec::new(), levels: Vec::new(), instructions };
        for &frame in frames {
            let Frame { routine, from, slot, .. } = frame;
            calls.recording.stack.call(from, from.wrapping_add(3), routine, slot);
            calls.add(frame);
        }
        calls
    }

    pub fn frames(&self) -> &[Frame] {
        &self.frames
    }

    pub fn step(&mut self, step: &Step) {
        self.recording.account(step, step.clock);
        let (is_interrupt, began) = (step.interrupt.is_some(), Some(self.instructions));
        self.instructions += 1;
        let is_call = step.instruction.is_some_and(|it| it.flow() == Flow::Call);
        if is_interrupt || is_call && self.recording.stack.has_just_begun() {
            let (routine, from, slot) = (step.registers.pc, step.address, step.registers.sp);
            self.add(Frame { routine, from, slot, is_interrupt, began });
        } else {
            self.keep_below(usize::MAX);
        }
    }

    /// Goes on at a later instruction count, when only the outermost `kept` are known to stand.
    pub fn skip_to(&mut self, instructions: u64, kept: usize) {
        if let Some(&level) = self.levels.get(kept) {
            self.recording.stack.unwind(level);
            self.keep_below(level);
        }
        self.instructions = instructions;
    }

    fn add(&mut self, frame: Frame) {
        let level = self.recording.stack.depth() - 1;
        self.keep_below(level);
        self.frames.push(frame);
        self.levels.push(level);
    }

    /// Drops the frames from this level on, and those that have ended.
    fn keep_below(&mut self, limit: usize) {
        let has_ended =
            |level: &mut usize| *level >= limit || !self.recording.stack.is_call(*level);
        while self.levels.pop_if(has_ended).is_some() {
            self.frames.pop();
        }
    }
}
