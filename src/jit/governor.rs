//! Keeps the JIT from being slower than the interpreter, whatever the guest or the host does.
//!
//! It counts instructions and never reads a clock, so a run with `Compile::Sync` repeats exactly.
//! Compiling is paid for out of a credit that running earns: 65,536 interpreted instructions, or
//! half as many compiled ones, buy Cranelift's translation of one, and a 32nd of that its template.
//! Each tier also has a fixed cost, so it waits until the program has run for about as long.
//!
//! ```text
//! instructions   0 ──────── 65,536 ────────── 1 million ───────────────────── 8 million ─────▶
//!                interpret  make templates    Cranelift where they cannot    Cranelift where hot
//! ```

use super::translation::Tier;
use crate::tuning::SHORT_SLICE;

/// A trip through the dispatcher takes about as long as interpreting this many instructions. They are
/// fewer where slices cut a program anywhere, which slows the interpreter too.
const TRIP_COST: u64 = 16;
const TRIP_COST_IN_SHORT_SLICES: u64 = 9;
/// The trips over which profit is judged.
const WINDOW: u64 = 4096;
/// The most guest instructions that a program may have translated at once, by each tier.
const ALLOWANCE: i64 = 40_000;
/// What it may have from Cranelift before it has earned any, where there are templates.
const ADVANCE: i64 = 4000;
/// The credit that one of them costs: in a template, and from Cranelift. Interpreting an
/// instruction earns 1.
const PRICES: [i64; 2] = [1 << 11, 1 << 16];
/// Running one compiled earns this much, which still costs less time than it has saved.
const COMPILED_EARNINGS: u64 = 2;
/// On a thread of its own, Cranelift costs the guest this many times less.
const BACKGROUND_DISCOUNT: i64 = 16;
/// The instructions before each of the steps above.
const BEFORE_TEMPLATES: u64 = 1 << 16;
const BEFORE_CRANELIFT: u64 = 1 << 20;
const BEFORE_SURVEYS: u64 = 1 << 23;
/// In slices of fewer T-states, templates are faster: they can stop anywhere.
const SHORTEST_FOR_REGIONS: u64 = 1500;
/// The range of T-states between checks of the budget.
const SPACINGS: [u32; 2] = [32, 1024];

/// Instructions executed so far.
#[derive(Clone, Copy, Default)]
pub(super) struct Progress {
    pub all: u64,
    pub compiled: u64,
}

pub(super) struct Governor {
    /// The CPU interprets for this many instructions from this count on.
    rest: (u64, u64),
    /// How many windows long the next rest is.
    backoff: u64,
    trips: u64,
    window_began: Progress,
    /// For each tier. One translation may overdraw it.
    credits: [i64; 2],
    credited: Progress,
    has_templates: bool,
    /// The instructions that this program has run, as far as they have been credited.
    age: u64,
    /// A running mean of the slices' lengths.
    slice: u64,
    spacing: u32,
}

impl Governor {
    pub fn new(has_templates: bool) -> Self {
        let full = PRICES.map(|price| ALLOWANCE * price);
        Self {
            rest: (0, 0),
            backoff: 1,
            trips: 0,
            window_began: Progress::default(),
            credits: if has_templates { [full[0], ADVANCE * PRICES[1]] } else { full },
            has_templates,
            age: BEFORE_CRANELIFT,
            credited: Progress::default(),
            slice: u64::from(SPACINGS[1]) * 48,
            spacing: SPACINGS[1],
        }
    }

    /// A new program owes nothing for the last one.
    pub fn begin_program(&mut self, has_templates: bool, now: Progress) {
        let Self { slice, spacing, .. } = *self;
        *self =
            Self { slice, spacing, credited: now, window_began: now, ..Self::new(has_templates) };
    }

    /// Starts a program at the left of the line above, in case it is over in a moment. Any other
    /// guest starts at a million.
    pub fn hold_back(&mut self) {
        self.age = 0;
        self.rest = (BEFORE_TEMPLATES, self.credited.all);
    }

    /// A program that has run before will run again, which makes Cranelift worth more.
    pub fn expect_more_runs(&mut self) {
        self.age = self.age.max(BEFORE_SURVEYS - BEFORE_CRANELIFT);
    }

    /// Whether to leave a slice of this length to the plain interpreter.
    #[inline(always)]
    pub fn declines(&self, slice: u64, instructions: u64) -> bool {
        slice <= SHORT_SLICE || self.rests(instructions)
    }

    #[inline(always)]
    pub fn rests(&self, instructions: u64) -> bool {
        instructions.wrapping_sub(self.rest.1) < self.rest.0
    }

    /// Notes a slice. Returns true if slices have become too short for the code compiled so far.
    #[inline]
    pub fn begin_slice(&mut self, slice: u64) -> bool {
        self.slice = (self.slice * 31 + slice.min(u64::from(SPACINGS[1]) * 256)) / 32;
        // The tail that is interpreted should be a small part of a slice.
        let too_wide = self.spacing > SPACINGS[0] && u64::from(self.spacing) * 40 > self.slice;
        if too_wide {
            std::hint::cold_path();
            self.spacing = (self.spacing / 3).max(SPACINGS[0]);
        }
        too_wide
    }

    #[inline(always)]
    pub fn has_short_slices(&self) -> bool {
        self.spacing < SPACINGS[1]
    }

