//! Finding which templates are hot enough for Cranelift.
//!
//! Templates count nothing. Now and then, for a short while, they all refuse to run, and the
//! interpreter takes their place. That is a sample of the heat and of every branch's ways, and it
//! costs nothing once Cranelift's regions have taken over.
//!
//! ```text
//! ─────── templates ───────┤ survey ├─────── templates ───────┤ survey ├──
//! ```

use crate::tuning::MAX_STRETCH;

#[derive(Default)]
pub(super) struct Survey {
    pub is_on: bool,
    /// The clock when it last turned on or off, and the T-states until it may again.
    since: u64,
    length: u64,
}

impl Survey {
    #[inline(always)]
    pub fn is_due(&self, clock: u64) -> bool {
        clock.wrapping_sub(self.since) >= self.length
    }

    /// Begins one that takes a `share`th of the time since the last.
    pub fn begin(&mut self, clock: u64, share: u64) {
        let length = clock.wrapping_sub(self.since).min(2 * MAX_STRETCH) / share + 1;
        *self = Self { is_on: true, since: clock, length };
    }

    /// Makes it due at once.
    pub fn hurry(&mut self) {
        self.length = 0;
    }

    pub fn put_off(&mut self, clock: u64, t_states: u64) {
        *self = Self { is_on: false, since: clock, length: t_states };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_survey_takes_its_share_and_ends_if_the_clock_goes_back() {
        let mut survey = Survey::default();
        survey.put_off(1000, 500);
        assert_eq!([1499, 1500].map(|clock| survey.is_due(clock)), [false, true]);
        survey.begin(2600, 16);
        assert_eq!([2700, 2701, 0].map(|clock| survey.is_due(clock)), [false, true, true]);
    }
}
