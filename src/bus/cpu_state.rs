//! All that an engine works on.

use crate::isa::{Model, Opcode};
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

/// The registers as an instruction's callbacks found them, and as they left them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RegisterEdit {
    pub before: Registers,
    pub after: Registers,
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
    /// A callback has done something that an engine must know of: it has waited, lowered the
    /// limit, or changed code or the mapping.
    pub has_news: bool,
    /// The clock of the access that a callback is about, and the wait states that it has added.
    pub access_clock: u64,
    pub waits: u64,
    /// Whether callbacks can see the registers, and what they have made of them.
    pub shows_registers: bool,
    pub edited_registers: Option<RegisterEdit>,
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
            has_news: false,
            access_clock: 0,
            waits: 0,
            shows_registers: false,
            edited_registers: None,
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

    /// Whether the host wants to see the undocumented opcode that memory holds at `address`. A
    /// device page never holds one, because looking would be a read.
    #[inline]
    pub fn stops_at_undocumented(&self, address: u16) -> bool {
        self.stop_on_undocumented && Opcode::of(self.model, self.memory.peek(address)).undocumented
    }

    /// Whether an engine that has executed something must leave the next instruction to the run loop.
    #[cfg(feature = "jit")]
    #[inline(always)]
    pub fn must_return(&self) -> bool {
        self.clock >= self.limit || self.stops_before_next()
    }

    #[inline(always)]
    pub fn stops_before_next(&self) -> bool {
        self.is_breakpoint(self.registers.pc) || self.stops_at_undocumented(self.registers.pc)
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
        self.has_news = true;
    }

    #[inline]
    pub fn notice_interrupts(&mut self) {
        if self.interrupts.asking().is_some() {
            self.call_attention();
        }
    }

    #[inline]
    pub fn notice_changed_code(&mut self) {
        self.has_news |= self.memory.has_changed_code();
    }

    /// Puts what callbacks changed over what their instruction left.
    pub fn apply(&mut self, RegisterEdit { before, after }: RegisterEdit) {
        let registers = &mut self.registers;
        macro_rules! take_changed {
            ($($field:ident)*) => {$(
                if after.$field != before.$field {
                    registers.$field = after.$field;
                }
            )*};
        }
        take_changed!(a b c d e h l sp pc);
        let changed = before.flags.bits() ^ after.flags.bits();
        let flags = registers.flags.bits() & !changed | after.flags.bits() & changed;
        registers.flags = Flags::from_bits(flags).on(self.model);
    }
}
