//! A line for each instruction.

use std::fmt::Write as _;
use std::io::Write;

use super::ending::Ending;
use super::observer::Observer;
use crate::program::Program;
use crate::{Cpu, Flag, Model, Pin, Step, Stop};

/// Longer labels push their own lines out of step, not every line.
const WIDEST_LABEL: usize = 16;
/// A traced slice is short, so that a signal and a closed pipe are noticed soon.
const SLICE: u64 = 1 << 14;

/// An observer that writes each instruction, with the clock, registers and flags after it. It
/// writes at every stop, and ends the run with [`Ending::OutputClosed`] if that fails.
pub struct Trace<'a, W> {
    program: &'a Program,
    output: W,
    /// Known once measuring has begun.
    model: Option<Model>,
    label_width: usize,
    /// The lines of the current slice.
    text: String,
}

impl<'a, W: Write> Trace<'a, W> {
    /// A trace that takes its names from `program`.
    pub fn new(program: &'a Program, output: W) -> Self {
        let symbols = program.symbols();
        let labels = symbols.iter().filter_map(|(_, at)| symbols.name_at(at));
        let widest = labels.map(|label| label.chars().count().min(WIDEST_LABEL) + 2).max();
        Self { program, output, model: None, label_width: widest.unwrap_or(0), text: String::new() }
    }
}

impl<W: Write> Observer for Trace<'_, W> {
    fn begin(&mut self, cpu: &Cpu) {
        self.model = Some(cpu.model());
    }

    fn follows_steps(&self) -> bool {
        true
    }

    fn step(&mut self, step: &Step) {
        let bytes = step.instruction.iter().flat_map(|instruction| instruction.bytes());
        let code: String = bytes.map(|byte| format!("{byte:02X} ")).collect();
        let instruction = step.instruction.map(|it| self.program.disassemble(it));
        let instruction = instruction.unwrap_or_default();
        let (label, what) = match step.interrupt {
            None => (self.program.name(step.address).map(|name| format!("{name}: ")), instruction),
            Some(Pin::Trap) => (None, "<TRAP>".into()),
            Some(Pin::Rst75) => (None, "<RST 7.5>".into()),
            Some(Pin::Rst65) => (None, "<RST 6.5>".into()),
            Some(Pin::Rst55) => (None, "<RST 5.5>".into()),
            Some(Pin::Intr) => (None, format!("<INTR {instruction}>")),
        };
        let (clock, address, label) = (step.clock, step.address, label.unwrap_or_default());
        let (r, width) = (&step.registers, self.label_width);
        let _ = write!(
            self.text,
            "{clock:>8}  {address:04X}  {code:9} {label:width$}{what:wide$} \
             A={:02X} BC={:04X} DE={:04X} HL={:04X} SP={:04X}",
            r.a,
            r.bc(),
            r.de(),
            r.hl(),
            r.sp,
            wide = width.max(8) + 7,
        );
        for &flag in Flag::all(self.model.unwrap_or_default()) {
            self.text.push(' ');
            self.text += if r.flags.get(flag) { flag.name() } else { &".."[..flag.name().len()] };
        }
        self.text.push('\n');
    }

    fn deadline(&self, cpu: &Cpu) -> u64 {
        self.model.map_or(u64::MAX, |_| cpu.clock() + SLICE)
    }

    fn stopped(&mut self, _: &Cpu, _: Stop) -> Option<Ending> {
        let written = self.output.write_all(self.text.as_bytes());
        self.text.clear();
        written.is_err().then_some(Ending::OutputClosed)
    }
}
