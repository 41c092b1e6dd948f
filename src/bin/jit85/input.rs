//! Reading programs and symbol files, for every subcommand that takes them.

use std::fs::File;
use std::io::{IsTerminal, Read};
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use jit85::Model;
use jit85::asm::{Assembler, Assembly, Diagnostics, Dialect, Radix, Setting};
use jit85::image::{Image, ParseError, Symbols};

use crate::args::{MachineName, hex_word};
use crate::error::{Error, Result, note_warning, say};

/// Where CP/M loads a .com file.
pub const COM_ORIGIN: u16 = 0x100;

const LARGEST_FILE_MIB: u64 = 64;

/// What a file holds, going by its extension in any letter case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Source,
    Hex,
    Com,
    Binary,
}

impl Format {
    pub fn of(path: &Path) -> Self {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        match extension.to_str() {
            Some("asm" | "s" | "mac" | "src" | "a80" | "a85" | "txt") => Self::Source,
            Some("hex" | "ihx" | "ihex") => Self::Hex,
            Some("com") => Self::Com,
            _ => Self::Binary,
        }
    }

    /// The machine that such a program gets unless the user names one.
    pub fn default_machine(self) -> MachineName {
        if self == Self::Com { MachineName::Cpm } else { MachineName::Bare }
    }
}

/// The options that say how source is read.
#[derive(Args, Clone, Debug)]
pub struct SourceArgs {
    /// The base of numbers without a suffix; 16 reads lab sheets such as `LDA 20FA`
    #[arg(long, value_enum, default_value_t = RadixName::Decimal)]
    radix: RadixName,
    /// The address of a binary, or of source without an ORG [default: 0, or 100 for CP/M]
    #[arg(long, value_name = "HEX", value_parser = hex_word)]
    org: Option<u16>,
    /// Whose rules hold where assemblers differ [default: as the source suggests]
    #[arg(long, value_enum)]
    dialect: Option<DialectName>,
    /// A folder to search for included files
    #[arg(short = 'I', value_name = "DIR")]
    include: Vec<PathBuf>,
    /// Define a constant; its value is written as in source, and is 1 if left out
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    define: Vec<String>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum RadixName {
    #[value(name = "10")]
    Decimal,
    #[value(name = "16")]
    Hexadecimal,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum DialectName {
    Intel,
    Dri,
    M80,
    As,
    Tasm,
    Asm85,
    Z80pack,
    Pretty,
    Sb,
    Mitra,
}

impl SourceArgs {
    pub fn origin(&self) -> Option<u16> {
        self.org
    }

    pub fn assembler(&self, model: Model, default_origin: u16) -> Assembler {
        let radix = match self.radix {
            RadixName::Decimal => Radix::Decimal,
            RadixName::Hexadecimal => Radix::Hexadecimal,
        };
        let dialect = match self.dialect {
            None => Dialect::Auto,
            Some(DialectName::Intel) => Dialect::Intel,
            Some(DialectName::Dri) => Dialect::Dri,
            Some(DialectName::M80) => Dialect::M80,
            Some(DialectName::As) => Dialect::As,
            Some(DialectName::Tasm) => Dialect::Tasm,
            Some(DialectName::Asm85) => Dialect::Asm85,
            Some(DialectName::Z80pack) => Dialect::Z80pack,
            Some(DialectName::Pretty) => Dialect::Pretty,
            Some(DialectName::Sb) => Dialect::Sb,
            Some(DialectName::Mitra) => Dialect::Mitra,
        };
        let mut assembler =
            self.include.iter().fold(Assembler::new(model), Assembler::include_folder);
        for definition in &self.define {
            let (name, value) = definition.split_once('=').unwrap_or((definition, "1"));
            assembler = assembler.define(name, value);
        }
        assembler.radix(radix).dialect(dialect).origin(self.origin().unwrap_or(default_origin))
    }

    pub fn assemble(&self, path: &Path, model: Model, default_origin: u16) -> Result<Assembly> {
        assemble(&self.assembler(model, default_origin).check_start(true), path)
    }
}

/// Assembles a file and shows its warnings.
pub fn assemble(assembler: &Assembler, path: &Path) -> Result<Assembly> {
    let colour = std::io::stderr().is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let render = |diagnostics: &Diagnostics| diagnostics.render_naming(colour, option_for);
    let assembly =
        assembler.assemble_file(path).map_err(|errors| Error::rendered(render(&errors)))?;
    if !assembly.warnings().is_empty() {
        note_warning();
        say(render(assembly.warnings()) + "\n");
    }
    if assembly.image().is_empty() {
        return Err(Error::file(path, "the source has no instructions or data"));
    }
    Ok(assembly)
}

fn option_for(setting: Setting) -> Option<&'static str> {
    Some(match setting {
        Setting::Radix => "--radix",
        Setting::Hexadecimal => "--radix 16",
        Setting::Origin => "--org",
        Setting::Dialect => "--dialect",
        Setting::Intel => "--dialect intel",
        Setting::Dri => "--dialect dri",
        Setting::I8085 => "--cpu 8085",
        _ => return None,
    })
}

/// Reads Intel HEX, or a binary to be placed at `origin`.
pub fn read_image(path: &Path, origin: Option<u16>) -> Result<Image> {
    let bytes = read(path)?;
    let format = Format::of(path);
    let image = if format == Format::Hex {
        Image::from_hex(&bytes).map_err(|error| at_line(path, &error))?
    } else {
        let origin = origin.unwrap_or(if format == Format::Com { COM_ORIGIN } else { 0 });
        Image::from_binary(origin, &bytes).map_err(|error| Error::file(path, error))?
    };
    if image.is_empty() {
        return Err(Error::file(path, "the file has no instructions or data"));
    }
    Ok(image)
}

pub fn read_symbols(path: &Path) -> Result<Symbols> {
    let symbols = Symbols::parse(&read(path)?).map_err(|error| at_line(path, &error))?;
    if symbols.is_empty() {
        return Err(Error::file(path, "the file has no symbols"));
    }
    Ok(symbols)
}

fn read(path: &Path) -> Result<Vec<u8>> {
    let limit = LARGEST_FILE_MIB << 20;
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(limit + 1).read_to_end(&mut bytes))
        .map_err(|error| Error::file(path, error))?;
    if bytes.len() as u64 > limit {
        return Err(Error::file(
            path,
            format_args!("it exceeds the limit of {LARGEST_FILE_MIB} MiB"),
        ));
    }
    Ok(bytes)
}

fn at_line(path: &Path, error: &ParseError) -> Error {
    Error::new(format_args!("{}:{}: {}", path.display(), error.line(), error.message()))
}
