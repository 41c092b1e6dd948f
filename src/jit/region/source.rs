//! Reading guest code. It never calls the bus, so code in a device page cannot be read.
//!
//! ```text
//! C2 00 01 on an 8085, in a page with one wait state:  JNZ 0100H, 7 + 2 or 10 + 3 T-states
//! ```

use crate::bus::CpuState;
use crate::interp::Trap;
use crate::isa::{Opcode, Operation};
use crate::jit::history::{Hint, History};
use crate::jit::route::{Foresight, Route};
use crate::jit::translation::Shape;
use crate::tuning::Tuning;

/// All that forming a region looks at.
pub(in crate::jit) struct Surroundings<'a> {
    pub cpu: &'a CpuState,
    pub history: &'a History,
    pub shape: Shape,
    pub tuning: &'a Tuning,
}

/// An instruction as it is in memory now.
#[derive(Clone, Copy)]
pub(super) struct Fetched {
    pub pc: u16,
    pub byte: u8,
    pub opcode: Opcode,
    pub immediate: u16,
    /// How it makes its access, for all that its history says.
    pub route: Route,
    /// With wait states: not taken, and taken.
    pub t_states: [u32; 2],
}

impl Fetched {
    /// The addresses of its bytes.
    pub fn addresses(&self) -> impl Iterator<Item = u16> + Clone + use<> {
        let pc = self.pc;
        (0..self.opcode.length).map(move |index| pc.wrapping_add(index.into()))
    }

    pub fn next_pc(&self) -> u16 {
        self.pc.wrapping_add(self.opcode.length.into())
    }

    /// Where it goes when taken, if its bytes say.
    pub fn target(&self) -> Option<u16> {
        match self.opcode.operation {
            Operation::Jump(_) | Operation::Call(_) => Some(self.immediate),
            Operation::Restart(_, address) => Some(address.into()),
            _ => None,
        }
    }
}

impl Surroundings<'_> {
    /// The instruction at `pc`, unless only the interpreter can run it.
    pub(super) fn fetch(&self, pc: u16) -> Option<Fetched> {
        self.fetch_as(pc, self.cpu.memory.peek(pc))
    }

    /// The instructions that the guest is known to switch between at `pc`. Usually there is one.
    pub(super) fn versions(&self, pc: u16) -> Vec<Fetched> {
        let Some(present) = self.fetch(pc) else { return Vec::new() };
        let known = self.hint(pc).map_or(&[][..], |hint| &hint.opcodes);
        let others = known.iter().filter(|&&byte| byte != present.byte);
        [present].into_iter().chain(others.filter_map(|&byte| self.fetch_as(pc, byte))).collect()
    }

    fn fetch_as(&self, pc: u16, byte: u8) -> Option<Fetched> {
        let memory = &self.cpu.memory;
        let opcode = Opcode::of(self.shape.model, byte);
        let foresight = match self.history.trap(pc) {
            Some(Trap::Rewrite) => Foresight::Rewrites,
            None if !self.tuning.expect_traps => Foresight::None,
            None if pc.is_multiple_of(4) => Foresight::Rewrites,
            _ => Foresight::Traps,
        };
        let route = Route::of(opcode.operation, self.shape.layout, foresight)?;
        if opcode.undocumented && self.shape.stop_on_undocumented {
            return None;
        }
        let mut bytes = [0; 3];
        let mut t_states = [false, true].map(|taken| u32::from(opcode.t_states_if(taken)));
        for index in 0..opcode.length {
            let address = pc.wrapping_add(index.into());
            bytes[usize::from(index)] = memory.load(memory.readable(address)?);
            let waits = u32::from(memory.fetch_waits(address));
            t_states[0] += if index < opcode.fetched_not_taken { waits } else { 0 };
            t_states[1] += waits;
        }
        let immediate = u16::from_le_bytes([bytes[1], bytes[2]]);
        Some(Fetched { pc, byte, opcode, immediate, route, t_states })
    }

    pub(super) fn hint(&self, address: u16) -> Option<&Hint> {
        self.history.hint(self.cpu.memory.readable(address)?, &self.cpu.memory)
    }
}
