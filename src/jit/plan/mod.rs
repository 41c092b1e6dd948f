//! What is worked out about a whole region before any of it is translated.
//!
//! The analyses read nothing but the region, and the emitter decides nothing that needs more than
//! the path it is on.
//!
//! ```text
//! loop: CALL f      guarded, by one check on the way in
//! f:    RET         a sure return
//!       DCR B       its flags are live, for the JNZ
//!       JNZ loop    checks the budget when it is taken
//! ```

mod budget;
mod choices;
mod facts;
mod liveness;
mod pairs;
mod paths;
mod returns;
mod stack;
mod words;

pub(super) use facts::{Choice, Facts, Plan, StackGuard, WordPart};
pub(super) use pairs::wants_halves;

use super::region::Region;

pub(super) fn plan(region: &Region) -> Plan {
    let mut plan = Plan::ordered(region);
    plan.place_needed_checks(region);
    if region.shape.logs_paths {
        plan.number_paths(region);
    }
    let positions = plan.follow_stack(region);
    if region.tuning.forward_memory {
        plan.find_sure_returns(region, &positions);
    }
    if region.tuning.select_branches {
        plan.find_choices(region);
    }
    plan.space_checks(region);
    if region.tuning.join_bytes {
        plan.find_words(region);
    }
    plan.find_live_slots(region);
    plan
}

/// The facts about each instruction of a program at 100h, by its address.
#[cfg(test)]
fn facts_of(program: &[u8]) -> (std::collections::BTreeMap<u16, Facts>, Option<StackGuard>) {
    let region = super::region::of_bytes(program, |_| {});
    let Plan { facts, entry_guard, .. } = plan(&region);
    (region.nodes.iter().map(|node| node.pc).zip(facts).collect(), entry_guard)
}
