//! Guests that keep changing their code, on which the JIT must still settle down.

use jit85::{Bank, Compile, Cpu, Fault, Model, Options, Stats, Target, Tuning, asm};

fn cpu(compile: Compile, source: &str) -> Cpu {
    cpu_with(compile, Tuning::default(), source)
}

fn cpu_with(compile: Compile, tuning: Tuning, source: &str) -> Cpu {
    let mut cpu = Cpu::with_options(Options::new(Model::I8085).compile(compile).tuning(tuning));
    cpu.load(0x100, &asm::assemble(source).unwrap().image().to_binary());
    (cpu.registers_mut().pc, cpu.registers_mut().sp) = (0x100, 0xF000);
    cpu
}

/// Runs on. Returns the share of those instructions that ran compiled, and the regions made.
fn run(cpu: &mut Cpu, t_states: u64) -> (f64, u64) {
    let (Stats { compiled_instructions, regions, .. }, instructions) =
        (cpu.stats(), cpu.instructions());
    cpu.run_until(&mut (), cpu.clock() + t_states);
    let compiled = cpu.stats().compiled_instructions - compiled_instructions;
    (compiled as f64 / (cpu.instructions() - instructions) as f64, cpu.stats().regions - regions)
}

#[test]
fn an_operand_that_changes_while_it_is_compiled_is_learnt() {
    // With 65,536 values, it is hardly ever the same when the compile thread has finished.
    let source = "
        ORG  100H
loop:   LDA  0
        LHLD loop+1
        INX  H
        SHLD loop+1
        JMP  loop";
    let mut cpu = cpu(Compile::Background, source);
    cpu.map(0xFF00..=0xFFFF, Bank::RAM.at(0xFF00), Target::Nothing).unwrap();
    while run(&mut cpu, 100_003).0 < 0.9 {
        assert!(cpu.stats().regions <= 8 && cpu.clock() < 20_000_000_000, "{:?}", cpu.stats());
    }
}

#[test]
fn overlays_that_the_guest_copies_in_are_compiled_once() {
    let source = "
        ORG  100H
area    EQU  4000H
loop:   LXI  H,first
        CALL play
        LXI  H,second
        CALL play
        JMP  loop
play:   LXI  D,area
        MVI  B,second-first
copy:   MOV  A,M
        STAX D
        INX  H
        INX  D
        DCR  B
        JNZ  copy
        LXI  D,20000
again:  CALL area
        DCX  D
        MOV  A,D
        ORA  E
        JNZ  again
        RET
first:  REPT 20
        INR  C
        ENDM
        RET
second: REPT 20
        DCR  C
        ENDM
        RET";
    let mut two_tiers =
        cpu_with(Compile::Sync, Tuning { warmth: None, ..Tuning::default() }, source);
    // By then the copying loop is hot too.
    run(&mut two_tiers, 300_000_000);
    let (share, regions) = run(&mut two_tiers, 100_000_000);
    assert!(share > 0.8 && regions == 0, "{share} compiled, {regions} regions");

    // With templates, a few more are made, but not some at every turn.
    let (share, regions) = run(&mut cpu(Compile::Sync, source), 1_000_000_000);
    assert!(share > 0.99 && regions < 100, "{share} compiled, {regions} regions");
}

#[test]
fn every_copy_of_a_switched_opcode_learns_its_values() {
    let source = "
        ORG  100H
        LXI  H,routine
loop:   MVI  M,0CH              ; INR C
        CALL twice
        MVI  M,0DH              ; DCR C
        CALL twice
        JMP  loop
twice:  LXI  D,5000
first:  CALL routine
        DCX  D
        MOV  A,D
        ORA  E
        JNZ  first
        LXI  D,5000
second: CALL routine
        DCX  D
        MOV  A,D
        ORA  E
        JNZ  second
        RET
routine: NOP
        RET";
    let mut cpu = cpu(Compile::Sync, source);
    run(&mut cpu, 400_000_000);
    let (share, regions) = run(&mut cpu, 10_000_000);
    assert!(share > 0.99 && regions == 0, "{share} compiled, {regions} regions");
}

#[test]
fn a_patch_that_is_always_undone_stops_invalidating() {
    let source = "
        ORG  100H
        LXI  H,spin+1
loop:   INR  M
        DCR  M
        LXI  D,3000
spin:   ADI  1
        DCX  D
        MOV  A,D
        ORA  E
        JNZ  spin
        JMP  loop";
    let mut cpu = cpu(Compile::Sync, source);
    run(&mut cpu, 5_000_000);
    let invalidations = cpu.stats().invalidations;
    assert!(invalidations > 0);
    assert!(run(&mut cpu, 5_000_000).0 > 0.99);
    assert_eq!(cpu.stats().invalidations, invalidations);
}

/// Stores 3Ch (INR A) over itself 4,096 times, and then 3Dh (DCR A) five times.
fn sum_after_rewrites(fault: Option<Fault>) -> u8 {
    let source = "
        ORG  100H
        LXI  H,victim
        LXI  D,0F000H
loop:   MOV  A,D
        RLC
        ANI  1
        XRI  3DH
        MOV  M,A
        MOV  A,C
victim: INR  A
        MOV  C,A
        INX  D
        MOV  A,E
        XRI  5
        ORA  D
        JNZ  loop
        HLT";
    let tuning = Tuning { threshold: Some(20), warmth: None, fault, ..Tuning::default() };
    let mut cpu = cpu_with(Compile::Sync, tuning, source);
    cpu.run(&mut ());
    cpu.registers().c
}

#[test]
fn a_store_that_has_long_left_code_as_it_was_may_still_change_it() {
    assert_eq!(sum_after_rewrites(None), 5_u8.wrapping_neg());
    assert_ne!(sum_after_rewrites(Some(Fault::Tolerance)), 5_u8.wrapping_neg());
}
