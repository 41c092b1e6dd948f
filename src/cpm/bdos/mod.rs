//! The BDOS: its state, and the way from a function number to its work.

mod detour;
mod files;
mod function;
mod parameters;
mod search;

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use self::detour::{Call, Detour, Sequel};
use self::files::Transfer;
use self::function::{FAILED, FileCall, Function};
use self::search::Search;
use super::abort::{Abort, Served};
use super::batch::CHAIN_FILE;
use super::diversion::Diversion;
use super::drive::Area;
use super::error::Error;
use super::fault::Fault;
use super::fcb::Fcb;
use super::jump_table::Entry;
use super::layout;
use super::peripherals::Peripherals;
use super::poll;
use super::sectors::Sectors;
use crate::Cpu;
use crate::console::{Device, Host, Poll, cpm_day};
use crate::disk::Name;

const VERSION: u16 = 0x0022;
/// In E, this asks for a value instead of giving one.
const GET: u8 = 0xFF;
/// In E of function 6, this asks whether a key is ready.
const GET_STATUS: u8 = 0xFE;
/// What the BDOS takes for a sign of a SUBMIT file.
const DOLLAR_FILES: Name = Name::new(*b"$??????????");

/// What the BDOS remembers between calls. It starts afresh with each program.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Bdos {
    area: Area,
    dma: u16,
    logged_in: u16,
    protected: u16,
    search: Option<Search>,
    pub return_code: u16,
    detour: Option<Detour>,
    /// The drive of the last disk error, 0 for A:.
    faulty_drive: u8,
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
            detour: None,
            faulty_drive: area.drive,
        }
    }

    pub fn area(&self) -> Area {
        self.area
    }

    pub fn dma(&self) -> u16 {
        self.dma
    }

    /// Serves the call that the registers describe.
    pub fn serve(&mut self, cpu: &mut Cpu, io: &mut Peripherals) -> Served<()> {
        self.attempt(cpu, io, None)
    }

    /// Goes on with the call whose routine in guest code has just returned.
    pub fn come_back(&mut self, cpu: &mut Cpu, io: &mut Peripherals) -> Served<()> {
        let Some(mut detour) = self.detour.take() else { return Ok(()) };
        if detour.enter_next(cpu) {
            self.detour = Some(detour);
            return Ok(());
        }
        detour.call.restore(cpu);
        match detour.sequel {
            Sequel::Return(result) => give(cpu, result),
            Sequel::Jump(address) => cpu.registers_mut().pc = address,
            Sequel::Retry(entry) => {
                let answer = Some((entry, cpu.registers().a));
                // A call that the host breaks off is made again from here.
                return self.attempt(cpu, io, answer).inspect_err(|_| self.detour = Some(detour));
            }
        }
        Ok(())
    }

    /// Ends the program, whose handler has passed on a disk error.
    pub fn give_up(&self, io: &mut Peripherals, fault: Fault) -> Served<()> {
        Err(io.give_up(fault, self.faulty_drive).into())
    }

    fn attempt(
        &mut self,
        cpu: &mut Cpu,
        io: &mut Peripherals,
        answer: Option<(Entry, u8)>,
    ) -> Served<()> {
        let call = Call::of(cpu);
        let function = Function::of(call.function);
        if function.uses_a_device() {
            io.console.diversion = Diversion::if_needed(cpu, answer);
        }
        let result = match (function, call.argument as u8) {
            (Function::ConsoleStatus, _) => answer_poll(cpu, io, poll::STATUS, answer),
            (Function::DirectConsole, GET) => answer_poll(cpu, io, poll::DIRECT, answer),
            (Function::DirectConsole, GET_STATUS) => {
                answer_poll(cpu, io, poll::DIRECT_STATUS, answer)
            }
            _ => self.traced_call(cpu, io),
        };
        match result {
            Ok(result) if io.console.diversion.is_none() => {
                give(cpu, result);
                Ok(())
            }
            _ => self.conclude(cpu, io, call, result),
        }
    }

    /// Ends a call that has failed, or may have guest code to pass through.
    #[cold]
    fn conclude(
        &mut self,
        cpu: &mut Cpu,
        io: &mut Peripherals,
        call: Call,
        result: Served<u16>,
    ) -> Served<()> {
        let output = io.console.diversion.take().map(|it| it.output).unwrap_or_default();
        let mut routines: VecDeque<_> =
            output.into_iter().map(|(entry, byte)| (entry.address(), byte)).collect();
        let sequel = match result {
            Ok(result) => Sequel::Return(result),
            Err(Abort::Asks(entry)) => {
                routines.push_back((entry.address(), 0));
                Sequel::Retry(entry)
            }
            Err(Abort::Fault(fault, drive)) => {
                self.faulty_drive = drive;
                let Some(handler) = fault.handler(cpu) else { return self.give_up(io, fault) };
                routines.push_back((handler, call.function));
                Sequel::Return(FAILED)
            }
            Err(Abort::Exit) => {
                // Function 0 goes to the BIOS's table, and Ctrl-C to address 0.
                let by_zero = Function::of(call.function) != Function::SystemReset;
                let is_hooked =
                    Entry::Wboot.is_patched(cpu) || by_zero && layout::is_warm_boot_patched(cpu);
                if !is_hooked && routines.is_empty() {
                    return Err(Abort::Exit);
                }
                Sequel::Jump(if by_zero { 0 } else { Entry::Wboot.address() })
            }
            Err(abort) => return Err(abort),
        };
        self.detour = Some(Detour { call, routines, sequel });
        self.come_back(cpu, io)
    }

    fn traced_call(&mut self, cpu: &mut Cpu, io: &mut Peripherals) -> Served<u16> {
        let (number, argument) = (cpu.registers().c, cpu.registers().de());
        let function = Function::of(number);
        io.trace_polls(cpu);
        let call = io.trace_calls.then(|| function.describe(cpu, argument, self.area));
        let result = self.call(cpu, io, function);
        io.console.stop_polling(cpu, io.host);
        if let Some(call) = call.filter(|_| !matches!(result, Err(Abort::Asks(_)))) {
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
            F::ConsoleOutput => {
                io.console.heed_pause(io.host)?;
                io.console.print(io.host, byte)?;
            }
            F::ReaderInput => return Ok(io.console.read_tape(io.host)?.into()),
            F::PunchOutput => io.console.send(io.host, Device::Punch, byte)?,
            F::ListOutput => io.console.send(io.host, Device::Printer, byte)?,
            F::DirectConsole => io.console.print_raw(io.host, byte)?,
            F::GetIobyte => return Ok(cpu.peek(layout::IOBYTE).into()),
            F::SetIobyte => cpu.poke(layout::IOBYTE, byte),
            F::PrintString => print_string(cpu, io, argument)?,
            F::ReadLine => read_line(cpu, io, argument)?,
            F::Version => return Ok(VERSION),
            F::ResetDisks => {
                (self.logged_in, self.protected, self.search) = (1, 0, None);
                (self.area.drive, self.dma) = (0, layout::DEFAULT_DMA);
                *io.sectors = Sectors::new(0);
                return Ok(submit_sign(io, self.area));
            }
            F::SelectDrive => {
                let known = self.logged_in;
                (self.area, io.sectors.drive) = (self.log_in(io, byte)?, byte);
                if self.logged_in != known {
                    return Ok(submit_sign(io, self.area));
                }
            }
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
            return Err(Abort::Fault(Fault::ReadOnlyDrive, area.drive));
        }
        // Without a handler the call only fails, which lets a build go on to say so.
        if call.changes_a_file()
            && Fault::ReadOnlyFile.handler(cpu).is_some()
            && io.on(area, |drive| files::is_any_read_only(drive, fcb.name()))
        {
            return Err(Abort::Fault(Fault::ReadOnlyFile, area.drive));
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
        if !io.drives.is_mapped(drive) {
            return Err(Abort::Fault(Fault::Select, drive));
        }
        self.logged_in |= 1 << drive;
        Ok(Area { drive, ..self.area })
    }
}

