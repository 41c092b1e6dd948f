//! What memory is known to hold, so that a load can reuse a value.
//!
//! A store keeps only the facts that it provably misses.
//!
//! ```text
//! SHLD x; STA y; LHLD x        HL is not loaded
//! SHLD x; MOV M,A; LHLD x      it is
//! ```

use super::expr::{Expr, Exprs};
use crate::memory::arena::Table;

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

/// A page table's entry, which holds until the next call out.
#[derive(Clone, Copy)]
pub(super) struct LookUp {
    pub table: Table,
    pub page: Expr,
    pub entry: Expr,
    pub learnt: u32,
    /// An address in that page, and how many bytes from there are known to be side by side.
    pub span: Option<(Expr, i32)>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Known {
    /// The newest first.
    facts: [Option<Fact>; 8],
    /// The latest.
    pub look_up: Option<LookUp>,
}

impl Known {
    fn retain(&mut self, keep: impl Fn(&Fact) -> bool) {
        let mut kept = self.facts.into_iter().flatten().filter(keep);
        self.facts = std::array::from_fn(|_| kept.next());
    }

    pub fn forget_stack(&mut self) {
        self.retain(|fact| !matches!(fact.spot, Spot::Stack(_)));
    }

    /// Keeps what `other` knows too, if its value `carries_over`.
    pub fn meet(&mut self, other: &Self, carries_over: impl Fn(Expr) -> bool) {
        self.look_up = None;
        let same = |a: &Fact, b: &Fact| (a.spot, a.size, a.value) == (b.spot, b.size, b.value);
        self.retain(|fact| {
            carries_over(fact.value)
                && !matches!(fact.spot, Spot::Computed(_))
                && other.facts.iter().flatten().any(|theirs| same(fact, theirs))
        });
    }

    /// What was stored or loaded there, if it is worth a native register to have kept it.
    pub fn recall(&self, spot: Spot, size: u8, now: u32, exprs: &Exprs) -> Option<Expr> {
        let fact =
            self.facts.iter().flatten().find(|fact| (fact.spot, fact.size) == (spot, size))?;
        fact.is_worth_keeping(now, exprs).then_some(fact.value)
    }

    pub fn recall_entry(&self, table: Table, page: Expr, now: u32) -> Option<Expr> {
        let same = self.look_up.filter(|it| (it.table, it.page) == (table, page))?;
        (now - same.learnt <= RECENT).then_some(same.entry)
    }

    pub fn learn(&mut self, spot: Spot, size: u8, value: Expr, now: u32, exprs: &Exprs) {
        self.retain(|fact| fact.is_worth_keeping(now, exprs));
        self.facts.rotate_right(1);
        self.facts[0] = Some(Fact { spot, size, value, learnt: now });
    }

    /// Forgets all that a store there may have changed. Unless memory `is_flat`, any page may be a
    /// mirror of any other.
    pub fn overwrite(&mut self, spot: Spot, size: u8, is_flat: bool) {
        let telling_bits = if is_flat { 0xFFFF } else { 0xFF };
        self.retain(|fact| match (fact.spot, spot) {
            (Spot::Fixed(old), Spot::Fixed(new)) | (Spot::Stack(old), Spot::Stack(new)) => {
                let [ahead, behind] = [new - old, old - new].map(|it| it & telling_bits);
                ahead >= fact.size.into() && behind >= size.into()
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
        let survives_in = |is_flat, spot, size| {
            let (mut known, mut exprs) = (Known::default(), Exprs::new(true));
            let value = exprs.constant(7);
            known.learn(Spot::Fixed(0xFFFF), 2, value, 0, &exprs);
            known.overwrite(spot, size, is_flat);
            known.recall(Spot::Fixed(0xFFFF), 2, 0, &exprs).is_some()
        };
        let survives = |spot, size| survives_in(true, spot, size);
        assert!(survives(Spot::Fixed(0x100), 1) && !survives_in(false, Spot::Fixed(0x100), 1));
        assert!(survives_in(false, Spot::Fixed(0x101), 2));
        assert!(survives(Spot::Fixed(0xFFFE), 1) && survives(Spot::Fixed(1), 2));
        assert!(!survives(Spot::Fixed(0xFFFE), 2) && !survives(Spot::Fixed(0), 1));
        assert!(!survives(Spot::Stack(0x100), 2));
    }
}
