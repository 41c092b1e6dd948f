//! The BDOS: its state, and the way from a function number to its work.

mod files;
mod function;
mod parameters;
mod search;

use serde::{Deserialize, Serialize};

use self::files::Transfer;
use self::function::{FAILED, FileCall, Function};
use self::search::Search;
use super::batch::CHAIN_FILE;
use super::drive::Area;
use super::error::{Abort, Error, Served};
use super::fcb::Fcb;
use super::layout;
use super::peripherals::Peripherals;
use super::poll;
use super::sectors::Sectors;
use crate::Cpu;
use crate::console::{Device, Host, Poll, cpm_day};
use crate::disk::record::CTRL_Z;

const VERSION: u16 = 0x0022;
/// In E, this asks for a value instead of giving one.
const GET: u8 = 0xFF;

/// What the BDOS remembers between calls. It starts afresh with each program.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Bdos {
    area: Area,
    dma: u16,
    logged_in: u16,
    protected: u16,
    search: Option<Search>,
    pub return_code: u16,
}

impl Bdos {
    pub fn new(area: Area) -> Self {
        Self {
            area,
            dma: layout::DEFAULT_DMA,
            logged_in: 1 | 1 << area.drive,
            protected: 0,
            search: None,
            return_code: 0,
        }
    }

    pub fn area(&self) -> Area {
        self.area
    }

    /// Serves the call that the registers describe.
    pub fn serve(&mut self, cpu: &mut Cpu, io: &mut Peripherals) -> Served<()> {
        let (number, argument) = (cpu.registers().c, cpu.registers().de());
        let function = Function::of(number);
        let poll = match function {
            Function::ConsoleStatus => Some(poll::STATUS),
            Function::DirectConsole if argument as u8 == GET => Some(poll::DIRECT),
            _ => None,
        };
        let result = match poll {
            Some(poll) => answer_poll(cpu, io, poll),
            None => self.traced_call(cpu, io),
        }?;
        if io.trace_calls && poll.is_some() && result != 0 {
            io.host.trace(&format!("BDOS {number} {} -> {result:02X}", function.name()));
        }
        let registers = cpu.registers_mut();
        registers.set_hl(result);
        [registers.a, registers.b] = result.to_le_bytes();
        Ok(())
    }

    fn traced_call(&mut self, cpu: &mut Cpu, io: &mut Peripherals) -> Served<u16> {
        let (number, argument) = (cpu.registers().c, cpu.registers().de());
        let function = Function::of(number);
        io.trace_polls(cpu);
        let call = io.trace_calls.then(|| function.describe(cpu, argument, self.area));
        let result = self.call(cpu, io, function);
        io.console.stop_polling(cpu, io.host);
        if let Some(call) = call {
            let outcome = result.as_ref().ok().map(|&value| function.describe_result(value));
            io.host.trace(&format!("BDOS {number} {call}{}", outcome.unwrap_or_default()));
        }
        result
    }

    fn call(&mut self, cpu: &mut Cpu, io: &mut Peripherals, function: Function) -> Served<u16> {
        use Function as F;
        let (argument, byte) = (cpu.registers().de(), cpu.registers().e);
        match function {
            F::SystemReset => return Err(Abort::Exit),
            F::ConsoleInput => return Ok(io.console.key_with_echo(io.host)?.into()),
            F::ConsoleOutput => io.console.print(io.host, byte)?,
            F::ReaderInput => return Ok(io.host.reader()?.unwrap_or(CTRL_Z).into()),
            F::PunchOutput => io.host.send(Device::Punch, byte)?,
            F::ListOutput => io.host.send(Device::Printer, byte)?,
            F::DirectConsole => io.console.print_raw(io.host, byte)?,
            F::GetIobyte => return Ok(cpu.peek(layout::IOBYTE).into()),
            F::SetIobyte => cpu.poke(layout::IOBYTE, byte),
            F::PrintString => print_string(cpu, io, argument)?,
            F::ReadLine => read_line(cpu, io, argument)?,
            F::Version => return Ok(VERSION),
            F::ResetDisks => {
                let area = Area { drive: 0, ..self.area };
                *self = Self { return_code: self.return_code, ..Self::new(area) };
                *io.sectors = Sectors::new(0);
            }
            F::SelectDrive => (self.area, io.sectors.drive) = (self.log_in(io, byte)?, byte),
            F::SearchFirst => return self.search(cpu, io, Search::new(argument)),
            F::SearchNext => return self.search.map_or(Ok(FAILED), |it| self.search(cpu, io, it)),
            F::File(call) => return self.file_call(cpu, io, call),
            F::LoginVector => return Ok(self.logged_in),
            F::CurrentDrive => return Ok(self.area.drive.into()),
            F::SetDma => (self.dma, io.sectors.dma) = (argument, argument),
            F::AllocationVector => {
                return Ok(parameters::allocation_vector(cpu, io.drives, self.area));
            }
            F::ProtectDrive => self.protected |= 1 << self.area.drive,
            F::ReadOnlyVector => return Ok(self.protected),
            F::DiskParameters => return Ok(parameters::disk_parameters(cpu, io.drives, self.area)),
            F::User if byte == GET => return Ok(self.area.user.into()),
            F::User => self.area.user = byte & 0x1F,
            F::ResetDrives => {
                self.logged_in &= !argument;
                self.protected &= !argument;
            }
            F::TimeOfDay => return Ok(time_of_day(cpu, io.host, argument)),
            F::ReturnCode if argument == 0xFFFF => return Ok(self.return_code),
            F::ReturnCode => self.return_code = argument,
            F::ConsoleStatus | F::Reserved => {}
            F::Unsupported(number) => io
                .warnings
                .once(format!("BDOS function {number} is not part of CP/M 2.2, and returns 0")),
        }
        Ok(0)
    }

