//! The JIT as a guest in somebody else's process. Each test has a process to itself.

use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use jit85::{Compile, Cpu, Engine, Model, Options, Tuning};

const CHILD: &str = "JIT85_TEST_CHILD";
/// The program that runs this one, where the kernel cannot.
const EMULATOR: &str = "JIT85_TEST_EMULATOR";

/// Runs the calling test again in a new process, where `test` gets `argument`. Returns its output.
fn alone(argument: &str, test: impl FnOnce(&str)) -> String {
    if let Ok(argument) = std::env::var(CHILD) {
        test(&argument);
        std::process::exit(0);
    }
    let name = std::thread::current().name().unwrap().to_owned();
    let this = std::env::current_exe().unwrap().into_os_string();
    let mut words = std::env::var_os(EMULATOR).into_iter().chain([this]);
    let mut command = Command::new(words.next().unwrap());
    // One heap, or each thread's would have address space in reserve.
    command
        .args(words)
        .args([&name, "--exact", "--nocapture"])
        .env(CHILD, argument)
        .env("MALLOC_ARENA_MAX", "1");
    let output = command.output().unwrap();
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success() && text.contains("running 1 test"), "{argument}: {text}");
    text
}

fn counting(options: Options) -> Cpu {
    let mut cpu = Cpu::with_options(options);
    cpu.load(0, &[0x03, 0xC3, 0, 0]); // INX B; JMP 0
    cpu
}

/// With no templates, compiled code must have come from the compile thread.
fn cranelift_alone() -> Options {
    Options::default().tuning(Tuning { warmth: None, ..Tuning::default() })
}

/// Runs until some more instructions have run compiled. False if that never happens.
fn gets_compiled(cpu: &mut Cpu) -> bool {
    let before = cpu.stats().compiled_instructions;
    (0..20_000).any(|_| {
        cpu.run_until(&mut (), cpu.clock() + 100_000);
        std::thread::sleep(Duration::from_micros(200));
        cpu.stats().compiled_instructions > before
    })
}

fn compile_threads() -> usize {
    let name = |task: std::fs::DirEntry| std::fs::read_to_string(task.path().join("comm")).ok();
    let tasks = std::fs::read_dir("/proc/self/task").unwrap().flatten();
    tasks.filter_map(name).filter(|name| name.trim() == "jit85-compiler").count()
}

/// Whether `test` holds in a forked child.
fn in_child(test: impl FnOnce() -> bool) -> bool {
    // SAFETY: the child uses only the allocator, which glibc prepares for a fork, and jit85.
    unsafe {
        let (child, mut status) = (libc::fork(), 0);
        if child == 0 {
            libc::alarm(60);
            libc::_exit((!test()).into());
        }
        libc::waitpid(child, &mut status, 0) == child && status == 0
    }
}

#[test]
fn a_forked_child_compiles_with_old_cpus_and_new_ones() {
    let test = |tier: &str| {
        let options = || match tier {
            "templates" => Options::default().tuning(Tuning::templates()),
            "Cranelift" => cranelift_alone(),
            _ => Options::default(),
        };
        let mut warm = counting(options());
        assert!(gets_compiled(&mut warm));
        // This one has just asked for its first region.
        let mut waiting = counting(options());
        waiting.run_until(&mut (), 305 * 16);
        assert!(in_child(|| {
            let mut fresh = counting(options());
            let all_compile = [&mut waiting, &mut fresh].into_iter().all(gets_compiled);
            warm.load(0, &[0x13, 0x23, 0x33, 0x04, 0x0C, 0x14, 0x1C, 0x24, 0x2C, 0xC3, 0, 0]);
            let compiles_more = gets_compiled(&mut warm);
            // Dropping must not wait for the parent's thread.
            (warm, waiting) = (Cpu::new(Model::I8085), Cpu::new(Model::I8085));
            all_compile && compiles_more
        }));
        // The child's code went to pages of its own.
        let before = (warm.registers().bc(), warm.registers().de());
        assert!(gets_compiled(&mut warm) && gets_compiled(&mut waiting));
        assert!(warm.registers().bc() != before.0 && warm.registers().de() == before.1);
    };
    for tier in ["templates", "Cranelift", "both"] {
        alone(tier, test);
    }
}

