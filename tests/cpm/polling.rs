//! When a guest that polls the console gets a piped key.

use jit85::cpm::{Config, End, Machine, Script};
use jit85::{Compile, Cpu, Engine, Model, Options, Stop};

use crate::rig::{Rig, assemble};

const STATUS: &str = "MVI C,11 | CALL BDOS";
const DIRECT: &str = "MVI C,6 | MVI E,0FFH | CALL BDOS";
const BIOS: &str = "CALL CONST";
/// About 400 T-states.
const WORK: &str = "MVI A,28\nDELAY: DCR A | JNZ DELAY";
const COUNT: &str = "LHLD COUNTER | INX H | SHLD COUNTER";
const COUNTER: u16 = 0x4000;

struct Run {
    end: End,
    cpu: Cpu,
    output: Vec<u8>,
    traps: u64,
}

/// Runs the source on both engines and at several slice lengths, all of which must agree.
fn run(source: &str, input: &str) -> Run {
    run_wired(source, input, |_| {})
}

/// The same, on CPUs that `wire` has prepared.
fn run_wired(source: &str, input: &str, wire: fn(&mut Cpu)) -> Run {
    let program =
        assemble(&format!("{source}\nCONST: LHLD 1 | MVI L,6 | PCHL\nCOUNTER EQU {COUNTER}"));
    let run_on = |engine, slice: u64| {
        let options = Options::new(Model::I8080).engine(engine).compile(Compile::Sync);
        let (mut cpu, mut host) = (Cpu::with_options(options), Script::new(input));
        wire(&mut cpu);
        let mut machine = Machine::new(Config::new()).unwrap();
        machine.load(&mut cpu, &program, "").unwrap();
        let mut traps = 0;
        loop {
            let stop = cpu.run_until(&mut (), cpu.clock() + slice);
            assert!(cpu.clock() < 100_000_000, "the guest never got its key");
            traps += u64::from(matches!(stop, Stop::Breakpoint(_)));
            if let Some(end) = machine.service(&mut cpu, &mut host, stop).unwrap() {
                return Run { end, cpu, output: host.output().to_vec(), traps };
            }
        }
    };
    let reference = run_on(Engine::Interpreter, 1 << 24);
    for other in [run_on(Engine::Jit, 1 << 24), run_on(Engine::Jit, 997)] {
        assert_eq!((other.end, &other.output), (reference.end, &reference.output));
        assert_eq!(other.cpu.clock(), reference.cpu.clock());
        assert_eq!(other.cpu.registers(), reference.cpu.registers());
    }
    reference
}

/// Polls until there is a key, and then echoes it.
fn wait(prompt: char, body: &str, poll: &str) -> String {
    let take = if poll == DIRECT { "MOV E,A | MVI C,2" } else { "MVI C,1" };
    format!(
        "MVI C,2 | MVI E,{} | CALL BDOS\nAGAIN: {body} | {poll} | ORA A | JZ AGAIN | {take} | JMP BDOS",
        prompt as u8
    )
}

fn counter(run: &Run) -> u16 {
    u16::from_le_bytes([run.cpu.peek(COUNTER), run.cpu.peek(COUNTER + 1)])
}

#[test]
fn a_working_guest_never_sees_queued_input_and_seldom_leaves_its_loop() {
    for poll in [STATUS, DIRECT, BIOS] {
        let source = format!(
            "MVI C,2 | MVI E,10 | CALL BDOS\nAGAIN: {WORK} | {poll} | ORA A | JNZ 0 | {COUNT} \
             | MOV A,H | CPI 40H | JNZ AGAIN | MVI C,1 | JMP BDOS"
        );
        let run = run(&source, "k");
        assert_eq!((counter(&run), &run.output[..]), (0x4000, &b"\nk"[..]), "{poll}");
        assert!(run.traps < 0x4000 / 100, "{} traps", run.traps);
    }
}

