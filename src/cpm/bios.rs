//! The BIOS: its character calls work, and its disk calls fail, since there are no sectors.
//! So it has nothing to remember between calls.

use super::error::{Abort, Served};
use super::host::Device;
use super::layout::BIOS_ENTRIES;
use super::peripherals::Peripherals;
use super::poll::Poll;
use super::record::CTRL_Z;
use crate::Cpu;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Entry {
    Boot,
    Wboot,
    Const,
    Conin,
    Conout,
    List,
    Punch,
    Reader,
    Home,
    Seldsk,
    Settrk,
    Setsec,
    Setdma,
    Read,
    Write,
    Listst,
    Sectran,
}

impl Entry {
    const TABLE: [Self; BIOS_ENTRIES as usize] = {
        use Entry::*;
        [
            Boot, Wboot, Const, Conin, Conout, List, Punch, Reader, Home, Seldsk, Settrk, Setsec,
            Setdma, Read, Write, Listst, Sectran,
        ]
    };

    fn name(self) -> String {
        format!("{self:?}").to_ascii_uppercase()
    }
}

/// Serves the entry with this index in the jump table.
pub fn serve(cpu: &mut Cpu, io: &mut Peripherals, index: u16) -> Served<()> {
    let entry = Entry::TABLE[usize::from(index)];
    let argument = cpu.registers().c;
    if entry == Entry::Const {
        let ready = io.console.key_ready(cpu, io.host, Poll::Bios)?;
        cpu.registers_mut().a = if ready { 0xFF } else { 0 };
        if io.trace_calls && ready {
            io.host.trace("BIOS CONST -> FF");
        }
        return Ok(());
    }
    io.trace_polls(cpu);
    let result = perform(cpu, io, entry);
    io.console.stop_polling(cpu, io.host);
    if let Ok(Some(byte)) = result {
        cpu.registers_mut().a = byte;
    }
    if io.trace_calls {
        let detail = match (entry, &result) {
            (Entry::Conout | Entry::List | Entry::Punch, _) => {
                format!(" '{}'", argument.escape_ascii())
            }
            (Entry::Seldsk, _) => " -> 0000".to_owned(),
            (_, Ok(Some(byte))) => format!(" -> {byte:02X}"),
            _ => String::new(),
        };
        io.host.trace(&format!("BIOS {}{detail}", entry.name()));
    }
    result.map(drop)
}

/// Returns the value for A, if the entry has one.
fn perform(cpu: &mut Cpu, io: &mut Peripherals, entry: Entry) -> Served<Option<u8>> {
    let registers = cpu.registers_mut();
    match entry {
        Entry::Boot | Entry::Wboot => return Err(Abort::Exit),
        Entry::Conin => return io.console.key(io.host).map(Some),
        Entry::Conout => io.console.print_raw(io.host, registers.c)?,
        Entry::List => io.host.send(Device::Printer, registers.c)?,
        Entry::Punch => io.host.send(Device::Punch, registers.c)?,
        Entry::Reader => return Ok(Some(io.host.reader()?.unwrap_or(CTRL_Z))),
        Entry::Listst => return Ok(Some(0xFF)),
        Entry::Sectran => registers.set_hl(registers.bc()),
        // These only prepare a transfer, and have no way to fail.
        Entry::Const | Entry::Home | Entry::Settrk | Entry::Setsec | Entry::Setdma => {}
        Entry::Seldsk | Entry::Read | Entry::Write => {
            io.warnings.once(format!(
                "BIOS {} is not supported: drives are folders, which have no sectors",
                entry.name()
            ));
            if entry != Entry::Seldsk {
                return Ok(Some(1));
            }
            registers.set_hl(0);
        }
    }
    Ok(None)
}
