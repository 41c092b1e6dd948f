//! Numbers, tables and users' text, as the reports show them.

use std::fmt::Write;
use std::path::Path;
use std::time::Duration;

use jit85::program::Program;

/// `1234567` as `1,234,567`.
pub fn grouped(number: u64) -> String {
    indicatif::HumanCount(number).to_string()
}

/// `1 instruction`, `2,000 instructions`.
pub fn counted(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(number), if number == 1 { "" } else { "s" })
}

pub fn percent(part: u64, whole: u64) -> String {
    format!("{:.1}%", 100.0 * part as f64 / whole.max(1) as f64)
}

/// How many millions of `count` there were in each second of `time`.
pub fn millions_a_second(count: u64, time: Duration) -> f64 {
    count as f64 / time.as_secs_f64().max(1e-9) / 1e6
}

/// Bytes in hexadecimal, with spaces between.
pub fn bytes(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(" ")
}

/// Text from a user's file on one line, without the controls that would drive a terminal.
pub fn plain(text: &str) -> String {
    let words = text.split_whitespace().collect::<Vec<_>>().join(" ");
    let is_unfit = |c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}');
    words.replace(is_unfit, "\u{FFFD}")
}

pub fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

/// `sum.asm:7: ADD M`, if the program is source.
pub fn source_line(program: &Program, address: u16) -> Option<String> {
    let line = program.source_line(address)?;
    Some(plain(&format!("{}:{}: {}", file_name(Path::new(line.file)), line.line, line.text)))
}

#[derive(Clone, Copy)]
pub enum Align {
    Left,
    Right,
}

/// Columns as wide as their widest cells. A column with nothing under its heading is left out.
pub fn table<const N: usize>(columns: [(&str, Align); N], rows: &[[String; N]]) -> String {
    let headings = columns.map(|(heading, _)| heading.to_owned());
    let lines = || std::iter::once(&headings).chain(rows);
    let shown: Vec<(usize, usize)> = (0..N)
        .filter(|&column| rows.iter().any(|row| !row[column].is_empty()))
        .map(|column| (column, lines().map(|row| row[column].chars().count()).max().unwrap_or(0)))
        .collect();
    let mut text = String::new();
    for row in lines() {
        let mut line = String::new();
        for &(column, width) in &shown {
            let cell = &row[column];
            let padding = " ".repeat(width - cell.chars().count());
            let _ = match columns[column].1 {
                Align::Left => write!(line, "{cell}{padding}  "),
                Align::Right => write!(line, "{padding}{cell}  "),
            };
        }
        text += line.trim_end();
        text.push('\n');
    }
    text
}
