//! A machine that boots real operating systems from disk images: that of z80pack's cpmsim.
//!
//! ```text
//! 0-1 console   2-3 printer   4-5 reader, punch   10-17 disks and DMA   20-23 banks
//! 25-26 calendar   27 timer   28 delay   30-31 speed   160 reset and power
//! ```
//!
//! ```
//! use jit85::boot::{BootSystem, Config};
//! use jit85::console::Script;
//! use jit85::disk::Image;
//! use jit85::system::{Ending, Runner};
//! use jit85::{Cpu, Model};
//!
//! let code = jit85::asm::assemble("MVI A,'!' \n OUT 1 \n HLT")?;
//! let mut disk = code.image().to_binary();
//! disk.resize(256_256, 0xE5);
//! let config = Config::new().disk('A', Image::from_bytes(disk, None)?)?;
//! let mut cpu = Cpu::new(Model::I8080);
//! let mut system = BootSystem::new(config, Script::new(""), &mut cpu)?;
//! assert_eq!(Runner::new().run(&mut cpu, &mut system, &mut [])?, Ending::Halted);
//! assert_eq!(system.host.output(), b"!");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod calendar;
mod config;
mod disks;
mod error;
mod mmu;
mod ports;
mod state;
mod system;

pub use config::Config;
pub use error::{Error, Fault};
pub use system::BootSystem;
