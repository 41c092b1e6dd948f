//! Small machines to debug.

use std::io;

use jit85::bare::{BareSystem, Streams};
use jit85::debug::{Debugger, Event, Motion};
use jit85::program::Program;
use jit85::system::{Observer, Replayable, Runner};
use jit85::{Compile, Cpu, Model, Options, Step};

/// Assembles source in which `/` ends a line.
pub fn assemble(source: &str) -> Program {
    jit85::asm::assemble(&source.replace('/', "\n")).unwrap().into()
}

pub fn cpu() -> Cpu {
    Cpu::with_options(Options::new(Model::I8085).compile(Compile::Sync))
}

pub fn bare(program: &Program, prepare: impl FnOnce(&mut BareSystem)) -> (Cpu, BareSystem) {
    let (mut cpu, mut system) =
        (cpu(), BareSystem::new(Streams::new(io::empty(), io::sink(), io::sink())));
    program.image().unwrap().segments().for_each(|(at, bytes)| system.load(&mut cpu, at, bytes));
    prepare(&mut system);
    system.start(&mut cpu);
    (cpu, system)
}

pub fn debug(program: &Program) -> Debugger<BareSystem> {
    let (cpu, system) = bare(program, |_| {});
    Debugger::new(cpu, system, program.symbols())
}

/// Every step of a plain run.
pub fn trace((mut cpu, mut system): (Cpu, BareSystem)) -> Vec<Step> {
    struct Steps(Vec<Step>);

    impl Observer for Steps {
        fn follows_steps(&self) -> bool {
            true
        }

        fn step(&mut self, step: &Step) {
            self.0.push(*step);
        }
    }

    let mut steps = Steps(Vec::new());
    Runner::new().run(&mut cpu, &mut system, &mut [&mut steps]).unwrap();
    steps.0
}

pub fn go<S: Replayable>(debugger: &mut Debugger<S>, motion: Motion) -> Event {
    debugger.go(motion, &mut ())
}

/// Seeded numbers, by SplitMix64.
pub struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, limit: u64) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        (mixed ^ mixed >> 31) % limit
    }
}
