//! The released Rust API, pinned at compile time. A change that stops this compiling breaks other
//! crates too: add to it at each release, and change a line only in a major one.

#![allow(clippy::type_complexity, reason = "spelling the types out is the point")]
#![allow(dead_code, reason = "the compiler checks a pin, and nothing runs it")]
#![allow(deprecated, reason = "a deprecated item must still work")]

mod asm;
#[cfg(feature = "cpm")]
mod cpm;
mod image;
mod pins;
mod root;
