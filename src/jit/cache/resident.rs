//! A translation that has been loaded, and the backing bytes that it stands on in this CPU.
//!
//! A footprint speaks of addresses, and marks belong to backing bytes. Binding joins the two: address
//! 0100h becomes byte 100h of the bank that is mapped there now. The same code can serve any bank
//! that has the same bytes.

use std::sync::Arc;

use crate::interp::BranchCounts;
use crate::jit::native::Code;
use crate::jit::stored::Name;
use crate::jit::translation::{Door, Footprint, Identity, Tier};
use crate::memory::{Access, Backing, CodeSource, Memory};

/// When more of a translation's bytes than this have changed, code was loaded and not patched.
const MAX_PATCH: usize = 8;
/// In a small translation it is a third of its bytes, but one instruction is always a patch.
const LONGEST_INSTRUCTION: usize = 3;

#[derive(Clone)]
pub(super) struct Resident {
    pub identity: Identity,
    pub footprint: Arc<Footprint>,
    pub code: Code,
    pub code_length: usize,
    pub doors: Vec<Door>,
    /// Whose file it belongs in.
    pub program: Name,
    /// Both are sorted.
    pub pages: Vec<(u8, CodeSource)>,
    pub bytes: Vec<(Backing, u8)>,
    pub active: bool,
    /// The clock when it last became active.
    pub activated: u64,
    /// How often in a row it has been patched soon after that.
    pub short_lives: u32,
}

impl Resident {
    /// A dormant one, bound to what is mapped now.
    pub fn new(
        identity: Identity,
        footprint: Arc<Footprint>,
        (code, code_length): (Code, usize),
        program: Name,
        memory: &Memory,
    ) -> Self {
        let pages = footprint.pages.iter().map(|&(page, _)| (page, memory.code_source(page)));
        let bytes = footprint.bytes.iter().map(|&(at, it)| (memory.backing(Access::Read, at), it));
        let (pages, mut bytes) = (pages.collect(), bytes.collect::<Vec<_>>());
        bytes.sort_unstable();
        Self {
            identity,
            footprint,
            code,
            code_length,
            doors: Vec::new(),
            program,
            pages,
            bytes,
            active: false,
            activated: 0,
            short_lives: 0,
        }
    }

    /// Keeps `Site::in_regions`, as it becomes active or dormant.
    pub fn count_instructions(&self, change: i8, branches: &mut BranchCounts) {
        if self.identity.tier == Tier::Cranelift {
            for &address in &self.footprint.instructions {
                let count = &mut branches.site(address).in_regions;
                *count = count.wrapping_add_signed(change);
            }
        }
    }

    pub fn uses(&self, byte: Backing) -> bool {
        self.bytes.binary_search_by_key(&byte, |&(backing, _)| backing).is_ok()
    }

    /// The runs of 256 backing bytes that it uses.
    pub fn blocks(&self) -> impl Iterator<Item = u32> {
        self.bytes.chunk_by(|a, b| block_of(a.0) == block_of(b.0)).map(|bytes| block_of(bytes[0].0))
    }

    /// The bytes that have changed, unless they are so many that other code has been loaded.
    pub fn patched_bytes(&self, memory: &Memory) -> Option<Vec<Backing>> {
        let changed = self.bytes.iter().filter(|&&(byte, value)| memory.load(byte) != value);
        let changed: Vec<_> = changed.map(|&(byte, _)| byte).take(MAX_PATCH + 1).collect();
        let (some, all) = (changed.len(), self.bytes.len());
        let is_little = some * 3 <= all || some <= LONGEST_INSTRUCTION && some < all;
        (some <= MAX_PATCH && is_little).then_some(changed)
    }
}

pub(super) fn block_of(byte: Backing) -> u32 {
    byte.0 >> 8
}
