//! `--count-from`, `--stop-at` and `--symbols`.

use crate::support::{ENGINES, Folder, binary, run};

const DELAY: &str = "LXI SP,1000H / BEFORE: CALL DELAY / AFTER: CALL DELAY / HLT /
    DELAY: LXI B,50000 / LOOP: DCX B / MOV A,B / ORA C / JNZ LOOP / RET";

#[test]
fn a_delay_loop_takes_the_sum_from_the_data_sheet() {
    let on_8085 = 18 + 10 + 50_000 * (6 + 4 + 4 + 10) - 3 + 10;
    let on_8080 = 17 + 10 + 50_000 * (5 + 5 + 4 + 10) + 10;
    for (model, t_states) in [("8085", on_8085), ("8080", on_8080)] {
        let done = run(DELAY, &format!("--cpu {model} --count-from before --stop-at AFTER"));
        assert_eq!(done.report["instructions"], 3 + 4 * 50_000);
        assert_eq!(done.ends("stop-at", 0).t_states(), t_states);
    }
}

#[test]
#[cfg(feature = "jit")]
fn the_code_between_the_marks_is_compiled() {
    let done = run(DELAY, "--count-from LOOP --stop-at AFTER");
    let compiled = done.report["engine"]["compiled_instructions"].as_u64().unwrap();
    assert!((150_000..=200_001).contains(&compiled), "{compiled}");
}

#[test]
fn only_the_first_arrival_starts_the_count() {
    let once = 10 + 50_000 * 24 - 3 + 10;
    assert_eq!(run(DELAY, "--count-from DELAY").t_states(), once + 18 + once + 5);
}

#[test]
fn with_count_last_each_arrival_starts_it_again() {
    let once = 10 + 50_000 * 24 - 3 + 10;
    assert_eq!(run(DELAY, "--count-from DELAY --count-last").t_states(), once + 5);
    assert_eq!(run(DELAY, "--count-from LOOP --count-last").t_states(), 24 - 3 + 10 + 5);
    assert_eq!(run(DELAY, "--count-last").status, 2);
}

#[test]
fn a_cpm_run_says_where_it_stopped() {
    run("NOP / HERE: RET", "--machine cpm --stop-at HERE").says("stopped at 0101h (HERE)");
}

#[test]
fn a_mark_that_is_never_reached_counts_nothing() {
    let done = run("HLT / NEVER: HLT", "--count-from NEVER").says("never reached 0001h (NEVER)");
    assert_eq!(done.t_states(), 0);
}

#[test]
fn counting_from_a_monitor_entry_still_ends_there() {
    assert_eq!(run("ORG 100H / RST 1", "--count-from 0008").ends("exit", 0).t_states(), 0);
}

#[test]
fn an_unknown_name_suggests_near_ones() {
    for option in ["--stop-at DELYA", "--count-from DELYA", "--dump DELYA:2", "--set DELYA=1"] {
        let done = run(DELAY, option).says("did you mean `DELAY`?");
        assert_eq!(done.status, 2);
    }
}

#[test]
fn names_come_from_each_kind_of_symbol_file() {
    // CALL 4; HLT; NOP; RET
    let folder = Folder::new()
        .file("a.bin", binary("CALL WORK / HLT / WORK: NOP / RET"))
        .file("fuzix.map", "0004 C _work\n0003 C _done\n")
        .file("a.sym", "0004 _work\t0003 _done\r\n\x1A")
        .file(
            "z88dk.map",
            "_work = $0004 ; addr, public, , a_c, code_compiler, a.c:3\n\
             _done = $0003 ; addr, public, , a_c, code_compiler, a.c:9\n",
        );
    for (file, engine) in ["fuzix.map", "a.sym", "z88dk.map"].iter().zip(ENGINES.iter().cycle()) {
        let options = "--count-from work --stop-at done --trace --report report.json";
        let done = folder.jit85(&format!("run a.bin --symbols {file} {engine} {options}"));
        assert_eq!(done.says("_work: NOP").t_states(), 4 + 10);
    }
}

#[test]
fn a_malformed_symbol_file_gets_its_line_number() {
    let folder =
        Folder::new().file("a.bin", binary("HLT")).file("a.map", "0004 C _work\n00zz C _x\n");
    assert_eq!(folder.jit85("run a.bin --symbols a.map").says("a.map:2").status, 1);
}
