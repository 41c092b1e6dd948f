//! What the interpreter notes about branches when it is the recompiler's first tier.

use bytemuck::Zeroable;

/// The history of one address.
#[derive(Clone, Copy, Debug, Zeroable)]
pub(crate) struct Site {
    /// How often the branch here went each way, lately.
    pub taken: u8,
    pub not_taken: u8,
    /// The leader in a majority vote on where a computed branch here goes, and its lead.
    pub target: u16,
    pub lead: u8,
    /// Translations that start here.
    pub entries: u8,
    /// Arrivals here by a branch.
    pub heat: u16,
}

pub(crate) struct BranchCounts {
    sites: Box<[Site; 0x1_0000]>,
    /// The heat at which the interpreter returns.
    pub threshold: u16,
}

impl BranchCounts {
    /// The lead of a target that has had every vote for some time.
    pub const FULL_LEAD: u8 = 32;

    #[cfg(feature = "jit")]
    pub fn new(threshold: u16) -> Self {
        let sites = bytemuck::zeroed_slice_box(0x1_0000).try_into().expect("the length is right");
        Self { sites, threshold }
    }

    #[inline(always)]
    pub fn site(&mut self, address: u16) -> &mut Site {
        &mut self.sites[usize::from(address)]
    }

    #[cfg(feature = "jit")]
    pub fn get(&self, address: u16) -> Site {
        self.sites[usize::from(address)]
    }

    #[inline(always)]
    pub(super) fn note_direction(&mut self, address: u16, taken: bool) {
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
    pub(super) fn note_target(&mut self, address: u16, target: u16) {
        let site = self.site(address);
        if site.target == target {
            site.lead = (site.lead + 1).min(Self::FULL_LEAD);
        } else if site.lead > 3 {
            site.lead -= 3;
        } else {
            (site.target, site.lead) = (target, 1);
        }
    }

    /// Notes an arrival, and says whether the recompiler wants to hear of it.
    #[inline(always)]
    pub(super) fn arrive(&mut self, address: u16) -> bool {
        let threshold = self.threshold;
        let site = self.site(address);
        if site.entries != 0 || site.heat >= threshold {
            return true;
        }
        site.heat += 1;
        false
    }
}
