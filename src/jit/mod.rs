//! The recompiler. Whatever it does, a guest and a host see just what the interpreter would show.
//!
//! ```text
//!                  warm ┌▶ trace ───▶ template ──────────────────────┐  ┌─▶ disk
//! interpreter ──counts──┤                                            ▼  ▼
//!      ▲            hot └▶ region ──▶ plan ──▶ emit ──▶ Cranelift ──▶ cache ──▶ generated code
//!      │                              └───── compile thread ────┘                   │
//!      └─────────── cold code, slice tails, failed checks, surveys ◀────────────────┘
//! ```
//!
//! `docs/architecture.md` follows one instruction through it, and has a glossary. Each module here
//! imports only those listed after it.

mod dispatcher;

mod governor;
mod requests;
mod survey;

mod cache;

mod native;
mod stored;

mod emit;
#[cfg(has_assembler)]
mod template;

mod plan;

#[cfg(has_assembler)]
mod host_code;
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
