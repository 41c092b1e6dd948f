//! Breakpoints, watchpoints and steps, against the trace of a plain run.

use jit85::Access;
use jit85::bare::{BareSystem, Interrupt, Request};
use jit85::debug::{Debugger, Event, Expression, Motion, Point};

use crate::support::{Dice, assemble, bare, debug, go, trace};

const LOOPS: &str = "JMP main / ORG 38H / EI / RET / main: LXI SP,0 / EI / MVI C,60 \
    / outer: MOV B,C / inner: DCR B / JNZ inner / MOV A,C / store: STA 2000H / HLT \
    / load: LDA 2000H / DCR C / JNZ outer / DI / HLT";

fn tick(system: &mut BareSystem) {
    let period = 997.try_into().ok();
    system.interrupt(Interrupt { request: Request::Restart(7), at: 500, period });
}

#[test]
fn every_stop_is_where_the_trace_says() {
    let program = assemble(LOOPS);
    let steps = trace(bare(&program, tick));
    let at = |name| program.address(name).unwrap();
    let odd = Expression::parse("B == 3 && C & 1", &program).unwrap();
    let points = [
        Point::breakpoint(at("inner")).when(odd),
        Point::watchpoint(0x1FFF, 2, Access::Write),
        Point::watchpoint(0x2000, 1, Access::Read),
    ];
    // Whether a point is about the instruction with this index.
    let concerns = |point: usize, index: usize| {
        let (step, r) = (&steps[index], steps[index.max(1) - 1].registers);
        let address = at(["inner", "store", "load"][point]);
        step.interrupt.is_none()
            && step.address == address
            && (point > 0 || r.b == 3 && r.c & 1 == 1)
    };

    let (cpu, system) = bare(&program, tick);
    let (mut debugger, mut dice) = (Debugger::new(cpu, system, program.symbols()), Dice(7));
    for _ in 0..300 {
        let (now, point, passes) =
            (debugger.cpu().instructions() as usize, dice.below(3) as usize, dice.below(4));
        let id = debugger.add(points[point].clone().after(passes));
        let reach = dice.below(600) as usize;
        let is_hit = |&index: &usize| concerns(point, index);
        let (motion, expected) = if dice.below(2) == 0 {
            let (first, end) = (now + usize::from(point == 0), steps.len().min(now + reach));
            let hit = (first..end).filter(is_hit).nth(passes as usize);
            (Motion::Step(reach as u64), hit.map_or(end, |index| index + usize::from(point > 0)))
        } else {
            let start = now.saturating_sub(reach);
            let hit = (start..now).rev().filter(is_hit).nth(passes as usize);
            (Motion::Back(reach as u64), hit.unwrap_or(start))
        };
        go(&mut debugger, motion);
        assert_eq!(debugger.cpu().instructions(), expected as u64, "{motion:?} from {now}");
        if let Some(step) = expected.checked_sub(1).map(|index| steps[index]) {
            assert_eq!(
                (debugger.cpu().clock(), *debugger.cpu().registers()),
                (step.clock, step.registers)
            );
        }
        debugger.remove(id);
    }
}

#[test]
fn passes_are_counted_backwards_across_checkpoints() {
    let program = assemble(
        "MVI E,40 / outer: LXI B,0 / inner: DCX B / MOV A,B / ORA C / JNZ inner \
         / mark: DCR E / JNZ outer / HLT",
    );
    let mut debugger = debug(&program);
    go(&mut debugger, Motion::Continue);
    debugger.add(Point::breakpoint(program.address("mark").unwrap()).after(30));
    for e in [31, 32] {
        assert!(matches!(go(&mut debugger, Motion::ReverseContinue), Event::Breakpoint(_)));
        assert_eq!(debugger.cpu().registers().e, e);
    }
}

#[test]
fn a_watchpoint_hides_no_breakpoint_and_a_journey_loses_none() {
    let program = assemble("again: STA 2000H / after: INX B / JMP again");
    let mut debugger = debug(&program);
    debugger.add(Point::watchpoint(0x2000, 1, Access::Write));
    debugger.add(Point::breakpoint(program.address("after").unwrap()));
    for round in [0, 50_000] {
        go(&mut debugger, Motion::Goto(round * (13 + 6 + 10)));
        assert!(matches!(go(&mut debugger, Motion::Continue), Event::Watchpoint { .. }));
        assert!(matches!(go(&mut debugger, Motion::Continue), Event::Breakpoint(_)));
        assert_eq!(debugger.cpu().instructions(), round * 3 + 1);
    }
}
