//! What the debugger has found, in words.

use jit85::debug::{Event, Point, PointId};
use jit85::program::Program;
use jit85::system::Ending;
use jit85::{Access, Cpu, Flag};

use super::session::Session;
use crate::format::{counted, grouped};
use crate::signals::BROKEN_OFF;

/// Why a motion is over, unless it simply arrived.
pub fn event(session: &Session, event: &Event) -> Option<String> {
    Some(match event {
        Event::Breakpoint(id) => format!("Breakpoint {id}"),
        Event::Watchpoint { id, address, access, .. } => {
            let verb = if *access == Access::Read { "read" } else { "write" };
            format!("Watchpoint {id}: a {verb} of {}", session.code.program.describe(*address))
        }
        Event::Start if session.cpu().clock() == 0 => "This is the start of the run".into(),
        Event::Start => "History goes back no further".into(),
        Event::End => ending(session),
        Event::Paused => session.cpu().divergence().map_or("Paused".into(), ToString::to_string),
        Event::NoCaller => "No routine is known to be running".into(),
        Event::Failed(cause) if cause.kind() == BROKEN_OFF => "Paused in a wait for input".into(),
        Event::Failed(cause) => format!("Stopped before a call that failed: {cause}"),
        _ => return None,
    })
}

fn ending(session: &Session) -> String {
    let how = match session.debugger.ending() {
        Some(Err(error)) => return format!("The run has failed: {}", error.message()),
        Some(Ok(Ending::Halted)) => "the processor halted".into(),
        Some(Ok(Ending::Exit(status))) => format!("the program exited with status {status}"),
        Some(Ok(Ending::Monitor)) => "the program returned to the monitor".into(),
        Some(Ok(Ending::EndOfInput)) => "the program waits for more input than --input gave".into(),
        _ => "it reached --max-cycles".to_owned(),
    };
    let failure = session.debugger.system().failure().map(|why| format!(", and {why}"));
    format!("The run has ended: {how}{}", failure.unwrap_or_default())
}

/// The clock and the next instruction.
pub fn location(session: &Session) -> String {
    let cpu = session.cpu();
    let next = session.code.describe(cpu, cpu.registers().pc);
    format!(
        "T={}  {}{next}",
        grouped(cpu.clock()),
        if cpu.is_halted() { "halted before " } else { "" }
    )
}

pub fn point(id: PointId, point: &Point, program: &Program) -> String {
    let place = program.describe(point.address);
    let mut text = match point.access {
        None => format!("Breakpoint {id} at {place}"),
        Some(access) => {
            let what = if access == Access::Read { "reads" } else { "writes" };
            format!(
                "Watchpoint {id} on {what} of {} at {place}",
                counted(point.length as u64, "byte")
            )
        }
    };
    if let Some(condition) = &point.condition {
        text += &format!(" if {condition}");
    }
    if point.passes > 0 {
        text += &format!(" after {}", point.passes);
    }
    text
}

/// Each register's name and its value in hexadecimal.
pub fn registers(cpu: &Cpu) -> Vec<(&'static str, String)> {
    let r = cpu.registers();
    let pairs = [("BC", r.bc()), ("DE", r.de()), ("HL", r.hl()), ("SP", r.sp), ("PC", r.pc)];
    let pairs = pairs.map(|(name, value)| (name, format!("{value:04X}")));
    [("A", format!("{:02X}", r.a))].into_iter().chain(pairs).collect()
}

pub fn flags(cpu: &Cpu) -> Vec<(&'static str, String)> {
    let flag = |&flag: &Flag| (flag.name(), u8::from(cpu.registers().flags.get(flag)).to_string());
    Flag::all(cpu.model()).iter().map(flag).collect()
}

/// `41h  65  'A'`, with a label for an address that has one.
pub fn value(value: i64, program: &Program) -> String {
    match u16::try_from(value) {
        Ok(byte @ 0x20..=0x7E) => format!("{byte:02X}h  {byte}  '{}'", char::from(byte as u8)),
        Ok(byte @ ..=0xFF) => format!("{byte:02X}h  {byte}"),
        Ok(word) => format!("{}  {word}", program.describe(word)),
        Err(_) if value < 0 => format!("-{:X}h  {value}", value.unsigned_abs()),
        Err(_) => format!("{value:X}h  {value}"),
    }
}
