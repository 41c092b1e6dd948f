//! How time and memory grow with the source, and how soon an endless source is refused.

use std::time::Duration;

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput};
use jit85::Model;
use jit85::asm::{Assembler, Dialect, assemble};

/// Ten lines with a label, a constant, a forward reference, a macro call and twelve bytes of code.
fn routine(number: usize) -> String {
    format!(
        "; routine {number}\n\
         size{number} EQU ({number} MOD 200)+1\n\
         start{number}:\tMVI B,size{number}\t; the count\n\
         \tMOV A,M\n\
         \tORA A\n\
         \tJZ done{number}\t; nothing to do\n\
         \tstep H\n\
         \tLXI D,start{number}+2\n\
         \n\
         done{number}:\tRET\n"
    )
}

/// 50,000 lines nearly fill memory, so a longer source overlays itself.
fn routines(lines: usize) -> String {
    let bank = |number: usize| if number.is_multiple_of(5000) { "\tORG 0\n" } else { "" };
    let routines = (0..lines / 10).map(|number| bank(number).to_owned() + &routine(number));
    "step MACRO pair\n\tINX pair\n\tENDM\n".to_owned() + &routines.collect::<String>()
}

/// A label on every line, each used from somewhere far away.
fn jumps(lines: usize) -> String {
    let bank = |number: usize| if number.is_multiple_of(20_000) { "\tORG 0\n" } else { "" };
    let jump = |number| format!("{}l{number}:\tJMP l{}\n", bank(number), number * 7919 % lines);
    (0..lines).map(jump).collect()
}

type Generator = fn(usize) -> String;

const SOURCES: [(&str, Generator); 2] = [("routines", routines), ("jumps", jumps)];

fn assembler() -> Assembler {
    Assembler::new(Model::I8085).dialect(Dialect::Intel)
}

fn lines(criterion: &mut Criterion) {
    for (name, generate) in SOURCES {
        let mut group = criterion.benchmark_group(name);
        group.sampling_mode(SamplingMode::Flat);
        for lines in [5_000, 50_000, 500_000] {
            let source = generate(lines);
            group.throughput(Throughput::Elements(lines as u64));
            group.bench_function(BenchmarkId::from_parameter(lines), |bencher| {
                bencher.iter(|| assembler().assemble(&source).unwrap());
            });
        }
    }
}

/// The peak of the whole process, where the system tells it. So this comes before all else.
fn memory() {
    assembler().assemble(jumps(500_000)).unwrap();
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    if let Some(peak) = status.lines().find_map(|line| line.strip_prefix("VmHWM:")) {
        println!("jumps/500000 peak memory: {}", peak.trim());
    }
}

fn refusals(criterion: &mut Criterion) {
    let parentheses = format!("DB {}1", "(".repeat(5000));
    let mut group = criterion.benchmark_group("refusal");
    group.sampling_mode(SamplingMode::Flat);
    for (name, source) in [
        ("recursion", "m MACRO\nm\nENDM\nm"),
        ("repeat", "n SET 0\nREPT 60000\nREPT 60000\nn SET n+1\nENDM\nENDM"),
        ("parentheses", &parentheses),
    ] {
        group.bench_function(name, |bencher| bencher.iter(|| assemble(source).unwrap_err()));
    }
}

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_secs(1))
        .measurement_time(Duration::from_secs(3))
        .configure_from_args();
    memory();
    lines(&mut criterion);
    refusals(&mut criterion);
    criterion.final_summary();
}
