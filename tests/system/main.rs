//! The layer above the CPU, as an embedder uses it.
//!
//! Expected T-states are sums of the figures in Intel's 8085 data sheet.

#[cfg(feature = "cpm")]
mod cpm;
mod observers;
mod owners;
mod programs;
mod runner;
mod support;