    fn search(&mut self, cpu: &mut Cpu, io: &mut Peripherals, mut search: Search) -> Served<u16> {
        let fcb = Fcb::read(cpu, search.fcb_address);
        let area = self.log_in(io, fcb.drive().unwrap_or(self.area.drive))?;
        let found = search.next(io, area, &fcb);
        self.search = found.map(|_| search);
        let Some((record, index)) = found else { return Ok(FAILED) };
        cpu.load(self.dma, &record);
        Ok(index as u16)
    }

    fn file_call(&mut self, cpu: &mut Cpu, io: &mut Peripherals, call: FileCall) -> Served<u16> {
        let address = cpu.registers().de();
        let fcb = Fcb::read(cpu, address);
        // This one call is arithmetic on the FCB, and touches no drive.
        let area = match call {
            FileCall::SetRandomRecord => self.area,
            _ => self.log_in(io, fcb.drive().unwrap_or(self.area.drive))?,
        };
        if call.changes_the_disk() && self.protected & 1 << area.drive != 0 {
            return Err(Error::ProtectedDrive(io.announce_disk_error(area.drive, "R/O")?).into());
        }
        let result =
            io.on(area, |drive| Transfer { cpu, dma: self.dma, drive }.perform(call, fcb, address));
        // Compilers erase `$$$.SUB` to stop a SUBMIT file after an error.
        if call == FileCall::Delete && fcb.name() == CHAIN_FILE && io.batch.cancel() {
            io.warnings.once("the program erased $$$.SUB, which ends the SUBMIT file".to_owned());
            return Ok(0);
        }
        Ok(result)
    }

    /// The current user's area on a drive, 0 for A:.
    fn log_in(&mut self, io: &mut Peripherals, drive: u8) -> Served<Area> {
        io.require_drive(drive)?;
        self.logged_in |= 1 << drive;
        Ok(Area { drive, ..self.area })
    }
}

fn answer_poll(cpu: &mut Cpu, io: &mut Peripherals, poll: Poll) -> Served<u16> {
    let ready = io.console.key_ready(cpu, io.host, poll)?;
    if !ready || !poll.reads {
        return Ok(ready.into());
    }
    io.trace_polls(cpu);
    let key = io.console.key(io.host)?;
    io.console.stop_polling(cpu, io.host);
    Ok(key.into())
}

fn print_string(cpu: &Cpu, io: &mut Peripherals, address: u16) -> Served<()> {
    let byte_at = |offset| cpu.peek(address.wrapping_add(offset));
    let length = (0..=u16::MAX).find(|&offset| byte_at(offset) == b'$');
    for offset in 0..length.ok_or(Error::EndlessString(address))? {
        io.console.print(io.host, byte_at(offset))?;
    }
    Ok(())
}

fn read_line(cpu: &mut Cpu, io: &mut Peripherals, buffer: u16) -> Served<()> {
    let room = usize::from(cpu.peek(buffer));
    let line = match io.batch.next_for_program() {
        Some(mut line) => {
            line.truncate(room);
            for &key in &line {
                io.console.echo(io.host, key)?;
            }
            io.console.show(io.host, b"\r")?;
            line
        }
        None => io.console.read_line(io.host, room)?,
    };
    cpu.poke(buffer.wrapping_add(1), line.len() as u8);
    cpu.load(buffer.wrapping_add(2), &line);
    Ok(())
}

/// Stores the day, and the hour and minute in BCD, and returns the second in BCD.
fn time_of_day(cpu: &mut Cpu, host: &mut dyn Host, address: u16) -> u16 {
    let time = host.time(cpu.clock());
    let bcd = |value: i64| (value / 10 * 16 + value % 10) as u8;
    let day = cpm_day(time);
    let second = time.rem_euclid(86_400);
    cpu.load(address, &day.to_le_bytes());
    cpu.load(address.wrapping_add(2), &[bcd(second / 3600), bcd(second / 60 % 60)]);
    bcd(second % 60).into()
}
