//! A small system of an embedder's own.

use jit85::program::Program;
use jit85::system::{Ending, System};
use jit85::{Bus, Compile, Cpu, Model, Options, Owner, Pin, Stop, Trigger};

/// Where the guest calls it. A call adds 1 to A, and fails once A is FFh.
pub const SERVICE: u16 = 0x0100;

/// One system call, and an alarm that raises TRAP.
#[derive(Default)]
pub struct Board {
    pub calls: u32,
    pub alarm: Option<u64>,
}

#[derive(Debug, PartialEq)]
pub struct Overflow;

impl Bus for Board {}

impl System for Board {
    type Error = Overflow;

    fn bus(&mut self) -> &mut dyn Bus {
        self
    }

    fn deadline(&self, _: &Cpu) -> u64 {
        self.alarm.unwrap_or(u64::MAX)
    }

    fn serve(&mut self, cpu: &mut Cpu, stop: Stop) -> Result<Option<Ending>, Overflow> {
        if stop == Stop::Breakpoint(SERVICE) {
            self.calls += 1;
            cpu.registers_mut().a = cpu.registers().a.checked_add(1).ok_or(Overflow)?;
        }
        let is_over = stop == Stop::Halted && self.alarm.is_none();
        if self.alarm.take_if(|alarm| *alarm <= cpu.clock()).is_some() {
            cpu.set_pin(Pin::Trap, true);
        }
        Ok(is_over.then_some(Ending::Halted))
    }
}

/// Assembles source in which `/` ends a line.
pub fn assemble(source: &str) -> Program {
    jit85::asm::assemble(&source.replace('/', "\n")).unwrap().into()
}

/// A CPU with that source loaded, and a RET under the board's breakpoint.
pub fn load(source: &str) -> (Cpu, Program) {
    let program = assemble(source);
    let mut cpu = Cpu::with_options(Options::new(Model::I8085).compile(Compile::Sync));
    program.image().unwrap().segments().for_each(|(address, bytes)| cpu.load(address, bytes));
    cpu.poke(SERVICE, 0xC9);
    cpu.arm(Owner::unique(), Trigger::Execute(SERVICE));
    (cpu, program)
}
