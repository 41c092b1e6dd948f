//! What the assembler can be told.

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

/// Whose rule holds where the period's assemblers disagree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// Takes every spelling, and warns where the choice of dialect would change the code.
    #[default]
    Auto,
    /// Intel's ASM80.
    Intel,
    /// Digital Research's ASM and MAC, in which `!` ends even a comment.
    Dri,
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
}

impl Assembler {
    /// An assembler for one processor: decimal numbers, origin 0, any dialect and no listing.
    pub fn new(model: Model) -> Self {
        Self { model, radix: Radix::Decimal, dialect: Dialect::Auto, origin: 0, listing: false }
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
