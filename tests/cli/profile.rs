//! `--profile`, `--flame-graph` and `--coverage`.

use std::collections::BTreeMap;

use jit85::image::Symbols;
use jit85::profile::Profiler;
use jit85::system::Observer;
use jit85::{Cpu, Model, Pin};
use proptest::prelude::*;

use crate::support::{Folder, lines, run};

/// Own T-states, inclusive T-states and calls.
type Figures = (u64, u64, u64);

/// The routines of a run by name. Their own T-states must add up to the run's.
#[track_caller]
fn profile(source: &str, options: &str) -> BTreeMap<String, Figures> {
    let done = run(source, &format!("--profile --profile-rows 0 {options}"));
    let rows = done.stderr.lines().skip_while(|line| !line.contains("inclusive")).skip(1);
    let row = |line: &str| {
        let cells: Vec<_> = line.split_whitespace().collect();
        let number = |column: usize| cells[column].replace(',', "").parse().unwrap();
        (cells.last().unwrap().to_string(), (number(0), number(2), number(4)))
    };
    let routines: Vec<_> = rows.take_while(|line| !line.contains("(total)")).map(row).collect();
    assert_eq!(routines.iter().map(|(_, figures)| figures.0).sum::<u64>(), done.t_states());
    routines.into_iter().collect()
}

#[test]
fn nested_calls_have_own_and_inclusive_time() {
    let routines = profile(
        "MAIN: CALL OUTER / CALL INNER / HLT / OUTER: CALL INNER / RET / INNER: NOP / RET",
        "",
    );
    assert_eq!(routines["INNER"], (2 * 14, 2 * 14, 2));
    assert_eq!(routines["OUTER"], (28, 28 + 14, 1));
    assert_eq!(routines["MAIN"], (41, 41 + 42 + 14, 0));
}

#[test]
fn a_routine_without_a_name_goes_by_its_address() {
    assert_eq!(profile("CALL 4 / HLT / RET", "")["0004"], (10, 10, 1));
}

#[test]
fn recursion_counts_once_towards_inclusive_time() {
    let routines = profile("MAIN: MVI B,100 / CALL DOWN / HLT / DOWN: DCR B / CNZ DOWN / RET", "");
    let t_states = 100 * (4 + 10) + 99 * 18 + 9;
    assert_eq!(routines["DOWN"], (t_states, t_states, 100));
}

#[test]
fn a_jump_into_a_routine_enters_it() {
    let source = "MAIN: CALL FIRST / CALL LAST / HLT / FIRST: NOP / JMP LAST / LAST: NOP / RET";
    let routines = profile(source, "");
    assert_eq!((routines["FIRST"], routines["LAST"]), ((14, 28, 1), (28, 28, 2)));
}

#[test]
fn a_routine_that_returns_to_a_pushed_address_ends_there() {
    let source = "MAIN: CALL FETCH / CALL PICK / HLT /
        PICK: LXI H,CHOSEN / PUSH H / FETCH: NOP / RET / CHOSEN: NOP / RET";
    let routines = profile(source, "");
    assert_eq!((routines["FETCH"], routines["PICK"]), ((28, 28, 2), (36, 50, 1)));
}

#[test]
fn a_routine_may_read_the_bytes_after_its_call() {
    let source = "MAIN: CALL SKIP / DB 1,2,0 / NOP / HLT /
        SKIP: POP H / NEXT: CALL FETCH / ORA A / JNZ NEXT / PCHL / FETCH: MOV A,M / INX H / RET";
    let routines = profile(source, "");
    let own = 10 + 3 * (18 + 4 + 10) - 3 + 6;
    assert_eq!(routines["SKIP"], (own, own + 3 * 23, 1));
    assert_eq!(routines["MAIN"].0, 18 + 4 + 5);
}

#[test]
fn a_dropped_return_address_ends_its_routine() {
    let source = "MAIN: MVI B,200 / AGAIN: CALL DROP / BACK: DCR B / JNZ AGAIN / HLT /
        DROP: POP H / JMP BACK";
    assert_eq!(profile(source, "")["DROP"], (200 * 20, 200 * 20, 200));
}

