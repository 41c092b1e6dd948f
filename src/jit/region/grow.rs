//! Choosing a region's instructions.
//!
//! One unit of weight enters at the hot address and flows along the code, splitting at each
//! branch as the branch counts say and going round loops. An instruction joins when enough has
//! reached it. Code that is already compiled elsewhere needs more, since a copy costs compile
//! time again.
//!
//! ```text
//! 1.0 ─▶ CPI 0DH ─ JZ ── 0.99 ──▶ joins
//!                     └─ 0.01 ──▶ stays an exit
//! ```

use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Destination, Edge, Node};
use super::guess::{Caller, Guesses};
use super::source::{Fetched, Surroundings};
use crate::interp::BranchCounts;
use crate::isa::{Condition, Opcode};
use crate::jit::route::Route;
use crate::jit::slots::Slots;

/// Weight that is too little to pass on.
const TRICKLE: f32 = 0.004;
/// The most times that weight is passed on, which bounds the time spent here.
const MAX_STEPS: u32 = 4000;

/// The weight that a block needs to join: if it is new, if it is compiled elsewhere, if it is a
/// subroutine with a region of its own, and if it is some other region's entry.
const PRICE: f32 = 0.05;
const PRICE_OF_COPY: f32 = 0.07;
const PRICE_OF_CALLEE: f32 = 0.2;
const PRICE_OF_ENTRY: f32 = 0.7;
/// Each time a region has copied this many more instructions, the last three prices rise by as
/// much again. More copying made faster code, but not by as much as it took to compile.
const CROWD: f32 = 32.0;

/// A copy of code without branches ends after this many instructions, at the next landmark. All the
/// ways into an unrolled run then meet at a few addresses, and do not each copy the whole rest.
const LONG_COPY: usize = 16;

const NOP: u8 = 0x00;

/// An address with its context, in the region or just outside it.
struct Place {
    pc: u16,
    guesses: Guesses,
    /// It follows a branch, so the region may end here.
    starts_block: bool,
    weight: f32,
    /// Weight that has not been passed on yet.
    pending: f32,
    visits: u32,
    /// Its index among the members.
    member: Option<usize>,
}

struct Member {
    place: usize,
    fetched: Fetched,
    /// It only tests whether the opcode is that of `fetched`.
    is_test: bool,
    /// Not taken, and taken.
    ways: [Option<Way>; 2],
}

#[derive(Clone, Copy)]
struct Way {
    /// `None` for a computed target with no guess.
    place: Option<usize>,
    share: f32,
}

struct Growth<'a> {
    around: &'a Surroundings<'a>,
    places: Vec<Place>,
    index: FxHashMap<(u16, Caller), usize>,
    members: Vec<Member>,
    addresses: FxHashSet<u16>,
    copies: usize,
    copied_in_a_row: usize,
}

/// The nodes of the region that starts at `entry`, with what they were made from. None if nothing
/// can be compiled there.
pub(super) fn grow(around: &Surroundings, entry: u16) -> Vec<(Node, Fetched)> {
    let mut growth = Growth {
        around,
        places: Vec::new(),
        index: FxHashMap::default(),
        members: Vec::new(),
        addresses: FxHashSet::default(),
        copies: 0,
        copied_in_a_row: 0,
    };
    growth.place(entry, Guesses::default(), false);
    growth.flow();
    growth.members.iter().map(|member| (growth.node(member), member.fetched)).collect()
}

/// Whether the instruction holds the first byte of an aligned run of 32.
fn is_landmark(fetched: &Fetched) -> bool {
    fetched.addresses().any(|address| address % 32 == 0)
}

