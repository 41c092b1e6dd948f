//! The states from which a replay can start, in bounded memory.
//!
//! ```text
//! start  |      |      |      |     |    |   |  | | ||| now     gaps grow with age, up to a limit
//! ```

use std::sync::Arc;

use super::moment::{Goal, Moment, Progress};
use crate::Snapshot;
use crate::system::Bookmark;

/// The bytes that all checkpoints may take, and again the log.
const BUDGET: usize = 40 << 20;
const MOST: usize = 640;
/// Big states are not thinned to fewer.
const FEWEST: usize = 8;
/// The log can be forgotten only up to a checkpoint, so there is one for this much of it.
const LOG_STRIDE: usize = BUDGET / 16;
/// T-states from one to the next: this share of the run so far, within these limits.
const SHARE: u64 = 128;
const INTERVALS: (u64, u64) = (1 << 24, 1 << 28);
/// The unit in which neighbours share what has not changed.
const PIECE: usize = 2048;

type Pieces = Vec<Arc<[u8]>>;

pub(super) struct Checkpoint {
    pub moment: Moment,
    pub progress: Progress,
    pub bookmark: Bookmark,
    /// The user has made this state, so no replay arrives at it by itself.
    pub is_edit: bool,
}

/// A checkpoint with its state: the stored forms of the CPU and of the system.
pub(super) struct Stored {
    pub head: Checkpoint,
    parts: [Pieces; 2],
}

impl Stored {
    pub fn snapshot(&self) -> Snapshot {
        Snapshot::from_bytes(&self.parts[0].concat()).expect("it was made from a snapshot")
    }

    pub fn system(&self) -> Vec<u8> {
        self.parts[1].concat()
    }

    /// The bytes that no other checkpoint shares.
    fn own_size(&self) -> usize {
        let size = |piece: &Arc<[u8]>| {
            size_of_val(piece) + if Arc::strong_count(piece) == 1 { piece.len() } else { 0 }
        };
        self.parts.iter().flatten().map(size).sum()
    }
}

/// In order of time. There is always one, which is where history starts.
#[derive(Default)]
pub(super) struct Checkpoints {
    all: Vec<Stored>,
    size: usize,
}

impl Checkpoints {
    pub fn first(&self) -> &Stored {
        &self.all[0]
    }

    fn last(&self) -> &Checkpoint {
        &self.all[self.all.len() - 1].head
    }

    /// The last that is not past the goal, or else the first.
    pub fn before(&self, goal: Goal) -> &Stored {
        let is_before = |it: &Stored| !goal.is_met(it.head.moment) || it.head.moment == goal.moment;
        &self.all[self.all.partition_point(is_before).saturating_sub(1)]
    }

    pub fn earlier_than(&self, moment: Moment) -> Option<&Stored> {
        self.all[..self.all.partition_point(|it| it.head.moment < moment)].last()
    }

    pub fn edit_after(&self, moment: Moment) -> Option<Moment> {
        let later = &self.all[self.all.partition_point(|it| it.head.moment <= moment)..];
        later.iter().find(|it| it.head.is_edit).map(|it| it.head.moment)
    }

    /// The clock at which a run should add the next one.
    pub fn due_at(&self) -> u64 {
        let (first, last) = (self.first().head.moment.clock, self.last().moment.clock);
        last + ((last - first) / SHARE).clamp(INTERVALS.0, INTERVALS.1)
    }

    pub fn is_due_for(&self, bookmark: Bookmark) -> bool {
        bookmark.size() >= self.last().bookmark.size() + LOG_STRIDE
    }

    /// Adds one for the present, unless it has one.
    pub fn add(&mut self, head: Checkpoint, snapshot: &Snapshot, system: &[u8]) {
        let now = head.moment;
        let Err(index) = self.all.binary_search_by_key(&now, |it| it.head.moment) else { return };
        let neighbour = index.checked_sub(1).map(|index| &self.all[index].parts);
        let share = |part: usize, bytes: &[u8]| {
            let known = |index| neighbour?[part].get(index);
            let piece = |(index, new): (usize, &[u8])| {
                known(index).filter(|old| old[..] == *new).cloned().unwrap_or_else(|| new.into())
            };
            bytes.chunks(PIECE).enumerate().map(piece).collect()
        };
        let stored = Stored { head, parts: [share(0, &snapshot.to_bytes()), share(1, system)] };
        self.size += stored.own_size();
        self.all.insert(index, stored);
        while (self.size > BUDGET || self.all.len() > MOST)
            && self.all.len() > FEWEST
            && let Some(index) = self.least_missed(now.clock)
        {
            self.remove(index);
        }
    }

    /// Drops those from this moment on.
    pub fn truncate(&mut self, moment: Moment) {
        while self.all.last().is_some_and(|it| it.head.moment >= moment) {
            self.remove(self.all.len() - 1);
        }
    }

    /// Moves the start of history up if the log has outgrown its room, and returns the new start.
    pub fn forget_oldest(&mut self, now: Bookmark) -> Option<Bookmark> {
        let needs = |all: &Self| now.size().saturating_sub(all.first().head.bookmark.size());
        if needs(self) <= BUDGET {
            return None;
        }
        while needs(self) > BUDGET * 3 / 4 && self.all.len() > 1 {
            self.remove(0);
        }
        Some(self.first().head.bookmark)
    }

    fn remove(&mut self, index: usize) {
        self.size -= self.all.remove(index).own_size();
    }

    /// The one that leaves the smallest gap for its distance from the present and from the last.
    fn least_missed(&self, now: u64) -> Option<usize> {
        let clock = |index: usize| self.all[index].head.moment.clock;
        let (first, last) = (clock(0), clock(self.all.len() - 1));
        let loss = |&index: &usize| {
            let distance = clock(index).abs_diff(now).min(last - clock(index));
            let gap = u128::from(clock(index + 1) - clock(index - 1));
            (gap << 32) / u128::from(distance.min((last - first) / 4) + 1)
        };
        let may_go = |&index: &usize| !self.all[index].head.is_edit && clock(index) != now;
        (1..self.all.len() - 1).filter(may_go).min_by_key(loss)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Cpu, Model};

    #[test]
    fn a_long_run_keeps_to_its_budget_and_has_no_wide_gap() {
        let (mut checkpoints, mut cpu) = (Checkpoints::default(), Cpu::new(Model::I8085));
        let (mut clock, mut round) = (0, 0_u32);
        while clock < 1_000_000_000_000 {
            round += 1;
            cpu.load(0, &round.to_le_bytes().repeat(0x4000));
            let moment = Moment { clock, ..Moment::default() };
            let (progress, bookmark) = Default::default();
            let head = Checkpoint { moment, progress, bookmark, is_edit: false };
            checkpoints.add(head, &cpu.snapshot(), &[]);
            clock = checkpoints.due_at();
        }
        let pieces = checkpoints.all.iter().flat_map(|it| &it.parts[0]);
        let distinct: std::collections::HashSet<_> = pieces.map(|it| it.as_ptr()).collect();
        assert!(distinct.len() * PIECE <= BUDGET + BUDGET / 16);
        let clocks: Vec<_> = checkpoints.all.iter().map(|it| it.head.moment.clock).collect();
        let gaps: Vec<_> = clocks.windows(2).map(|pair| pair[1] - pair[0]).collect();
        assert!(gaps.iter().all(|&gap| gap < clock / 100));
        assert!(clocks[0] == 0 && gaps[gaps.len() - 10] < gaps[0] / 8);
    }
}
