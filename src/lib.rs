//! An Intel 8085/8080 emulator that compiles guest code and is exact to the T-state.
//!
//! A [`Cpu`] owns its memory, and borrows a [`Bus`] of your devices while it runs.
//!
//! ```
//! use jit85::{Bus, Context, Cpu, Model, Stop};
//!
//! struct Lamps(u8);
//!
//! impl Bus for Lamps {
//!     fn output(&mut self, _port: u8, value: u8, _cx: &mut Context) {
//!         self.0 = value;
//!     }
//! }
//!
//! let program = jit85::asm::assemble("ORG 0 \n MVI A,6 \n RLC \n OUT 1 \n HLT")?;
//! let (mut cpu, mut lamps) = (Cpu::new(Model::I8085), Lamps(0));
//! cpu.load(0, &program.image().to_binary());
//! assert_eq!(cpu.run(&mut lamps), Stop::Halted);
//! assert_eq!((lamps.0, cpu.clock()), (12, 26));
//! # Ok::<(), jit85::asm::Diagnostics>(())
//! ```
//!
//! To run a whole machine with limits, a trace or a profile, see [`system`].
//!
//! | Feature | Default | What it adds |
//! |---|---|---|
//! | `jit` | yes | The recompiler. Without it every CPU interprets, and Cranelift is not built. |
//! | `save` | with `cpm` | Saved runs, and the debugger that runs backwards. |
//! | `cpm` | with `cli` | The CP/M machine, disk images and the machine that boots them. |
//! | `cli` | yes | The `jit85` command. |
//! | `tui`, `dap` | yes | Its debugger's full screen, and its adapter for editors. |

#![cfg_attr(
    not(all(feature = "jit", feature = "cpm")),
    allow(dead_code, unused_imports, reason = "the lower layers serve features that are off")
)]

pub mod asm;
pub mod bare;
#[cfg(feature = "cpm")]
pub mod boot;
mod bus;
#[cfg(feature = "cpm")]
pub mod console;
#[cfg(feature = "cpm")]
pub mod cpm;
mod cpu;
#[cfg(feature = "save")]
pub mod debug;
#[cfg(feature = "cpm")]
pub mod disk;
pub mod image;
mod interp;
mod isa;
#[cfg(feature = "jit")]
mod jit;
mod memory;
pub mod profile;
pub mod program;
mod state;
mod stats;
pub mod system;
mod trail;
mod tuning;

pub use bus::{Bus, Context};
pub use cpu::{
    Compile, Cpu, Divergence, Engine, InterruptState, Options, Owner, PinHandle, Snapshot,
    SnapshotError, Stop, StopHandle, Trigger,
};
pub use isa::{Flow, Instruction, Model};
#[cfg(all(feature = "jit", feature = "unstable-testing"))]
pub use jit::Translation;
pub use memory::{Access, Bank, MemoryError, Target};
pub use state::{Flag, Flags, Pin, Registers};
pub use stats::Stats;
pub use trail::Step;
#[cfg(feature = "unstable-testing")]
pub use tuning::{Fault, Tuning};

#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
struct EmbeddingTutorial;

#[cfg(doctest)]
#[doc = include_str!("../docs/systems.md")]
struct SystemsManual;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
