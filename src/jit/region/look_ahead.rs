//! Which flags the code past an exit overwrites before anything can see them.
//!
//! The exit then leaves them stale. That is sound only if those instructions really run next, so
//! their bytes join the footprint, their time joins the budget check, and the search ends at
//! anything that could change them or let the host look: a store, a device, a breakpoint.

use super::effects::{Slots, Traffic};
use super::source::{Fetched, Ledger};
use crate::isa::Condition;

/// The most instructions looked at for one exit.
const REACH: u32 = 12;

impl Ledger<'_> {
    /// The slots that are live at `pc`, and the T-states within which the others are overwritten.
    pub(super) fn look_ahead(&mut self, pc: u16) -> (Slots, u32) {
        let all = Slots::all(self.around.shape.model);
        let mut search = Search { ledger: self, fuel: REACH, relied_on: Vec::new() };
        let (dead, t_states) = search.dead_at(pc, all);
        for fetched in search.relied_on {
            let is_jump = fetched.target().is_some();
            self.rely_on(
                &fetched,
                if is_jump { fetched.backing() } else { &fetched.backing()[..1] },
            );
        }
        (all - dead, t_states)
    }
}

struct Search<'a, 'b> {
    ledger: &'a Ledger<'b>,
    fuel: u32,
    relied_on: Vec<Fetched>,
}

impl Search<'_, '_> {
    /// Which of the `open` slots are dead at `pc`, and the longest time until that is so.
    fn dead_at(&mut self, pc: u16, open: Slots) -> (Slots, u32) {
        let Some(fetched) = self.fetch(pc).filter(|_| open != Slots::NONE) else {
            return (Slots::NONE, 0);
        };
        self.fuel -= 1;
        let operation = fetched.opcode.operation;
        let unread = open - Slots::read_by(operation);
        let dead_here = unread & Slots::written_by(operation);
        let open = unread - dead_here;

        let known = self.relied_on.len();
        let (dead_later, time_later) = match (operation.condition(), fetched.target()) {
            (None, _) => self.dead_at(fetched.next_pc(), open),
            (Some(_), None) => (Slots::NONE, 0),
            (Some(Condition::Always), Some(target)) => self.dead_at(target, open),
            (Some(_), Some(target)) => {
                let (dead, one_way) = self.dead_at(fetched.next_pc(), open);
                let (dead, other_way) = self.dead_at(target, dead);
                (dead, one_way.max(other_way))
            }
        };
        let time_later = if dead_later == Slots::NONE {
            self.relied_on.truncate(known);
            0
        } else {
            time_later
        };
        if dead_here | dead_later == Slots::NONE {
            return (Slots::NONE, 0);
        }
        self.relied_on.push(fetched);
        (dead_here | dead_later, fetched.t_states[1] + time_later)
    }

    /// The instruction at `pc`, if it is sure to run unobserved.
    fn fetch(&self, pc: u16) -> Option<Fetched> {
        let around = self.ledger.around;
        let fetched = around.fetch(pc)?;
        let unobserved = match Traffic::of(fetched.opcode.operation) {
            Traffic::None => true,
            Traffic::Load | Traffic::Pop => around.shape.flat,
            _ => false,
        };
        let settled = !around.cpu.is_breakpoint(pc) && !self.ledger.is_volatile(fetched.backing());
        (self.fuel > 0 && unobserved && settled).then_some(fetched)
    }
}
