//! The commands `run`, `boot`, `disk` and `bench`, as their users call them.
//!
//! Expected T-states are sums of the figures in Intel's 8085 data sheet.

#![cfg(feature = "cli")]

mod bare;
mod bench;
mod boot;
#[cfg(feature = "jit")]
mod cache;
mod counting;
mod cpm;
mod dap;
mod debug;
mod disks;
mod interrupts;
mod manuals;
mod profile;
mod programs;
mod refusals;
mod saving;
mod shell_support;
mod strict;
mod support;
mod z88dk;
