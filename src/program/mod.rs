//! A program as a run knows it: its bytes, its names and its source.
//!
//! ```
//! use jit85::program::Program;
//!
//! let program = Program::from(jit85::asm::assemble("ORG 2000H\nloop: DCR B\n JNZ loop")?);
//! assert_eq!(program.address("loop+1"), Ok(0x2001));
//! assert_eq!(program.describe(0x2001), "2001h (loop+1)");
//! assert_eq!(program.source_line(0x2001).map(|source| source.line), Some(3));
//! # Ok::<(), jit85::asm::Diagnostics>(())
//! ```

mod address;

use std::path::Path;

pub use address::{AddressError, parse_hex};

use crate::Instruction;
use crate::asm::{Assembly, SourceLine};
use crate::image::{Image, Symbols};

/// An address further than this past a label is more likely data, or a routine without a name.
const LONGEST_OFFSET: u16 = 0x400;

#[derive(Debug, Default)]
enum Code {
    Source(Box<Assembly>),
    Image(Image),
    #[default]
    Unknown,
}

/// A program made from an [`Assembly`] or an [`Image`]. The default has no bytes, for a program
/// that its system loads, and can still have names.
#[derive(Debug, Default)]
pub struct Program {
    code: Code,
    symbols: Symbols,
    system_names: &'static [(&'static str, u16)],
}

impl From<Assembly> for Program {
    fn from(mut assembly: Assembly) -> Self {
        assembly.start_at_code();
        let symbols = assembly.symbols().clone();
        Self { code: Code::Source(Box::new(assembly)), symbols, system_names: &[] }
    }
}

impl From<Image> for Program {
    fn from(image: Image) -> Self {
        Self { code: Code::Image(image), ..Self::default() }
    }
}

impl Program {
    /// Adds names. Those that it already has win.
    pub fn add_symbols(&mut self, symbols: &Symbols) {
        self.symbols.merge(symbols);
    }

    /// Names the entries of the system that it runs on. They label exactly those addresses, and
    /// are not among its [`symbols`](Self::symbols).
    pub fn set_system_names(&mut self, names: &'static [(&'static str, u16)]) {
        self.system_names = names;
    }

    /// Its bytes, if they are known.
    pub fn image(&self) -> Option<&Image> {
        match &self.code {
            Code::Source(assembly) => Some(assembly.image()),
            Code::Image(image) => Some(image),
            Code::Unknown => None,
        }
    }

    /// Its labels and constants.
    pub fn symbols(&self) -> &Symbols {
        &self.symbols
    }

    /// The files that it was assembled from.
    pub fn source_files(&self) -> impl Iterator<Item = &Path> {
        self.assembly().into_iter().flat_map(Assembly::files)
    }

    /// The file and line that produced the byte at an address, if it was assembled.
    pub fn source_line(&self, address: u16) -> Option<SourceLine<'_>> {
        self.assembly()?.source_line(address)
    }

    /// Every line of every file of its source.
    pub fn source_lines(&self) -> impl Iterator<Item = SourceLine<'_>> {
        self.assembly().into_iter().flat_map(Assembly::lines)
    }

    /// Each instruction of its source, by its address.
    pub fn source_instructions(&self) -> impl Iterator<Item = (u16, SourceLine<'_>)> {
        let addresses = self.assembly().into_iter().flat_map(Assembly::instruction_addresses);
        addresses.filter_map(|address| Some((address, self.source_line(address)?)))
    }

    /// Reads a name, a number as [`parse_hex`] does, or either with a hexadecimal offset such as
    /// `TABLE+1A`. A name wins over a number that is spelled alike, so `0ADD` means the number.
    pub fn address(&self, text: &str) -> Result<u16, AddressError> {
        address::evaluate(text, &self.symbols)
    }

    /// The label of exactly this address.
    pub fn name(&self, address: u16) -> Option<&str> {
        let of_system = || self.system_names.iter().find(|entry| entry.1 == address);
        self.symbols.name_at(address).or_else(|| Some(of_system()?.0))
    }

    /// `LOOP` or `LOOP+3`, if a label is near.
    pub fn place(&self, address: u16) -> Option<String> {
        self.name(address).map(String::from).or_else(|| {
            let (name, offset) = self.symbols.enclosing(address)?;
            let inside = self.image().is_none_or(|image| image.contains(address));
            (inside && offset <= LONGEST_OFFSET).then(|| format!("{name}+{offset:X}"))
        })
    }

    /// `2005h`, or `2005h (LOOP+3)`.
    pub fn describe(&self, address: u16) -> String {
        match self.place(address) {
            Some(place) => format!("{address:04X}h ({place})"),
            None => format!("{address:04X}h"),
        }
    }

    /// An instruction as text, with a name for its operand where there is one.
    pub fn disassemble(&self, instruction: Instruction) -> String {
        // `LXI H,0` rarely means the label of address 0, or of any other small number.
        let is_number = |word| word < 0x100 && instruction.bytes()[0] & 0xCF == 0x01;
        match instruction.word().filter(|&word| !is_number(word)).and_then(|word| self.name(word)) {
            Some(name) => instruction.with_name(name),
            None => instruction.to_string(),
        }
    }

    fn assembly(&self) -> Option<&Assembly> {
        if let Code::Source(assembly) = &self.code { Some(assembly) } else { None }
    }
}
