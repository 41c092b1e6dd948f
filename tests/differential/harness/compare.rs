//! Runs a case on two engines side by side, and compares them whenever they stop.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use jit85::profile::Profiler;
use jit85::{Engine, Model, Stats, Stop};

use super::case::{Action, Case};
use super::devices::{Event, Kind};
use super::host::{Call, Ending, Host};
use super::layout::CALM_PORT;
use super::reach::Reach;
use super::report;

/// A slice that keeps stopping is given up after this many stops.
const MOST_STOPS: usize = 12;

pub struct Difference {
    /// The index of the action in which it showed.
    pub action: usize,
    pub description: String,
}

pub fn compare(case: &Case) -> Result<Reach, Difference> {
    if !case.settings.stores {
        return compare_once(case, None);
    }
    let scratch = tempfile::tempdir().expect("there is a folder for temporary files");
    let folder = scratch.path().join("cache");
    // With other data, it leaves translations that hold and some that do not.
    compare_once(&Case { noise: !case.noise, ..case.clone() }, Some(&folder))?;
    compare_once(case, Some(&folder))
}

fn compare_once(case: &Case, cache: Option<&Path>) -> Result<Reach, Difference> {
    let long_cases = (case.settings.most_translated == u64::MAX).into();
    let mut pair = Pair {
        case,
        reference: Host::new(case, case.model, Engine::Interpreter, None),
        subject: Host::new(case, case.model, case.settings.engine, cache),
        reach: Reach { cases: 1, long_cases, ..Reach::default() },
    };
    let actions = &case.script.actions;
    for (index, action) in actions.iter().enumerate() {
        let perform = || {
            pair.perform(action)?;
            if index + 1 == actions.len() { pair.compare_profiles() } else { Ok(()) }
        };
        catch_unwind(AssertUnwindSafe(perform))
            .unwrap_or_else(|payload| Err(report::panic(&*payload)))
            .map_err(|description| Difference { action: index, description })?;
    }
    if !actions.contains(&Action::SwapModel) {
        let ran = pair.subject.cpu.opcodes_run_compiled();
        pair.reach.opcodes[usize::from(case.model == Model::I8080)]
            .extend((0..=u8::MAX).filter(|&opcode| ran[usize::from(opcode)]));
    }
    Ok(pair.reach)
}

struct Pair<'a> {
    case: &'a Case,
    reference: Host<'a>,
    subject: Host<'a>,
    reach: Reach,
}

impl Pair<'_> {
    fn perform(&mut self, action: &Action) -> Result<(), String> {
        match *action {
            Action::Run { t_states, slices } => (0..slices).try_for_each(|_| self.slice(t_states)),
            Action::Step => self.run(Call::Step).map(drop),
            Action::Trace(length) => {
                self.run(Call::Traced(self.reference.cpu.clock() + length)).map(drop)
            }
            _ => {
                self.reference.act(action);
                self.subject.act(action);
                self.reach.transplants += u64::from(*action == Action::Transplant);
                Ok(())
            }
        }
    }

    fn slice(&mut self, t_states: u64) -> Result<(), String> {
        let deadline = self.reference.cpu.clock() + t_states;
        for _ in 0..MOST_STOPS {
            let spent = self.reach.translated_instructions > self.case.settings.most_translated;
            if spent || self.reference.cpu.clock() >= deadline {
                break;
            }
            if self.run(Call::Until(deadline))? == Some(Stop::Halted) {
                self.reference.wake();
                self.subject.wake();
            }
        }
        Ok(())
    }

    fn run(&mut self, call: Call) -> Result<Ending, String> {
        let before = (self.subject.cpu.instructions(), self.subject.cpu.stats());
        let start = (*self.reference.cpu.registers(), self.reference.cpu.clock());
        let endings = [self.reference.run(call), self.subject.run(call)];
        // The interpreter would agree with itself.
        if let Some(reason) = self.subject.cpu.fallback_reason() {
            return Err(format!("The JIT has fallen back: {reason}"));
        }
        // A snapshot has the registers, the interrupt state, both counts and every bank.
        if endings[0] != endings[1]
            || self.reference.devices.events != self.subject.devices.events
            || self.reference.cpu.snapshot() != self.subject.cpu.snapshot()
        {
            return Err(report::states(start, endings, [&self.reference, &self.subject]));
        }
        self.note_reach(before);
        self.reference.devices.events.clear();
        self.subject.devices.events.clear();
        Ok(endings[0])
    }

    fn note_reach(&mut self, (count, old): (u64, Stats)) {
        let (cpu, settings, reach) = (&self.subject.cpu, self.case.settings, &mut self.reach);
        let (instructions, new) = (cpu.instructions() - count, cpu.stats());
        let compiled = new.compiled_instructions - old.compiled_instructions;
        reach.comparisons += 1;
        reach.instructions += instructions;
        reach.compiled_instructions += compiled;
        reach.profiled_instructions += compiled * u64::from(settings.profiles);
        reach.bounded_instructions += compiled * u64::from(settings.tuning.check_bounds);
        reach.translated_instructions += new.translated_instructions - old.translated_instructions;
        reach.templates += new.templates - old.templates;
        let regions = new.regions - old.regions - (new.templates - old.templates);
        reach.promotions += regions * u64::from(old.templates != 0);
        reach.stored_regions += new.stored_regions - old.stored_regions;
        reach.invalidations += new.invalidations - old.invalidations;
        reach.flushes += u64::from(new.code_bytes < old.code_bytes);
        if compiled * 10 > instructions * 9 {
            let count = |test: fn(&Event) -> bool| {
                self.subject.devices.events.iter().filter(|event| test(event)).count() as u64
            };
            reach.interrupts +=
                count(|it| it.kind == Kind::Output && it.address == CALM_PORT.into());
            reach.device_accesses += count(|it| matches!(it.kind, Kind::Read | Kind::Write));
            reach.callbacks_with_registers += count(|it| it.registers.is_some());
        }
    }

    fn compare_profiles(&mut self) -> Result<(), String> {
        let [reference, subject] = [&mut self.reference, &mut self.subject].map(|host| {
            let profile = host.profiler.take().map(Profiler::finish)?;
            Some((profile.routines, profile.hotspots, profile.chains))
        });
        if reference == subject { Ok(()) } else { Err(report::profiles(reference, subject)) }
    }
}