fn give(cpu: &mut Cpu, result: u16) {
    let registers = cpu.registers_mut();
    registers.set_hl(result);
    [registers.a, registers.b] = result.to_le_bytes();
}

/// What logging in a drive returns. Waiting commands count as the file that would hold them.
fn submit_sign(io: &mut Peripherals, area: Area) -> u16 {
    let is_submitting = area.drive == 0 && io.batch.is_running();
    if is_submitting || io.on(area, |drive| drive.owns(DOLLAR_FILES)) { 0xFF } else { 0 }
}

fn answer_poll(
    cpu: &mut Cpu,
    io: &mut Peripherals,
    poll: Poll,
    answer: Option<(Entry, u8)>,
) -> Served<u16> {
    let is_ready = match answer {
        Some((Entry::Conin, _)) if poll.reads => true,
        Some((Entry::Const, status)) => status != 0,
        None if Entry::Const.is_patched(cpu) => return Err(Abort::Asks(Entry::Const)),
        _ if poll == poll::STATUS => io.console.key_ready_unless_paused(cpu, io.host)?,
        _ => io.console.key_ready(cpu, io.host, poll)?,
    };
    if !is_ready {
        return Ok(0);
    }
    let mut result = if poll == poll::STATUS { 1 } else { 0xFF };
    if poll.reads {
        io.trace_polls(cpu);
        result = io.console.direct_key(io.host)?.into();
        io.console.stop_polling(cpu, io.host);
    }
    if io.trace_calls {
        let number = cpu.registers().c;
        io.host.trace(&format!("BDOS {number} {} -> {result:02X}", Function::of(number).name()));
    }
    Ok(result)
}

fn print_string(cpu: &Cpu, io: &mut Peripherals, address: u16) -> Served<()> {
    io.console.heed_pause(io.host)?;
    let byte_at = |offset| cpu.peek(address.wrapping_add(offset));
    let length = (0..=u16::MAX).find(|&offset| byte_at(offset) == b'$');
    for offset in 0..length.ok_or(Error::EndlessString(address))? {
        io.console.print(io.host, byte_at(offset))?;
    }
    Ok(())
}

fn read_line(cpu: &mut Cpu, io: &mut Peripherals, buffer: u16) -> Served<()> {
    // The real BDOS stores a key before it looks at the room.
    let room = usize::from(cpu.peek(buffer).max(1));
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
