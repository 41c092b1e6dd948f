//! The bare machine: what it shows, and how it ends a program that goes astray.

use std::process::Stdio;

use serde_json::json;

use crate::support::{Folder, binary, lines, run};

#[test]
fn the_report_has_every_field() {
    let source = "ORG 2000H / LXI H,2050H / MOV A,M / INX H / ADD M / STA 2052H / HLT";
    let mut report = run(source, "--set 2050=01,02 --dump 2050:4 --dump 2050:1").report;
    let engine = report.as_object_mut().unwrap().remove("engine").unwrap();
    let expected = json!({
        "stop": "halt", "t_states": 10 + 7 + 6 + 7 + 13 + 5, "instructions": 6,
        "registers":
            {"A": 3, "B": 0, "C": 0, "D": 0, "E": 0, "H": 32, "L": 81, "SP": 0, "PC": 8202},
        "flags":
            {"S": false, "Z": false, "AC": false, "P": true, "CY": false, "V": false, "K": false},
        "memory": {"2050": [1, 2, 3, 0]},
    });
    assert_eq!(report, expected);
    for field in ["compiled_instructions", "regions", "invalidations", "compile_seconds"] {
        assert!(engine[field].is_number(), "{field}");
    }
}

#[test]
fn set_takes_registers_pairs_flags_and_labels() {
    let source = "HLT / GO: LDAX D / ADC C / HLT / DATA: DB 0,0";
    let done = run(source, "--set pc=go --set DE=DATA+1 --set DATA+1=20 --set c=3 --set CY=1");
    assert_eq!(done.register("A"), 0x24);
}

#[test]
fn a_dump_wraps_at_the_top_of_memory() {
    let done = run("HLT", "--set FFFF=41 --dump FFFF:2").prints("FFFF: 41 76  |Av|");
    assert_eq!(done.report["memory"]["FFFF"], json!([0x41, 0x76]));
}

#[test]
fn changed_memory_is_shown_before_and_after() {
    run("LXI H,1234H / SHLD WORD / HLT / WORD: DW 0AA55H", "")
        .prints("0007     55 AA   34 12  WORD");
    run("HLT", "").prints("No memory changed");
    let fill = "LXI H,1000H / NEXT: MOV M,H / INX H / MOV A,H / CPI 20H / JNZ NEXT / HLT";
    run(fill, "").prints("... and 3,840 more bytes");
}

#[test]
fn inputs_come_in_order_and_the_last_repeats() {
    let source = "MVI B,3 / NEXT: IN 7 / OUT 9 / DCR B / JNZ NEXT / IN 8 / HLT";
    run(source, "--in 07=11,22").prints("port 09: 11 22 22\n").prints("Port 08 read as FF");
    run("RIM / ANI 80H / ORI 40H / SIM / HLT", "--in sid=1").prints("SOD changed to: 01");
}

#[test]
fn endless_port_output_is_summed_up() {
    run("NEXT: INR A / OUT 1 / JNZ NEXT / HLT", "").prints("3F 40 ... 00 (256 in all)");
}

#[test]
fn with_a_console_port_standard_output_is_the_guests_alone() {
    let source = "MVI A,'h' / OUT 0FEH / MVI A,'i' / OUT 0FEH / MVI A,42 / OUT 0FFH / HLT";
    let options = "--console-port FE --exit-port FF --dump 0:2 --stats --profile";
    let done = run(source, options).ends("exit", 42).says("0000: 3E 68");
    assert_eq!((done.stdout.as_str(), done.t_states()), ("hi", 3 * (7 + 10)));
}

#[test]
fn a_restart_into_empty_memory_returns_to_the_monitor() {
    for number in 0..8 {
        let done = run(&format!("ORG 2000H / RST {number}"), "").ends("exit", 0);
        assert_eq!((done.register("PC"), done.t_states()), (number * 8, 12));
    }
    run("ORG 2000H / RST 5 / HLT", "--set 0028=C9").ends("halt", 0);
    // The vector follows the program directly.
    run("DB 0,0,0,0,0,0,0 / RST 1", "").ends("exit", 0);
}

