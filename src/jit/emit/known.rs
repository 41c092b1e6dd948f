//! What memory is known to hold, so that a load can reuse a value.
//!
//! A store keeps only the facts that it provably misses.
//!
//! ```text
//! SHLD x; STA y; LHLD x        HL is not loaded
//! SHLD x; MOV M,A; LHLD x      it is
//! ```

use super::expr::{Expr, Exprs};

/// For how many instructions a value is kept for a later load. Longer, it would be spilled.
const RECENT: u32 = 8;

/// A guest address, in a form that can tell whether two accesses overlap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Spot {
    Fixed(i32),
    /// From `State::sp_base`.
    Stack(i32),
    Computed(Expr),
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Fact {
    spot: Spot,
    size: u8,
    value: Expr,
    /// How many instructions had been translated when it was learnt.
    learnt: u32,
}

impl Fact {
    fn is_worth_keeping(&self, now: u32, exprs: &Exprs) -> bool {
        now - self.learnt <= RECENT || exprs.as_constant(self.value).is_some()
    }
}

/// What memory is known to hold, the newest first.
#[derive(Clone, Copy, Default)]
pub(super) struct Known([Option<Fact>; 8]);

impl Known {
    fn retain(&mut self, keep: impl Fn(&Fact) -> bool) {
        let mut kept = self.0.into_iter().flatten().filter(keep);
        self.0 = std::array::from_fn(|_| kept.next());
    }

    pub fn forget_stack(&mut self) {
        self.retain(|fact| !matches!(fact.spot, Spot::Stack(_)));
    }

    /// Keeps what `other` knows too, if its value `carries_over`.
    pub fn meet(&mut self, other: &Self, carries_over: impl Fn(Expr) -> bool) {
        let same = |a: &Fact, b: &Fact| (a.spot, a.size, a.value) == (b.spot, b.size, b.value);
        self.retain(|fact| {
            carries_over(fact.value)
                && !matches!(fact.spot, Spot::Computed(_))
                && other.0.iter().flatten().any(|theirs| same(fact, theirs))
        });
    }

    /// What was stored or loaded there, if it is worth a native register to have kept it.
    pub fn recall(&self, spot: Spot, size: u8, now: u32, exprs: &Exprs) -> Option<Expr> {
        let fact = self.0.iter().flatten().find(|fact| (fact.spot, fact.size) == (spot, size))?;
        fact.is_worth_keeping(now, exprs).then_some(fact.value)
    }

    pub fn learn(&mut self, spot: Spot, size: u8, value: Expr, now: u32, exprs: &Exprs) {
        self.retain(|fact| fact.is_worth_keeping(now, exprs));
        self.0.rotate_right(1);
        self.0[0] = Some(Fact { spot, size, value, learnt: now });
    }

    /// Forgets all that a store there may have changed.
    pub fn overwrite(&mut self, spot: Spot, size: u8) {
        self.retain(|fact| match (fact.spot, spot) {
            (Spot::Fixed(old), Spot::Fixed(new)) | (Spot::Stack(old), Spot::Stack(new)) => {
                let ahead = (new - old) as u16;
                ahead >= fact.size.into() && ahead.wrapping_neg() >= size.into()
            }
            _ => false,
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_outlives_only_the_stores_that_miss_it() {
        let survives = |spot, size| {
            let (mut known, mut exprs) = (Known::default(), Exprs::new(true));
            let value = exprs.constant(7);
            known.learn(Spot::Fixed(0xFFFF), 2, value, 0, &exprs);
            known.overwrite(spot, size);
            known.recall(Spot::Fixed(0xFFFF), 2, 0, &exprs).is_some()
        };
        assert!(survives(Spot::Fixed(0xFFFE), 1) && survives(Spot::Fixed(1), 2));
        assert!(!survives(Spot::Fixed(0xFFFE), 2) && !survives(Spot::Fixed(0), 1));
        assert!(!survives(Spot::Stack(0x100), 2));
    }
}
