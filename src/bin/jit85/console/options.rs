//! The options of the console and the other character devices.

use std::num::NonZeroU64;
use std::path::{Path, PathBuf};

use chrono::{Datelike, NaiveDate, NaiveDateTime, NaiveTime};
use clap::builder::{NonEmptyStringValueParser, PathBufValueParser, TypedValueParser};
use jit85::Cpu;
use jit85::system::Pacer;

use super::keys::Keys;
use super::screen::Terminal;

#[derive(clap::Args, Clone, Debug, Default)]
pub struct ConsoleArgs {
    /// Fail with status 5 if a program prints this
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    #[arg(value_parser = NonEmptyStringValueParser::new())]
    pub fail_on: Vec<String>,
    /// Fail with status 5 after a warning, or a HLT under an operating system
    #[arg(long)]
    pub strict: bool,
    /// Let a status poll find a key whenever piped input is left
    #[arg(long)]
    pub type_ahead: bool,
    /// The screen codes to translate for a terminal [default: auto]
    #[arg(long, value_name = "KIND", value_enum)]
    terminal: Option<Terminal>,
    /// What the arrow keys send [default: to suit --terminal]
    #[arg(long, value_name = "KIND", value_enum)]
    keys: Option<Keys>,
    /// Run no faster than a processor of this speed
    #[arg(long, value_name = "MHZ", value_parser = megahertz)]
    pub(super) clock: Option<f64>,
    /// Start the guest's calendar here and advance it by T-states, so that runs repeat
    #[arg(long, value_name = "YYYY-MM-DDTHH:MM:SS", value_parser = time)]
    pub(super) time: Option<i64>,
    /// Write what the guest prints on LST: to a file
    #[arg(long, value_name = "FILE", value_parser = PathBufValueParser::new().try_map(device_file))]
    pub(super) printer: Option<PathBuf>,
    /// Write what the guest sends to PUN: to a file
    #[arg(long, value_name = "FILE", value_parser = PathBufValueParser::new().try_map(device_file))]
    pub(super) punch: Option<PathBuf>,
    /// Feed RDR: from a file
    #[arg(long, value_name = "FILE")]
    pub(super) reader: Option<PathBuf>,
    /// Do not warn that a program which runs an undocumented opcode may need a Z80
    #[arg(long)]
    pub allow_undocumented: bool,
}

impl ConsoleArgs {
    /// One of the options that were given and that the bare machine cannot honour.
    pub fn first_given(&self) -> Option<&'static str> {
        [
            ("--fail-on", !self.fail_on.is_empty()),
            ("--type-ahead", self.type_ahead),
            ("--terminal", self.terminal.is_some()),
            ("--keys", self.keys.is_some()),
            ("--time", self.time.is_some()),
            ("--printer", self.printer.is_some()),
            ("--punch", self.punch.is_some()),
            ("--reader", self.reader.is_some()),
        ]
        .into_iter()
        .find_map(|(option, given)| given.then_some(option))
    }

    /// The file that a device reads.
    pub fn input(&self) -> Option<&Path> {
        self.reader.as_deref()
    }

    /// The files that devices write.
    pub fn outputs(&self) -> impl Iterator<Item = &Path> {
        self.printer.iter().chain(&self.punch).map(PathBuf::as_path)
    }

    pub fn hertz(&self) -> Option<NonZeroU64> {
        NonZeroU64::new((self.clock? * 1e6).round() as u64)
    }

    pub fn pacer(&self, cpu: &Cpu) -> Option<Pacer> {
        Some(Pacer::new(cpu, self.hertz()?))
    }

    pub fn terminal(&self) -> Terminal {
        self.terminal.unwrap_or(Terminal::Auto)
    }

    pub fn keys(&self) -> Keys {
        self.keys.unwrap_or(match self.terminal() {
            Terminal::Auto => Keys::Wordstar,
            Terminal::Adm3a => Keys::Adm3a,
            Terminal::Vt52 => Keys::Vt52,
            Terminal::Raw => Keys::Raw,
        })
    }
}

fn device_file(path: PathBuf) -> Result<PathBuf, &'static str> {
    if crate::output::is_standard(&path) {
        return Err("standard output is the console; give a file");
    }
    Ok(path)
}

fn megahertz(text: &str) -> Result<f64, String> {
    let speed = text.parse().ok().filter(|speed| (0.001..=1e6).contains(speed));
    speed.ok_or_else(|| "give a speed from 0.001 to 1000000, such as 2 or 3.072".to_owned())
}

/// Seconds since the start of 1970, with no time zone.
fn time(text: &str) -> Result<i64, String> {
    let text = text.replace(' ', "T");
    let formats = ["%Y-%m-%dT%H:%M:%S", "%Y-%m-%dT%H:%M"];
    let time = formats.iter().find_map(|format| NaiveDateTime::parse_from_str(&text, format).ok());
    time.or_else(|| Some(text.parse::<NaiveDate>().ok()?.and_time(NaiveTime::MIN)))
        .filter(|time| (1978..=2156).contains(&time.year()))
        .map(|time| time.and_utc().timestamp())
        .ok_or_else(|| "give a time from 1978 to 2156, such as 1985-06-01T12:00:00".to_owned())
}
