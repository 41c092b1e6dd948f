//! The options of the CP/M machine, which `run` and `shell` share.

use std::path::PathBuf;

use jit85::cpm::{Config, Text};

use crate::args::lettered;
use crate::console::ConsoleArgs;
use crate::disk::{FormatArgs, ImageName};
use crate::error;

#[derive(clap::Args, Clone, Debug, Default)]
#[command(next_help_heading = "CP/M")]
pub struct CpmArgs {
    /// Map a drive, A to P, to a folder or to a disk image: B=DIR, B=IMAGE[,FORMAT] [default: A=.]
    #[arg(long, value_name = "B=DIR", value_parser = lettered("a folder or an image, as in B=tools"))]
    drive: Vec<(char, PathBuf)>,
    /// Protect every disk image from writing
    #[arg(long)]
    read_only: bool,
    #[command(flatten)]
    formats: FormatArgs,
    /// A read-only folder to search for a program, overlay or library that the drive lacks
    #[arg(long, value_name = "DIR")]
    path: Vec<PathBuf>,
    /// Print each system call on standard error
    #[arg(long)]
    trace_calls: bool,
    /// Convert LF line ends in these file types too, not only in source code; or `all` or `none`
    #[arg(long, value_name = "TYPES", value_parser = text)]
    text: Option<Text>,
    /// Give new files lower-case names
    #[arg(long)]
    lowercase: bool,
    #[command(flatten)]
    pub console: ConsoleArgs,
}

impl CpmArgs {
    /// One of the options that were given and that only CP/M can honour.
    pub fn first_given(&self) -> Option<&'static str> {
        [
            ("--drive", !self.drive.is_empty()),
            ("--path", !self.path.is_empty()),
            ("--read-only", self.read_only),
            ("--diskdefs", !self.formats.diskdefs.is_empty()),
            ("--trace-calls", self.trace_calls),
            ("--text", self.text.is_some()),
            ("--lowercase", self.lowercase),
        ]
        .into_iter()
        .find_map(|(option, given)| given.then_some(option))
        .or(self.console.first_given())
    }

    /// The files that are read: images, their formats, and the reader's.
    pub fn inputs(&self) -> Vec<PathBuf> {
        let images = self.drive.iter().map(|(_, text)| ImageName::new(text).path);
        let others = self.formats.files().chain(self.console.input()).map(PathBuf::from);
        images.chain(others).collect()
    }

    pub(super) fn config(&self) -> error::Result<Config> {
        let mut config = Config::new()
            .text(self.text.clone().unwrap_or_default())
            .lowercase(self.lowercase)
            .trace_calls(self.trace_calls)
            .read_only_images(self.read_only)
            .type_ahead(self.console.type_ahead)
            .allow_undocumented(self.console.allow_undocumented);
        if self.drive.iter().all(|&(letter, _)| letter != 'A') {
            config = config.drive('A', ".");
        }
        for (letter, text) in &self.drive {
            let name = ImageName::new(text);
            config = match name.path.is_file() {
                true => config.image(*letter, &name.path, self.formats.format_of(&name)?),
                false => config.drive(*letter, text),
            };
        }
        config = self.path.iter().fold(config, Config::path);
        Ok(self.console.fail_on.iter().fold(config, Config::fail_on))
    }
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
