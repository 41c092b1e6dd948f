//! The guest's code for people: its source where there is some, and else its disassembly.

use std::collections::BTreeMap;
use std::path::Path;

use jit85::Cpu;
use jit85::program::Program;

use crate::format::{bytes, file_name};

const TAB: usize = 8;
/// The most characters of a line that are shown.
const WIDEST: usize = 400;

pub struct SourceFile<'a> {
    pub path: &'a Path,
    lines: Vec<&'a str>,
    /// The first instruction of each line that has one.
    addresses: BTreeMap<usize, u16>,
}

/// One line of source, or one instruction.
pub struct Row {
    pub address: Option<u16>,
    pub text: String,
    /// Whether it holds the address that was asked for.
    pub is_focus: bool,
}

pub struct Code<'a> {
    pub program: &'a Program,
    files: BTreeMap<&'a str, SourceFile<'a>>,
}

impl<'a> Code<'a> {
    pub fn new(program: &'a Program) -> Self {
        let mut files = BTreeMap::new();
        for line in program.source_lines() {
            let (path, (lines, addresses)) = (Path::new(line.file), Default::default());
            files
                .entry(line.file)
                .or_insert(SourceFile { path, lines, addresses })
                .lines
                .push(line.text);
        }
        for (address, line) in program.source_instructions() {
            if let Some(file) = files.get_mut(line.file) {
                file.addresses.entry(line.line).or_insert(address);
            }
        }
        Self { program, files }
    }

    /// The file and line of an address, unless other code has taken its place.
    pub fn source_of(&self, cpu: &Cpu, address: u16) -> Option<(&SourceFile<'a>, usize)> {
        let line = self.program.source_line(address)?;
        let byte_in =
            |(start, bytes): (u16, &'a [u8])| bytes.get(usize::from(address.checked_sub(start)?));
        let assembled = self.program.image()?.segments().find_map(byte_in)?;
        Some((self.files.get(line.file)?, line.line)).filter(|_| *assembled == cpu.peek(address))
    }

    /// The first line with an instruction at or after this one, and its address.
    pub fn find_line(&self, path: &Path, line: usize) -> Result<(usize, u16), String> {
        let real = path.canonicalize().ok();
        let is_same = |it: &&SourceFile| real.is_some() && it.path.canonicalize().ok() == real;
        let is_namesake = |it: &&SourceFile| it.path.ends_with(path);
        let file = self.files.values().find(is_same).or(self.files.values().find(is_namesake));
        let file = file.ok_or(format!("{} is not a source of this program", path.display()))?;
        let found = file.addresses.range(line..).next().map(|(&line, &address)| (line, address));
        found.ok_or(format!("{} has no instruction from line {line} on", file_name(path)))
    }

    /// `0105h (loop+3)  sum.asm:7: ADD M`, or the same with disassembly.
    pub fn describe(&self, cpu: &Cpu, address: u16) -> String {
        let what =
            self.source_of(cpu, address).and(crate::format::source_line(self.program, address));
        let what = what.unwrap_or_else(|| self.program.disassemble(cpu.instruction_at(address)));
        format!("{}  {what}", self.program.describe(address))
    }

    /// `count` rows, of which up to `before` come before that of `address`.
    pub fn rows(&self, cpu: &Cpu, address: u16, before: usize, count: usize) -> Vec<Row> {
        let Some((file, focus)) = self.source_of(cpu, address) else {
            let row = |at| Row {
                address: Some(at),
                text: self.disassemble(cpu, at),
                is_focus: at == address,
            };
            return instructions(cpu, address, -(before as i64)).take(count).map(row).collect();
        };
        let row = |(line, text): (usize, &&str)| Row {
            address: file.addresses.get(&line).copied(),
            text: format!("{line:4}  {}", laid_out(text)),
            is_focus: line == focus,
        };
        let first = focus.saturating_sub(before + 1).min(file.lines.len().saturating_sub(count));
        (1..).zip(&file.lines).skip(first).take(count).map(row).collect()
    }

    fn disassemble(&self, cpu: &Cpu, address: u16) -> String {
        let instruction = cpu.instruction_at(address);
        let label = self.program.name(address).map(|name| format!("{name}:")).unwrap_or_default();
        let (code, text) = (bytes(instruction.bytes()), self.program.disassemble(instruction));
        format!("{address:04X}  {code:9} {label:8} {text}")
    }
}

/// The addresses of successive instructions, from the one `offset` instructions past `address`.
pub fn instructions(cpu: &Cpu, address: u16, offset: i64) -> impl Iterator<Item = u16> {
    let length = |at: u16| cpu.instruction_at(at).bytes().len() as u16;
    // Code cannot be decoded backwards. Of the instructions that end here, take the one that
    // decoding from furthest back arrives at.
    let previous = |address: u16| {
        let last_from = |distance: u16| {
            let mut left = distance;
            while length(address.wrapping_sub(left)) < left {
                left -= length(address.wrapping_sub(left));
            }
            Some(address.wrapping_sub(left)).filter(|&at| length(at) == left)
        };
        (1..=16).rev().find_map(last_from).unwrap_or(address.wrapping_sub(1))
    };
    let back = offset.min(0).unsigned_abs() as usize;
    let earlier: Vec<u16> =
        std::iter::successors(Some(address), |&at| Some(previous(at))).skip(1).take(back).collect();
    let later = std::iter::successors(Some(address), move |&at| Some(at.wrapping_add(length(at))));
    earlier.into_iter().rev().chain(later.skip(offset.max(0) as usize))
}

/// A line with spaces for its tabs, and without the controls that would drive a terminal.
pub fn laid_out(text: &str) -> String {
    let mut shown = Vec::new();
    for character in text.trim_end().chars().take(WIDEST) {
        match character {
            '\t' => shown.resize((shown.len() + 1).next_multiple_of(TAB), ' '),
            _ if character.is_control() => shown.push(char::REPLACEMENT_CHARACTER),
            _ => shown.push(character),
        }
    }
    shown.into_iter().collect()
}
