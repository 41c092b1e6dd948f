//! Breakpoints and watchpoints, and who owns them.
//!
//! The engines know only whether an address stops the run. This file keeps who asked, and tells
//! them when the first owner comes and when the last one goes.

use std::sync::atomic::{AtomicU64, Ordering};

use super::Cpu;
use crate::memory::Access;

/// Somebody who sets breakpoints and watchpoints. Owners may share an address: it stops runs,
/// once, for as long as any of them wants it.
///
/// ```
/// use jit85::{Cpu, Model, Owner, Stop, Trigger};
///
/// let mut cpu = Cpu::new(Model::I8085);
/// let (system, debugger) = (Owner::unique(), Owner::unique());
/// cpu.arm(system, Trigger::Execute(5));
/// cpu.arm(debugger, Trigger::Execute(5));
/// cpu.disarm_all(debugger);
/// assert_eq!(cpu.run(&mut ()), Stop::Breakpoint(5));
/// assert!(cpu.is_armed(system, Trigger::Execute(5)));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Owner(u64);

impl Owner {
    /// The owner behind [`Cpu::set_breakpoint`] and [`Cpu::set_watchpoint`].
    pub const DEFAULT: Self = Self(0);

    /// An owner that differs from every other. It serves for any number of CPUs.
    pub fn unique() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

/// What the guest must do to stop the run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Trigger {
    /// Arrive at this address: a breakpoint, as of [`Cpu::set_breakpoint`].
    Execute(u16),
    /// Read or write this address: a watchpoint, as of [`Cpu::set_watchpoint`].
    Access(u16, Access),
}

impl Trigger {
    /// The word and the bit that stand for it in a bitmap with a row for each kind.
    fn position(self) -> (usize, u64) {
        let index = match self {
            Self::Execute(address) => usize::from(address),
            Self::Access(address, Access::Read) => 0x1_0000 + usize::from(address),
            Self::Access(address, Access::Write) => 0x2_0000 + usize::from(address),
        };
        (index / 64, 1 << (index % 64))
    }

    fn at_index(index: usize) -> Self {
        match index >> 16 {
            0 => Self::Execute(index as u16),
            1 => Self::Access(index as u16, Access::Read),
            _ => Self::Access(index as u16, Access::Write),
        }
    }
}

/// A bitmap for each owner, as long as its last trigger needs. A system may arm all of memory.
pub(super) type Armed = Vec<(Owner, Vec<u64>)>;

fn holds(bitmap: &[u64], trigger: Trigger) -> bool {
    let (word, bit) = trigger.position();
    bitmap.get(word).is_some_and(|word| word & bit != 0)
}

impl Cpu {
    /// Stops runs before the instruction at `address`, in whichever bank. Guest memory is not
    /// changed, and the code around it stays compiled.
    ///
    /// ```
    /// use jit85::{Cpu, Model, Stop};
    ///
    /// let mut cpu = Cpu::new(Model::I8085);
    /// cpu.load(0, &[0x04, 0xC3, 0, 0]); // INR B; JMP 0
    /// cpu.set_breakpoint(1);
    /// for round in 1..=3 {
    ///     assert_eq!((cpu.run(&mut ()), cpu.registers().b), (Stop::Breakpoint(1), round));
    /// }
    /// ```
    pub fn set_breakpoint(&mut self, address: u16) {
        self.arm(Owner::DEFAULT, Trigger::Execute(address));
    }

    /// Undoes [`Cpu::set_breakpoint`]. Another [`Owner`]'s breakpoint at that address stays.
    pub fn clear_breakpoint(&mut self, address: u16) {
        self.disarm(Owner::DEFAULT, Trigger::Execute(address));
    }

    /// Stops runs after any instruction that reads, or writes, `address`. Only accesses that
    /// could hit it are slowed. Where no page is read from the bus, the first watchpoint on reads
    /// makes the JIT compile everything again, as does clearing the last.
    ///
    /// ```
    /// use jit85::{Access, Cpu, Model, Stop};
    ///
    /// let mut cpu = Cpu::new(Model::I8085);
    /// cpu.load(0, &[0x32, 0x00, 0x20]); // STA 2000H
    /// cpu.set_watchpoint(0x2000, Access::Write);
    /// assert_eq!(cpu.run(&mut ()), Stop::Watchpoint { address: 0x2000, access: Access::Write });
    /// assert_eq!(cpu.registers().pc, 3);
    /// ```
    pub fn set_watchpoint(&mut self, address: u16, access: Access) {
        self.arm(Owner::DEFAULT, Trigger::Access(address, access));
    }

    /// Undoes [`Cpu::set_watchpoint`]. Another [`Owner`]'s watchpoint on that address stays.
    pub fn clear_watchpoint(&mut self, address: u16, access: Access) {
        self.disarm(Owner::DEFAULT, Trigger::Access(address, access));
    }

    /// Sets a breakpoint or a watchpoint for `owner`. Setting it twice is as setting it once.
    pub fn arm(&mut self, owner: Owner, trigger: Trigger) {
        let known = self.armed.iter().position(|&(other, _)| other == owner);
        let index = known.unwrap_or_else(|| {
            self.armed.push((owner, Vec::new()));
            self.armed.len() - 1
        });
        let (bitmap, (word, bit)) = (&mut self.armed[index].1, trigger.position());
        if bitmap.len() <= word {
            bitmap.resize(word + 1, 0);
        }
        bitmap[word] |= bit;
        self.tell_engine(trigger, true);
    }

    /// Removes a breakpoint or a watchpoint of `owner`, if it has that one.
    pub fn disarm(&mut self, owner: Owner, trigger: Trigger) {
        let (word, bit) = trigger.position();
        let own = self.armed.iter_mut().find(|(other, _)| *other == owner);
        if let Some(word) = own.and_then(|(_, bitmap)| bitmap.get_mut(word)) {
            *word &= !bit;
            self.release(trigger);
        }
    }

    /// Removes every breakpoint and watchpoint of `owner`, and frees their memory.
    pub fn disarm_all(&mut self, owner: Owner) {
        let Some(index) = self.armed.iter().position(|&(other, _)| other == owner) else { return };
        for (word, mut bits) in self.armed.swap_remove(index).1.into_iter().enumerate() {
            while bits != 0 {
                self.release(Trigger::at_index(word * 64 + bits.trailing_zeros() as usize));
                bits &= bits - 1;
            }
        }
    }

    /// Whether `owner` has this breakpoint or watchpoint: after a stop, whether it is concerned.
    #[inline]
    pub fn is_armed(&self, owner: Owner, trigger: Trigger) -> bool {
        self.armed.iter().any(|(other, bitmap)| *other == owner && holds(bitmap, trigger))
    }

    fn release(&mut self, trigger: Trigger) {
        if !self.armed.iter().any(|(_, bitmap)| holds(bitmap, trigger)) {
            self.tell_engine(trigger, false);
        }
    }

    fn tell_engine(&mut self, trigger: Trigger, set: bool) {
        match trigger {
            Trigger::Execute(address) => {
                let flag = &mut self.state.breakpoints[usize::from(address)];
                if std::mem::replace(flag, set) != set {
                    self.engine.breakpoint_changed(&mut self.state, address);
                }
            }
            Trigger::Access(address, access) => {
                self.state.memory.set_watchpoint(address, access, set);
                if set {
                    self.engine.watchpoint_set(&mut self.state, address, access);
                }
            }
        }
    }
}
