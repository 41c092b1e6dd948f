//! The machine: loads programs, and routes their system calls to the BDOS and the BIOS.

use std::time::Duration;

use super::abort::{Abort, Served};
use super::batch::Chain;
use super::bdos::Bdos;
use super::ccp::Ccp;
use super::config::Config;
use super::console::Console;
use super::drive::Area;
use super::drives::Drives;
use super::error::Error;
use super::fault::Fault;
use super::guards::Guards;
use super::peripherals::Shared;
use super::sectors::Sectors;
use super::{bios, com_file, layout};
use crate::console::{Host, Line, warn_of_z80};
use crate::disk::Spec;
use crate::system::{Ending, Runner, System};
use crate::{Bus, Cpu, Owner, Registers, Stop};

const MAX_TAIL: usize = 127;
/// Return codes that CP/M 3 counts as failure.
const FAILING_CODES: std::ops::RangeInclusive<u16> = 0xFF00..=0xFFFE;

/// How a program ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum End {
    /// It went back to CP/M.
    Exit,
    /// It waits for a key, and the input is used up.
    EndOfInput,
    /// The CPU stopped for a reason of its own, such as HLT. Only [`Machine::run`] returns this.
    Stopped(Stop),
}

/// A CP/M 2.2 system for one [`Cpu`], which must have plain RAM and be run with `()` as its bus.
#[derive(Debug)]
pub struct Machine {
    pub(super) bdos: Bdos,
    pub(super) ccp: Ccp,
    pub(super) shared: Shared,
    pub(super) chain: Chain,
    /// Of the breakpoints that are system calls.
    pub(super) owner: Owner,
    pub(super) warn_of_z80: bool,
    /// Absent for a caller who expects no breakpoints but the [traps](Self::is_trap).
    pub(super) guards: Option<Guards>,
    /// The last program ended with no warm boot, so the jumps that it has patched stay.
    pub(super) has_returned: bool,
}

impl Machine {
    /// Opens the folders and images of `config`.
    pub fn new(config: Config) -> Result<Self, Error> {
        Ok(Self {
            bdos: Bdos::new(Area::default()),
            ccp: Ccp::default(),
            chain: Chain::None,
            owner: Owner::unique(),
            warn_of_z80: !config.allow_undocumented,
            guards: None,
            has_returned: false,
            shared: Shared {
                drives: Drives::new(&config)?,
                sectors: Sectors::new(0),
                console: Console::new(Line::new(config.fail_on, config.type_ahead)),
                batch: Default::default(),
                warnings: Default::default(),
                trace_calls: config.trace_calls,
            },
        })
    }

    /// Loads the bytes of a `.COM` file and makes the CPU ready to run them. `arguments` is what
    /// would follow the program's name at the prompt.
    pub fn load(&mut self, cpu: &mut Cpu, program: &[u8], arguments: &str) -> Result<(), Error> {
        com_file::check(program)?;
        self.load_segments(cpu, [(layout::PROGRAM, program)], layout::PROGRAM, arguments)
    }

    /// Like [`load`](Self::load), for a program in pieces that each have an address.
    pub fn load_segments<'a>(
        &mut self,
        cpu: &mut Cpu,
        segments: impl IntoIterator<Item = (u16, &'a [u8])>,
        start: u16,
        arguments: &str,
    ) -> Result<(), Error> {
        let segments: Vec<_> = segments.into_iter().collect();
        for &(address, bytes) in &segments {
            let end = usize::from(address) + bytes.len();
            if address < layout::VECTORS_END || end > usize::from(layout::SYSTEM) {
                return Err(Error::Program(format!(
                    "the bytes at {address:04X}h would overwrite CP/M; programs go from {:04X}h \
                     to {:04X}h",
                    layout::PROGRAM,
                    layout::SYSTEM - 1
                )));
            }
        }
        let space = if arguments.is_empty() { "" } else { " " };
        self.has_returned = false;
        self.boot(cpu, &segments, format!("{space}{arguments}").as_bytes())?;
        cpu.registers_mut().pc = start;
        Ok(())
    }

