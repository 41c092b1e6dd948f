//! `Engine::Verify`: the interpreter leads, and the JIT follows on a copy of the machine.
//!
//! ```text
//! real machine:  interpreter ──▶ the host's bus        each callback is recorded
//! shadow:        JIT         ──▶ the recording         and must be made again, the same
//! ```

mod recording;

use std::collections::VecDeque;
use std::fmt::Write;

use recording::{Event, Recorder, Replay};

use super::Divergence;
use crate::bus::{Bus, CpuState};
use crate::interp;
use crate::isa::Instruction;
use crate::jit::Jit;

/// The most T-states between comparisons.
const STRETCH: u64 = 1 << 17;
/// Instructions in a report's listing.
const LISTING: usize = 24;

pub(super) struct Verifier {
    pub jit: Jit,
    pub shadow: CpuState,
    /// The machine as it was when the stretch began, for tracing a difference.
    start: CpuState,
    pub divergence: Option<Divergence>,
}

impl Verifier {
    pub fn new(state: &CpuState, jit: Jit) -> Self {
        let [shadow, start] = [(); 2].map(|()| CpuState::new(state.model));
        Self { jit, shadow, start, divergence: None }
    }

    pub fn set_breakpoint(&mut self, address: u16, set: bool) {
        for state in [&mut self.shadow, &mut self.start] {
            state.breakpoints[usize::from(address)] = set;
        }
        if set {
            self.jit.breakpoint_set(&mut self.shadow, address);
        }
    }

    /// Returns false if the engines have just disagreed.
    pub fn execute(&mut self, state: &mut CpuState, bus: &mut dyn Bus) -> bool {
        if self.divergence.is_some() {
            interp::run(state, bus, None);
            return true;
        }
        state.limit = state.limit.min(state.clock + STRETCH);
        copy(&mut self.start, state);
        copy(&mut self.shadow, state);
        let mut recorder = Recorder::new(bus);
        interp::run(state, &mut recorder, None);
        let differences = self.follow(state, &recorder.events);
        if !differences.is_empty() {
            self.divergence = Some(self.explain(state, &recorder.events, differences));
        }
        self.divergence.is_none()
    }

    /// Runs the JIT on the shadow, and lists how it ends up unlike `reference`.
    fn follow(&mut self, reference: &CpuState, events: &[Event]) -> Vec<String> {
        let mut replay = Replay::new(events);
        if self.jit.declines(&self.shadow) {
            interp::run(&mut self.shadow, &mut replay, None);
        } else {
            self.jit.execute(&mut self.shadow, &mut replay);
        }
        replay
            .verdict(reference.clock)
            .into_iter()
            .chain(differences(reference, &self.shadow))
            .collect()
    }

    /// Halves the stretch until the first difference is at its end, and lists the code before it.
    fn explain(
        &mut self,
        state: &CpuState,
        events: &[Event],
        mut found: Vec<String>,
    ) -> Divergence {
        let mut reference = CpuState::new(state.model);
        reference.breakpoints.clone_from(&state.breakpoints);
        let (mut agrees, mut differs) = (self.start.clock, self.start.limit);
        while differs - agrees > 1 {
            let middle = agrees.midpoint(differs);
            for state in [&mut reference, &mut self.shadow] {
                copy(state, &self.start);
                state.limit = middle;
            }
            interp::run(&mut reference, &mut Replay::new(events), None);
            match self.follow(&reference, events) {
                none if none.is_empty() => agrees = middle,
                some => (differs, found) = (middle, some),
            }
        }

        copy(&mut reference, &self.start);
        let (mut replay, mut listing) =
            (Replay::new(events), VecDeque::<(u16, Instruction)>::new());
        while reference.clock < differs.min(state.clock) {
            let (step, _) = interp::step(&mut reference, &mut replay, None);
            listing.extend(step.instruction.map(|instruction| (step.address, instruction)));
            if listing.len() > LISTING {
                listing.pop_front();
            }
        }
        let address = listing.back().map_or(reference.registers.pc, |&(address, _)| address);
        let clock = reference.clock;
        let mut report = format!(
            "compiled code differs from the interpreter after {address:04X}h, at T-state {clock}:"
        );
        // Writing to a string cannot fail.
        found.iter().for_each(|line| _ = write!(report, "\n  {line}"));
        report += "\nThe instructions before that:";
        listing
            .iter()
            .for_each(|(at, instruction)| _ = write!(report, "\n  {at:04X}  {instruction}"));
        Divergence { address, report }
    }
}

/// Copies all but the breakpoints.
fn copy(to: &mut CpuState, from: &CpuState) {
    to.model = from.model;
    (to.registers, to.interrupts) = (from.registers, from.interrupts);
    (to.clock, to.instructions, to.limit) = (from.clock, from.instructions, from.limit);
    (to.watchpoint_hit, to.stop_on_undocumented) = (from.watchpoint_hit, from.stop_on_undocumented);
    to.shows_registers = from.shows_registers;
    to.memory.copy_from(&from.memory);
    to.memory.tidy();
}

fn differences(reference: &CpuState, compiled: &CpuState) -> Vec<String> {
    let [ours, theirs] = [reference, compiled].map(|state| {
        let registers = &state.registers;
        [
            ("A", registers.a.into()),
            ("flags", registers.flags.bits().into()),
            ("BC", registers.bc().into()),
            ("DE", registers.de().into()),
            ("HL", registers.hl().into()),
            ("SP", registers.sp.into()),
            ("PC", registers.pc.into()),
            ("clock", state.clock),
            ("instructions", state.instructions),
        ]
    });
    let mut lines: Vec<_> = (ours.into_iter().zip(theirs).filter(|(ours, theirs)| ours != theirs))
        .map(|((name, ours), (_, theirs))| {
            format!("{name}: {ours:02X}h interpreted, {theirs:02X}h compiled")
        })
        .collect();
    let [ours, theirs] =
        [reference, compiled].map(|state| (state.interrupts, state.watchpoint_hit));
    if ours != theirs {
        lines.push(format!("{ours:X?} interpreted, {theirs:X?} compiled"));
    }
    if let Some((bank, offset, [ours, theirs])) =
        reference.memory.first_difference(&compiled.memory)
    {
        lines.push(format!(
            "{offset:04X}h in {bank:?}: {ours:02X}h interpreted, {theirs:02X}h compiled"
        ));
    }
    lines
}
