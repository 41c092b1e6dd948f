//! Notices when a program runs into memory that holds no code.
//!
//! Every byte that was not loaded carries a breakpoint, so code that stays inside its program
//! pays nothing. Code that the guest wrote for itself loses them as it runs.

use std::fmt;

use crate::{Cpu, Flow};

/// The longest run of NOPs that code written by the guest may hold.
const LONGEST_PADDING: u16 = 16;

/// Where CP/M programs call the system, and where they jump when they have finished.
const BDOS: u16 = 0x0005;
const WARM_BOOT: u16 = 0x0000;

/// Which bytes the user put in memory.
pub(super) struct Loaded(Vec<bool>);

/// What it means that a program reached a byte which was not loaded.
pub(super) enum Arrival {
    /// The guest put code there.
    WrittenCode,
    /// An RST led there, as it leads to the monitor of a trainer kit.
    Monitor,
    Stray(Stray),
}

impl Loaded {
    pub(super) fn new() -> Self {
        Self(vec![false; 1 << 16])
    }

    pub(super) fn add(&mut self, start: u16, length: usize) {
        for offset in (0..=u16::MAX).take(length) {
            self.0[usize::from(start.wrapping_add(offset))] = true;
        }
    }

    pub(super) fn contains(&self, address: u16) -> bool {
        self.0[usize::from(address)]
    }

    /// Judges the processor's arrival at its PC. `interrupted` says that an interrupt led there.
    pub(super) fn arrival(&self, cpu: &Cpu, interrupted: bool) -> Arrival {
        let address = cpu.registers().pc;
        let stray = |cause| Arrival::Stray(Stray { address, cause });
        if cpu.peek(address) != 0 {
            return Arrival::WrittenCode;
        }
        if interrupted {
            return stray(Cause::NoHandler);
        }
        let caller = self.caller(cpu, address);
        if caller.is_some_and(|at| cpu.instruction_at(at).word().is_none()) {
            return Arrival::Monitor;
        }
        if address == BDOS && caller.is_some() {
            return stray(Cause::SystemCall);
        }
        if self.contains(address.wrapping_sub(1)) && caller.is_none() {
            return stray(Cause::NoHalt);
        }
        if self.pads_written_code(cpu, address) {
            return Arrival::WrittenCode;
        }
        if let Some(end) = self.end_before_data(cpu, address).filter(|_| caller.is_none()) {
            return Arrival::Stray(Stray { address: end, cause: Cause::NoHalt });
        }
        stray(match (caller, address) {
            (_, BDOS) => Cause::SystemCall,
            (Some(at), _) => Cause::Call(at),
            (None, WARM_BOOT) => Cause::Zero,
            (None, _) => Cause::Jump,
        })
    }

    /// The CALL or RST of `target` whose return address is on top of the stack.
    fn caller(&self, cpu: &Cpu, target: u16) -> Option<u16> {
        let mut top = [0; 2];
        cpu.peek_into(cpu.registers().sp, &mut top);
        let after = u16::from_le_bytes(top);
        let (call, restart) = (after.wrapping_sub(3), after.wrapping_sub(1));
        let instruction = cpu.instruction_at(call);
        if instruction.flow() == Flow::Call && instruction.word() == Some(target) {
            return Some(call);
        }
        // RST N is 11NNN111, and calls 8 times N.
        let opcode = cpu.peek(restart);
        (opcode & 0xC7 == 0xC7 && u16::from(opcode & 0x38) == target).then_some(restart)
    }

    /// The end of the program, if it is near and was followed by results that then ran as code.
    fn end_before_data(&self, cpu: &Cpu, address: u16) -> Option<u16> {
        let mut earlier = (1..=LONGEST_PADDING).map_while(|offset| address.checked_sub(offset));
        let end = earlier.find(|&at| self.contains(at))? + 1;
        (cpu.peek(end) != 0).then_some(end)
    }

    fn pads_written_code(&self, cpu: &Cpu, address: u16) -> bool {
        (1..=LONGEST_PADDING)
            .map_while(|offset| address.checked_add(offset))
            .take_while(|&next| !self.contains(next))
            .any(|next| cpu.peek(next) != 0)
    }
}

/// A program ran into empty memory. It displays as one line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stray {
    /// Where it arrived, or where its code ends.
    pub address: u16,
    /// How it most likely got there.
    pub cause: Cause,
}

/// How a program came to run into empty memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// It ran off its end.
    NoHalt,
    /// It took an interrupt that has no handler.
    NoHandler,
    /// It called address 5, as a CP/M program does.
    SystemCall,
    /// By the call at this address.
    Call(u16),
    /// It jumped or returned to address 0, as a CP/M program does at its end.
    Zero,
    /// By any other jump or return.
    Jump,
}

impl fmt::Display for Stray {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let address = self.address;
        let empty = format!("{address:04X}h, where nothing is loaded");
        match self.cause {
            Cause::NoHalt => write!(f, "the program ran off its end at {address:04X}h"),
            Cause::NoHandler => write!(f, "an interrupt led to {empty}"),
            Cause::SystemCall => write!(f, "the program called {empty}"),
            Cause::Call(at) => write!(f, "the call at {at:04X}h went to {empty}"),
            Cause::Zero | Cause::Jump => write!(f, "the program jumped or returned to {empty}"),
        }
    }
}
