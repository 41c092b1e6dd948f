//! How generated code gets on with the host: its memory, its threads and its panics.

use std::backtrace::Backtrace;
use std::panic::{AssertUnwindSafe, catch_unwind};

use jit85::{Bank, Bus, Compile, Context, Engine, Fault, Model, Options, Stop, Target, Tuning};

use crate::rig::{Call, Recorder, Rig, everywhere};

fn jit(compile: Compile, tuning: Tuning, source: &str) -> Rig {
    let options = Options::new(Model::I8085).compile(compile).tuning(tuning);
    Rig::with_options(Model::I8085, Engine::Jit, options, source)
}

/// Leaves the sum of 1 to 50,000 in HL.
const SUM: &str =
    "start: LXI H,0\n LXI B,50000\nloop: DAD B\n DCX B\n MOV A,B\n ORA C\n JNZ loop\n HLT";
const SUM_IN_HL: u16 = (50_000_u64 * 50_001 / 2) as u16;

#[test]
fn code_memory_stays_under_its_cap_and_compiling_goes_on() {
    const CAP: u64 = 64 << 10;
    let mut rig = jit(Compile::Sync, Tuning { code_bytes: CAP as usize, ..Tuning::eager() }, "");
    let (mut flushes, mut held) = (0, 0);
    for address in (0..0x4000_u16).step_by(16) {
        let [low, high] = address.to_le_bytes();
        rig.load(address, &[0x21, low, high | 0x40, 0x29, 0x34, 0x76]); // LXI H; DAD H; INR M; HLT
        rig.reset();
        rig.registers_mut().pc = address;
        let compiled = rig.stats().compiled_instructions;
        rig.finish(&mut ());
        assert_eq!(rig.peek(0x8000 + 2 * address), 1);
        assert!(rig.stats().compiled_instructions > compiled || rig.stats().code_bytes < held);
        flushes += u32::from(rig.stats().code_bytes < held);
        held = rig.stats().code_bytes;
        // The region that passes the cap is the last before a flush.
        assert!(held <= CAP + (16 << 10), "{held}");
    }
    assert!(flushes > 0);
}

#[test]
fn without_executable_memory_it_interprets_and_says_why() {
    for compile in [Compile::Sync, Compile::Background] {
        let mut rig = jit(compile, Tuning { refuse_code_memory: true, ..Tuning::default() }, SUM);
        while rig.fallback_reason().is_none() {
            rig.finish_from("start", &mut ());
            assert!(rig.clock() < 100_000_000_000);
        }
        rig.finish_from("start", &mut ());
        assert_eq!((rig.registers().hl(), rig.stats().compiled_instructions), (SUM_IN_HL, 0));
        assert!(rig.fallback_reason().unwrap().contains("memory"), "{:?}", rig.fallback_reason());
    }
}

