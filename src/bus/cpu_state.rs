//! All that an engine works on.

use super::{Bus, Context};
use crate::isa::Model;
use crate::memory::{Access, Memory};
use crate::state::{Flags, Interrupts, Registers};

/// Where the clock stops, far enough from `u64::MAX` that no sum overflows.
pub(crate) const MAX_CLOCK: u64 = 1 << 63;

/// A point between two instructions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Boundary {
    pub pc: u16,
    pub clock: u64,
    pub instructions: u64,
}

pub(crate) struct CpuState {
    pub model: Model,
    pub registers: Registers,
    pub interrupts: Interrupts,
    pub clock: u64,
    pub instructions: u64,
    pub memory: Memory,

    /// When the host's run call ends.
    pub deadline: u64,
    /// An engine stops at the first boundary at or past this.
    pub limit: u64,
    /// The interpreter's own next look around, never later than the limit.
    pub pause: u64,
    pub stop_requested: bool,
    pub watchpoint_hit: Option<(u16, Access)>,
    pub breakpoints: Box<[bool; 0x1_0000]>,
    pub stop_on_undocumented: bool,
}

impl CpuState {
    pub fn new(model: Model) -> Self {
        Self {
            model,
            registers: Registers { flags: Flags::default().on(model), ..Registers::default() },
            interrupts: Interrupts::POWER_ON,
            clock: 0,
            instructions: 0,
            memory: Memory::new(),
            deadline: 0,
            limit: 0,
            pause: 0,
            stop_requested: false,
            watchpoint_hit: None,
            breakpoints: vec![false; 0x1_0000].try_into().expect("the length is right"),
            stop_on_undocumented: false,
        }
    }

    #[inline(always)]
    pub fn boundary(&self) -> Boundary {
        Boundary { pc: self.registers.pc, clock: self.clock, instructions: self.instructions }
    }

    #[inline(always)]
    pub fn move_to(&mut self, boundary: Boundary) {
        self.registers.pc = boundary.pc;
        self.clock = boundary.clock;
        self.instructions = boundary.instructions;
    }

    #[inline(always)]
    pub fn is_breakpoint(&self, address: u16) -> bool {
        self.breakpoints[usize::from(address)]
    }

    /// Makes the engine return at the end of this instruction. Engines check nothing but the
    /// limit and breakpoints, so whatever else needs looking at comes through here.
    #[inline]
    pub fn call_attention(&mut self) {
        self.lower_limit(0);
    }

    #[inline]
    pub fn lower_limit(&mut self, limit: u64) {
        self.limit = self.limit.min(limit);
        self.pause = self.pause.min(limit);
    }

    #[inline]
    pub fn notice_interrupts(&mut self) {
        if self.interrupts.asking().is_some() {
            self.call_attention();
        }
    }

    /// Runs a callback at `clock`, within the instruction that began at `start`. Returns its
    /// result and the wait states that it added.
    #[inline]
    pub fn call<T>(
        &mut self,
        start: Boundary,
        clock: u64,
        callback: impl FnOnce(&mut Context) -> T,
    ) -> (T, u64) {
        // Engines keep these elsewhere, and a panic would lose them.
        self.move_to(start);
        let mut cx = Context { state: self, clock, waits: 0 };
        (callback(&mut cx), cx.waits)
    }

    /// Sets or clears IE at `clock`, and returns the wait states that the bus added.
    #[inline]
    pub fn set_inte(
        &mut self,
        bus: &mut dyn Bus,
        start: Boundary,
        clock: u64,
        enabled: bool,
    ) -> u64 {
        let changed = std::mem::replace(&mut self.interrupts.enabled, enabled) != enabled;
        if enabled {
            self.interrupts.held_at = Some(start.instructions + 1);
            self.notice_interrupts();
        }
        if changed { self.call(start, clock, |cx| bus.inte_changed(enabled, cx)).1 } else { 0 }
    }
}
