//! The JIT inside a machine: ROM, banks, a device page, interrupts and short slices.
//!
//! ```text
//! cargo bench --bench machines [-- NAME...]
//! ```
//!
//! Each row is a ratio of two speeds. The two sides take turns, so that both meet the same
//! disturbances, and the best of five runs counts. Every run starts from a new CPU, so compiling
//! is included.

use std::time::Instant;

use jit85::{Bank, Bus, Context, Cpu, Engine, Model, Options, Pin, Stop, Target};

const T_STATES: u64 = 1_000_000_000;
const ROUNDS: usize = 5;
const WINDOW: u16 = 0x8000;

#[derive(Clone, Copy, PartialEq)]
enum Guest {
    Mixed,
    Switching,
    Ports,
}

/// What the host does between slices.
#[derive(Clone, Copy)]
enum Between {
    Nothing,
    Interrupt,
    SwitchBank,
}

#[derive(Clone, Copy, PartialEq)]
enum Baseline {
    /// The JIT, on 64K of plain RAM.
    Flat,
    /// The interpreter, on the same machine.
    Interpreter,
}

struct Case {
    name: &'static str,
    guest: Guest,
    slice: u64,
    between: Between,
    baseline: Baseline,
    /// The least ratio that the project accepts.
    floor: f64,
}

#[rustfmt::skip]
const CASES: [Case; 7] = {
    use {Baseline::*, Between::*, Guest::*};
    [
        Case { name: "paged",              guest: Mixed,     slice: T_STATES, between: Nothing,    baseline: Flat,        floor: 0.5 },
        Case { name: "interrupt-10000",    guest: Mixed,     slice: 10_000,   between: Interrupt,  baseline: Interpreter, floor: 4.0 },
        Case { name: "guest-switch-1000",  guest: Switching, slice: T_STATES, between: Nothing,    baseline: Interpreter, floor: 2.0 },
        Case { name: "host-switch-1000",   guest: Mixed,     slice: 1_000,    between: SwitchBank, baseline: Interpreter, floor: 2.0 },
        Case { name: "slices-369",         guest: Mixed,     slice: 369,      between: Nothing,    baseline: Interpreter, floor: 1.5 },
        Case { name: "slices-100",         guest: Mixed,     slice: 100,      between: Nothing,    baseline: Interpreter, floor: 0.8 },
        Case { name: "port-every-10",      guest: Ports,     slice: T_STATES, between: Nothing,    baseline: Interpreter, floor: 0.8 },
    ]
};

#[derive(Default, PartialEq, Debug)]
struct Devices {
    banks: Vec<Bank>,
    switches: u64,
    /// A digest of everything written, and when.
    digest: u64,
}

impl Devices {
    fn note(&mut self, value: u8, cx: &Context) {
        self.digest = self.digest.rotate_left(5) ^ cx.clock() ^ u64::from(value);
    }

    fn select(&mut self, bank: usize) -> Target {
        self.switches += 1;
        self.banks[bank % self.banks.len()].at(0)
    }
}

impl Bus for Devices {
    fn input(&mut self, _port: u8, _cx: &mut Context) -> u8 {
        self.digest as u8
    }

    fn output(&mut self, port: u8, value: u8, cx: &mut Context) {
        if port == 0 {
            let bank = self.select(value.into());
            cx.map(WINDOW..=0xFFFF, bank, bank).unwrap();
        } else {
            self.note(value, cx);
        }
    }

    fn write(&mut self, _address: u16, value: u8, cx: &mut Context) {
        self.note(value, cx);
    }
}

/// ROM at 0000h, common RAM at 2000h, a device page at 3000h and four banks at 8000h.
fn wire(cpu: &mut Cpu) -> Vec<Bank> {
    let rom = cpu.add_bank(0x2000).unwrap();
    cpu.map(0x0000..=0x1FFF, rom.at(0), Target::Nothing).unwrap();
    cpu.map(0x3000..=0x30FF, Target::Bus, Target::Bus).unwrap();
    cpu.map(0x3100..=0x7FFF, Target::Nothing, Target::Nothing).unwrap();
    (0..4).map(|_| cpu.add_bank(0x8000).unwrap()).collect()
}