    /// Runs the loaded program to its end. For limits, observers or a prompt, use a
    /// [`Session`](super::Session).
    pub fn run(&mut self, cpu: &mut Cpu, host: &mut dyn Host) -> Result<End, Error> {
        let (mut runner, mut system) = (Runner::new(), OneProgram { machine: self, host });
        loop {
            return Ok(match runner.run(cpu, &mut system, &mut [])? {
                Ending::Stopped(Stop::Breakpoint(address)) if Self::is_trap(address) => continue,
                Ending::Stopped(stop) => End::Stopped(stop),
                Ending::Halted => End::Stopped(Stop::Halted),
                Ending::ClockLimit => End::Stopped(Stop::Deadline),
                Ending::EndOfInput => End::EndOfInput,
                _ => End::Exit,
            });
        }
    }

    /// Deals with a stop of the CPU, for callers with a run loop of their own, and ignores one
    /// that is not the machine's. `None` means that the program goes on.
    ///
    /// With an interactive host, pass a [`Stop::Deadline`] every few milliseconds: a guest that
    /// polls rarely then sees its key at once.
    pub fn service(
        &mut self,
        cpu: &mut Cpu,
        host: &mut dyn Host,
        stop: Stop,
    ) -> Result<Option<End>, Error> {
        Ok(match self.serve(cpu, host, stop)? {
            Some(Ending::Exit(_)) => Some(End::Exit),
            Some(Ending::EndOfInput) => Some(End::EndOfInput),
            _ => None,
        })
    }

    pub(super) fn serve(
        &mut self,
        cpu: &mut Cpu,
        host: &mut dyn Host,
        stop: Stop,
    ) -> Result<Option<Ending>, Error> {
        let served = match stop {
            Stop::Breakpoint(layout::BDOS_TRAP) => {
                let served = self.bdos.serve(cpu, &mut self.shared.with(host));
                if let Some(guards) = &mut self.guards {
                    guards.make_way(cpu, self.owner, self.bdos.dma());
                }
                served
            }
            Stop::Breakpoint(layout::DETOUR_TRAP) => {
                self.bdos.come_back(cpu, &mut self.shared.with(host))
            }
            Stop::Breakpoint(layout::CCP_TRAP) => {
                // The CCP remembers its drive, and asks the BDOS for the user.
                (self.ccp.home.user, self.has_returned) = (self.bdos.area().user & 0x0F, true);
                return Ok(Some(Ending::Exit(0)));
            }
            Stop::Breakpoint(address) if Self::is_trap(address) => {
                let io = &mut self.shared.with(host);
                match Fault::with_trap(address) {
                    Some(fault) => self.bdos.give_up(io, fault),
                    None => bios::serve(cpu, io, address - layout::BIOS_TRAPS),
                }
            }
            Stop::Breakpoint(address) => match &mut self.guards {
                Some(guards) => guards.check(cpu, self.owner, address).map_err(Abort::Error),
                None => Ok(()),
            },
            Stop::Halted => return Ok(Some(Ending::Halted)),
            Stop::Undocumented(_) if std::mem::take(&mut self.warn_of_z80) => {
                warn_of_z80(cpu, host);
                Ok(())
            }
            Stop::Deadline => self.look_for_key(cpu, host),
            _ => Ok(()),
        };
        self.shared.pass_on_warnings(host);
        match served {
            // The BDOS deals with these two itself.
            Ok(()) | Err(Abort::Asks(_) | Abort::Fault(..)) => Ok(None),
            Err(Abort::Exit) => {
                self.return_to_prompt(cpu);
                Ok(Some(Ending::Exit(0)))
            }
            Err(Abort::EndOfInput) => Ok(Some(Ending::EndOfInput)),
            Err(Abort::Error(error)) => Err(error),
        }
    }

    /// Why the last program counts as failed, if it does: it printed a text given to
    /// [`Config::fail_on`], or set a failing return code with function 108.
    pub fn failure(&self) -> Option<String> {
        let code = self.bdos.return_code;
        let by_code = || format!("the program set the return code {code:04X}h");
        let printed = self.shared.console.line.failure.verdict();
        printed.or_else(|| FAILING_CODES.contains(&code).then(by_code))
    }

