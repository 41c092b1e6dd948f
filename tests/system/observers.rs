//! Traces, profiles and observers of one's own, on a system of one's own.

use std::time::{Duration, Instant};

use jit85::profile::Profiler;
use jit85::system::{Counter, Ending, Observer, Pacer, Runner, Trace};
use jit85::{Bus, Cpu, Step, Stop};

use crate::support::{Board, load};

/// Runs slices in a way of its own, in which it sees no steps.
#[derive(Default)]
struct Shortcut {
    slices: u32,
    steps: u32,
}

impl Observer for Shortcut {
    fn follows_steps(&self) -> bool {
        true
    }

    fn step(&mut self, _: &Step) {
        self.steps += 1;
    }

    fn run_slice(&mut self, cpu: &mut Cpu, bus: &mut dyn Bus, deadline: u64) -> Stop {
        self.slices += 1;
        cpu.run_until(bus, deadline)
    }
}

fn run(cpu: &mut Cpu, mut runner: Runner, observers: &mut [&mut dyn Observer]) -> Ending {
    runner.run(cpu, &mut Board::default(), observers).unwrap()
}

#[test]
fn a_lone_follower_runs_the_slices_and_several_share_the_steps() {
    let [mut first, mut second] = [(); 2].map(|()| Shortcut::default());
    let source = "NOP / NOP / HLT";
    run(&mut load(source).0, Runner::new(), &mut [&mut Counter::default(), &mut first]);
    assert_eq!((first.slices, first.steps), (1, 0));
    run(&mut load(source).0, Runner::new(), &mut [&mut first, &mut second]);
    assert_eq!((first.slices, first.steps, second.slices, second.steps), (1, 3, 0, 3));
}

#[test]
fn a_trace_and_a_profile_begin_together() {
    let (mut cpu, program) = load("NOP / MAIN: CALL WORK / HLT / WORK: STC / RET");
    let mut text = Vec::new();
    let (mut trace, mut profiler) =
        (Trace::new(&program, &mut text), Profiler::new(program.symbols()));
    run(&mut cpu, Runner::new().count_from(1), &mut [&mut trace, &mut profiler]);
    let text = String::from_utf8(text).unwrap();
    let lines: Vec<_> =
        text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>()).collect();
    assert_eq!(lines.len(), 4);
    assert_eq!(lines[0][..8].join(" "), "22 0001 CD 05 00 MAIN: CALL WORK");
    assert_eq!(lines[1][10..].join(" "), ". . .. . CY . .");
    let own: Vec<_> = profiler.finish().routines.iter().map(|it| (it.address, it.own)).collect();
    assert_eq!(own, [(1, 18 + 5), (5, 4 + 10)]);
}

#[test]
fn a_trace_that_cannot_be_written_ends_an_endless_run() {
    let (mut cpu, program) = load("NOP / JMP 1");
    let mut room = [0; 10];
    let mut trace = Trace::new(&program, &mut room[..]);
    let runner = Runner::new().count_from(1).max_clock(100_000);
    assert_eq!(run(&mut cpu, runner, &mut [&mut trace]), Ending::OutputClosed);
    assert!(cpu.clock() < 100_000);
}

#[cfg(feature = "jit")]
#[test]
fn the_guest_runs_compiled_until_steps_are_wanted() {
    let (mut cpu, program) = load("LOOP: DCX B / MOV A,B / ORA C / JNZ LOOP / DONE: HLT");
    let (mut profiler, mut counter) = (Profiler::new(program.symbols()), Counter::default());
    run(&mut cpu, Runner::new().count_from(6), &mut [&mut profiler, &mut counter]);
    assert!(cpu.stats().compiled_instructions > 0 || cpu.fallback_reason().is_some());
    assert_eq!((counter.counts().compiled_instructions, profiler.finish().t_states), (0, 5));
}

#[test]
fn a_paced_run_takes_as_long_as_the_real_processor() {
    let ((mut cpu, _), start) = (load("JMP 0"), Instant::now());
    let mut pacer = Pacer::new(&cpu, 1_000_000.try_into().unwrap());
    run(&mut cpu, Runner::new().max_clock(104_900), &mut [&mut pacer]);
    assert!(start.elapsed() >= Duration::from_micros(104_900));
}

#[test]
fn a_flame_graph_puts_callees_side_by_side_on_their_caller() {
    // MAIN has 60 T-states of its own, ONE 10 and TWO 30.
    let (mut cpu, program) = load(
        "MAIN: CALL TWO / CALL ONE / MVI A,0 / NOP / NOP / NOP / HLT /
         ONE: RET / TWO: LXI H,0 / LXI H,0 / RET",
    );
    let mut profiler = Profiler::new(program.symbols());
    run(&mut cpu, Runner::new(), &mut [&mut profiler]);
    let svg = profiler.finish().flame_graph(&program, "<a&b>\u{1}");
    let place = |name: &str| {
        let line = svg.lines().find(|line| line.contains(&format!("<title>{name} ("))).unwrap();
        ["x", "width", "y"].map(|attribute| {
            let value = line.split(&format!(" {attribute}=\"")).nth(1).unwrap();
            value.split(['%', '"']).next().unwrap().parse::<f64>().unwrap()
        })
    };
    let [main, one, two] = ["MAIN", "ONE", "TWO"].map(place);
    assert_eq!([&main[..2], &one[..2], &two[..2]], [[0.0, 100.0], [0.0, 10.0], [10.0, 30.0]]);
    assert!(one[2] == two[2] && one[2] < main[2]);
    assert!(svg.contains("<title>&lt;a&amp;b&gt;\u{FFFD}</title>"));
}
