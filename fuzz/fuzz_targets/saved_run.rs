//! No saved run makes its reader panic, and no state makes a system panic as it goes on.

#![no_main]

use jit85::bare::{BareSystem, Streams};
use jit85::boot::{self, BootSystem};
use jit85::console::Script;
use jit85::cpm::{self, Machine, Session};
use jit85::disk::{Format, Image};
use jit85::system::{Resumable, Runner, SavedRun};
use jit85::{Cpu, Model};

/// The input is the length of the guest's code, the code, and a system's state.
fn go_on(cpu: &mut Cpu, system: &mut impl Resumable, input: &[u8]) {
    let Some((&length, rest)) = input.split_first() else { return };
    let Some((code, state)) = rest.split_at_checked(length.into()) else { return };
    cpu.load(cpu.registers().pc, code);
    if system.restore(cpu, state).is_ok() {
        let _ = Runner::new().max_clock(5000).run(cpu, system, &mut []);
        system.restore(cpu, &system.save()).unwrap();
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let cpu = &mut Cpu::new(Model::I8085);
    match input {
        [0, rest @ ..] => {
            let streams = Streams::new(std::io::empty(), std::io::sink(), std::io::sink());
            go_on(cpu, &mut BareSystem::new(streams), rest);
        }
        [1, rest @ ..] => {
            // It has no drives, so that the guest cannot touch a file.
            let mut machine = Machine::new(cpm::Config::new()).unwrap();
            machine.load(cpu, &[0], "").unwrap();
            go_on(cpu, &mut Session::new(machine, Script::new("keys\n")), rest);
        }
        [2, rest @ ..] => {
            let disk = Image::from_bytes((0..128).collect(), Format::built_in("ibm-3740"));
            let config = boot::Config::new().disk('A', disk.unwrap()).unwrap();
            let mut system = BootSystem::new(config, Script::new("keys\n"), cpu).unwrap();
            go_on(cpu, &mut system, rest);
        }
        _ => {
            let checksum = crc32fast::hash(input).to_le_bytes();
            let _ = SavedRun::from_bytes(&[input, &checksum].concat());
        }
    }
});
