//! What the JIT emits, kept as snapshots, so that a change which brings dead work back is seen.
//! Review changes with `cargo insta review`.

use jit85::{Compile, Cpu, Model, Options, Stop, Tuning, asm};

const SUM: &str = "
        ORG  100H
loop:   ADD  M
        INX  H
        DCR  B
        JNZ  loop
        HLT";

const CALL: &str = "
        ORG  100H
        JMP  loop
loop:   CALL double
        DCR  B
        JNZ  loop
        HLT
double: PUSH D
        DAD  H
        POP  D
        RET";

const FILL: &str = "
        ORG  100H
        LXI  H,4000H
loop:   MOV  M,A
        INX  H
        DCR  B
        JNZ  loop
        HLT";

const MULTIPLY: &str = "
        ORG  100H
loop:   DAD  H
        RLC
        JNC  skip
        DAD  D
skip:   DCR  B
        JNZ  loop
        HLT";

/// The IR of the first region, once the loop has been round a hundred times.
fn ir(model: Model, source: &str, adjust: impl FnOnce(&mut Tuning)) -> String {
    // The exits are as every host can have them.
    let mut tuning =
        Tuning { threshold: Some(100), shared_frame: false, keep_ir: true, ..Tuning::default() };
    adjust(&mut tuning);
    let mut cpu = Cpu::with_options(Options::new(model).compile(Compile::Sync).tuning(tuning));
    cpu.load(0x100, &asm::assemble(source).unwrap().image().to_binary());
    let registers = cpu.registers_mut();
    (registers.pc, registers.sp, registers.a, registers.b) = (0x100, 0x8000, 0x35, 200);
    assert_eq!(cpu.run(&mut ()), Stop::Halted);
    cpu.take_ir().remove(0)
}

/// The instructions of the blocks that are not cold.
fn hot_instructions(ir: &str) -> Vec<&str> {
    let blocks = ir.split("\nblock").skip(1).filter(|block| !block.contains(" cold:"));
    blocks.flat_map(|block| block.lines().skip(1)).filter(|line| line.starts_with(' ')).collect()
}

fn stores(ir: &str) -> usize {
    hot_instructions(ir).iter().filter(|line| line.contains("store")).count()
}

#[test]
fn flags_are_computed_only_in_the_exits() {
    insta::assert_snapshot!(ir(Model::I8085, SUM, |_| {}));
}

#[test]
fn an_inlined_call_is_two_stores_behind_one_check() {
    insta::assert_snapshot!(ir(Model::I8080, CALL, |_| {}));
}

#[test]
fn a_short_unpredictable_branch_becomes_a_selection() {
    insta::assert_snapshot!(ir(Model::I8080, MULTIPLY, |_| {}));
}

#[test]
fn without_the_analysis_a_loop_stores_its_flags() {
    assert_eq!(stores(&ir(Model::I8085, SUM, |_| {})), 0);
    // The result, CY, AC, V and K.
    assert_eq!(stores(&ir(Model::I8085, SUM, |tuning| tuning.dead_flags = false)), 5);
}

#[test]
fn a_loop_that_begins_with_a_store_keeps_its_flags_lazy() {
    // The guest's store and its copy, against the store with the result, AC, V and K.
    assert_eq!(stores(&ir(Model::I8085, FILL, |_| {})), 2);
    assert_eq!(stores(&ir(Model::I8085, FILL, |tuning| tuning.rotate_loops = false)), 5);
}

#[test]
fn v_and_k_add_nothing_to_a_loop() {
    for source in [SUM, CALL, MULTIPLY] {
        let [i8085, i8080] = [Model::I8085, Model::I8080].map(|model| ir(model, source, |_| {}));
        assert!(hot_instructions(&i8085).len() <= hot_instructions(&i8080).len(), "{i8085}");
    }
}