impl Growth<'_> {
    fn flow(&mut self) {
        (self.places[0].weight, self.places[0].pending) = (1.0, 1.0);
        let mut queue = BinaryHeap::new();
        let mut next = Some(0);
        for _ in 0..MAX_STEPS {
            let Some(at) = next.take().or_else(|| queue.pop().map(|(_, at)| at)) else { break };
            let Some(member) = self.places[at].member.or_else(|| self.admit(at)) else { continue };
            self.places[at].visits += 1;
            let pending = std::mem::take(&mut self.places[at].pending);
            for way in self.members[member].ways.into_iter().flatten() {
                let Some(to) = way.place else { continue };
                let place = &mut self.places[to];
                place.weight += pending * way.share;
                place.pending += pending * way.share;
                let unvisited = place.visits == 0 && self.around.tuning.speculate;
                if !place.starts_block {
                    next = Some(to);
                } else if place.pending >= TRICKLE || unvisited {
                    // A loop that never ends must not keep all the turns. The bits of positive
                    // floats are in the order of their values.
                    queue.push(((place.pending / (1 + place.visits) as f32).to_bits(), to));
                }
            }
        }
    }

    fn place(&mut self, pc: u16, guesses: Guesses, starts_block: bool) -> usize {
        let id = *self.index.entry((pc, guesses.caller)).or_insert(self.places.len());
        if id == self.places.len() {
            self.add_place(pc, guesses, starts_block);
        }
        self.places[id].starts_block |= starts_block;
        id
    }

    fn add_place(&mut self, pc: u16, guesses: Guesses, starts_block: bool) -> usize {
        let (weight, pending, visits, member) = (0.0, 0.0, 0, None);
        self.places.push(Place { pc, guesses, starts_block, weight, pending, visits, member });
        self.places.len() - 1
    }

    /// Makes a place a member, if it deserves that.
    fn admit(&mut self, at: usize) -> Option<usize> {
        let (around, place) = (self.around, &self.places[at]);
        let (pc, guesses) = (place.pc, place.guesses);
        if self.members.len() >= around.tuning.region_size.max(1) || around.cpu.is_breakpoint(pc) {
            return None;
        }
        let versions = around.versions(pc);
        versions.first()?;
        let is_copy =
            self.addresses.contains(&pc) || around.history.branches.get(pc).in_regions != 0;
        let is_enough = is_copy
            && !place.starts_block
            && self.copied_in_a_row >= LONG_COPY
            && is_landmark(&versions[0]);
        if at != 0
            && !around.tuning.speculate
            && (is_enough || place.weight < self.price(place, is_copy))
        {
            return None;
        }
        let goes_straight_on = is_copy && !place.starts_block;
        self.copied_in_a_row = if goes_straight_on { self.copied_in_a_row + 1 } else { 0 };
        self.copies += usize::from(is_copy);
        self.addresses.insert(pc);
        self.enrol(at, &versions, guesses);
        self.places[at].member
    }

    /// Adds an instruction, behind a chain of tests if it has several versions.
    fn enrol(&mut self, at: usize, versions: &[Fetched], guesses: Guesses) {
        let (id, fetched, is_test) = (self.members.len(), versions[0], versions.len() > 1);
        self.places[at].member = Some(id);
        self.members.push(Member { place: at, fetched, is_test, ways: [None; 2] });
        self.members[id].ways = if is_test {
            [&versions[1..], &versions[..1]].map(|some| {
                let place = self.add_place(fetched.pc, guesses, true);
                self.enrol(place, some, guesses);
                Some(Way { place: Some(place), share: some.len() as f32 / versions.len() as f32 })
            })
        } else {
            self.ways(&fetched, guesses)
        };
    }

    /// The weight that a place needs to join.
    fn price(&self, place: &Place, is_copy: bool) -> f32 {
        let is_entry = self.around.history.branches.get(place.pc).regions != 0;
        let crowding = 1.0 + self.copies as f32 / CROWD;
        match (is_entry, place.starts_block) {
            (true, _) if place.guesses.caller.is_unknown() => PRICE_OF_ENTRY * crowding,
            (true, _) => PRICE_OF_CALLEE * crowding,
            (false, false) => 0.0,
            (false, true) if is_copy => PRICE_OF_COPY * crowding,
            (false, true) => PRICE,
        }
    }

    fn ways(&mut self, fetched: &Fetched, before: Guesses) -> [Option<Way>; 2] {
        let (tuning, branches) = (self.around.tuning, &self.around.history.branches);
        let mut after = before;
        let guess = after.pass(fetched, |word| {
            let site = branches.get(word);
            tuning.speculate || site.heat != 0 || site.is_linked()
        });
        if !tuning.inline_calls {
            after.caller = Caller::default();
        }
        let Some(condition) = fetched.opcode.operation.condition() else {
            let place = Some(self.place(fetched.next_pc(), after, false));
            return [Some(Way { place, share: 1.0 }), None];
        };

        let site = branches.get(fetched.pc);
        let [not_taken, taken] = match (condition, site.not_taken, site.taken) {
            (Condition::Always, ..) => [0.0, 1.0],
            (_, 0, 0) if tuning.speculate => [0.5, 0.5],
            (_, 0, 0) => [0.0, 0.0],
            (_, 0, _) => [0.0, 1.0],
            (_, _, 0) => [1.0, 0.0],
            (_, not_taken, taken) => {
                // Weight has to leave a loop within the steps that there are.
                let share = f32::from(taken) / (f32::from(taken) + f32::from(not_taken));
                let share = share.clamp(0.03, 0.97);
                [1.0 - share, share]
            }
        };
        let least_lead = if tuning.speculate { 1 } else { BranchCounts::FULL_LEAD / 3 };
        let usual = (tuning.predict_targets && site.lead >= least_lead).then_some(site.target);
        let (target, certainty) = match fetched.target().or(guess) {
            Some(target) => (Some(target), 1.0),
            None => (usual, 0.9),
        };
        let next = (condition != Condition::Always).then(|| Way {
            place: Some(self.place(fetched.next_pc(), before, true)),
            share: not_taken,
        });
        let place = target.map(|target| self.place(target, after, true));
        [next, Some(Way { place, share: taken * certainty })]
    }

    fn node(&self, member: &Member) -> Node {
        let &Member { place, ref fetched, is_test, ways } = member;
        let [next, taken] = [0, 1].map(|index| {
            let way = ways[index]?;
            let computed = index == 1 && !is_test && fetched.target().is_none();
            let to = match way.place.map(|place| &self.places[place]) {
                Some(&Place { member: Some(id), .. }) => Destination::Node(id),
                Some(outside) if !computed => self.exit_to(outside.pc),
                _ => Destination::Unknown,
            };
            let weight = self.places[place].weight * way.share;
            let t_states = if is_test { 0 } else { fetched.t_states[index] };
            Some(Edge { to, t_states, weight, computed })
        });
        Node {
            pc: fetched.pc,
            byte: fetched.byte,
            opcode: if is_test { Opcode::of(self.around.shape.model, NOP) } else { fetched.opcode },
            is_test,
            volatile_opcode: false,
            immediate: Some(fetched.immediate),
            route: if is_test { Route::Direct } else { fetched.route },
            checks_alone: self.around.hint(fetched.pc).is_some_and(|hint| hint.checks_alone),
            next,
            taken,
        }
    }

    fn exit_to(&self, pc: u16) -> Destination {
        Destination::Link { pc, live: Slots::all(self.around.shape.model), look_ahead: 0 }
    }
}