#[test]
fn a_final_restart_into_the_program_itself_gets_a_warning() {
    let source = "LXI H,0 / LXI D,0 / LXI B,0 / RST 1";
    run(source, "--max-cycles 1000").says("x.asm:4").says("--org");
    assert!(!run(source, "--org 2000").stderr.contains("warning"));
}

#[test]
fn a_program_that_goes_astray_gets_the_address_and_a_hint() {
    let cases = [
        ("ORG 2000H / MVI A,1", "2002h; is a HLT missing?"),
        ("ORG 2000H / MVI A,4 / STA RESULT / RESULT: DS 1", "2005h; is a HLT missing?"),
        ("ORG 100H / MVI C,9 / CALL 5 / RET", "--machine cpm"),
        ("MVI C,9 / CALL 5000H / HLT", "the call at 0002h went to 5000h"),
        ("ORG 100H / JMP 0", "0000h"),
        ("JMP 2005H", "--org"),
    ];
    for (source, hint) in cases {
        run(source, "").ends("error", 1).says(hint).prints("A=");
    }
}

#[test]
fn code_that_the_guest_copied_runs() {
    let source = "LXI H,CODE / LXI D,8000H / MVI B,9 /
        COPY: MOV A,M / STAX D / INX H / INX D / DCR B / JNZ COPY / JMP 8000H /
        CODE: NOP / NOP / INR C / JNZ 8000H / MVI A,7 / HLT";
    assert_eq!(run(source, "").ends("halt", 0).register("A"), 7);
}

#[test]
fn max_cycles_ends_at_the_first_boundary_at_or_past_it() {
    for (limit, t_states) in [(0, 0), (10, 10), (11, 20), (50_000_001, 50_000_010)] {
        let done = run("HERE: JMP HERE", &format!("--max-cycles {limit}")).ends("max-cycles", 3);
        assert_eq!(done.t_states(), t_states);
    }
    run("HLT", "--max-cycles 5").ends("halt", 0);
}

#[test]
fn binaries_and_hex_files_run() {
    let folder = Folder::new()
        .file("a.bin", binary("MVI A,7 / HLT"))
        .file("a.HEX", ":032000003E077622\n:00000001FF\n");
    folder.jit85("run a.bin --org 4000").prints("A=07").prints("PC=4003");
    folder.jit85("run a.HEX").prints("A=07").prints("PC=2003");
    folder.jit85("run a.HEX --org 4000").prints("PC=2003").says("--org has no effect");
}

#[test]
fn a_trace_has_a_line_for_each_instruction() {
    let done = run("MVI B,2 / LOOP: DCR B / JNZ LOOP / HLT", "--trace --cpu 8080");
    let lines: Vec<Vec<_>> =
        done.stderr.lines().map(|it| it.split_whitespace().collect()).collect();
    let clocks: Vec<_> = lines.iter().map(|words| words[0]).collect();
    assert_eq!(clocks, ["7", "12", "22", "27", "37", "44"]);
    let expected = "37 0003 C2 02 00 JNZ LOOP A=00 BC=0000 DE=0000 HL=0000 SP=0000 . Z AC P ..";
    assert_eq!(lines[4].join(" "), expected);
}

#[test]
fn an_endless_run_ends_when_nobody_reads_it() {
    let folder = Folder::new().file("x.asm", lines("MVI A,10 / HERE: OUT 1 / JMP HERE"));
    for option in ["--trace", "--console-port 1"] {
        let mut command = folder.command(&format!("run x.asm {option}"));
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        drop((child.stdout.take(), child.stderr.take()));
        assert_eq!(child.wait().unwrap().code(), Some(141));
    }
}

#[test]
#[cfg(unix)]
fn ctrl_c_says_where_the_program_was() {
    use std::io::{BufRead, BufReader};

    let folder = Folder::new().file("x.asm", lines("MVI A,10 / OUT 1 / HERE: JMP HERE"));
    let mut command = folder.command("run x.asm --console-port 1");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // Its first line shows that it is running.
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    let kill = format!("kill -INT {}", child.id());
    assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    let output = child.wait_with_output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(said.contains("Interrupted at 0004h (HERE)") && said.contains("x.asm:3"), "{said}");
    assert_eq!(output.status.code(), Some(130));
}