#[test]
fn returning_past_a_caller_ends_both() {
    let source = "MAIN: CALL OUTER / NOP / HLT / OUTER: CALL INNER / HLT / INNER: POP H / RET";
    let routines = profile(source, "");
    assert_eq!((routines["OUTER"], routines["MAIN"].0), ((18, 38, 1), 27));
}

#[test]
fn resetting_the_stack_ends_every_routine() {
    let source = "MAIN: MVI B,9 / READY: DCR B / JZ DONE / CALL OUTER / DONE: HLT /
        OUTER: CALL FAIL / FAIL: LXI SP,0 / JMP READY";
    assert_eq!(profile(source, "")["OUTER"], (8 * 18, 8 * 38, 8));
}

#[test]
fn a_routine_may_use_a_stack_of_its_own() {
    for stack in ["1000H", "3000H"] {
        let source = format!(
            "MAIN: LXI SP,2000H / CALL OWN / NOP / HLT / INNER: RET /
             OWN: LXI H,0 / DAD SP / LXI SP,{stack} / CALL INNER / SPHL / RET"
        );
        assert_eq!(profile(&source, "")["OWN"], (64, 74, 1));
    }
}

#[test]
fn tasks_that_switch_stacks_keep_their_own_time() {
    let source = "ONE: LXI SP,2000H / LXI H,TWO / PUSH H / LXI D,1FFEH / LXI SP,3000H / MVI B,50 /
        MORE: CALL YIELD / DCR B / JNZ MORE / HLT /
        TWO: NOP / CALL YIELD / JMP TWO /
        YIELD: LXI H,0 / DAD SP / XCHG / SPHL / RET";
    let routines = profile(source, "");
    assert_eq!(routines["YIELD"], (100 * 40, 100 * 40, 100));
    assert_eq!(routines["TWO"].0, 50 * (4 + 18 + 10) - 10);
}

#[test]
fn endless_calls_that_never_return_are_coped_with() {
    let source = "MAIN: CALL PING / PING: INX SP / INX SP / CALL PONG / PONG: LXI SP,0 / CALL PING";
    assert_eq!(profile(source, "--max-cycles 3000000").len(), 3);
}

#[test]
fn an_interrupt_enters_its_handler_and_a_halt_keeps_the_wait() {
    let source = "ORG 24H / JMP SERVE / MAIN: HLT / HLT / SERVE: RET / END MAIN";
    let routines = profile(source, "--interrupt trap@1000");
    assert_eq!((routines["MAIN"].0, routines["SERVE"]), (1005, (10, 10, 1)));
}

#[test]
fn a_profile_may_begin_inside_a_routine() {
    let source = "MAIN: CALL WORK / BACK: NOP / HLT / WORK: PUSH H / MID: POP H / RET";
    let routines = profile(source, "--count-from MID");
    assert_eq!((routines["MID"].0, routines["BACK"].0), (20, 9));
}

#[test]
fn the_hottest_instructions_show_their_source() {
    let done = run("MVI B,9 / LOOP: DCR B / JNZ LOOP ; again / HLT", "--profile --profile-rows 1");
    let last = done.stderr.lines().last().unwrap().split_whitespace().collect::<Vec<_>>().join(" ");
    assert_eq!(last, "87 64.4% 9 0003 LOOP+1 JNZ LOOP x.asm:3: JNZ LOOP ; again");
}

