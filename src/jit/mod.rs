//! The recompiler. Whatever it does, a guest and a host see just what the interpreter would show.
//!
//! ```text
//! interpreter ──counts──▶ region ──▶ plan ──▶ emit ──▶ Cranelift ──▶ cache ──▶ generated code
//!      ▲                └ CPU's thread ┘└─── compile thread ───┘                    │
//!      └──────────────── cold code, slice tails, failed checks ◀────────────────────┘
//! ```
//!
//! `docs/architecture.md` follows one instruction through it, and has a glossary. Each module here
//! imports only those listed after it.

mod dispatcher;

mod governor;
mod requests;

mod cache;

mod native;

mod emit;

mod plan;

mod region;

mod abi;
mod frame;
mod history;
mod route;
mod slots;
mod translation;

pub(crate) use dispatcher::Jit;
#[cfg(feature = "unstable-testing")]
pub use translation::Translation;
