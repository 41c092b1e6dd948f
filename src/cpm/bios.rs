//! The BIOS's entries. Its disk calls work on images, and fail on folders, which have no sectors.

use super::abort::{Abort, Served};
use super::jump_table::Entry;
use super::peripherals::Peripherals;
use super::poll;
use super::sectors::NO_SECTORS;
use crate::Cpu;
use crate::console::Device;
use crate::disk::record::CTRL_Z;

/// Serves the entry with this index in the jump table.
pub fn serve(cpu: &mut Cpu, io: &mut Peripherals, index: u16) -> Served<()> {
    let entry = Entry::TABLE[usize::from(index)];
    let argument = cpu.registers().c;
    if entry == Entry::Const {
        let ready = io.console.key_ready(cpu, io.host, poll::BIOS)?;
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
            (Entry::Seldsk, _) => format!(" -> {:04X}", cpu.registers().hl()),
            (_, Ok(Some(byte))) => format!(" -> {byte:02X}"),
            _ => String::new(),
        };
        io.host.trace(&format!("BIOS {}{detail}", entry.name()));
    }
    result.map(drop)
}

/// Returns the value for A, if the entry has one.
fn perform(cpu: &mut Cpu, io: &mut Peripherals, entry: Entry) -> Served<Option<u8>> {
    let registers = *cpu.registers();
    match entry {
        Entry::Boot | Entry::Wboot => return Err(Abort::Exit),
        Entry::Conin => return io.console.direct_key(io.host).map(Some),
        Entry::Conout => io.console.print_raw(io.host, registers.c)?,
        Entry::List => io.host.send(Device::Printer, registers.c)?,
        Entry::Punch => io.host.send(Device::Punch, registers.c)?,
        Entry::Reader => return Ok(Some(io.host.reader()?.unwrap_or(CTRL_Z))),
        Entry::Listst => return Ok(Some(0xFF)),
        Entry::Const => {}
        Entry::Home => io.sectors.track = 0,
        Entry::Settrk => io.sectors.track = registers.bc(),
        Entry::Setsec => io.sectors.sector = registers.bc(),
        Entry::Setdma => io.sectors.dma = registers.bc(),
        Entry::Sectran => {
            let sector = io.sectors.translate(cpu, io.drives, registers.bc(), registers.de());
            cpu.registers_mut().set_hl(sector);
        }
        Entry::Seldsk => {
            let header = io.sectors.select(cpu, io.drives, registers.c);
            cpu.registers_mut().set_hl(header.unwrap_or(0));
            if header.is_none() {
                warn(io, entry, NO_SECTORS);
            }
        }
        Entry::Read | Entry::Write => {
            let result = io.sectors.transfer(cpu, io.drives, entry == Entry::Write);
            return Ok(Some(result.map_err(|cause| warn(io, entry, &cause)).is_err().into()));
        }
    }
    Ok(None)
}

fn warn(io: &mut Peripherals, entry: Entry, cause: &str) {
    io.warnings.once(format!("BIOS {} failed: {cause}", entry.name()));
}
