//! The prompt's drive and user, the files that words name there, and its answers.

use crate::cpm::abort::Served;
use crate::cpm::drive::Area;
use crate::cpm::peripherals::Peripherals;
use crate::disk::{Name, Spec};

type File = (Area, Name);

/// What came of a command line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Command {
    /// It is done, or there was nothing to do.
    Done,
    /// A program is loaded, and the CPU is ready to run it.
    Loaded,
    /// It was not understood or could not be done, and the console says so.
    Rejected,
    /// `EXIT`: the user wants to leave.
    Exit,
}

#[derive(Debug, Default)]
pub struct Ccp {
    /// The drive and user of the prompt, which each program starts with.
    pub home: Area,
}

impl Ccp {
    /// The file that the whole of `word` names. A name that does not fit is refused, not cut
    /// short as the real CCP would, which could erase a different file.
    pub fn file_named(&self, word: &str) -> Option<File> {
        let (spec, rest) = Spec::parse_with_underscores(word.as_bytes());
        let drive = spec.drive.checked_sub(1).unwrap_or(self.home.drive);
        let whole = rest.is_empty() && !spec.truncated && word.is_ascii();
        whole.then_some((Area { drive, ..self.home }, spec.name))
    }

    /// Like [`Self::file_named`], but a drive that is not mapped is an error.
    pub fn parse_file(&self, io: &mut Peripherals, word: &str) -> Served<Option<File>> {
        let Some((area, name)) = self.file_named(word) else { return Ok(None) };
        io.require_drive(area.drive)?;
        Ok(Some((area, name)))
    }

    /// A name without wildcards.
    pub fn parse_one_file(&self, io: &mut Peripherals, word: &str) -> Served<Option<File>> {
        let file = self.parse_file(io, word)?;
        Ok(file.filter(|&(_, name)| name != Name::BLANK && !name.is_pattern()))
    }
}

pub fn say(io: &mut Peripherals, text: &str) -> Served<()> {
    io.console.fresh_line(io.host)?;
    Ok(io.console.show(io.host, format!("{text}\r\n").as_bytes())?)
}

/// CP/M's answer to anything that it does not understand.
pub fn reject(io: &mut Peripherals, word: &str) -> Served<Command> {
    refuse(io, &format!("{word}?"))
}

pub fn refuse(io: &mut Peripherals, why: &str) -> Served<Command> {
    say(io, why).map(|()| Command::Rejected)
}
