//! CP/M 2.2 on host folders and disk images, with no system files.
//!
//! ```text
//!  guest --CALL 5--> resident code --breakpoint--> BDOS --+--> Host     console, printer
//!                    (counts polls) \------------> BIOS --+
//!  command line ---------------------------------> CCP  --+--> drives   A: to P:
//! ```
//!
//! The caller owns the [`Cpu`](crate::Cpu). A [`Machine`] loads a program into it and serves the
//! system calls, which arrive as breakpoints. A [`Session`] joins it to its [`Host`] as a
//! [`System`](crate::system::System), for limits, observers and the `A>` prompt.
//!
//! ```
//! use jit85::cpm::{Config, End, Machine, Script};
//! use jit85::{Cpu, Model};
//!
//! // MVI C,9; LXI D,108H; JMP 5; DB 'Hi$'
//! let program = b"\x0E\x09\x11\x08\x01\xC3\x05\x00Hi$";
//! let mut cpu = Cpu::new(Model::I8080);
//! let mut machine = Machine::new(Config::new().drive('A', "."))?;
//! let mut host = Script::new("");
//! machine.load(&mut cpu, program, "")?;
//! assert_eq!(machine.run(&mut cpu, &mut host)?, End::Exit);
//! assert_eq!(host.output(), b"Hi");
//! # Ok::<(), jit85::cpm::Error>(())
//! ```

mod abort;
mod batch;
mod bdos;
mod bios;
mod ccp;
mod com_file;
mod config;
mod console;
mod diversion;
mod drive;
mod drives;
mod error;
mod fault;
mod fcb;
mod folders;
mod guards;
mod jump_table;
mod layout;
mod logged;
mod machine;
mod mounted;
mod peripherals;
mod poll;
mod saved;
mod sectors;
mod session;
mod text;

pub use ccp::Command;
pub use com_file::identify;
pub use config::{Config, Text};
pub use error::Error;
pub use layout::SYSTEM_NAMES;
pub use machine::{End, Machine};
pub use session::Session;
pub use text::{text_for_guest, text_for_host};

pub use crate::console::{Device, Host, Script, Warning};
