//! Code stays compiled inside real machines, and on guests that once fell off a cliff.

use jit85::{Access, Bank, Bus, Compile, Context, Cpu, Model, Options, Target, Tuning, asm};

fn load(cpu: &mut Cpu, source: &str) {
    let program = asm::assemble(&format!("ORG 100H\n{}", source.replace('|', "\n"))).unwrap();
    program.image().segments().for_each(|(address, bytes)| cpu.load(address, bytes));
    (cpu.registers_mut().pc, cpu.registers_mut().sp) = (0x100, 0xF000);
}

fn cpu(source: &str) -> Cpu {
    let tuning = Tuning { keep_translations: true, ..Tuning::default() };
    let mut cpu =
        Cpu::with_options(Options::new(Model::I8085).compile(Compile::Sync).tuning(tuning));
    load(&mut cpu, source);
    cpu
}

/// Slow video memory, and a port that switches the upper half between two banks.
struct Board;

impl Bus for Board {
    fn write(&mut self, _: u16, _: u8, cx: &mut Context) {
        cx.wait(1);
    }

    fn output(&mut self, _: u8, value: u8, cx: &mut Context) {
        let target = Bank::RAM.at(u16::from(value & 1) << 15);
        cx.map(0x8000..=0xBFFF, target, target).unwrap();
    }
}

/// The share of the instructions in the next T-states that run compiled.
fn share(cpu: &mut Cpu, t_states: u64, slice: u64) -> f64 {
    let (compiled, all) = (cpu.stats().compiled_instructions, cpu.instructions());
    for _ in 0..t_states / slice {
        cpu.run_until(&mut Board, cpu.clock() + slice);
    }
    assert_eq!(cpu.fallback_reason(), None);
    (cpu.stats().compiled_instructions - compiled) as f64 / (cpu.instructions() - all) as f64
}

#[track_caller]
fn assert_settles(mut cpu: Cpu, warm_up: u64) {
    share(&mut cpu, warm_up, warm_up);
    let share = share(&mut cpu, 2_000_000, 2_000_000);
    // Surveys take a little from templates.
    assert!(share > 0.95, "{share}");
}

#[test]
fn devices_signals_and_bank_switches_stay_compiled() {
    for body in ["MOV M,B", "INR M", "SHLD 0E0FFH", "RIM", "SIM", "INR A | OUT 0 | STA 9000H"] {
        let mut cpu = cpu(&format!("LXI H,0E000H | again: {body} | INR L | JMP again"));
        cpu.map(0xE000..=0xE7FF, Target::Bus, Target::Bus).unwrap();
        assert_settles(cpu, 1_000_000);
    }
}

#[test]
fn stores_that_always_trap_stay_compiled() {
    let bodies = [
        "STA 0",
        "SHLD 0",
        "SHLD 0FFFFH",
        "LXI H,0 | MOV M,A",
        "LXI SP,1 | PUSH B",
        "LXI H,again | MOV E,M | MOV M,E",
    ];
    for body in bodies {
        assert_settles(cpu(&format!("again: INR A | {body} | JMP again")), 1_000_000);
    }
}

#[test]
fn a_watchpoint_leaves_its_neighbours_compiled() {
    for access in [Access::Read, Access::Write] {
        let mut cpu = cpu("LXI H,0EFF1H | again: INR M | LDA 0EFF2H | PUSH B | POP B | JMP again");
        cpu.set_watchpoint(0xEFF0, access);
        assert_settles(cpu, 1_000_000);
    }
}

#[test]
fn computed_jumps_to_many_places_get_compiled_without_many_copies() {
    let mut unrolled = cpu(
        "again: INR C | MOV L,C | MVI H,2 | PCHL | ORG 200H | REPT 256 | INR B | ENDM | JMP again",
    );
    share(&mut unrolled, 150_000_000, 150_000_000);
    assert!(unrolled.stats().translated_instructions < 10_000, "{:?}", unrolled.stats());
    assert_settles(unrolled, 1);
    // So short a dispatcher does not pay until its handlers are compiled too.
    let table = "LXI H,200H | again: INR L | INR L | INR L | INR L | PCHL
                 ORG 200H | REPT 64 | INR B | JMP again | ENDM";
    assert_settles(cpu(table), 50_000_000);
}

