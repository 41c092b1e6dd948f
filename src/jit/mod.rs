//! The recompiler.
//!
//! ```text
//! interpreter ──profile──▶ region ──▶ plan ──▶ emit ──▶ Cranelift ──▶ cache ──▶ generated code
//!      ▲                   └─ CPU's thread ┘└── compile thread ──┘                    │
//!      └──────────── cold code, slice tails, devices, stores to code ◀────────────────┘
//! ```
//!
//! This module is the dispatcher, which moves between the interpreter and generated code.

mod cache;
mod emit;
mod frame;
mod governor;
mod hints;
mod native;
mod plan;
mod promotion;
mod region;

use std::collections::VecDeque;

use cache::{Cache, Guest};
use frame::{Exit, Frame};
use governor::Governor;
use hints::Hints;
use native::Compiler;
use promotion::Order;
use region::Shape;

use crate::bus::{Bus, CpuState};
use crate::interp::{self, BranchCounts};
use crate::stats::Stats;
use crate::tuning::Tuning;

/// One in this many failed checks is looked into. A check that fails rarely is not worth a
/// recompilation.
const FAILURES_PER_INQUIRY: u32 = 61;

pub(crate) struct Jit {
    tuning: Tuning,
    background: bool,
    shape: Shape,
    branches: BranchCounts,
    hints: Hints,
    governor: Governor,
    /// These two start when they are first needed, so a short program pays for neither.
    compiler: Option<Compiler>,
    cache: Option<Cache>,
    /// Regions that are being compiled, the oldest first.
    orders: VecDeque<Order>,
    next_serial: u32,
    failed_checks: u32,
    /// Where generated code last returned, which is a good place for a region to start.
    left_at: Option<u16>,
    stats: Stats,
    /// Why nothing is compiled any more.
    failure: Option<String>,
    ir: Vec<String>,
}

impl Shape {
    #[inline]
    fn of(cpu: &CpuState) -> Self {
        let (model, stop_on_undocumented) = (cpu.model, cpu.stop_on_undocumented);
        Self { model, flat: cpu.memory.is_flat(), stop_on_undocumented }
    }
}

impl Jit {
    pub fn new(cpu: &CpuState, background: bool, tuning: Tuning) -> Self {
        Self {
            tuning,
            background,
            shape: Shape::of(cpu),
            branches: BranchCounts::new(
                tuning.threshold.unwrap_or(promotion::threshold(background)),
            ),
            hints: Hints::default(),
            governor: Governor::new(),
            compiler: None,
            cache: None,
            orders: VecDeque::new(),
            next_serial: 0,
            failed_checks: 0,
            left_at: None,
            stats: Stats::default(),
            failure: None,
            ir: Vec::new(),
        }
    }

    /// Does exactly what [`interp::run`] does.
    #[inline]
    pub fn execute(&mut self, cpu: &mut CpuState, bus: &mut dyn Bus) {
        let (start, slice) = (cpu.clock, cpu.limit - cpu.clock);
        if self.failure.is_some() || self.tuning.governor && self.governor.declines(slice) {
            interp::run(cpu, bus, None);
        } else {
            if self.governor.begin_slice(slice) && self.tuning.check_spacing.is_none()
                || self.shape != Shape::of(cpu)
            {
                self.flush(cpu);
            }
            self.dispatch(cpu, bus);
        }
        self.governor.pass(cpu.clock - start);
    }

    fn dispatch(&mut self, cpu: &mut CpuState, bus: &mut dyn Bus) {
        let first = cpu.instructions;
        let must_return = |cpu: &CpuState| {
            let pc = cpu.registers.pc;
            cpu.instructions != first
                && (cpu.clock >= cpu.limit
                    || cpu.is_breakpoint(pc)
                    || cpu.stop_on_undocumented && interp::is_undocumented_at(cpu, pc))
        };
        // A slice may begin anywhere, and regions should not.
        let mut arrived = self.left_at == Some(cpu.registers.pc) || self.branches.threshold == 0;
        while !must_return(cpu) {
            self.catch_up(cpu);
            let exit = self.run_compiled(cpu, bus).or_else(|| {
                (arrived && self.note_arrival(cpu)).then(|| self.run_compiled(cpu, bus))?
            });
            match exit {
                Some(Exit::Missing | Exit::Attention) => {}
                Some(_) if must_return(cpu) => return,
                Some(Exit::Budget) => return interp::run(cpu, bus, None),
                Some(exit) => self.step_past_check(exit, cpu, bus),
                None if arrived && self.needs_interpreter(cpu) => {
                    interp::run_one(cpu, bus);
                }
                None => interp::run(cpu, bus, Some(&mut self.branches)),
            }
            if self.tuning.governor && self.governor.rest > 0 && !must_return(cpu) {
                return interp::run(cpu, bus, None);
            }
            arrived = true;
        }
    }

