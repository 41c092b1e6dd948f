//! The regions that one CPU is waiting for.
//!
//! Each outcome comes with its own ticket and says what it is a translation of, so they may be ready
//! in any order. No address is asked for while a region that covers it is on its way.

use std::sync::Arc;

use super::native::{Compiled, Compiler, Ticket};
use super::region::Region;
use super::translation::Footprint;

/// Regions on request at once. A second keeps the thread busy; more would go stale in the queue.
const MOST_PENDING: usize = 2;

pub(super) struct Requests {
    /// Dropped before the compiler, which then has nothing left to wait for but its present job.
    pending: Vec<(Arc<Footprint>, Ticket)>,
    /// It starts when it is first needed, so a short program does not pay for it.
    compiler: Option<Compiler>,
    wants_background: bool,
}

impl Requests {
    pub fn new(wants_background: bool) -> Self {
        Self { pending: Vec::new(), compiler: None, wants_background }
    }

    /// Whether a region may be asked for now.
    pub fn has_room(&mut self) -> bool {
        if self.compiler.as_ref().is_some_and(Compiler::is_orphaned) {
            self.close();
        }
        self.pending.len() < MOST_PENDING
    }

    pub fn covers(&self, pc: u16) -> bool {
        self.pending.iter().any(|(it, _)| it.covers(pc))
    }

    /// Whether regions are compiled on another thread, or are expected to be.
    pub fn is_background(&self) -> bool {
        self.compiler.as_ref().map_or(self.wants_background, Compiler::is_background)
    }

    /// Returns true if that shows the expectation to have been wrong.
    pub fn start_compiler(&mut self) -> bool {
        let expected = self.is_background();
        self.compiler().is_background() != expected
    }

    fn compiler(&mut self) -> &mut Compiler {
        self.compiler.get_or_insert_with(|| Compiler::new(self.wants_background))
    }

    pub fn add(&mut self, region: Region) {
        let request = (region.footprint.clone(), self.compiler().request(region));
        self.pending.push(request);
    }

    #[inline]
    pub fn any_ready(&self) -> bool {
        if self.pending.is_empty() {
            return false;
        }
        std::hint::cold_path();
        self.pending.iter().any(|(_, ticket)| ticket.is_ready())
    }

    pub fn next_ready(&mut self) -> Option<Result<Compiled, String>> {
        let index = self.pending.iter().position(|(_, ticket)| ticket.is_ready())?;
        Some(self.pending.remove(index).1.redeem())
    }

    pub fn cancel(&mut self) {
        self.pending.clear();
    }

    /// Cancels all, and lets go of the compiler.
    pub fn close(&mut self) {
        *self = Self::new(self.wants_background);
    }
}