#[test]
fn a_hot_loop_moves_up_from_its_template_to_cranelift() {
    let mut cpu = cpu("again: INR B | ADD B | JMP again");
    let by_cranelift = |cpu: &Cpu| cpu.stats().regions - cpu.stats().templates;
    assert!(share(&mut cpu, 1_000_000, 1_000_000) > 0.98);
    let has_templates = cfg!(any(target_arch = "x86_64", target_arch = "aarch64"));
    assert_eq!((cpu.stats().regions, by_cranelift(&cpu)), (1, u64::from(!has_templates)));
    share(&mut cpu, 300_000_000, 300_000_000);
    assert!(share(&mut cpu, 10_000_000, 10_000_000) > 0.9999 && by_cranelift(&cpu) == 1);
}

#[test]
fn short_slices_are_mostly_compiled() {
    let mut cpu = cpu("again: REPT 40 | INR B | ADD B | ENDM | JMP again");
    share(&mut cpu, 40_000_000, 369);
    let share = share(&mut cpu, 1_000_000, 369);
    // Templates begin and end anywhere, but a region may not fit.
    assert!(share > if cpu.stats().templates != 0 { 0.999 } else { 0.5 }, "{share}");
}

#[test]
fn short_slices_follow_more_banks_than_there_are_dispatch_tables() {
    let tuning = Tuning { doors: Some(true), ..Tuning::templates() };
    let mut cpu =
        Cpu::with_options(Options::new(Model::I8085).compile(Compile::Sync).tuning(tuning));
    let banks = [(); 20].map(|()| cpu.add_bank(0x100).unwrap().at(0));
    for _ in 0..3 {
        for (bank, number) in banks.into_iter().zip(1..) {
            cpu.map(0x100..=0x1FF, bank, bank).unwrap();
            load(&mut cpu, &format!("again: MVI A,{number} | REPT 30 | NOP | ENDM | JMP again"));
            for _ in 0..20 {
                cpu.run_until(&mut Board, cpu.clock() + 100);
                assert_eq!(cpu.registers().a, number);
            }
        }
    }
    assert!(cpu.stats().compiled_instructions > 0);
}

fn program(opcode: &str) -> String {
    format!("again: REPT 30 | {opcode} | ENDM | STA 300H | JMP again")
}

#[test]
fn programs_that_take_turns_find_their_translations_again() {
    let programs = ["INR B", "INR C", "DCR B", "DCR C", "INX D", "INX H"].map(program);
    let mut cpu = cpu("");
    for round in 0..3 {
        for source in &programs {
            load(&mut cpu, source);
            let share = share(&mut cpu, 500_000, 500_000);
            assert!(round == 0 || share > 0.99, "{share}");
        }
        assert_eq!(cpu.stats().regions, 6);
    }
}

#[test]
fn a_program_pays_nothing_for_the_habits_of_the_last() {
    let second = "JMP 2F0H | ORG 2F0H | again: REPT 30 | ADI 3 | ENDM | JMP again";
    let translations = |first: Option<&str>| {
        let mut cpu = cpu("");
        if let Some(first) = first {
            load(&mut cpu, first);
            assert!(share(&mut cpu, 1_000_000, 1_000_000) > 0.5);
        }
        load(&mut cpu, second);
        share(&mut cpu, 1_000_000, 1_000_000);
        cpu.take_translations().pop()
    };
    // One patches a byte where the second will have code, and one keeps a variable there.
    let patcher = "JMP 2F0H | ORG 2F0H | LXI H,again+1 | again: SUI 0 | INR M | JMP again";
    let holder = "JMP 1000H | ORG 1000H | again: INR A | STA 301H | JMP again";
    for first in [patcher, holder] {
        assert!(translations(Some(first)) == translations(None), "{first}");
    }
}

#[test]
fn a_translation_serves_another_cpu_that_keeps_the_code_in_another_bank() {
    let source = "again: LXI H,patch+1 | INR M | patch: ADI 0 | JMP again";
    let [mut maker, mut taker] = [1, 5].map(|banks| {
        let mut cpu = cpu("");
        let bank = (0..banks).map(|_| cpu.add_bank(0x1_0000).unwrap()).last().unwrap();
        cpu.map(0..=0xFFFF, bank.at(0), bank.at(0)).unwrap();
        load(&mut cpu, source);
        cpu
    });
    share(&mut maker, 1_000_000, 1_000_000);
    taker.give_translation(maker.take_translations().pop().unwrap());
    assert!(share(&mut taker, 1_000_000, 1_000_000) > 0.999);
    assert_eq!((taker.registers(), taker.stats().regions), (maker.registers(), 0));
}
