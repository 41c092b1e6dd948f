//! The translations of one CPU, and the rules that keep them true.
//!
//! ```text
//!              its footprint holds            its pages are mapped
//! compiled ──▶ dormant ───────────────▶ active ───────────────────▶ linked in a view
//!                 ▲   one of its bytes changes │
//!                 └────────────────────────────┘
//! ```
//!
//! An active translation has marked its bytes, so every write to them is heard of. A dormant one
//! wakes if its bytes come back, as when a program or an overlay is loaded again.

mod resident;
mod shelf;
mod store;
mod views;

pub(super) use store::Cache;
pub(super) use views::Entrance;
