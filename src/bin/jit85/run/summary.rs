//! What a bare run prints at its end: registers, flags, port output and changed memory.

use std::fmt::Write;

use jit85::bare::{Channel, Ports, Written};
use jit85::program::Program;
use jit85::system::Ending;
use jit85::{Cpu, Flag};

use super::job::Outcome;
use super::values::Dump;
use crate::error::Status;
use crate::format::Align::Left;
use crate::format::{bytes, counted, grouped, source_line, table};

/// All of memory.
pub const MEMORY: Dump = Dump { address: 0, length: 1 << 16 };

const BYTES_IN_A_CHANGE: usize = 8;
const MOST_CHANGES: usize = 32;
const BYTES_IN_A_LINE: usize = 16;

/// Why and where the run ended, and how long it took.
pub fn headline(cpu: &Cpu, outcome: &Outcome, program: &Program) -> String {
    let r = cpu.registers();
    let here = program.describe(r.pc);
    let ending = match outcome.ending {
        Ok(Ending::Halted) => format!("Halted at {}", program.describe(r.pc.wrapping_sub(1))),
        Ok(Ending::Monitor) => format!("Returned to the monitor by RST {}", r.pc / 8),
        Ok(Ending::Exit(status)) => format!(
            "Exited with status {}",
            if outcome.guest_failed { Status::GuestFailure.code() } else { status }
        ),
        Ok(Ending::Signal(_)) => format!("Interrupted at {here}"),
        _ => format!("Stopped at {here}"),
    };
    let instructions = counted(outcome.counts.instructions, "instruction");
    let t_states = counted(outcome.counts.t_states, "T-state");
    let since = outcome.counted_from.map(|from| format!(" from {}", program.describe(from)));
    format!("{ending} after {instructions}, {t_states}{}", since.unwrap_or_default())
}

/// The headline, and the state of the processor.
pub fn processor(cpu: &Cpu, outcome: &Outcome, program: &Program) -> String {
    let r = cpu.registers();
    let mut text = headline(cpu, outcome, program) + "\n";
    if matches!(outcome.ending, Ok(Ending::Signal(_))) {
        let next = program.disassemble(cpu.instruction_at(r.pc));
        let _ = writeln!(text, "Next: {}", source_line(program, r.pc).unwrap_or(next));
    }
    text + &registers(cpu)
}

/// A line of registers, and one of flags.
pub fn registers(cpu: &Cpu) -> String {
    let (r, mut text) = (cpu.registers(), String::new());
    let flags = Flag::all(cpu.model()).iter();
    let flags = flags.map(|&flag| format!("{}={}", flag.name(), u8::from(r.flags.get(flag))));
    let _ = writeln!(
        text,
        "A={:02X}  B={:02X} C={:02X}  D={:02X} E={:02X}  H={:02X} L={:02X}  SP={:04X}  PC={:04X}",
        r.a, r.b, r.c, r.d, r.e, r.h, r.l, r.sp, r.pc
    );
    text + &flags.collect::<Vec<_>>().join(" ") + "\n"
}

/// What the guest wrote to ports, and the inputs that it read in vain.
pub fn ports(ports: &Ports) -> String {
    let mut text = String::new();
    for (channel, Written { first, last, count, .. }) in ports.written() {
        let _ = match channel {
            Channel::Port(port) => write!(text, "Output on port {port:02X}: {}", bytes(first)),
            Channel::Serial => write!(text, "SOD changed to: {}", bytes(first)),
        };
        if *count > first.len() as u64 {
            let _ = write!(text, " ... {last:02X} ({} in all)", grouped(*count));
        }
        text.push('\n');
    }
    for channel in ports.unfed() {
        // RIM reads SID whether or not the program cares.
        if let Channel::Port(port) = channel {
            let _ = writeln!(text, "Port {port:02X} read as FF; --in {port:02X}=VALUE feeds it");
        }
    }
    text
}

/// The bytes that differ from `before`, in runs.
pub fn changes(before: &[u8], cpu: &Cpu, program: &Program) -> String {
    let after = MEMORY.read(cpu);
    let changed: Vec<u16> =
        (0..=u16::MAX).filter(|&at| before[usize::from(at)] != after[usize::from(at)]).collect();
    if changed.is_empty() {
        return "No memory changed\n".into();
    }
    let same_run = |&at: &u16, &next: &u16| at + 1 == next && program.name(next).is_none();
    let mut runs = changed.chunk_by(same_run).flat_map(|run| run.chunks(BYTES_IN_A_CHANGE));
    let row = |run: &[u16]| {
        let span = usize::from(run[0])..usize::from(run[0]) + run.len();
        let name = program.name(run[0]).unwrap_or_default().to_owned();
        [format!("{:04X}", run[0]), bytes(&before[span.clone()]), bytes(&after[span]), name]
    };
    let rows: Vec<_> = runs.by_ref().take(MOST_CHANGES).map(row).collect();
    let columns = [("Address", Left), ("Before", Left), ("After", Left), ("Label", Left)];
    let mut text = table(columns, &rows);
    let rest: usize = runs.map(<[u16]>::len).sum();
    if rest > 0 {
        let _ = writeln!(text, "... and {}; --dump shows any", counted(rest as u64, "more byte"));
    }
    text
}

/// Each `--dump`, in hexadecimal and as ASCII.
pub fn dumps(dumps: &[Dump], cpu: &Cpu) -> String {
    let shown = |&byte: &u8| if (b' '..=b'~').contains(&byte) { char::from(byte) } else { '.' };
    let mut text = String::new();
    for dump in dumps {
        let (mut address, width) = (dump.address, 3 * dump.length.min(BYTES_IN_A_LINE));
        for line in dump.read(cpu).chunks(BYTES_IN_A_LINE) {
            let ascii: String = line.iter().map(shown).collect();
            let _ = writeln!(text, "{address:04X}: {:width$} |{ascii}|", bytes(line));
            address = address.wrapping_add(BYTES_IN_A_LINE as u16);
        }
    }
    text
}
