//! Life inside a host program: threads, moves, panics, and systems that refuse a JIT.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::Command;
use std::sync::Barrier;
use std::{env, fs, thread};

use jit85::{Compile, Cpu, Model, Options, Stop, Target, Tuning};

use crate::support::*;

const COUNTER: &str = "AGAIN: INX B | JMP AGAIN";

#[test]
fn a_cpu_may_move_in_memory_and_between_threads() {
    let mut cpu = loaded(eager(Model::I8085), "AGAIN: INX B | OUT 0 | JMP AGAIN");
    for slice in 1..=8 {
        let mut boxed = Box::new(cpu);
        let worker = thread::spawn(move || {
            let mut outs = 0;
            let mut bus = handler(|_, _| {
                outs += 1;
                0
            });
            boxed.run_until(&mut bus, slice * 26_000);
            assert_eq!(outs, 1_000);
            *boxed
        });
        cpu = worker.join().unwrap();
    }
    assert_eq!(cpu.registers().bc(), 8_000);
    assert_compiled(&cpu);
}

#[test]
fn another_thread_can_stop_an_endless_loop() {
    let source = "MVI C,0 | WARM: DCR C | JNZ WARM | OUT 0 | EVER: JMP EVER";
    each_engine(source, |cpu| {
        let (handle, running) = (cpu.stop_handle(), Barrier::new(2));
        thread::scope(|scope| {
            scope.spawn(|| {
                running.wait();
                handle.request_stop();
            });
            let mut bus = handler(|_, _| running.wait().is_leader().into());
            assert_eq!((cpu.run(&mut bus), cpu.registers().pc), (Stop::Requested, 8));
        });
    });
}

#[test]
fn a_request_made_before_the_run_stops_it_once() {
    each_engine(COUNTER, |cpu| {
        cpu.stop_handle().clone().request_stop();
        assert_eq!((cpu.run(&mut ()), cpu.clock()), (Stop::Requested, 0));
        assert_eq!(cpu.run_until(&mut (), 16_000), Stop::Deadline);
    });
}

#[test]
fn a_panic_passes_out_and_leaves_the_cpu_at_the_start_of_the_instruction() {
    // An instruction that calls the bus, and its time.
    for (access, time) in [("IN 0", 10), ("OUT 0", 10), ("STA 4000H", 13), ("RIM", 4)] {
        each_engine(&format!("AGAIN: INX B | {access} | JMP AGAIN"), |cpu| {
            cpu.map(0x4000..=0x40FF, Target::Bus, Target::Bus).unwrap();
            let (round, mut calls) = (6 + time + 10, 0);
            let mut bus = handler(|_, _| {
                calls += 1;
                if calls == 100 { std::panic::panic_any(85_u32) } else { 0 }
            });
            let payload = catch_unwind(AssertUnwindSafe(|| cpu.run(&mut bus))).unwrap_err();
            assert_eq!(payload.downcast_ref(), Some(&85_u32));
            let registers = cpu.registers();
            assert_eq!((registers.pc, registers.bc(), cpu.clock()), (1, 100, 99 * round + 6));

            cpu.run_until(&mut (), 200 * round);
            assert_eq!((cpu.registers().bc(), cpu.clock()), (200, 200 * round));
        });
    }
}

#[test]
fn a_callback_may_run_another_cpu() {
    each_engine("MVI C,50 | AGAIN: IN 0 | DCR C | JNZ AGAIN | HLT", |cpu| {
        let mut inner = loaded(eager(Model::I8085), COUNTER);
        cpu.run(&mut handler(|_, _| {
            inner.run_until(&mut (), inner.clock() + 16 * 257);
            inner.registers().b
        }));
        assert_eq!((cpu.registers().a, inner.registers().bc()), (50, 50 * 257));
    });
}

#[test]
fn without_executable_memory_the_cpu_interprets_and_says_why() {
    let tuning = Tuning { refuse_code_memory: true, ..Tuning::eager() };
    let mut cpu = loaded(Options::new(Model::I8085).compile(Compile::Sync).tuning(tuning), COUNTER);
    cpu.run_until(&mut (), 16_000);
    assert_eq!((cpu.registers().bc(), cpu.stats().compiled_instructions), (1_000, 0));
    assert!(cpu.fallback_reason().is_some_and(|reason| !reason.is_empty()));
}

/// How many threads the process has, where the system tells.
fn thread_count() -> Option<usize> {
    Some(fs::read_dir("/proc/self/task").ok()?.count())
}

#[test]
fn sixty_four_cpus_share_one_compile_thread() {
    const ALONE: &str = "JIT85_TEST_IS_ALONE";
    const WORKERS: u16 = 4;
    if env::var_os(ALONE).is_none() {
        // Threads can be counted only in a process that runs no other test.
        let name = "hosts::sixty_four_cpus_share_one_compile_thread";
        let this = env::current_exe().unwrap().into_os_string();
        let mut words = env::var_os("JIT85_TEST_EMULATOR").into_iter().chain([this]);
        let mut command = Command::new(words.next().unwrap());
        let output = command.args(words).args(["--exact", name]).env(ALONE, "1").output().unwrap();
        let report = String::from_utf8_lossy(&output.stdout);
        assert!(output.status.success() && report.contains("1 passed"), "{report}");
        return;
    }

    // Each CPU has code of its own, which adds its number to HL every 30 T-states.
    let work = |first: u16| {
        let numbers = first..first + 64 / WORKERS;
        let source = |number| format!("AGAIN: LXI D,{number} | DAD D | JMP AGAIN");
        let mut cpus: Vec<Cpu> =
            numbers.clone().map(|n| loaded(Options::new(Model::I8085), &source(n))).collect();
        let is_waiting =
            |cpu: &Cpu| cpu.stats().compiled_instructions == 0 && cpu.fallback_reason().is_none();
        let (mut rounds, mut most_threads) = (0_u64, None);
        while rounds < 100_000 || cpus.iter().any(is_waiting) {
            rounds += 10_000;
            assert!(rounds < 100_000_000, "a CPU never got its code");
            for (cpu, number) in cpus.iter_mut().zip(numbers.clone()) {
                cpu.run_until(&mut (), rounds * 30);
                assert_eq!(cpu.registers().hl(), number.wrapping_mul(rounds as u16));
            }
            most_threads = most_threads.max(thread_count());
        }
        (cpus, most_threads)
    };
    let before = thread_count();
    let results = thread::scope(|scope| {
        let workers = [1, 17, 33, 49].map(|first| scope.spawn(move || work(first)));
        workers.map(|worker| worker.join().unwrap())
    });
    assert_eq!(results.iter().map(|(cpus, _)| cpus.len()).sum::<usize>(), 64);
    for (_, most_threads) in results {
        assert!(most_threads <= before.map(|before| before + usize::from(WORKERS) + 1));
    }
}
