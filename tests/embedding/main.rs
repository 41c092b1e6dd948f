//! jit85 as the CPU of someone else's emulator, through the public API and on every engine.

mod callbacks;
mod debugging;
mod hosts;
mod machines;
mod memory;
mod pins;
mod porting;
mod slicing;
mod snapshots;
mod stored;
mod support;
mod time;

// Each example's `main` uses a little that the tests do not.
#[allow(dead_code)]
#[path = "../../examples/altair/machine.rs"]
mod altair;
#[path = "../../examples/banked/machine.rs"]
mod banked;
#[allow(dead_code)]
#[path = "../../examples/sdk85/machine/mod.rs"]
mod sdk85;
