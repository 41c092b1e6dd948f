//! Keeps the JIT from being slower than the interpreter, whatever the guest or the host does.
//!
//! It counts instructions and never reads a clock, so a run with `Compile::Sync` repeats exactly.
//! Compiling is paid for out of a credit that running earns: 65,536 interpreted instructions, or a
//! quarter as many compiled ones, buy the translation of one.

/// In a shorter slice, entering and leaving generated code costs more than it saves.
const SHORTEST_SLICE: u64 = 120;
/// A trip through the dispatcher takes about as long as interpreting this many instructions.
const TRIP_COST: u64 = 12;
/// The trips over which profit is judged.
const WINDOW: u64 = 4096;
/// Guest instructions that a program may have compiled at once.
const ALLOWANCE: u64 = 40_000;
/// The credit that one of them costs. Interpreting an instruction earns 1.
const PRICE: u64 = 1 << 16;
/// Running one compiled earns this much, which still costs less time than it has saved.
const COMPILED_EARNINGS: u64 = 4;
/// On a thread of its own, compiling costs the guest this many times less.
const BACKGROUND_DISCOUNT: u64 = 4;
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
    credit: u64,
    credited: Progress,
    /// A running mean of the slices' lengths.
    slice: u64,
    spacing: u32,
}

impl Governor {
    pub fn new() -> Self {
        Self {
            rest: (0, 0),
            backoff: 1,
            trips: 0,
            window_began: Progress::default(),
            credit: ALLOWANCE * PRICE,
            credited: Progress::default(),
            slice: u64::from(SPACINGS[1]) * 48,
            spacing: SPACINGS[1],
        }
    }

    /// A new program owes nothing for the last one.
    pub fn begin_program(&mut self) {
        *self = Self { slice: self.slice, spacing: self.spacing, ..Self::new() };
    }

    /// Whether to leave a slice of this length to the plain interpreter.
    #[inline(always)]
    pub fn declines(&self, slice: u64, instructions: u64) -> bool {
        slice < SHORTEST_SLICE || self.rests(instructions)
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
        let arrivals = if in_background { 300 } else { 1000 };
        (arrivals / self.backoff as u16).max(16)
    }

    #[cold]
    fn judge(&mut self, now: Progress) {
        const COST: u64 = WINDOW * TRIP_COST;
        let began = std::mem::replace(&mut self.window_began, now);
        self.trips = 0;
        let (gain, window) = (now.compiled - began.compiled, now.all.saturating_sub(began.all));
        // A loss that is small beside all the interpreting is the price of finding hot code.
        if gain + window / 16 >= COST {
            return self.backoff = 1;
        }
        let window = window.max(COST);
        self.rest = (window * self.backoff, now.all);
        self.window_began.all += self.rest.0;
        self.backoff = (self.backoff * 2).min(128);
    }

    pub fn may_compile(&mut self, now: Progress) -> bool {
        let before = std::mem::replace(&mut self.credited, now);
        // A restored snapshot moves the count of all instructions, either way.
        let bonus = (now.compiled - before.compiled).saturating_mul(COMPILED_EARNINGS - 1);
        let earned = now.all.saturating_sub(before.all).saturating_add(bonus);
        self.credit = self.credit.saturating_add(earned).min(ALLOWANCE * PRICE);
        self.credit >= PRICE * 400
    }

    /// Pays for a region. Even an empty one would cost as much as a dozen instructions.
    pub fn pay(&mut self, instructions: usize, in_background: bool) {
        let price = if in_background { PRICE / BACKGROUND_DISCOUNT } else { PRICE };
        self.credit = self.credit.saturating_sub((instructions as u64 + 12) * price);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn credit_runs_out_and_comes_back_sooner_from_compiled_code() {
        let may_compile_after = |all, compiled| {
            let mut governor = Governor::new();
            governor.pay(ALLOWANCE as usize, false);
            governor.may_compile(Progress { all, compiled })
        };
        assert!(!may_compile_after(10_000_000, 0));
        assert!(may_compile_after(10_000_000, 10_000_000) && may_compile_after(30_000_000, 0));
    }

    #[test]
    fn trips_that_do_not_pay_bring_a_rest() {
        let rests_after = |each: u64| {
            let mut governor = Governor::new();
            let progress = |trip: u64| Progress { all: trip * each, compiled: trip * each };
            (1..=WINDOW).for_each(|trip| _ = governor.note_trip(progress(trip)));
            governor.rests(WINDOW * each)
        };
        assert_eq!([1, 100].map(rests_after), [true, false]);
    }
}
