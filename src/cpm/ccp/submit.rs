//! SUBMIT, XSUB, and the `$$$.SUB` file that a program leaves for the CCP.

use super::builtins::read_text;
use super::prompt::{Ccp, Command, refuse, say};
use crate::cpm::abort::Served;
use crate::cpm::batch::{Batch, CHAIN_FILE};
use crate::cpm::drive::Area;
use crate::cpm::fcb::MAX_RECORDS;
use crate::cpm::peripherals::Peripherals;
use crate::disk::record::RECORD_SIZE;

const MAX_NESTING: u8 = 64;
const MAX_LINE: usize = 255;

impl Ccp {
    pub fn next_submitted(&self, io: &mut Peripherals) -> Option<Vec<u8>> {
        while let Some(commands) = self.take_chain_file(io) {
            // Each record is a length and a command, and the last record runs first.
            io.batch.lines.extend(commands.chunks(RECORD_SIZE).map(|record| {
                let command = record[1..].iter().take(record[0].into());
                (command.copied().take_while(|&byte| byte != 0).collect(), io.batch.nesting)
            }));
        }
        io.batch.next()
    }

    /// Puts the waiting commands back in `$$$.SUB`, where a resident program such as Digital
    /// Research's XSUB looks for them. They stay here if that fails.
    pub fn store_submitted(&self, io: &mut Peripherals) {
        let fits = |(line, _): &(Vec<u8>, u8)| line.len() < RECORD_SIZE;
        if io.batch.feeds_programs || io.batch.lines.is_empty() || !io.batch.lines.iter().all(fits)
        {
            return;
        }
        let lines = std::mem::take(&mut io.batch.lines);
        let is_stored = io.on(Area { drive: 0, ..self.home }, |drive| {
            let is_whole = drive.make(CHAIN_FILE, true)
                && (0..).zip(&lines).all(|(number, (line, _))| {
                    let mut record = [0; RECORD_SIZE];
                    record[0] = line.len() as u8;
                    record[1..=line.len()].copy_from_slice(line);
                    drive.write(CHAIN_FILE, number, &record).is_ok()
                });
            if !is_whole {
                drive.delete(CHAIN_FILE);
            }
            is_whole
        });
        if !is_stored {
            io.batch.lines = lines;
        }
    }

    pub fn cancel_submitted(&self, io: &mut Peripherals) {
        while self.take_chain_file(io).is_some() {}
        *io.batch = Batch::default();
    }

    /// A file that cannot be erased is not run either, or it would run for ever.
    fn take_chain_file(&self, io: &mut Peripherals) -> Option<Vec<u8>> {
        let areas = [Area { drive: 0, ..self.home }, self.home];
        let area = areas.into_iter().find(|&area| io.on(area, |drive| drive.owns(CHAIN_FILE)))?;
        let commands =
            io.on(area, |drive| drive.contents(CHAIN_FILE, MAX_RECORDS as usize * RECORD_SIZE))?;
        io.on(area, |drive| drive.delete(CHAIN_FILE)).then_some(commands)
    }

    pub(super) fn submit(&self, io: &mut Peripherals, arguments: &str) -> Served<Command> {
        let words: Vec<&str> = arguments.split_ascii_whitespace().collect();
        let word = words.first().copied().unwrap_or_default();
        let text = self.parse_one_file(io, word)?.and_then(|(area, name)| {
            let typed = if name.file_type().is_empty() { name.with_type(b"SUB") } else { name };
            io.on(area, |drive| read_text(drive, typed))
        });
        let Some(text) = text else { return refuse(io, &format!("No SUB file: {word}")) };
        if io.batch.nesting >= MAX_NESTING {
            return refuse(io, &format!("SUBMIT files nest more than {MAX_NESTING} deep"));
        }
        let mut lines = Vec::new();
        for (number, line) in (1..).zip(text.split_inclusive(|&byte| byte == b'\n')) {
            let Some(line) = expand(line.trim_ascii_end(), &words) else {
                return refuse(io, &format!("{word}: line {number} is too long"));
            };
            lines.push((line, io.batch.nesting + 1));
        }
        io.batch.lines.extend(lines.into_iter().rev());
        Ok(Command::Done)
    }
}

pub(super) fn xsub(io: &mut Peripherals) -> Served<Command> {
    if io.batch.lines.is_empty() {
        say(io, "XSUB works only in a SUBMIT file")?;
    } else {
        io.batch.feeds_programs = true;
    }
    Ok(Command::Done)
}

/// Puts in parameters for `$1` to `$9`, `$` for `$$`, and control characters for `^A` to `^Z`.
fn expand(mut line: &[u8], parameters: &[&str]) -> Option<Vec<u8>> {
    let mut expanded = Vec::new();
    while let [first, rest @ ..] = line {
        line = rest.get(1..).unwrap_or_default();
        match (first, rest.first()) {
            (b'$', Some(digit @ b'0'..=b'9')) => {
                let parameter = parameters.get(usize::from(digit - b'0'));
                expanded.extend(parameter.copied().unwrap_or_default().bytes());
            }
            (b'$', Some(b'$')) => expanded.push(b'$'),
            (b'^', Some(letter)) if letter.is_ascii_alphabetic() => expanded.push(letter & 0x1F),
            _ => {
                expanded.push(*first);
                line = rest;
            }
        }
        if expanded.len() > MAX_LINE {
            return None;
        }
    }
    Some(expanded)
}
