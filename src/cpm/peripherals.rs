//! What the BDOS, the BIOS and the CCP share.

use super::batch::Batch;
use super::console::Console;
use super::drive::{Area, Drive};
use super::drives::Drives;
use super::error::Error;
use super::fault::Fault;
use super::sectors::Sectors;
use crate::Cpu;
use crate::console::Host;
use crate::console::Warnings;

/// The state behind [`Peripherals`], which lasts from one call to the next.
#[derive(Debug)]
pub struct Shared {
    pub console: Console,
    pub batch: Batch,
    pub drives: Drives,
    pub sectors: Sectors,
    pub warnings: Warnings,
    pub trace_calls: bool,
}

impl Shared {
    pub fn with<'a>(&'a mut self, host: &'a mut dyn Host) -> Peripherals<'a> {
        let Self { console, batch, drives, sectors, warnings, trace_calls } = self;
        Peripherals { host, console, batch, drives, sectors, warnings, trace_calls: *trace_calls }
    }

    #[inline]
    pub fn pass_on_warnings(&mut self, host: &mut dyn Host) {
        self.warnings.pass_on(host);
        self.drives.folders.warnings.pass_on(host);
    }
}

/// All that one call can reach beside the CPU. Whatever it learns from outside comes through
/// `host` or `drives`.
pub struct Peripherals<'a> {
    pub host: &'a mut dyn Host,
    pub console: &'a mut Console,
    pub batch: &'a mut Batch,
    pub warnings: &'a mut Warnings,
    pub trace_calls: bool,
    pub drives: &'a mut Drives,
    pub sectors: &'a mut Sectors,
}

impl Peripherals<'_> {
    /// Lends one user's files on one drive to `call`.
    pub fn on<T>(&mut self, area: Area, call: impl FnOnce(&mut dyn Drive) -> T) -> T {
        self.drives.with(area, call)
    }

    /// Fails as the real BDOS does if a drive, 0 for A:, is not there.
    pub fn require_drive(&mut self, drive: u8) -> Result<(), Error> {
        if self.drives.is_mapped(drive) {
            return Ok(());
        }
        Err(self.give_up(Fault::Select, drive))
    }

    /// Prints what the real BDOS does before it gives up on a program.
    pub fn give_up(&mut self, fault: Fault, drive: u8) -> Error {
        let letter = Area { drive, user: 0 }.letter();
        let text = format!("\r\nBdos Err On {letter}: {}\r\n", fault.text());
        self.console
            .show(self.host, text.as_bytes())
            .map_or_else(Error::Host, |()| fault.error(letter))
    }

    /// Traces the polls that guest code has answered since the last call.
    pub fn trace_polls(&mut self, cpu: &Cpu) {
        if self.trace_calls {
            match self.console.polls_in_a_row(cpu) {
                0 => {}
                1 => self.host.trace("console status, 1 poll"),
                polls => self.host.trace(&format!("console status, {polls} polls")),
            }
        }
    }
}