#[test]
fn after_a_panic_in_the_compiler_it_interprets_and_says_why() {
    for compile in [Compile::Sync, Compile::Background] {
        let mut rig = jit(compile, Tuning { fault: Some(Fault::Panic), ..Tuning::default() }, SUM);
        while rig.fallback_reason().is_none() {
            rig.finish_from("start", &mut ());
            assert!(rig.clock() < 100_000_000_000);
        }
        rig.finish_from("start", &mut ());
        assert_eq!(rig.registers().hl(), SUM_IN_HL);
        assert_eq!(rig.fallback_reason(), Some("the compiler panicked: a planted fault"));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn no_page_is_writable_and_executable() {
    use crate::rig::OnOutput;

    let mut rig = jit(Compile::Sync, Tuning::eager(), "start: OUT 1\n OUT 1\n HLT");
    let mut maps = String::new();
    rig.finish(&mut OnOutput(|_, _, _| maps = std::fs::read_to_string("/proc/self/maps").unwrap()));
    assert!(rig.stats().compiled_instructions > 0 && maps.contains(" r-x"));
    assert!(!maps.contains(" rwx"), "{maps}");
}

#[test]
fn a_warm_cpu_moves_in_memory_and_between_threads() {
    for compile in [Compile::Sync, Compile::Background] {
        let mut rig = jit(compile, Tuning::default(), SUM);
        while rig.stats().compiled_instructions == 0 {
            rig.finish_from("start", &mut ());
            assert!(rig.clock() < 100_000_000_000);
        }
        for round in 0..8 {
            let compiled = rig.stats().compiled_instructions;
            let mut moved = Box::new(rig);
            let thread = std::thread::spawn(move || {
                // New code is made on one thread and run on the next, and guest memory moves too.
                moved.poke(1, round);
                moved.add_bank(0x1_0000).unwrap();
                moved.finish_from("start", &mut ());
                moved
            });
            rig = *thread.join().unwrap();
            assert_eq!(rig.registers().hl(), SUM_IN_HL + u16::from(round));
            assert!(rig.stats().compiled_instructions > compiled);
        }
    }
}

#[test]
fn regions_far_apart_in_the_address_space_reach_each_other_and_the_bus() {
    let source = "start: OUT 1\n HLT\nsecond: INR A\n OUT 1\n JMP start";
    let mut rig = jit(Compile::Sync, Tuning { region_size: 3, ..Tuning::eager() }, source);
    rig.finish(&mut ());
    // Untouched, this costs no memory. It pushes the next mapping out of a relative call's reach.
    let mut spacers: Vec<Vec<u8>> = vec![Vec::new(); 5];
    spacers.iter_mut().for_each(|spacer| _ = spacer.try_reserve_exact(1 << 30));
    // These fill any small holes near the first region.
    let mut plugs: Vec<Rig> =
        (0..32).map(|_| jit(Compile::Sync, Tuning::eager(), source)).collect();
    plugs.iter_mut().for_each(|plug| plug.finish(&mut ()));
    let (mut bus, compiled) = (Recorder::default(), rig.stats().compiled_instructions);
    rig.finish_from("second", &mut bus);
    assert_eq!((bus.outputs(), rig.stats().compiled_instructions - compiled), (vec![1, 1], 4));
    std::hint::black_box(spacers);
}

/// Panics in its hundredth callback, after walking the stack.
struct Panicking(u32);

impl Panicking {
    fn count(&mut self) -> u8 {
        self.0 += 1;
        assert!(self.0 != 100, "the device failed\n{}", Backtrace::force_capture());
        0
    }
}

impl Bus for Panicking {
    fn input(&mut self, _: u8, _: &mut Context) -> u8 {
        self.count()
    }

    fn output(&mut self, _: u8, _: u8, _: &mut Context) {
        self.count();
    }

    fn write(&mut self, _: u16, _: u8, _: &mut Context) {
        self.count();
    }

    fn inte_changed(&mut self, enabled: bool, _: &mut Context) {
        if enabled {
            self.count();
        }
    }
}

#[test]
fn a_panic_in_a_callback_reaches_the_host_and_the_cpu_goes_on() {
    for access in ["IN 1", "OUT 1", "STA 8000H", "EI"] {
        everywhere(&format!("start: INR B\naccess: {access}\n DI\n JNZ start\n HLT"), |rig| {
            rig.map(0x8000..=0x80FF, Target::Bus, Target::Bus).unwrap();
            let mut bus = Panicking(0);
            let payload = catch_unwind(AssertUnwindSafe(|| rig.go(&mut bus))).unwrap_err();
            assert!(payload.downcast_ref::<String>().unwrap().starts_with("the device failed"));
            assert_eq!(
                (rig.registers().pc, rig.registers().b),
                (rig.at("access"), 100),
                "{access}"
            );
            assert_eq!(rig.instructions(), 99 * 4 + 1);
            rig.finish(&mut bus);
            assert_eq!(rig.instructions(), 256 * 4 + 1);
        });
    }
}

#[test]
fn values_that_overflowed_reach_the_bus_as_bytes() {
    // Each result would have bits above the lowest eight if nothing cut them off.
    let source =
        "start: IN 0FFH\n ADD A\n OUT 80H\n CMA\n OUT 0FFH\n SUI 2\n OUT 81H\n RAL\n OUT 0\n HLT";
    everywhere(source, |rig| {
        let mut bus = Recorder::default();
        rig.finish(&mut bus);
        let outputs = [(0x80, 0xFE), (0xFF, 0x01), (0x81, 0xFF), (0, 0xFF)];
        assert_eq!(bus.calls[0], Call::Input(0xFF));
        assert_eq!(bus.calls[1..], outputs.map(|(port, value)| Call::Output(port, value)));
    });
}

#[test]
fn a_sea_of_nops_is_compiled_only_when_hot_and_in_bounded_pieces() {
    const LAP: u64 = 4 * 0x1_0000;
    let mut cold = jit(Compile::Sync, Tuning::default(), "");
    assert_eq!(cold.run_until(&mut (), 10 * LAP), Stop::Deadline);
    assert_eq!(cold.stats().regions, 0);

    let mut forced = jit(Compile::Sync, Tuning::eager(), "");
    forced.map(0..=0xFFFF, Bank::RAM.at(0), Target::Nothing).unwrap();
    assert_eq!(forced.run_until(&mut (), LAP / 8), Stop::Deadline);
    let stats = forced.stats();
    assert!(stats.regions > 0);
    assert!(stats.translated_instructions <= stats.regions * Tuning::default().region_size as u64);
    assert!(stats.translated_instructions < 2 * forced.instructions());
}