#[test]
fn the_compile_thread_takes_no_signal() {
    static HANDLED: AtomicBool = AtomicBool::new(false);
    extern "C" fn handle(_: libc::c_int) {
        HANDLED.store(true, Ordering::Relaxed);
    }
    // A forked child has no other thread that could take it.
    alone("", |_| {
        assert!(in_child(|| {
            let mut cpu = counting(cranelift_alone());
            let is_compiled = gets_compiled(&mut cpu);
            // SAFETY: the set is initialised first, and the handler only stores to an atomic.
            unsafe {
                let mut set = std::mem::zeroed();
                libc::sigemptyset(&mut set);
                libc::sigaddset(&mut set, libc::SIGUSR1);
                libc::signal(libc::SIGUSR1, handle as *const () as usize);
                libc::pthread_sigmask(libc::SIG_BLOCK, &set, std::ptr::null_mut());
                libc::kill(libc::getpid(), libc::SIGUSR1);
                std::thread::sleep(Duration::from_millis(200));
                let was_held_back = !HANDLED.load(Ordering::Relaxed);
                libc::pthread_sigmask(libc::SIG_UNBLOCK, &set, std::ptr::null_mut());
                is_compiled && was_held_back && HANDLED.load(Ordering::Relaxed)
            }
        }));
    });
}

#[test]
fn the_compile_thread_has_ended_when_the_last_cpu_is_gone() {
    alone("", |_| {
        let has_cores = std::thread::available_parallelism().unwrap().get() > 1;
        let mut first = counting(cranelift_alone());
        assert!(gets_compiled(&mut first));
        // A loop of 290 DAAs keeps the thread busy for long after the drop.
        let mut second = Cpu::with_options(cranelift_alone());
        second.load(0, &[[0x27; 290].as_slice(), &[0xC3, 0, 0]].concat());
        second.run_until(&mut (), 305 * (290 * 4 + 10));
        drop(first);
        assert_eq!(compile_threads(), usize::from(has_cores));
        drop(second);
        // The system takes a moment to remove a thread that has been joined.
        std::thread::sleep(Duration::from_micros(200));
        let is_running = |task: std::fs::DirEntry| {
            let stat = std::fs::read_to_string(task.path().join("stat")).unwrap_or_default();
            const EXITING: u64 = 4;
            let flags = stat.split(' ').nth(8).and_then(|flags| flags.parse::<u64>().ok());
            stat.contains("(jit85-compiler)") && flags.is_some_and(|flags| flags & EXITING == 0)
        };
        assert!(!std::fs::read_dir("/proc/self/task").unwrap().flatten().any(is_running));
    });
}

#[test]
fn under_a_memory_cap_it_compiles_or_says_why_not() {
    let run = |argument: &str| {
        let (kib, mode) = argument.split_once(' ').unwrap();
        let compile = if mode == "sync" { Compile::Sync } else { Compile::Background };
        let program = jit85::asm::assemble(include_str!("../../benches/guests/ports.asm")).unwrap();
        let [mut jit, mut reference] = [Engine::Jit, Engine::Interpreter].map(|engine| {
            let mut cpu =
                Cpu::with_options(Options::new(Model::I8085).engine(engine).compile(compile));
            program.image().segments().for_each(|(address, bytes)| cpu.load(address, bytes));
            cpu
        });
        let statm = std::fs::read_to_string("/proc/self/statm").unwrap();
        let pages: u64 = statm.split(' ').next().unwrap().parse().unwrap();
        // SAFETY: both calls only read their arguments.
        unsafe {
            let used = pages * libc::sysconf(libc::_SC_PAGESIZE) as u64;
            let cap = used + (kib.parse::<u64>().unwrap() << 10);
            libc::setrlimit(libc::RLIMIT_AS, &libc::rlimit { rlim_cur: cap, rlim_max: cap });
        }
        for cpu in [&mut jit, &mut reference] {
            cpu.run_until(&mut (), 5_000_000);
        }
        assert_eq!(jit.registers(), reference.registers());
        match jit.fallback_reason() {
            Some(reason) => println!("fell back: {reason}"),
            None => println!("compiled: {}", gets_compiled(&mut jit)),
        }
    };
    for mode in ["sync", "background"] {
        for kib in [0, 256, 1024, 4096, 9000, 12_000, 70_000] {
            let output = alone(&format!("{kib} {mode}"), run);
            let fell_back = output.contains("fell back: there is too little memory");
            assert!(fell_back || output.contains("compiled: true"), "{output}");
            assert!(if fell_back { kib < 70_000 } else { kib > 4096 }, "{kib}: {output}");
        }
    }
}
