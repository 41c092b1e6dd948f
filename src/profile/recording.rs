//! Turns steps into time by address, and into the calls and returns of the stack's picture.

use std::cmp::Reverse;

use super::results::{Hotspot, Profile};
use super::stack::{Entry, Stack};
use crate::image::Symbols;
use crate::{Cpu, Flow, Instruction, Step};

const LXI_SP: u8 = 0x31;
const SPHL: u8 = 0xF9;

pub(super) struct Recording {
    pub stack: Stack,
    /// By address, as is `hotspots`.
    is_named: Vec<bool>,
    hotspots: Vec<Option<Hotspot>>,
    /// When the instruction of each ran. Steps that were counted in bulk come in late.
    ran_at: Vec<u64>,
    pub clock: u64,
    pub last_address: u16,
}

impl Recording {
    /// Starts at the instruction that `cpu` runs next.
    pub fn new(cpu: &Cpu, symbols: &Symbols) -> Self {
        Self::starting_at(cpu, symbols, cpu.registers().pc, cpu.registers().sp)
    }

    /// The same, as if the outermost routine were at `pc` with its stack at `sp`.
    pub fn starting_at(cpu: &Cpu, symbols: &Symbols, pc: u16, sp: u16) -> Self {
        let is_named: Vec<bool> = (0..=u16::MAX).map(|at| symbols.name_at(at).is_some()).collect();
        // Knowing a routine before its first call lets a jump into it count as an entry. Most
        // labels only mark loops, so a name must be a C function's, or the target of some CALL.
        let last = if is_named.contains(&true) { u16::MAX } else { 0 };
        let instructions = (0..=last).map(|address| cpu.instruction_at(address));
        let calls = instructions.filter(|it| it.flow() == Flow::Call && !it.is_undocumented());
        let functions = symbols.iter().filter(|(name, _)| name.starts_with('_')).map(|it| it.1);
        let starts = calls.filter_map(|call| call.word()).chain(functions);
        let starts = starts.filter(|&address| is_named[usize::from(address)]);
        Self {
            stack: Stack::new(pc, sp, starts),
            is_named,
            hotspots: vec![None; 1 << 16],
            ran_at: vec![0; 1 << 16],
            clock: cpu.clock(),
            last_address: pc,
        }
    }

    /// Accounts for a step, as many times as the stack's weight says. `moment` tells only which of
    /// two steps came later.
    pub fn account(&mut self, step: &Step, moment: u64) {
        let (address, pc, sp) = (step.address, step.registers.pc, step.registers.sp);
        let Some(instruction) = step.instruction.filter(|_| step.interrupt.is_none()) else {
            self.stack.interrupt(pc, sp);
            return self.stack.charge(step.t_states);
        };
        self.stack.execute(address, matches!(instruction.bytes()[0], LXI_SP | SPHL));
        self.stack.charge(step.t_states);
        let (index, weight) = (usize::from(address), self.stack.weight);
        let fresh = Hotspot { address, instruction, t_states: 0, executions: 0 };
        let spot = self.hotspots[index].get_or_insert(fresh);
        spot.t_states += step.t_states * weight;
        spot.executions += weight;
        if moment >= self.ran_at[index] {
            (spot.instruction, self.ran_at[index]) = (instruction, moment);
        }
        self.last_address = address;

        let next = address.wrapping_add(instruction.bytes().len() as u16);
        // A branch to the next instruction shows only in its time.
        let taken = pc != next || step.t_states == u64::from(instruction.t_states(true));
        match instruction.flow() {
            Flow::Call if taken => self.stack.call(address, next, pc, sp),
            Flow::Return if taken => self.stack.ret(pc, sp.wrapping_sub(2)),
            Flow::Jump if self.only_forwards(instruction, pc) => self.stack.forward(pc, sp),
            Flow::Jump if instruction.word().is_none() => self.stack.computed_jump(pc, sp),
            Flow::Jump if taken => self.stack.jump(pc, sp),
            Flow::Halt => {}
            _ => self.stack.arrive(pc, sp),
        }
    }

    pub fn finish(self) -> Profile {
        let (mut routines, chains) = self.stack.finish();
        routines.sort_by_key(|routine| Reverse(routine.own));
        let mut hotspots: Vec<_> = self.hotspots.into_iter().flatten().collect();
        hotspots.sort_by_key(|spot| Reverse(spot.t_states));
        let t_states = routines.iter().map(|routine| routine.own).sum();
        Profile { t_states, routines, hotspots, chains }
    }

    /// Time between steps, such as a halt, belongs to the instruction before it.
    pub fn wait_until(&mut self, clock: u64) {
        let idle = clock.saturating_sub(std::mem::replace(&mut self.clock, clock));
        if idle > 0 {
            self.stack.charge(idle);
            if let Some(spot) = &mut self.hotspots[usize::from(self.last_address)] {
                spot.t_states += idle;
            }
        }
    }

    /// Whether a jump is all that the running routine does, as in a vector or a jump table. A
    /// named subroutine that opens with JMP more likely enters a loop at its test.
    fn only_forwards(&mut self, jump: Instruction, target: u16) -> bool {
        let Some((routine, entry)) = self.stack.just_entered() else { return false };
        let is_named = |address: u16| self.is_named[usize::from(address)];
        let is_vector = matches!(entry, Entry::Start | Entry::Interrupt) && is_named(target);
        !jump.is_conditional() && (jump.word().is_none() || !is_named(routine) || is_vector)
    }
}

#[cfg(not(feature = "jit"))]
impl crate::trail::Follower for Recording {
    fn step(&mut self, step: &Step) {
        self.wait_until(step.clock - step.t_states);
        self.clock = step.clock;
        self.account(step, step.clock);
    }
}
