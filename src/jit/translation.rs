//! A translation: native code, with all that must hold for it to be right.
//!
//! It is plain data, in the guest's own terms. Nothing in it says which CPU asked for it, where that
//! keeps its banks or where the code will be loaded. So any tier can make one, and any CPU of this
//! build, on this kind of processor, can take it.
//!
//! ```text
//! 0100  LDA 2000H     bytes 0100-0102 = 3A 00 20
//! 0103  STA 2001H     bytes 0103-0105 = 32 01 20; writes 2001h unchecked
//!                     page 01h has no wait states; no breakpoint at 0100h or 0103h
//! ```

use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use crate::bus::CpuState;
use crate::interp::Site;
use crate::isa::Model;
use crate::memory::{Access, Layout};
use crate::trail::paths::PathMap;

/// Native code for one region. This is outside the compatibility promise.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Translation {
    pub(super) identity: Identity,
    pub(super) footprint: Arc<Footprint>,
    pub(super) code: NativeCode,
    pub(super) doors: Vec<Door>,
    /// What the numbers mean that it logs, if its shape says to.
    pub(super) paths: Option<Arc<PathMap>>,
}

/// Where a slice that begins at `pc` may enter a template's code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Door {
    pub pc: u16,
    pub offset: u32,
}

/// What a translation is of. Of two that share this, either can take the other's place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Identity {
    pub shape: Shape,
    pub tier: Tier,
    /// Of the footprint.
    digest: u64,
}

impl Identity {
    pub fn of(shape: Shape, tier: Tier, footprint: &Footprint) -> Self {
        Self { shape, tier, digest: FxBuildHasher.hash_one(footprint) }
    }
}

/// What made a translation. The later makes faster code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Tier {
    Template,
    Cranelift,
}

impl Tier {
    /// A site's count of this tier's links.
    pub fn links(self, site: &mut Site) -> &mut u8 {
        match self {
            Self::Template => &mut site.templates,
            Self::Cranelift => &mut site.regions,
        }
    }
}

/// A function's machine code. It refers to nothing outside itself.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct NativeCode(pub Vec<u8>);

impl NativeCode {
    /// Every function starts at a multiple of this.
    pub const ALIGNMENT: usize = 16;

    /// Returns where it starts in `packed`.
    pub fn append_to(&self, packed: &mut Vec<u8>) -> usize {
        let start = packed.len().next_multiple_of(Self::ALIGNMENT);
        packed.resize(start, 0);
        packed.extend(&self.0);
        start
    }
}

/// What generated code takes for granted about the whole CPU.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Shape {
    pub model: Model,
    pub layout: Layout,
    pub stop_on_undocumented: bool,
    pub shows_registers: bool,
    pub logs_paths: bool,
}

impl Shape {
    #[inline(always)]
    pub fn of(cpu: &CpuState, logs_paths: bool) -> Self {
        let &CpuState { model, stop_on_undocumented, shows_registers, .. } = cpu;
        let layout = cpu.memory.layout();
        Self { model, layout, stop_on_undocumented, shows_registers, logs_paths }
    }
}

/// What it takes for granted about single addresses. Every list is sorted.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Footprint {
    pub entry: u16,
    /// Bytes that must have these values.
    pub bytes: Vec<(u16, u8)>,
    /// Pages that must be memory, with these wait states for a fetch.
    pub pages: Vec<(u8, u8)>,
    /// Accesses to flat memory that it makes unchecked, so that they must not be watched. It
    /// *claims* the bytes that it writes so: no active translation may be made from them.
    pub unchecked: Vec<(Access, u16)>,
    /// Addresses that must have no breakpoint.
    pub instructions: Vec<u16>,
}

impl Footprint {
    /// Whether the translation runs, or looks ahead over, the instruction at `address`.
    pub fn covers(&self, address: u16) -> bool {
        self.instructions.binary_search(&address).is_ok()
    }

    pub fn claims(&self) -> impl Iterator<Item = u16> {
        self.unchecked.iter().filter(|(access, _)| *access == Access::Write).map(|it| it.1)
    }

    pub fn holds(&self, cpu: &CpuState) -> bool {
        let memory = &cpu.memory;
        let is_as_before = |&(page, waits): &(u8, u8)| {
            let address = u16::from(page) << 8;
            memory.readable(address).is_some() && memory.fetch_waits(address) == waits
        };
        self.bytes.iter().all(|&(address, value)| memory.peek(address) == value)
            && self.pages.iter().all(is_as_before)
            && !self.instructions.iter().any(|&address| cpu.is_breakpoint(address))
            && !self.unchecked.iter().any(|&(access, address)| memory.watches(address, access))
    }
}
