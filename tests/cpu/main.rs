//! The processor against outside evidence, on every engine.

mod alu;
mod callbacks;
mod debugging;
mod examples;
mod exercisers;
mod flags;
mod host;
mod interrupts;
mod models;
mod opcodes;
mod rig;
mod self_modifying;
mod table;
mod waking;
mod wrapping;
