//! What the JIT decides, as opposed to what it computes: the code it emits, and when it compiles.

#![cfg(feature = "jit")]

mod ir;
mod machines;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod process;
mod profiles;
mod settling;
