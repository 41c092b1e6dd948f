//! The bare machine: 64K of RAM, ports, and interrupts by the clock.
//!
//! ```
//! use jit85::bare::{BareSystem, Streams};
//! use jit85::system::{Ending, Runner};
//! use jit85::{Cpu, Model};
//!
//! let mut cpu = Cpu::new(Model::I8085);
//! let mut system = BareSystem::new(Streams::standard());
//! system.load(&mut cpu, 0, &[0x3E, 7, 0xD3, 0xFF]); // MVI A,7; OUT 0FFH
//! system.exit_port = Some(0xFF);
//! system.start(&mut cpu);
//! assert_eq!(Runner::new().run(&mut cpu, &mut system, &mut [])?, Ending::Exit(7));
//! # Ok::<(), jit85::bare::Error>(())
//! ```

mod error;
mod files;
mod interrupts;
mod ports;
#[cfg(feature = "save")]
mod saved;
mod stray;
mod streams;
#[cfg(not(feature = "save"))]
mod unlogged;
mod z88dk;

use std::fs::File;
use std::io;

pub use error::Error;
use files::Files;
pub use files::OpenMode;
use interrupts::Schedule;
pub use interrupts::{Interrupt, Request};
pub use ports::{Channel, Ports, Written};
use stray::{Arrival, Loaded};
pub use stray::{Cause, Stray};
pub use streams::Streams;
#[cfg(not(feature = "save"))]
use unlogged::{Outside, Source};
pub use z88dk::LONGEST_COMMAND_LINE;

use crate::system::{Ending, System};
#[cfg(feature = "save")]
use crate::system::{Outside, Source};
use crate::{Bus, Context, Cpu, Owner, Stop, Trigger};

/// T-states between two flushes of the output.
const SLICE: u64 = 1 << 24;

/// The bare machine, as a [`System`].
pub struct BareSystem {
    /// The guest's streams.
    pub streams: Streams,
    /// Its ports and serial lines.
    pub ports: Ports,
    /// OUT to this port prints a byte.
    pub console_port: Option<u8>,
    /// OUT to this port ends the run.
    pub exit_port: Option<u8>,
    owner: Owner,
    schedule: Schedule,
    loaded: Loaded,
    /// The addresses outside it where the guest has run code of its own.
    written_code: Vec<u16>,
    serves_z88dk: bool,
    files: Files,
    exit_status: Option<u8>,
    /// The processor is halted, and stays so until the next request.
    is_idle: bool,
}

impl BareSystem {
    /// A machine with nothing loaded.
    pub fn new(streams: Streams) -> Self {
        Self {
            streams,
            ports: Ports::new(),
            console_port: None,
            exit_port: None,
            owner: Owner::unique(),
            schedule: Schedule::default(),
            loaded: Loaded::new(),
            written_code: Vec::new(),
            serves_z88dk: false,
            files: Files::default(),
            exit_status: None,
            is_idle: false,
        }
    }

    /// Puts bytes in memory, where the guest may then run.
    pub fn load(&mut self, cpu: &mut Cpu, address: u16, bytes: &[u8]) {
        cpu.load(address, bytes);
        self.loaded.add(address, bytes.len());
    }

    /// Schedules an interrupt.
    pub fn interrupt(&mut self, interrupt: Interrupt) {
        self.schedule.add(interrupt);
    }

    /// Takes `ED FE` in the loaded code for a system call of z88dk's test target, and passes the
    /// first [`LONGEST_COMMAND_LINE`] bytes of a command line.
    pub fn serve_z88dk(&mut self, cpu: &mut Cpu, command_line: &[u8]) {
        self.serves_z88dk = true;
        z88dk::store_command_line(cpu, command_line);
    }

    /// Lets a z88dk program use files. `open` is given the guest's own path, and so decides what
    /// it can reach.
    pub fn serve_z88dk_files(
        &mut self,
        open: impl FnMut(&str, OpenMode) -> io::Result<File> + Send + 'static,
    ) {
        self.files.opener = Some(Box::new(open));
    }

    /// Sets the breakpoints that catch a stray guest and system calls. Call it once, after loading.
    pub fn start(&mut self, cpu: &mut Cpu) {
        for address in 0..=u16::MAX {
            if !self.loaded.contains(address) || self.serves_z88dk && z88dk::is_trap(cpu, address) {
                cpu.arm(self.owner, Trigger::Execute(address));
            }
        }
        self.schedule.raise(cpu);
    }

    fn act_on(&mut self, cpu: &mut Cpu, stop: Stop) -> Result<Option<Ending>, Error> {
        if let Some(status) = self.exit_status.take() {
            return Ok(Some(Ending::Exit(status)));
        }
        self.schedule.drop_taken(cpu);
        match stop {
            Stop::Halted if !self.schedule.will_wake(cpu) => return Ok(Some(Ending::Halted)),
            Stop::Breakpoint(address) if !cpu.is_armed(self.owner, Trigger::Execute(address)) => {}
            Stop::Breakpoint(address) if !self.loaded.contains(address) => {
                match self.loaded.arrival(cpu, self.schedule.led_here(cpu)) {
                    Arrival::WrittenCode => {
                        cpu.disarm(self.owner, Trigger::Execute(address));
                        self.written_code.push(address);
                    }
                    Arrival::Monitor => return Ok(Some(Ending::Monitor)),
                    Arrival::Stray(stray) => return Err(Error::Stray(stray)),
                }
            }
            // The guest may have written other code over the call.
            Stop::Breakpoint(address) if z88dk::is_trap(cpu, address) => {
                return z88dk::serve(cpu, &mut self.streams, &mut self.files);
            }
            _ => {}
        }
        self.is_idle = stop == Stop::Halted && self.schedule.next() > cpu.clock();
        self.schedule.raise(cpu);
        Ok(None)
    }
}

impl System for BareSystem {
    type Error = Error;

    fn bus(&mut self) -> &mut dyn Bus {
        self
    }

    fn deadline(&self, cpu: &Cpu) -> u64 {
        let next = self.schedule.next();
        if self.is_idle { next } else { next.min(cpu.clock() + SLICE) }
    }

    fn serve(&mut self, cpu: &mut Cpu, stop: Stop) -> Result<Option<Ending>, Error> {
        let served = self.act_on(cpu, stop);
        if !matches!(served, Ok(None)) || matches!(stop, Stop::Deadline | Stop::Halted) {
            self.streams.flush()?;
        }
        served
    }
}

impl Bus for BareSystem {
    fn input(&mut self, port: u8, _: &mut Context) -> u8 {
        self.ports.read(Channel::Port(port))
    }

    fn output(&mut self, port: u8, value: u8, cx: &mut Context) {
        if Some(port) == self.exit_port {
            self.exit_status = Some(value);
            cx.end_slice_at(0);
        } else if Some(port) == self.console_port {
            self.streams.print(&[value]);
        } else {
            self.ports.write(Channel::Port(port), value);
        }
    }

    fn acknowledge(&mut self, cx: &mut Context) -> u8 {
        self.schedule.acknowledge(cx)
    }

    fn sid(&mut self, _: &mut Context) -> bool {
        self.ports.read(Channel::Serial) != 0
    }

    fn sod_changed(&mut self, high: bool, _: &mut Context) {
        self.ports.write(Channel::Serial, high.into());
    }

    fn inte_changed(&mut self, enabled: bool, cx: &mut Context) {
        if !enabled {
            self.schedule.disabled(cx);
        }
    }
}
