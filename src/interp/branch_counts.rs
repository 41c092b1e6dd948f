//! What the interpreter notes about branches when it is the recompiler's first tier.

use bytemuck::Zeroable;

use crate::isa::{Condition, Operation};

/// Why a data access was not plain, if compiled code would meet that again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Trap {
    /// A store of the byte that translated code has there already.
    Rewrite,
    /// A device, a watchpoint or address 0.
    Other,
}

/// The history of one address.
#[derive(Clone, Copy, Debug, Zeroable)]
pub(crate) struct Site {
    /// How often the branch here went each way, lately.
    pub taken: u8,
    pub not_taken: u8,
    /// The leader in a majority vote on where a computed branch here goes, and its lead.
    pub target: u16,
    pub lead: u8,
    /// Translations of each tier that are linked here, and those that would be if their bytes came
    /// back.
    pub regions: u8,
    pub templates: u8,
    pub dormant: u8,
    /// The active regions that have this instruction. It may wrap.
    pub in_regions: u8,
    /// How often the data access here met each [`Trap`].
    pub traps: [u8; 2],
    /// Arrivals here by a branch.
    pub heat: u16,
}

impl Site {
    #[cfg(feature = "jit")]
    pub fn is_linked(&self) -> bool {
        self.regions | self.templates != 0
    }

    /// Whether this arrival is one of those that look whether a dormant translation holds again.
    #[inline(always)]
    fn may_wake(&self) -> bool {
        self.dormant != 0 && self.heat.is_multiple_of(16)
    }
}

pub(crate) struct BranchCounts {
    sites: Box<[Site; 0x1_0000]>,
    /// The heat at which the interpreter returns.
    pub threshold: u16,
    /// It also looks in whenever the heat has all these bits.
    pub warm_bits: u16,
    /// All ones if it returns at templates, and zero if it runs past them.
    pub heeds_templates: u8,
}

impl BranchCounts {
    /// The lead of a target that has had every vote for some time.
    pub const FULL_LEAD: u8 = 32;

    /// `None` if there is no memory for them.
    #[cfg(feature = "jit")]
    pub fn new(threshold: u16) -> Option<Self> {
        let sites = bytemuck::try_zeroed_slice_box(0x1_0000).ok()?.try_into().ok()?;
        Some(Self { sites, threshold, warm_bits: u16::MAX, heeds_templates: u8::MAX })
    }

    #[inline(always)]
    pub fn site(&mut self, address: u16) -> &mut Site {
        &mut self.sites[usize::from(address)]
    }

    #[cfg(feature = "jit")]
    pub fn get(&self, address: u16) -> Site {
        self.sites[usize::from(address)]
    }

    /// Notes the instruction at `from`, which went on `to` unless it was a branch not taken.
    /// Returns whether it was a branch to code that the recompiler wants to hear of.
    #[inline(always)]
    pub(super) fn note(
        &mut self,
        operation: Operation,
        from: u16,
        to: Option<u16>,
        trap: Option<Trap>,
    ) -> bool {
        if let Some(trap) = trap {
            let traps = &mut self.site(from).traps[trap as usize];
            *traps = traps.saturating_add(1);
        }
        let Some(condition) = operation.condition() else { return false };
        if condition != Condition::Always {
            self.note_direction(from, to.is_some());
        }
        let Some(to) = to else { return false };
        if let Operation::Return(_) | Operation::Pchl = operation {
            self.note_target(from, to);
        }
        self.arrive(to)
    }

    #[inline(always)]
    fn note_direction(&mut self, address: u16, taken: bool) {
        let site = self.site(address);
        let count = if taken { &mut site.taken } else { &mut site.not_taken };
        *count += 1;
        if *count == u8::MAX {
            // Rounding up remembers that a way was ever taken.
            (site.taken, site.not_taken) = (site.taken.div_ceil(2), site.not_taken.div_ceil(2));
        }
    }

    /// A miss costs three votes, so only a target with over three quarters of them keeps a lead.
    #[inline(always)]
    fn note_target(&mut self, address: u16, target: u16) {
        let site = self.site(address);
        if site.target == target {
            site.lead = (site.lead + 1).min(Self::FULL_LEAD);
        } else if site.lead > 3 {
            site.lead -= 3;
        } else {
            (site.target, site.lead) = (target, 1);
        }
    }

    /// Notes an arrival, unless it is one that the recompiler wants to hear of.
    #[inline(always)]
    pub fn arrive(&mut self, address: u16) -> bool {
        let Self { threshold, warm_bits, heeds_templates, .. } = *self;
        let site = self.site(address);
        if site.regions | site.templates & heeds_templates != 0
            || site.heat >= threshold
            || !site.heat & warm_bits == 0
            || site.may_wake()
        {
            return true;
        }
        site.heat += 1;
        false
    }
}
