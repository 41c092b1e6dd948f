//! The command processor: what a line at the `A>` prompt does. Reading and editing the line is
//! the caller's job.

mod builtins;
mod prompt;
mod submit;

pub(super) use self::prompt::Ccp;
pub use self::prompt::Command;
use self::prompt::reject;
use super::abort::{Abort, Served};
use super::com_file;
use super::drive::Area;
use super::error::Error;
use super::peripherals::Peripherals;
use crate::Cpu;
use crate::disk::Name;
use crate::disk::record::CTRL_Z;

/// What a command line asks of the machine.
pub(super) enum Action {
    /// Nothing more: this came of it.
    Report(Command),
    /// To start a program, with the rest of the line.
    Load { program: Vec<u8>, tail: String },
}

impl Ccp {
    pub fn execute(&mut self, cpu: &Cpu, io: &mut Peripherals, line: &str) -> Served<Action> {
        let line = line.trim_ascii().to_ascii_uppercase();
        let (word, tail) = line.split_at(line.find([' ', '\t']).unwrap_or(line.len()));
        let arguments = tail.trim_ascii();
        let command = match word {
            _ if word.is_empty() || word.starts_with(';') => Ok(Command::Done),
            "DIR" => self.dir(io, arguments),
            "ERA" => self.era(io, arguments),
            "REN" => self.ren(io, arguments),
            "TYPE" => self.type_file(io, arguments),
            "SAVE" => self.save(cpu, io, arguments),
            "USER" => self.user(io, arguments),
            "SUBMIT" => self.submit(io, arguments),
            "XSUB" => submit::xsub(io),
            "EXIT" => Ok(Command::Exit),
            _ => return self.transient(io, word, tail),
        };
        command.map(Action::Report)
    }

    fn transient(&mut self, io: &mut Peripherals, word: &str, tail: &str) -> Served<Action> {
        let Some((area, name)) = self.parse_file(io, word)? else {
            return reject(io, word).map(Action::Report);
        };
        if name == Name::BLANK && tail.is_empty() {
            self.home = area;
            return Ok(Action::Report(Command::Done));
        }
        if let Some(program) = program_named(io, area, name) {
            com_file::check(&program)
                .map_err(|error| Error::Program(format!("{word}: {error}")))?;
            return Ok(Action::Load { program, tail: tail.to_owned() });
        }
        let is_submit_file = matches!(name.file_type(), b"" | b"SUB")
            && !name.is_pattern()
            && io.on(area, |drive| drive.find(name.with_type(b"SUB"))).is_some();
        if is_submit_file { self.submit(io, &format!("{word}{tail}")) } else { reject(io, word) }
            .map(Action::Report)
    }

    /// The program that a word such as `b:m80` names, if there is one.
    pub fn find_program(&self, io: &mut Peripherals, word: &str) -> Option<Vec<u8>> {
        let (area, name) = self.file_named(word)?;
        program_named(io, area, name)
    }
}

/// The next line of a script, or `None` at the end of input.
pub(super) fn read_command(io: &mut Peripherals) -> Result<Option<Vec<u8>>, Error> {
    /// Far more than any command, so that a line that is too long is refused as a whole.
    const KEPT: usize = 1024;
    let mut line = Vec::new();
    loop {
        match io.console.key(io.host) {
            Ok(b'\r') => break,
            Ok(CTRL_Z) if line.is_empty() => {}
            Ok(byte) if line.len() < KEPT => line.push(byte),
            Ok(_) => {}
            Err(Abort::Error(error)) => return Err(error),
            Err(_) if line.is_empty() => return Ok(None),
            Err(_) => break,
        }
    }
    Ok(Some(line))
}

fn program_named(io: &mut Peripherals, area: Area, name: Name) -> Option<Vec<u8>> {
    let name = matches!(name.file_type(), b"" | b"COM").then(|| name.with_type(b"COM"))?;
    io.on(area, |drive| drive.contents(name, com_file::MAX_INSPECTED_SIZE))
}
