//! Breakpoints and watchpoints.

use std::fmt;

use super::expression::Expression;
use crate::{Access, Cpu, Trigger};

/// The number of a breakpoint or a watchpoint. The first is 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PointId(pub u64);

impl fmt::Display for PointId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A breakpoint or a watchpoint.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[must_use]
pub struct Point {
    /// Its first address.
    pub address: u16,
    /// How many bytes it covers, up to 65,536. They wrap after FFFFh.
    pub length: usize,
    /// What a watchpoint watches. A breakpoint has none.
    pub access: Option<Access>,
    /// It counts only where this is not 0: before a breakpoint's instruction, after a watchpoint's.
    pub condition: Option<Expression>,
    /// How many more times it is passed, in either direction, before it stops the guest.
    pub passes: u64,
}

impl Point {
    /// Stops before the instruction at `address`.
    pub fn breakpoint(address: u16) -> Self {
        Self { address, length: 1, access: None, condition: None, passes: 0 }
    }

    /// Stops after an instruction that touches these bytes or, in reverse, before it. Bytes that
    /// the system loads into memory count as written.
    pub fn watchpoint(address: u16, length: usize, access: Access) -> Self {
        Self { length, access: Some(access), ..Self::breakpoint(address) }
    }

    /// Gives it a [`condition`](Self::condition).
    pub fn when(self, condition: Expression) -> Self {
        Self { condition: Some(condition), ..self }
    }

    /// Lets the guest [pass](Self::passes) so many times first.
    pub fn after(self, passes: u64) -> Self {
        Self { passes, ..self }
    }

    pub(super) fn triggers(&self) -> impl Iterator<Item = Trigger> {
        (0..=u16::MAX).take(self.length).map(|offset| {
            let address = self.address.wrapping_add(offset);
            self.access.map_or(Trigger::Execute(address), |it| Trigger::Access(address, it))
        })
    }

    pub(super) fn counts(&self, cpu: &Cpu, trigger: Trigger) -> bool {
        let (address, access) = match trigger {
            Trigger::Execute(address) => (address, None),
            Trigger::Access(address, access) => (address, Some(access)),
        };
        access == self.access
            && usize::from(address.wrapping_sub(self.address)) < self.length
            && self.condition.as_ref().is_none_or(|it| it.evaluate(cpu) != 0)
    }
}
