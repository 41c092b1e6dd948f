//! The options of the CP/M machine, which `run` and `shell` share.

use std::path::{Path, PathBuf};

use chrono::{Datelike, NaiveDate, NaiveDateTime, NaiveTime};
use clap::builder::{NonEmptyStringValueParser, PathBufValueParser, TypedValueParser};
use jit85::Cpu;
use jit85::cpm::{Config, Text};
use jit85::system::Pacer;

use super::keys::Keys;
use super::screen::Terminal;

#[derive(clap::Args, Clone, Debug, Default)]
#[command(next_help_heading = "CP/M")]
pub struct CpmArgs {
    /// Map a drive, A to P, to a folder [default: A=.]
    #[arg(long, value_name = "B=DIR", value_parser = drive)]
    drive: Vec<(char, PathBuf)>,
    /// A read-only folder to search for a program, overlay or library that the drive lacks
    #[arg(long, value_name = "DIR")]
    path: Vec<PathBuf>,
    /// Fail with status 5 if a program prints this
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    #[arg(value_parser = NonEmptyStringValueParser::new())]
    fail_on: Vec<String>,
    /// Print each system call on standard error
    #[arg(long)]
    trace_calls: bool,
    /// Convert LF line ends in these file types too, not only in source code; or `all` or `none`
    #[arg(long, value_name = "TYPES", value_parser = text)]
    text: Option<Text>,
    /// Give new files lower-case names
    #[arg(long)]
    lowercase: bool,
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
    allow_undocumented: bool,
}

impl CpmArgs {
    /// One of the options that were given and that only CP/M can honour.
    pub fn first_given(&self) -> Option<&'static str> {
        [
            ("--drive", !self.drive.is_empty()),
            ("--path", !self.path.is_empty()),
            ("--fail-on", !self.fail_on.is_empty()),
            ("--trace-calls", self.trace_calls),
            ("--text", self.text.is_some()),
            ("--lowercase", self.lowercase),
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

    pub fn pacer(&self, cpu: &Cpu) -> Option<Pacer> {
        Some(Pacer::new(cpu, ((self.clock? * 1e6).round() as u64).try_into().ok()?))
    }

    pub(super) fn config(&self) -> Config {
        let mut config = Config::new()
            .text(self.text.clone().unwrap_or_default())
            .lowercase(self.lowercase)
            .trace_calls(self.trace_calls)
            .allow_undocumented(self.allow_undocumented);
        if self.drive.iter().all(|&(letter, _)| letter != 'A') {
            config = config.drive('A', ".");
        }
        for (letter, folder) in &self.drive {
            config = config.drive(*letter, folder);
        }
        config = self.path.iter().fold(config, Config::path);
        self.fail_on.iter().fold(config, Config::fail_on)
    }

    pub(super) fn terminal(&self) -> Terminal {
        self.terminal.unwrap_or(Terminal::Auto)
    }

    pub(super) fn keys(&self) -> Keys {
        self.keys.unwrap_or(match self.terminal() {
            Terminal::Auto => Keys::Wordstar,
            Terminal::Adm3a => Keys::Adm3a,
            Terminal::Vt52 => Keys::Vt52,
            Terminal::Raw => Keys::Raw,
        })
    }
}

fn drive(text: &str) -> Result<(char, PathBuf), String> {
    let (drive, folder) = text.split_once('=').unwrap_or((text, ""));
    match drive.to_ascii_uppercase().as_bytes() {
        [letter @ b'A'..=b'P'] | [letter @ b'A'..=b'P', b':'] if !folder.is_empty() => {
            Ok((char::from(*letter), folder.into()))
        }
        _ => Err("give a letter from A to P and a folder, as in B=tools".to_owned()),
    }
}

fn device_file(path: PathBuf) -> Result<PathBuf, &'static str> {
    if crate::output::is_standard(&path) {
        return Err("standard output is the console; give a file");
    }
    Ok(path)
}

fn text(list: &str) -> Result<Text, String> {
    let types: Vec<_> = list.split(',').map(|name| name.trim().trim_start_matches('.')).collect();
    match types[..] {
        ["all"] => Ok(Text::All),
        ["none"] => Ok(Text::Off),
        _ if types.iter().all(|name| (1..=3).contains(&name.len())) => {
            Ok(Text::SourcesAnd(types.into_iter().map(String::from).collect()))
        }
        _ => Err("give file types such as TXT,DAT, or `all` or `none`".to_owned()),
    }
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
