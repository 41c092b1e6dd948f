//! Corners of profiling on compiled code.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use jit85::image::Symbols;
use jit85::profile::Profiler;
use jit85::system::Observer;
use jit85::{Bus, Compile, Context, Cpu, Engine, Model, Options, Tuning};

struct Broken;

impl Bus for Broken {
    fn output(&mut self, _port: u8, _value: u8, _cx: &mut Context) {
        resume_unwind(Box::new(()));
    }
}

#[test]
fn a_wait_is_not_charged_until_an_instruction_has_ended_it() {
    for engine in [Engine::Interpreter, Engine::Jit] {
        let options = Options::new(Model::I8085).engine(engine).compile(Compile::Sync);
        let (mut cpu, symbols) =
            (Cpu::with_options(options.tuning(Tuning::eager())), Symbols::default());
        cpu.load(0, &[0x00, 0xD3, 0, 0xC3, 0, 0]); // NOP; OUT 0; JMP 0
        let mut profiler = Profiler::new(&symbols);
        profiler.begin(&cpu);
        profiler.run_slice(&mut cpu, &mut Broken, 1);
        cpu.stall(1000);
        // Too short for the region, which is entered and left at once.
        let slice = AssertUnwindSafe(|| profiler.run_slice(&mut cpu, &mut Broken, 1005));
        assert!(catch_unwind(slice).is_err());
        assert_eq!(profiler.finish().t_states, 4, "{engine:?}");
    }
}