fn build(guest: Guest, engine: Engine, paged: bool) -> (Cpu, Devices) {
    let source = match guest {
        Guest::Ports => include_str!("guests/ports.asm"),
        Guest::Mixed => concat!("SWITCH EQU 0\n", include_str!("guests/mixed.asm")),
        Guest::Switching => concat!("SWITCH EQU 1\n", include_str!("guests/mixed.asm")),
    };
    let program = jit85::asm::assemble(source).unwrap();
    let load = |cpu: &mut Cpu| program.image().segments().for_each(|(at, code)| cpu.load(at, code));

    let mut cpu = Cpu::with_options(Options::new(Model::I8085).engine(engine));
    let banks = if paged { wire(&mut cpu) } else { Vec::new() };
    load(&mut cpu);
    for bank in banks.iter().rev() {
        cpu.map(WINDOW..=0xFFFF, bank.at(0), bank.at(0)).unwrap();
        load(&mut cpu);
    }
    (cpu, Devices { banks, ..Devices::default() })
}

/// Returns the seconds that it took, and the machine.
fn run(case: &Case, engine: Engine, paged: bool, t_states: u64) -> (f64, Cpu, Devices) {
    let (mut cpu, mut devices) = build(case.guest, engine, paged);
    let slice = case.slice.min(t_states);
    let start = Instant::now();
    for count in 1..=t_states / slice {
        assert_eq!(cpu.run_until(&mut devices, count * slice), Stop::Deadline);
        match case.between {
            Between::Nothing => {}
            Between::Interrupt => {
                cpu.set_pin(Pin::Rst75, true);
                cpu.set_pin(Pin::Rst75, false);
            }
            Between::SwitchBank => {
                let bank = devices.select(count as usize);
                cpu.map(WINDOW..=0xFFFF, bank, bank).unwrap();
            }
        }
    }
    (start.elapsed().as_secs_f64(), cpu, devices)
}

fn report(case: &Case, t_states: u64, rounds: usize) {
    let (baseline_name, engine, paged) = match case.baseline {
        Baseline::Flat => ("flat JIT", Engine::Jit, false),
        Baseline::Interpreter => ("interpreter", Engine::Interpreter, true),
    };
    let (mut best, mut best_baseline) = (f64::MAX, f64::MAX);
    let mut note = String::new();
    for _ in 0..rounds {
        let (seconds, cpu, devices) = run(case, Engine::Jit, true, t_states);
        let (baseline_seconds, other, other_devices) = run(case, engine, paged, t_states);
        assert_eq!((cpu.registers(), cpu.clock()), (other.registers(), other.clock()));
        if paged {
            assert_eq!((cpu.snapshot(), &devices), (other.snapshot(), &other_devices));
        }
        (best, best_baseline) = (best.min(seconds), best_baseline.min(baseline_seconds));

        let compiled = cpu.stats().compiled_instructions as f64 / cpu.instructions() as f64;
        note = format!("{:3.0}% compiled", compiled * 100.0);
        if let Some(spacing) = cpu.clock().checked_div(devices.switches) {
            note += &format!(", a switch every {spacing} T-states");
        }
    }
    let [speed, baseline_speed] = [best, best_baseline].map(|time| t_states as f64 / time / 1e6);
    let (name, ratio, floor) = (case.name, speed / baseline_speed, case.floor);
    let verdict = if ratio >= floor { "met" } else { "MISSED" };
    println!(
        "{name:<18} {speed:>8.0} {baseline_speed:>8.0} {baseline_name:<11} {ratio:>6.2} \
         {floor:>5.1} {verdict:<6} {note}"
    );
}

fn main() {
    let (flags, names): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|argument| argument.starts_with('-'));
    // `cargo test --benches` gives no `--bench`, and only wants to see that this works.
    let measuring = flags.iter().any(|flag| flag == "--bench");
    let (t_states, rounds) = if measuring { (T_STATES, ROUNDS) } else { (1_000_000, 1) };

    println!("case                JIT MHz baseline MHz          ratio floor");
    for case in &CASES {
        if names.is_empty() || names.iter().any(|name| case.name.contains(name)) {
            report(case, t_states, rounds);
        }
    }
}
