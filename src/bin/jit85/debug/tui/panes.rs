//! The panes that show a stopped guest.

use crossterm::style::{ContentStyle, Stylize};
use jit85::{Cpu, Flow};

use super::canvas::{Area, Canvas};
use crate::debug::session::Session;
use crate::debug::wording;
use crate::format::file_name;
use crate::run::summary::MEMORY;

/// The width of the column with the registers, without and with memory as text.
pub const NARROW: usize = 30;
pub const WIDE: usize = 39;
const BYTES_IN_A_ROW: u16 = 8;

pub fn plain() -> ContentStyle {
    ContentStyle::new()
}

fn marked_if(has_changed: bool) -> ContentStyle {
    if has_changed { plain().yellow().bold().underlined() } else { plain() }
}

/// Draws a pane's title in the first row of `area`, which keeps the rest.
pub fn title(canvas: &mut Canvas, area: &mut Area, text: &str) {
    canvas.fill(area.take_top(1), &format!("─ {text} "), "─", plain().dark_cyan());
}

/// The guest before the last command that changed it, to mark what is new.
pub struct Earlier {
    values: Vec<(&'static str, String)>,
    memory: Vec<u8>,
}

fn values(cpu: &Cpu) -> Vec<(&'static str, String)> {
    [wording::registers(cpu), wording::flags(cpu)].concat()
}

impl Earlier {
    pub fn of(cpu: &Cpu) -> Self {
        Self { values: values(cpu), memory: MEMORY.read(cpu) }
    }

    fn differs(&self, cpu: &Cpu, address: u16) -> bool {
        self.memory[usize::from(address)] != cpu.peek(address)
    }
}

pub fn code(canvas: &mut Canvas, mut area: Area, session: &Session) {
    let (cpu, pc) = (session.cpu(), session.cpu().registers().pc);
    let file = session.code.source_of(cpu, pc).map(|(file, _)| file_name(file.path));
    title(canvas, &mut area, file.as_deref().unwrap_or("Disassembly"));
    for row in session.code.rows(cpu, pc, area.height.saturating_sub(1) / 2, area.height) {
        let mut line = area.take_top(1);
        let has_point = row.address.is_some_and(|address| session.has_breakpoint(address));
        canvas.put(&mut line, if has_point { "*" } else { " " }, plain().red().bold());
        let (arrow, style) = if row.is_focus { ('>', plain().reverse()) } else { (' ', plain()) };
        canvas.fill(line, &format!("{arrow}{}", row.text), " ", style);
    }
}

/// The registers, the stack and some memory, one above the other.
pub fn state(canvas: &mut Canvas, mut area: Area, session: &Session, earlier: &Earlier) {
    registers(canvas, area.take_top(4), session.cpu(), earlier);
    stack(canvas, area.take_top(area.height.div_ceil(2)), session, earlier);
    memory(canvas, area, session, earlier);
}

fn registers(canvas: &mut Canvas, mut area: Area, cpu: &Cpu, earlier: &Earlier) {
    title(canvas, &mut area, "Registers");
    let mut line = area;
    for (index, (now, before)) in values(cpu).iter().zip(&earlier.values).enumerate() {
        if matches!(index, 0 | 3 | 6) {
            line = area.take_top(1);
        }
        let (name, gap) = if index < 6 {
            (format!("{:>2} ", now.0), 6 - now.1.len())
        } else {
            (format!("{}=", now.0), 1)
        };
        canvas.put(&mut line, &name, plain().dim());
        canvas.put(&mut line, &now.1, marked_if(now != before));
        line.take_left(gap);
    }
}

fn stack(canvas: &mut Canvas, mut area: Area, session: &Session, earlier: &Earlier) {
    let (cpu, program) = (session.cpu(), session.code.program);
    title(canvas, &mut area, "Stack");
    for slot in (0..area.height as u16).map(|row| cpu.registers().sp.wrapping_add(2 * row)) {
        let (mut line, bytes) = (area.take_top(1), [slot, slot.wrapping_add(1)]);
        let word = u16::from_le_bytes(bytes.map(|address| cpu.peek(address)));
        canvas.put(&mut line, &format!("{slot:04X}  "), plain().dim());
        let has_changed = bytes.iter().any(|&address| earlier.differs(cpu, address));
        canvas.put(&mut line, &format!("{word:04X}"), marked_if(has_changed));
        let follows_call = cpu.instruction_at(word.wrapping_sub(3)).flow() == Flow::Call;
        let name = program
            .place(word)
            .filter(|_| follows_call || word > 0xFF && program.name(word).is_some());
        canvas.put(&mut line, &format!("  {}", name.unwrap_or_default()), plain());
    }
}

fn memory(canvas: &mut Canvas, mut area: Area, session: &Session, earlier: &Earlier) {
    let cpu = session.cpu();
    let (start, place) = match session.of_interest {
        Some(address) => (address, session.code.program.describe(address)),
        None => (cpu.registers().hl(), "HL".into()),
    };
    title(canvas, &mut area, &format!("Memory at {place}"));
    for first in (0..area.height as u16).map(|row| start.wrapping_add(BYTES_IN_A_ROW * row)) {
        let (mut line, mut text) = (area.take_top(1), String::from(" "));
        canvas.put(&mut line, &format!("{first:04X} "), plain().dim());
        for address in (0..BYTES_IN_A_ROW).map(|offset| first.wrapping_add(offset)) {
            let byte = cpu.peek(address);
            line.take_left(1);
            canvas.put(&mut line, &format!("{byte:02X}"), marked_if(earlier.differs(cpu, address)));
            text.push(if (b' '..=b'~').contains(&byte) { byte.into() } else { '.' });
        }
        canvas.put(&mut line, &text, plain().dim());
    }
}
