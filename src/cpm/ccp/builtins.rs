//! DIR, ERA, REN, TYPE, SAVE and USER.

use super::prompt::{Ccp, Command, refuse, reject, say};
use crate::Cpu;
use crate::cpm::abort::Served;
use crate::cpm::drive::Drive;
use crate::cpm::fcb::MAX_RECORDS;
use crate::cpm::peripherals::Peripherals;
use crate::cpm::{layout, text};
use crate::disk::Name;
use crate::disk::record::{CTRL_Z, RECORD_SIZE};

const NAMES_PER_LINE: usize = 4;

impl Ccp {
    pub(super) fn dir(&self, io: &mut Peripherals, argument: &str) -> Served<Command> {
        let Some((area, name)) = self.parse_file(io, argument)? else {
            return reject(io, argument);
        };
        let pattern = if name == Name::BLANK { Name::ANY } else { name };
        let mut names = Vec::new();
        let mut next = io.on(area, |drive| drive.owns(pattern).then(|| drive.find(pattern))?);
        while let Some(file) = next {
            if !file.attributes.is_system() {
                let shown =
                    file.name.bytes().map(|byte| if byte.is_ascii_control() { b'?' } else { byte });
                let shown = String::from_utf8_lossy(&shown);
                names.push(format!("{} {}", &shown[..8], &shown[8..]));
            }
            next = io.on(area, |drive| drive.find_after(pattern, file.name));
        }
        if names.is_empty() {
            say(io, "NO FILE")?;
        }
        for line in names.chunks(NAMES_PER_LINE) {
            say(io, &format!("{}: {}", area.letter(), line.join(" : ")))?;
        }
        Ok(Command::Done)
    }

    pub(super) fn era(&self, io: &mut Peripherals, argument: &str) -> Served<Command> {
        let file = self.parse_file(io, argument)?.filter(|&(_, name)| name != Name::BLANK);
        let Some((area, pattern)) = file else { return reject(io, argument) };
        if pattern == Name::ANY {
            io.console.show(io.host, b"ALL (Y/N)?")?;
            let answer = io.console.read_line(io.host, 127)?;
            io.console.show(io.host, b"\n")?;
            if !answer.eq_ignore_ascii_case(b"Y") {
                return Ok(Command::Done);
            }
        }
        // Scripts erase their old outputs first, so a missing file is no failure.
        if !io.on(area, |drive| drive.owns(pattern)) {
            say(io, "NO FILE")?;
        } else if !io.on(area, |drive| drive.delete(pattern)) {
            return refuse(io, "CANNOT ERASE");
        }
        Ok(Command::Done)
    }

    pub(super) fn ren(&self, io: &mut Peripherals, arguments: &str) -> Served<Command> {
        let Some((new_word, old_word)) = arguments.split_once('=') else {
            return reject(io, arguments);
        };
        let (new_word, old_word) = (new_word.trim_ascii(), old_word.trim_ascii());
        let (Some((new_area, new)), Some((old_area, old))) =
            (self.parse_one_file(io, new_word)?, self.parse_one_file(io, old_word)?)
        else {
            return reject(io, arguments);
        };
        // A drive on either name stands for both.
        let area = match (new_word.contains(':'), old_word.contains(':')) {
            (true, true) if new_area != old_area => return reject(io, arguments),
            (true, _) => new_area,
            (false, _) => old_area,
        };
        if io.on(area, |drive| drive.owns(new)) {
            refuse(io, "FILE EXISTS")
        } else if !io.on(area, |drive| drive.owns(old)) {
            say(io, "NO FILE").map(|()| Command::Done)
        } else if io.on(area, |drive| drive.rename(old, new)) {
            Ok(Command::Done)
        } else {
            refuse(io, "CANNOT RENAME")
        }
    }

    pub(super) fn type_file(&self, io: &mut Peripherals, argument: &str) -> Served<Command> {
        let file = self.parse_one_file(io, argument)?;
        let Some(text) = file.and_then(|(area, name)| io.on(area, |drive| read_text(drive, name)))
        else {
            return reject(io, argument);
        };
        io.console.show(io.host, &text)?;
        Ok(Command::Done)
    }

    pub(super) fn save(&self, cpu: &Cpu, io: &mut Peripherals, arguments: &str) -> Served<Command> {
        let (pages, word) = arguments.split_once([' ', '\t']).unwrap_or((arguments, ""));
        let (Ok(pages), Some((area, name))) =
            (pages.parse::<u8>(), self.parse_one_file(io, word.trim_ascii())?)
        else {
            return reject(io, arguments);
        };
        let saved = io.on(area, |drive| drive.make(name, true))
            && (0..2 * u16::from(pages)).all(|record| {
                let mut data = [0; RECORD_SIZE];
                cpu.peek_into(layout::PROGRAM + record * RECORD_SIZE as u16, &mut data);
                io.on(area, |drive| drive.write(name, record.into(), &data)).is_ok()
            });
        if saved { Ok(Command::Done) } else { refuse(io, "NO SPACE") }
    }

    pub(super) fn user(&mut self, io: &mut Peripherals, argument: &str) -> Served<Command> {
        let Ok(user @ 0..=15) = argument.parse() else { return reject(io, argument) };
        self.home.user = user;
        Ok(Command::Done)
    }
}

/// A file up to its Ctrl-Z, with CR LF line ends.
pub(super) fn read_text(drive: &mut dyn Drive, name: Name) -> Option<Vec<u8>> {
    let bytes = drive.contents(name, MAX_RECORDS as usize * RECORD_SIZE)?;
    let mut text = text::text_for_guest(bytes);
    text.truncate(text.iter().position(|&byte| byte == CTRL_Z).unwrap_or(text.len()));
    Some(text)
}
