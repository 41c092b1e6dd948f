//! Which flags the code past an exit overwrites before anything can see them.
//!
//! The exit then leaves them stale. That is sound only if those instructions really run next, so
//! their bytes join the footprint, their time joins the budget check, and the search ends at
//! anything that could change them or let the host look: a store, a device, a breakpoint.
//!
//! ```text
//! exit ─▶ MOV A,B; CMP C      A and every flag are dead at the exit, within 8 T-states
//! ```

use super::footprint::Ledger;
use super::graph::{Destination, Node};
use super::source::Fetched;
use crate::isa::Condition;
use crate::jit::route::Route;
use crate::jit::slots::Slots;

/// The most instructions looked at for one exit.
const REACH: u32 = 12;

pub(super) fn look_past_exits(nodes: &mut [Node], ledger: &mut Ledger) {
    // After a callback, the next instruction may not be what it was.
    let quiet = nodes.iter_mut().filter(|node| node.route != Route::CallOut);
    for edge in quiet.flat_map(|node| [&mut node.next, &mut node.taken]).flatten() {
        let Destination::Link { pc, live, look_ahead } = &mut edge.to else { continue };
        let mut search = Search { ledger, fuel: REACH, relied_on: Vec::new() };
        let (dead, t_states) = search.dead_at(*pc, *live);
        (*live, *look_ahead) = (*live - dead, t_states);
        for fetched in search.relied_on {
            let bytes = if fetched.target().is_some() { 3 } else { 1 };
            ledger.rely_on(&fetched, fetched.addresses().take(bytes));
        }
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
        let settled = !around.cpu.is_breakpoint(pc)
            && !fetched.addresses().any(|address| self.ledger.is_volatile(address));
        // Every store may leave, until a footprint speaks for it.
        (self.fuel > 0 && !fetched.route.may_leave() && settled).then_some(fetched)
    }
}