    pub fn check_spacing(&self) -> u32 {
        self.spacing
    }

    /// The most T-states of a template.
    pub fn template_length(&self) -> u32 {
        self.spacing * 2
    }

    /// Notes one call of generated code. Returns whether that may have changed the threshold.
    #[inline(always)]
    pub fn note_trip(&mut self, now: Progress) -> bool {
        self.trips += 1;
        let is_due = self.trips == WINDOW;
        if is_due {
            self.judge(now);
        }
        is_due
    }

    /// Arrivals before an address is hot. Compiling beside the guest costs it little. Between rests,
    /// each arrival stands for those that were not counted.
    pub fn threshold(&self, in_background: bool) -> u16 {
        let arrivals = match (self.has_templates, in_background) {
            // Most of these are in surveys, and stand for many.
            (true, true) => 160,
            (true, false) => 400,
            (false, true) => 300,
            (false, false) => 1000,
        };
        (arrivals / self.backoff as u16).max(16)
    }

    /// One part in so many of the templates' time is surveyed, if regions would pay by now.
    pub fn survey_share(&self, in_background: bool) -> Option<u64> {
        let pays = self.age >= BEFORE_SURVEYS && self.slice >= SHORTEST_FOR_REGIONS;
        pays.then_some(if in_background { 32 } else { 128 })
    }

    #[cold]
    fn judge(&mut self, now: Progress) {
        let cost =
            WINDOW * if self.has_short_slices() { TRIP_COST_IN_SHORT_SLICES } else { TRIP_COST };
        let began = std::mem::replace(&mut self.window_began, now);
        self.trips = 0;
        let (gain, window) = (now.compiled - began.compiled, now.all.saturating_sub(began.all));
        // A loss that is small beside all the interpreting is the price of finding hot code.
        if gain + window / 16 >= cost {
            return self.backoff = 1;
        }
        // It may be templates that do not pay.
        self.age = self.age.max(BEFORE_SURVEYS);
        let window = window.max(cost);
        self.rest = (window * self.backoff, now.all);
        self.window_began.all += self.rest.0;
        self.backoff = (self.backoff * 2).min(128);
    }

    pub fn may_compile(&mut self, tier: Tier, now: Progress) -> bool {
        let before = std::mem::replace(&mut self.credited, now);
        // A restored snapshot moves the count of all instructions, either way.
        let bonus = (now.compiled - before.compiled).saturating_mul(COMPILED_EARNINGS - 1);
        let run = now.all.saturating_sub(before.all);
        let earned = run.saturating_add(bonus);
        self.age = self.age.saturating_add(run);
        for (credit, price) in self.credits.iter_mut().zip(PRICES) {
            *credit = credit.saturating_add_unsigned(earned).min(ALLOWANCE * price);
        }
        self.credits[tier as usize] >= 0 && (tier == Tier::Template || self.age >= BEFORE_CRANELIFT)
    }

    /// Pays for a translation. Even an empty one would cost as much as a dozen instructions.
    pub fn pay(&mut self, tier: Tier, instructions: usize, in_background: bool) {
        let price = PRICES[tier as usize] / if in_background { BACKGROUND_DISCOUNT } else { 1 };
        let credit = &mut self.credits[tier as usize];
        *credit = credit.saturating_sub((instructions as i64 + 12) * price);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn credit_runs_out_and_comes_back_sooner_from_compiled_code() {
        let may_compile_after = |all, compiled| {
            let mut governor = Governor::new(false);
            governor.pay(Tier::Cranelift, ALLOWANCE as usize + 188, false);
            governor.may_compile(Tier::Cranelift, Progress { all, compiled })
        };
        assert!(!may_compile_after(10_000_000, 0));
        assert!(may_compile_after(10_000_000, 10_000_000) && may_compile_after(14_000_000, 0));
    }

    #[test]
    fn each_tier_waits_until_the_program_is_old_enough() {
        let mut governor = Governor::new(true);
        governor.hold_back();
        let mut after = |all| {
            let may = [Tier::Template, Tier::Cranelift]
                .map(|tier| governor.may_compile(tier, Progress { all, compiled: 0 }));
            (may, governor.survey_share(true).is_some())
        };
        assert_eq!(after(500_000), ([true, false], false));
        assert_eq!(after(2_000_000), ([true, true], false));
        assert_eq!(after(10_000_000), ([true, true], true));
    }

    #[test]
    fn regions_are_sought_only_while_slices_are_long() {
        let mut governor = Governor::new(true);
        governor.may_compile(Tier::Cranelift, Progress { all: 10_000_000, compiled: 0 });
        let surveys = [10_000, 369, 10_000].map(|slice| {
            (0..500).for_each(|_| _ = governor.begin_slice(slice));
            governor.survey_share(true).is_some()
        });
        assert_eq!(surveys, [true, false, true]);
    }

    #[test]
    fn trips_that_do_not_pay_bring_a_rest() {
        let rests_after = |each: u64| {
            let mut governor = Governor::new(false);
            let progress = |trip: u64| Progress { all: trip * each, compiled: trip * each };
            (1..=WINDOW).for_each(|trip| _ = governor.note_trip(progress(trip)));
            governor.rests(WINDOW * each)
        };
        assert_eq!([1, 100].map(rests_after), [true, false]);
    }
}