    #[inline]
    fn run_compiled(&mut self, cpu: &mut CpuState, bus: &mut dyn Bus) -> Option<Exit> {
        let before = cpu.boundary();
        let exit = self.cache.as_ref()?.run(cpu, bus)?;
        self.stats.compiled_instructions += cpu.instructions - before.instructions;
        self.governor.note_trip(cpu.clock - before.clock);
        self.left_at = (exit == Exit::Attention).then_some(cpu.registers.pc);
        Some(exit)
    }

    /// Whether the next instruction is RIM, SIM or HLT, after which a region may start.
    fn needs_interpreter(&self, cpu: &CpuState) -> bool {
        let opcode = crate::isa::Opcode::of(cpu.model, cpu.memory.peek(cpu.registers.pc));
        !region::effects::is_compilable(opcode.operation)
    }

    /// Interprets the instruction whose check failed, and now and then removes the cause.
    fn step_past_check(&mut self, exit: Exit, cpu: &mut CpuState, bus: &mut dyn Bus) {
        let (pc, serial) = (cpu.registers.pc, Frame::of(&mut cpu.memory).region);
        let (backing, opcode) = (cpu.memory.readable(pc), cpu.memory.peek(pc));
        cpu.memory.last_marked_store = None;
        interp::run_one(cpu, bus);
        self.failed_checks = (self.failed_checks + 1) % FAILURES_PER_INQUIRY;
        let (0, Some(cache)) = (self.failed_checks, &mut self.cache) else { return };
        let guest = &mut Guest { cpu, branches: &mut self.branches, hints: &mut self.hints };
        match (exit, backing, guest.cpu.memory.last_marked_store) {
            (Exit::StackGuard, ..) => {
                guest.hints.precise_stack.insert(pc);
                cache.retire(serial, guest);
            }
            (Exit::Opcode, Some(backing), _)
                if self.tuning.opcode_variants && guest.hints.note_opcode(backing, opcode) =>
            {
                cache.retire(serial, guest);
            }
            // It keeps storing to code without changing it.
            (Exit::Interpret, _, Some(byte)) if !guest.cpu.memory.has_changed_code() => {
                guest.hints.note_patch(byte);
                cache.deactivate_users(byte, guest);
            }
            _ => {}
        }
    }

    #[inline]
    fn catch_up(&mut self, cpu: &mut CpuState) {
        if let Some(cache) = self.cache.as_mut().filter(|cache| cache.is_behind(&cpu.memory)) {
            let guest = &mut Guest { cpu, branches: &mut self.branches, hints: &mut self.hints };
            self.stats.invalidations += cache.catch_up(guest);
        }
        if !self.orders.is_empty() {
            self.collect(cpu);
        }
    }

    /// Drops every translation.
    #[cold]
    fn flush(&mut self, cpu: &mut CpuState) {
        self.shape = Shape::of(cpu);
        self.orders.iter_mut().for_each(|order| order.cancelled = true);
        if let Some(cache) = self.cache.take() {
            cache.dismantle(&mut Guest {
                cpu,
                branches: &mut self.branches,
                hints: &mut self.hints,
            });
        }
    }

    pub fn breakpoint_set(&mut self, cpu: &mut CpuState, address: u16) {
        if let Some(cache) = &mut self.cache {
            let guest = &mut Guest { cpu, branches: &mut self.branches, hints: &mut self.hints };
            cache.deactivate_at(address, guest);
        }
    }

    pub fn stats(&self) -> Stats {
        let code_bytes = self.cache.as_ref().map_or(0, Cache::code_bytes) as u64;
        Stats { code_bytes, ..self.stats }
    }

    pub fn failure(&self) -> Option<&str> {
        self.failure.as_deref()
    }

    #[cfg(feature = "unstable-testing")]
    pub fn take_ir(&mut self) -> Vec<String> {
        std::mem::take(&mut self.ir)
    }

    #[cfg(feature = "unstable-testing")]
    pub fn opcodes_run(cpu: &mut CpuState) -> [bool; 256] {
        Frame::of(&mut cpu.memory).opcodes_run.map(|ran| ran != 0)
    }
}
