//! What the assembler can be told.

use std::path::PathBuf;

use crate::isa::Model;

/// How a number without a suffix is read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Radix {
    /// `20` is twenty.
    #[default]
    Decimal,
    /// `20` is 20h and `FA` is a number, as on a lab sheet for a trainer kit.
    Hexadecimal,
}

/// Whose rule holds where assemblers disagree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// Goes by the source's own signs, such as `CPU 8085`, and warns where they leave a doubt.
    #[default]
    Auto,
    /// Intel's ASM80.
    Intel,
    /// Digital Research's ASM and MAC, in which `!` ends even a comment.
    Dri,
    /// Microsoft's MACRO-80.
    M80,
    /// Alfred Arnold's Macro Assembler AS.
    As,
    /// The Telemark Assembler, whose operators all bind alike.
    Tasm,
    /// Tom Nisbet's asm85.
    Asm85,
    /// z80pack's z80asm, in its 8080 mode.
    Z80pack,
    /// Pretty 8080 Assembler.
    Pretty,
    /// SB-Assembler 3.
    Sb,
    /// Jubin Mitra's 8085 Simulator, whose numbers are hexadecimal.
    Mitra,
}

/// The assembler's settings.
#[derive(Clone, Debug)]
#[must_use]
pub struct Assembler {
    pub(super) model: Model,
    pub(super) radix: Radix,
    pub(super) dialect: Dialect,
    pub(super) origin: u16,
    pub(super) listing: bool,
    pub(super) checks_start: bool,
    pub(super) include_folders: Vec<PathBuf>,
    /// The constants that were given, as lines of source.
    pub(super) definitions: String,
}

impl Assembler {
    /// An assembler for one processor: decimal numbers, origin 0, any dialect and no listing.
    pub fn new(model: Model) -> Self {
        Self {
            model,
            radix: Radix::Decimal,
            dialect: Dialect::Auto,
            origin: 0,
            listing: false,
            checks_start: false,
            include_folders: Vec::new(),
            definitions: String::new(),
        }
    }

    /// Sets how numbers without a suffix are read.
    pub fn radix(self, radix: Radix) -> Self {
        Self { radix, ..self }
    }

    /// Sets the dialect.
    pub fn dialect(self, dialect: Dialect) -> Self {
        Self { dialect, ..self }
    }

    /// Sets the address of whatever comes before the first ORG.
    pub fn origin(self, origin: u16) -> Self {
        Self { origin, ..self }
    }

    /// Sets whether to make an [`Assembly::listing`](super::Assembly::listing).
    pub fn listing(self, listing: bool) -> Self {
        Self { listing, ..self }
    }

    /// Adds a folder to search for included files, after the one that the including file is in.
    pub fn include_folder(mut self, folder: impl Into<PathBuf>) -> Self {
        self.include_folders.push(folder.into());
        self
    }

    /// Defines a constant, as `name EQU value` above the first line would.
    pub fn define(mut self, name: &str, value: &str) -> Self {
        self.definitions += &format!("{name}: EQU {value}\n");
        self
    }

    /// Sets whether to warn if a run would start in data, for want of an operand after END.
    ///
    /// If that data lies apart from the code, a [`Program`](crate::program::Program) made from
    /// the assembly then starts at the first instruction.
    pub fn check_start(self, checks_start: bool) -> Self {
        Self { checks_start, ..self }
    }
}

/// A setting that the help of a diagnostic recommends. The help names it as Rust does, and
/// [`Diagnostics::render_naming`](super::Diagnostics::render_naming) as a front end does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Setting {
    /// Some [`Assembler::radix`].
    Radix,
    /// [`Radix::Hexadecimal`].
    Hexadecimal,
    /// Some [`Assembler::origin`].
    Origin,
    /// Some [`Assembler::dialect`].
    Dialect,
    /// [`Dialect::Intel`].
    Intel,
    /// [`Dialect::Dri`].
    Dri,
    /// [`Model::I8085`].
    I8085,
}

impl Setting {
    /// Each with its spelling in help texts.
    pub(super) const SPELLINGS: [(Self, &str); 7] = [
        (Self::Radix, "Assembler::radix"),
        (Self::Hexadecimal, "Radix::Hexadecimal"),
        (Self::Origin, "Assembler::origin"),
        (Self::Dialect, "Assembler::dialect"),
        (Self::Intel, "Dialect::Intel"),
        (Self::Dri, "Dialect::Dri"),
        (Self::I8085, "Model::I8085"),
    ];
}