#[test]
fn a_guest_that_repeats_itself_gets_its_key_or_the_end_of_input() {
    let cycle_of_eight = "LDA COUNTER | INR A | ANI 7 | STA COUNTER";
    for poll in [STATUS, DIRECT, BIOS] {
        for body in [WORK, cycle_of_eight] {
            let source = wait('\n', body, poll);
            let typed = run(&source, "k");
            assert_eq!(typed.output, b"\nk");
            assert!(typed.cpu.clock() < 25 * 600);
            assert_eq!(run(&source, "").end, End::EndOfInput);
        }
    }
}

#[test]
fn a_guest_that_counts_at_a_prompt_gets_its_key_at_poll_256() {
    let run = run(&wait('?', &format!("{COUNT} | {WORK}"), DIRECT), "k");
    assert_eq!((counter(&run), &run.output[..]), (256, &b"?k"[..]));
}

#[test]
fn a_guest_that_spins_gets_its_key_at_poll_65536() {
    for poll in [STATUS, DIRECT, BIOS] {
        let run = run(&wait('\n', COUNT, poll), "k");
        assert_eq!((counter(&run), &run.output[..]), (0, &b"\nk"[..]), "{poll}");
        assert!((65_536 * 100..65_536 * 300).contains(&run.cpu.clock()));
    }
}

#[test]
fn any_other_call_starts_the_count_again() {
    let source = format!(
        "AGAIN: {STATUS} | ORA A | JNZ 0 | MVI C,12 | CALL BDOS | {COUNT} | MOV A,H | ORA L \
         | JNZ AGAIN | MVI C,1 | JMP BDOS"
    );
    assert_eq!(run(&source, "k").output, b"k");
}

#[test]
fn status_stays_ready_until_the_key_is_taken() {
    let show = "ADI '0' | MOV E,A | MVI C,2 | CALL BDOS";
    let source = format!(
        "AGAIN: {STATUS} | ORA A | JZ AGAIN | {show} | {STATUS} | {show} | {BIOS} | {show} \
         | MVI C,1 | CALL BDOS | {STATUS} | {show} | RET"
    );
    assert_eq!(run(&source, "km").output, b"11/k0");
}

#[test]
fn with_type_ahead_every_poll_finds_a_key_while_one_is_left() {
    let mut rig = Rig::with(|config| config.type_ahead(true));
    rig.host = Script::new("abc");
    assert_eq!([rig.call(11, 0), rig.call(1, 0), rig.call(6, 0xFE)], [1, 0x61, 0xFF]);
    assert_eq!([rig.call(6, 0xFF), rig.bios(2, 0).into(), rig.call(6, 0xFF)], [0x62, 0xFF, 0x63]);
    assert_eq!([rig.call(11, 0), rig.call(6, 0xFE), rig.call(6, 0xFF)], [0; 3]);
    assert_eq!(rig.output(), "a");
}

#[test]
fn function_11_takes_ctrl_s_and_the_key_after_it() {
    let mut rig = Rig::with(|config| config.type_ahead(true));
    rig.host = Script::new("\x13xy\x13\x03");
    assert_eq!([rig.call(11, 0), rig.call(1, 0)], [0, b'y'.into()]);
    assert_eq!(rig.try_call(11, 0).unwrap(), Some(End::Exit));
}

#[test]
fn work_in_a_small_bank_is_not_taken_for_waiting() {
    // Between polls only the counter changes.
    let source = format!("L: LXI H,0 | XRA A | {STATUS} | {COUNT} | MOV A,H | CPI 4 | JNZ L | RET");
    let run = run_wired(&source, "", |cpu| {
        let bank = cpu.add_bank(0x100).unwrap().at(0);
        cpu.map(COUNTER..=COUNTER + 0xFF, bank, bank).unwrap();
    });
    assert_eq!(run.end, End::Exit);
    assert_eq!(run.cpu.peek(COUNTER + 1), 4);
}