    /// Whether the machine keeps a breakpoint at this address.
    pub fn is_trap(address: u16) -> bool {
        layout::is_trap(address)
    }

    /// Loads a program, and sets up what it finds when it starts. The rest of memory is left for SAVE.
    pub(super) fn boot(
        &mut self,
        cpu: &mut Cpu,
        segments: &[(u16, &[u8])],
        tail: &[u8],
    ) -> Result<(), Error> {
        if tail.len() > MAX_TAIL {
            return Err(Error::LongTail(tail.len()));
        }
        let tail = tail.to_ascii_uppercase();
        if !std::mem::take(&mut self.has_returned) {
            layout::install_jumps(cpu);
        }
        layout::install(cpu, self.owner);
        cpu.poke(layout::USER_AND_DRIVE, self.ccp.home.user << 4 | self.ccp.home.drive);

        let (first, rest) = Spec::parse(&tail);
        let mut fcbs = [0; 36];
        for (fcb, spec) in fcbs.chunks_exact_mut(16).zip([first, Spec::parse(rest).0]) {
            fcb[0] = spec.drive;
            fcb[1..12].copy_from_slice(&spec.name.bytes());
        }
        cpu.load(layout::FIRST_FCB, &fcbs);
        let mut buffer = [0; MAX_TAIL + 1];
        buffer[0] = tail.len() as u8;
        buffer[1..=tail.len()].copy_from_slice(&tail);
        cpu.load(layout::DEFAULT_DMA, &buffer);
        segments.iter().for_each(|&(address, bytes)| cpu.load(address, bytes));
        if let Some(guards) = &mut self.guards {
            let end = segments.iter().map(|(address, bytes)| address + bytes.len() as u16).max();
            guards.replace(Guards::around(cpu, end.unwrap_or(layout::PROGRAM)), cpu, self.owner);
        }

        if cpu.is_halted() {
            cpu.reset();
        }
        let registers = cpu.registers_mut();
        *registers = Registers::default();
        (registers.sp, registers.pc) = (layout::STACK, layout::PROGRAM);
        if self.warn_of_z80 {
            cpu.stop_on_undocumented(true);
        }
        (self.bdos, self.chain) = (Bdos::new(self.ccp.home), Chain::None);
        self.shared.drives.close_all();
        self.shared.sectors = Sectors::new(self.ccp.home.drive);
        self.shared.console.start(cpu);
        cpu.begin_program();
        Ok(())
    }

    /// A warm boot takes the prompt's drive and user from page zero.
    fn return_to_prompt(&mut self, cpu: &Cpu) {
        let byte = cpu.peek(layout::USER_AND_DRIVE);
        if self.shared.drives.is_mapped(byte & 0x0F) {
            self.ccp.home = Area { drive: byte & 0x0F, user: byte >> 4 };
        }
    }

    fn look_for_key(&mut self, cpu: &mut Cpu, host: &mut dyn Host) -> Served<()> {
        // A program that never polls leaves the keyboard alone. One that is already inside the
        // counting code must not have its count changed.
        let polling =
            cpu.registers().pc < layout::SYSTEM && self.shared.console.polls_in_a_row(cpu) > 0;
        if host.is_interactive() && polling && host.key_ready(Duration::ZERO)? {
            self.shared.console.trap_next_poll(cpu);
        }
        Ok(())
    }
}

/// The system behind [`Machine::run`], which needs no deadlines.
struct OneProgram<'a> {
    machine: &'a mut Machine,
    host: &'a mut dyn Host,
}

impl Bus for OneProgram<'_> {}

impl System for OneProgram<'_> {
    type Error = Error;

    fn bus(&mut self) -> &mut dyn Bus {
        self
    }

    fn serve(&mut self, cpu: &mut Cpu, stop: Stop) -> Result<Option<Ending>, Error> {
        self.machine.serve(cpu, self.host, stop)
    }
}
