//! A machine of your own under the runner, with a stop address, a trace and a profile.

use jit85::profile::Profiler;
use jit85::program::Program;
use jit85::system::{Runner, System, Trace};
use jit85::{Bus, Context, Cpu, Model};

const SOURCE: &str = "start: MVI A,1 \n next: CALL show \n JNC next \n done: HLT
                      show:  OUT 0 \n RLC \n RET";

/// Eight lamps on an output port.
struct Lamps;

impl Bus for Lamps {
    fn output(&mut self, _port: u8, value: u8, _cx: &mut Context) {
        println!("lamps {value:08b}");
    }
}

impl System for Lamps {
    type Error = std::convert::Infallible;

    fn bus(&mut self) -> &mut dyn Bus {
        self
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let assembly = jit85::asm::assemble(SOURCE)?;
    let mut cpu = Cpu::new(Model::I8085);
    cpu.load(0, &assembly.image().to_binary());
    let program = Program::from(assembly);

    let mut trace = Trace::new(&program, std::io::stdout());
    let mut profiler = Profiler::new(program.symbols());
    let mut runner = Runner::new().stop_at(program.address("done")?).max_clock(10_000);
    let ending = runner.run(&mut cpu, &mut Lamps, &mut [&mut trace, &mut profiler])?;

    println!("{ending:?} after {} T-states", cpu.clock());
    for routine in profiler.finish().routines {
        println!("{:>5} T-states in {}", routine.own, program.describe(routine.address));
    }
    Ok(())
}