#[test]
fn names_stay_text_in_a_flame_graph() {
    // Windows refuses angle brackets in a file's name.
    let (name, shown) =
        if cfg!(windows) { ("b&.asm", "b&amp;.asm") } else { ("<b>&.asm", "&lt;b&gt;&amp;.asm") };
    let folder = Folder::new()
        .file(name, lines("CALL 4 / HLT / RET"))
        .file("a.map", "0004 C <script>a;b&\n0000 C x_[k]\n");
    let done = folder.jit85(&format!("run '{name}' --symbols a.map --flame-graph out.svg"));
    assert_eq!(done.status, 0, "{done:#?}");
    let svg = std::fs::read_to_string(folder.path("out.svg")).unwrap();
    assert!(svg.contains("&lt;script&gt;a;b&amp; (10 T-states"), "{svg}");
    assert!(svg.contains("x_[k]") && svg.contains("all (33 T-states"));
    assert!(svg.contains(shown) && !svg.contains("<script>a"));
}

#[test]
#[cfg(feature = "jit")]
fn compiled_code_gives_the_tables_of_the_interpreter() {
    let folder = Folder::with_programs();
    for name in ["calls", "bytecode", "patch", "pi"] {
        let [compiled, interpreted] = ["--compile sync", "--engine interp"].map(|engine| {
            let options = "--machine cpm --max-cycles 20000000 --profile --profile-rows 0 --report report.json";
            let done = folder
                .jit85(&format!("run programs/{name}.asm {options} --flame-graph - {engine}"));
            (done.report["engine"]["compiled_instructions"].as_u64(), done.stderr, done.stdout)
        });
        assert!(compiled.0 > Some(1_000_000), "{name}: {:?}", compiled.0);
        assert_eq!((compiled.1, compiled.2), (interpreted.1, interpreted.2), "{name}");
    }
}

#[test]
fn coverage_lists_each_line_that_holds_an_instruction() {
    let main = "MVI B,3 / again: CALL count / JNZ again / HLT / DB 0,0 / INCLUDE count.inc";
    let folder = Folder::new()
        .file("x.asm", lines(main))
        .file("count.inc", lines("; the routine / count: DCR B / RET / NOP"))
        .file("x.bin", [0x76]);
    assert_eq!(folder.jit85("run x.asm --coverage x.info").status, 0);
    assert_eq!(
        std::fs::read_to_string(folder.path("x.info")).unwrap().replace('\n', " "),
        "TN: SF:count.inc DA:2,3 DA:3,3 DA:4,0 LF:3 LH:2 end_of_record \
         TN: SF:x.asm DA:1,1 DA:2,3 DA:3,3 DA:4,1 LF:4 LH:4 end_of_record "
    );
    assert_eq!(
        folder.jit85("run x.bin --coverage y.info").says("needs an assembly source").status,
        2
    );
}

/// Calls, returns, jumps and stack operations, with operands that stay in the first page or two.
fn wild_byte() -> impl Strategy<Value = u8> {
    let branches = vec![0xCD, 0xC9, 0xC3, 0xE9, 0xCF, 0xD8, 0xE1, 0xE5, 0xE3, 0xF9, 0x31, 0x33];
    prop_oneof![prop::sample::select(branches), Just(0), any::<u8>()]
}

proptest! {
    #[test]
    fn the_totals_are_exact_whatever_the_guest_does(
        page in prop::collection::vec(wild_byte(), 256),
    ) {
        let mut cpu = Cpu::new(Model::I8085);
        cpu.load(0, &page.repeat(256));
        let symbols = Symbols::default();
        let mut profiler = Profiler::new(&symbols);
        profiler.begin(&cpu);
        for slice in 1..=20 {
            profiler.run_slice(&mut cpu, &mut (), slice * 1000);
            cpu.set_pin(Pin::Trap, slice % 2 == 0);
        }
        profiler.end(&cpu);
        let profile = profiler.finish();
        let routines = || profile.routines.iter();
        prop_assert_eq!(routines().map(|it| it.own).sum::<u64>(), cpu.clock());
        prop_assert_eq!(routines().map(|it| it.instructions).sum::<u64>(), cpu.instructions());
        prop_assert_eq!(profile.chains.iter().map(|it| it.1).sum::<u64>(), cpu.clock());
        prop_assert!(routines().all(|it| (it.own..=cpu.clock()).contains(&it.inclusive)));
    }
}
