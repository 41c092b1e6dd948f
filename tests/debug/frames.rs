//! Backtraces, and steps over and out of routines that play tricks with the stack.

use jit85::bare::{BareSystem, Interrupt, Request};
use jit85::debug::{Debugger, Event, Motion, Point};
use jit85::program::Program;

use crate::support::{assemble, bare, debug, go};

/// Takes 1.5 million T-states for each count in E.
const DELAY: &str = "delay: LXI B,0 / spin: DCX B / MOV A,B / ORA C / JNZ spin / DCR E / JNZ delay";

/// Each is called from `site` with a byte after the call, and goes on at `after`.
const TRICKS: [&str; 5] = [
    "POP H / INX H / PUSH H / CALL work / RET",
    "CALL work / XTHL / INX H / XTHL / RET",
    "CALL work / POP H / INX H / PCHL",
    "POP H / INX H / PUSH H / JMP work",
    "POP H / INX H / PUSH H / LXI H,0 / DAD SP / LXI SP,8000H / CALL work / SPHL / RET",
];

fn place(debugger: &Debugger<BareSystem>, program: &Program) -> String {
    program.place(debugger.cpu().registers().pc).unwrap()
}

fn sites(debugger: &mut Debugger<BareSystem>, program: &Program) -> Vec<String> {
    debugger.backtrace().iter().map(|frame| program.place(frame.from).unwrap()).collect()
}

#[test]
fn next_and_finish_survive_stack_tricks_both_ways() {
    for trick in TRICKS {
        let program = assemble(&format!(
            "LXI SP,0 / first: CALL outer / HLT / outer: MVI E,1 / site: CALL trick / DB 76H \
             / after: NOP / RET / trick: {trick} / work: {DELAY} / last: RET"
        ));
        let debugger = &mut debug(&program);
        go(debugger, Motion::Step(3));
        for (motion, expected) in [
            (Motion::Next, "after"),
            (Motion::ReverseNext, "site"),
            (Motion::Step(1), "trick"),
            (Motion::Finish, "after"),
            (Motion::ReverseFinish, "first"),
            (Motion::Next, "first+3"),
        ] {
            assert!(matches!(go(debugger, motion), Event::Done), "{trick}: {motion:?}");
            assert_eq!(place(debugger, &program), expected, "{trick}: {motion:?}");
        }
        assert!(matches!(go(debugger, Motion::Finish), Event::NoCaller));
        debugger.add(Point::breakpoint(program.address("last").unwrap()));
        assert!(matches!(go(debugger, Motion::ReverseNext), Event::Breakpoint(_)));
        assert!(sites(debugger, &program).ends_with(&["site".into(), "first".into()]), "{trick}");
    }
}

#[test]
fn old_calls_are_found_and_a_pushed_address_is_none() {
    let program = assemble(&format!(
        "LXI SP,0 / first: CALL outer / HLT / outer: LXI H,first+3 / PUSH H / MVI E,30 \
         / second: CALL inner / POP H / RET / inner: {DELAY} / last: RET"
    ));
    let debugger = &mut debug(&program);
    let id = debugger.add(Point::breakpoint(program.address("last").unwrap()));
    go(debugger, Motion::Continue);
    debugger.remove(id);
    assert_eq!(sites(debugger, &program), ["second", "first"]);
    go(debugger, Motion::ReverseFinish);
    assert_eq!((place(debugger, &program).as_str(), debugger.cpu().instructions()), ("second", 5));
}

#[test]
fn next_stays_in_its_own_level_of_a_recursion() {
    let program = assemble(
        "LXI SP,0 / MVI B,5 / CALL down / HLT / down: DCR B / site: CNZ down / INR C / RET",
    );
    let debugger = &mut debug(&program);
    go(debugger, Motion::Step(6));
    assert_eq!((place(debugger, &program).as_str(), debugger.backtrace().len()), ("site", 2));
    go(debugger, Motion::Next);
    assert_eq!((debugger.cpu().registers().c, debugger.backtrace().len()), (3, 2));
}

#[test]
fn an_interrupt_is_a_frame_and_next_steps_over_it() {
    let program =
        assemble("LXI SP,0 / EI / NOP / one: INR B / two: INR B / HLT / ORG 38H / INR C / RET");
    let interrupt = Interrupt { request: Request::Restart(7), at: 18, period: None };
    let (cpu, system) = bare(&program, |system| system.interrupt(interrupt));
    let debugger = &mut Debugger::new(cpu, system, program.symbols());
    go(debugger, Motion::Step(4));
    assert!(debugger.backtrace()[0].is_interrupt && sites(debugger, &program) == ["one"]);
    go(debugger, Motion::ReverseFinish);
    go(debugger, Motion::Next);
    assert_eq!(
        (place(debugger, &program).as_str(), debugger.cpu().registers().bc()),
        ("two", 0x0101)
    );
}
