//! How runs end and go on.

use jit85::system::{Counter, Ending, Runner};
use jit85::{Access, Cpu, Owner, Stop, Trigger};

use crate::support::{Board, Overflow, SERVICE, load};

const TWO_CALLS: &str = "CALL 100H / CALL 100H / HLT";
const AT_SERVICE: Result<Ending, Overflow> = Ok(Ending::Stopped(Stop::Breakpoint(SERVICE)));

#[test]
fn a_run_that_stops_before_a_system_call_serves_it_once_on_going_on() {
    let ((mut cpu, _), mut board) = (load(TWO_CALLS), Board::default());
    let mut runner = Runner::new().stop_at(SERVICE);
    for calls in 0..2 {
        assert_eq!(runner.run(&mut cpu, &mut board, &mut []), AT_SERVICE);
        assert_eq!(board.calls, calls);
    }
    assert_eq!(runner.run(&mut cpu, &mut board, &mut []), Ok(Ending::Halted));
    assert_eq!((cpu.registers().a, cpu.clock()), (2, 2 * (18 + 10) + 5));
}

#[test]
fn moving_pc_cancels_the_call_that_a_run_stopped_before() {
    let ((mut cpu, _), mut board) = (load(TWO_CALLS), Board::default());
    let mut runner = Runner::new().stop_at(SERVICE);
    assert_eq!(runner.run(&mut cpu, &mut board, &mut []), AT_SERVICE);
    cpu.registers_mut().pc = 6;
    assert_eq!(runner.run(&mut cpu, &mut board, &mut []), Ok(Ending::Halted));
    assert_eq!(board.calls, 0);
}

#[test]
fn counting_from_a_system_call_leaves_the_call_in_place() {
    let ((mut cpu, _), mut board) = (load(TWO_CALLS), Board::default());
    let mut counter = Counter::default();
    let ending = Runner::new().count_from(SERVICE).run(&mut cpu, &mut board, &mut [&mut counter]);
    assert_eq!((ending, board.calls), (Ok(Ending::Halted), 2));
    assert_eq!((counter.counts().t_states, counter.counts().instructions), (10 + 18 + 10 + 5, 4));
}

#[test]
fn counts_go_on_across_runs_from_an_address_that_also_stops() {
    let ((mut cpu, _), mut board) = (load("NOP / INR B / JMP 1"), Board::default());
    let (mut runner, mut counter) = (Runner::new().count_from(1).stop_at(1), Counter::default());
    for round in 0..3 {
        runner.run(&mut cpu, &mut board, &mut [&mut counter]).unwrap();
        assert_eq!(counter.counts().t_states, round * (4 + 10));
    }
}

#[test]
fn a_runner_leaves_no_breakpoint_behind() {
    let (mut cpu, _) = load("NOP / NOP / NOP / HLT");
    let mut runner = Runner::new().stop_at(1).stop_at(2).count_from(3);
    runner.run(&mut cpu, &mut Board::default(), &mut []).unwrap();
    assert_eq!(cpu.run(&mut ()), Stop::Halted);
}

#[test]
fn plain_breakpoints_and_requests_end_a_run_and_those_of_other_owners_do_not() {
    let (mut cpu, _) = load("STA 2000H / STA 2001H / NOP / HLT");
    let other = Owner::unique();
    cpu.arm(other, Trigger::Access(0x2000, Access::Write));
    cpu.arm(other, Trigger::Execute(3));
    cpu.set_watchpoint(0x2001, Access::Write);
    cpu.set_breakpoint(7);
    cpu.stop_handle().request_stop();
    let mut runner = Runner::new();
    let written = Stop::Watchpoint { address: 0x2001, access: Access::Write };
    for stop in [Stop::Requested, written, Stop::Breakpoint(7)] {
        assert_eq!(runner.run(&mut cpu, &mut Board::default(), &mut []), Ok(Ending::Stopped(stop)));
    }
}

#[test]
fn the_clock_limit_falls_on_the_next_boundary() {
    let (mut cpu, _) = load("JMP 0");
    let ending = Runner::new().max_clock(1_000_001).run(&mut cpu, &mut Board::default(), &mut []);
    assert_eq!((ending, cpu.clock()), (Ok(Ending::ClockLimit), 1_000_010));
    cpu.stall(u64::MAX);
    let ending = Runner::new().run(&mut cpu, &mut Board::default(), &mut []);
    assert_eq!((ending, cpu.clock()), (Ok(Ending::ClockLimit), Cpu::MAX_CLOCK));
}

#[test]
fn a_halted_cpu_waits_for_its_system() {
    let (mut cpu, _) = load("HLT / ORG 24H / HLT");
    let mut board = Board { alarm: Some(1 << 50), ..Board::default() };
    assert_eq!(Runner::new().run(&mut cpu, &mut board, &mut []), Ok(Ending::Halted));
    assert_eq!((cpu.registers().pc, cpu.clock()), (0x25, (1 << 50) + 12 + 5));
}

#[test]
fn an_error_of_the_system_keeps_its_type_and_the_counts() {
    let ((mut cpu, _), mut counter) = (load("MVI A,0FFH / CALL 100H"), Counter::default());
    let ending = Runner::new().run(&mut cpu, &mut Board::default(), &mut [&mut counter]);
    assert_eq!((ending, counter.counts().t_states), (Err(Overflow), 7 + 18));
}
