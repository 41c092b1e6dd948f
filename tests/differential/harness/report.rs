//! The text of a failure.

use std::any::Any;
use std::fmt::Debug;

use jit85::{Instruction, Registers};

use super::case::Case;
use super::compare::Difference;
use super::host::{Ending, Host};
use super::settings::SWITCHES;

pub fn report(case: &Case, difference: &Difference) -> String {
    let mut tuning = case.settings.tuning;
    let needed = SWITCHES.iter().filter(|(_, switch)| *switch(&mut tuning)).map(|(name, _)| name);
    let mut lines = vec![
        format!("The engines differ on the {}. Numbers are hexadecimal.", case.model),
        format!("{:X?}", case.settings),
        format!("Optimisations still on: {:?}", needed.collect::<Vec<_>>()),
        format!("{:X?}, start at {:04X}", case.layout, case.program.start),
        "\nProgram (a gap is NOPs, or RST 7 between routines):".to_owned(),
    ];
    for line in case.program.lines.iter().filter(|line| !line.is_blank()) {
        let bytes = [0, 1, 2].map(|index| line.bytes.get(index).copied().unwrap_or(0));
        let instruction = Instruction::decode(case.model, bytes);
        lines.push(format!(
            "  {:04X}  {:<13} {instruction}",
            line.address,
            format!("{:02X?}", line.bytes)
        ));
    }
    list(&mut lines, "Edits in the banks' copies", &case.program.edits);
    list(&mut lines, "Switches", &case.script.switches);
    list(&mut lines, "Reactions", &case.script.reactions);
    lines.push(format!("INTR supplies {:02X?}", case.script.acknowledge));
    list(&mut lines, "Actions", &case.script.actions[..=difference.action]);
    lines.push(format!("\n{}", difference.description));
    lines.join("\n")
}

fn list(lines: &mut Vec<String>, title: &str, items: &[impl Debug]) {
    if !items.is_empty() {
        lines.push(format!("{title}:"));
        // An overlay has thousands of bytes.
        lines.extend(items.iter().map(|item| format!("  {:.300}", format!("{item:X?}"))));
    }
}

pub fn panic(payload: &(dyn Any + Send)) -> String {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    format!("A panic: {}", text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("(no text)"))
}

/// Both states side by side, with a mark at each difference.
pub fn states(start: (Registers, u64), endings: [Ending; 2], hosts: [&Host; 2]) -> String {
    let mut lines = vec![format!("The last run began at clock {:X} with {:X?}", start.1, start.0)];
    let mut row = |name: &str, [reference, subject]: [String; 2]| {
        let mark = if reference == subject { "  " } else { "!!" };
        let gap = if reference.len() > 24 { "\n                 " } else { " " };
        lines.push(format!("{mark} {name:<13} {reference:<24}{gap}{subject}"));
    };
    row("engine", ["interpreter".to_owned(), "under test".to_owned()]);
    row(
        "stop",
        endings
            .map(|stop| stop.map_or("a callback's panic".to_owned(), |stop| format!("{stop:X?}"))),
    );
    let registers = hosts.map(|host| *host.cpu.registers());
    row("PC", registers.map(|r| format!("{:04X}", r.pc)));
    row("SP", registers.map(|r| format!("{:04X}", r.sp)));
    row("A", registers.map(|r| format!("{:02X}", r.a)));
    row("SZKA-PVC", registers.map(|r| format!("{:08b}", r.flags.bits())));
    row("BC", registers.map(|r| format!("{:04X}", r.bc())));
    row("DE", registers.map(|r| format!("{:04X}", r.de())));
    row("HL", registers.map(|r| format!("{:04X}", r.hl())));
    row("clock", hosts.map(|host| format!("{:X}", host.cpu.clock())));
    row("instructions", hosts.map(|host| format!("{:X}", host.cpu.instructions())));
    row("interrupts", hosts.map(interrupt_state));

    for (number, &bank) in hosts[0].devices.banks.iter().enumerate() {
        let bytes = |offset| {
            hosts.map(|host| {
                let mut byte = [0];
                host.cpu.read_bank(bank, offset, &mut byte).ok().map(|()| byte[0])
            })
        };
        for offset in (0..=u16::MAX).filter(|&offset| bytes(offset)[0] != bytes(offset)[1]).take(8)
        {
            let texts = bytes(offset).map(|byte| format!("{:02X}", byte.unwrap_or(0)));
            row(&format!("bank {number} {offset:04X}"), texts);
        }
    }

    let events = hosts.map(|host| &host.devices.events);
    row("callbacks", events.map(|events| format!("{:X}", events.len())));
    let longest = events[0].len().max(events[1].len());
    if let Some(first) = (0..longest).find(|&index| events[0].get(index) != events[1].get(index)) {
        for index in first.saturating_sub(1)..=first {
            row(
                &format!("callback {index:X}"),
                events.map(|events| format!("{:X?}", events.get(index))),
            );
        }
    }
    lines.extend(
        hosts[1].cpu.divergence().map(|found| format!("\nThe verifying engine says: {found}")),
    );
    lines[1].replace_range(..2, "  ");
    lines.join("\n")
}

/// The hidden latches have no accessors, but a snapshot prints them.
fn interrupt_state(host: &Host) -> String {
    let text = format!("{:X?}", host.cpu.snapshot());
    let state =
        text.split_once("Interrupts ").and_then(|(_, rest)| rest.split_inclusive('}').next());
    state.unwrap_or(&text).to_owned()
}

/// The first rows in which two profiles differ.
pub fn profiles(reference: impl Debug, subject: impl Debug) -> String {
    let [reference, subject] = [format!("{reference:X?}"), format!("{subject:X?}")];
    let rows = reference.split_inclusive("}, ").zip(subject.split_inclusive("}, "));
    let differing = rows.filter(|(ours, theirs)| ours != theirs).take(4);
    let lines = differing.map(|(ours, theirs)| format!("\n  {ours:.400}\n  {theirs:.400}"));
    format!("The profiles differ, interpreted and compiled:{}", lines.collect::<String>())
}
