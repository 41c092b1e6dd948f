//! What the assembler makes.

use std::fmt;
use std::path::Path;

use super::diagnostic::Diagnostics;
use super::origin::{Origin, SourceLine};
use super::source::Sources;
use crate::image::{Image, Symbols};

/// An assembled program.
pub struct Assembly {
    pub(super) image: Image,
    pub(super) symbols: Symbols,
    pub(super) warnings: Diagnostics,
    pub(super) listing: Option<String>,
    pub(super) sources: Sources,
    /// For each address in the image, the line that put a byte there.
    pub(super) origins: Vec<Origin>,
    pub(super) is_instruction: Vec<bool>,
    /// Where the code is, if the image would start in data that lies apart from it.
    pub(super) code_start: Option<u16>,
}

impl Assembly {
    /// Moves the entry point out of data, as the warning about that has said.
    pub(crate) fn start_at_code(&mut self) {
        if let Some(address) = self.code_start {
            self.image.set_entry(address);
        }
    }

    /// The code and data.
    pub fn image(&self) -> &Image {
        &self.image
    }

    /// Keeps the code and data alone.
    pub fn into_image(self) -> Image {
        self.image
    }

    /// The labels and constants.
    pub fn symbols(&self) -> &Symbols {
        &self.symbols
    }

    /// Places where the source may not mean what it says.
    pub fn warnings(&self) -> &Diagnostics {
        &self.warnings
    }

    /// The source beside its addresses, code and T-states, if [`Assembler::listing`] asked for it.
    ///
    /// [`Assembler::listing`]: super::Assembler::listing
    pub fn listing(&self) -> Option<&str> {
        self.listing.as_deref()
    }

    /// The files that were read: the source, then those that it includes.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.sources.paths()
    }

    /// Every line of every file.
    pub(crate) fn lines(&self) -> impl Iterator<Item = SourceLine<'_>> {
        self.sources.lines().map(|(origin, _)| self.sources.line(origin))
    }

    /// The addresses at which an instruction was assembled, in order.
    pub(crate) fn instruction_addresses(&self) -> impl Iterator<Item = u16> {
        (0..=u16::MAX).filter(|&address| self.is_instruction[usize::from(address)])
    }

    /// The line that produced the byte at an address. For a macro, it is the line that calls it.
    pub fn source_line(&self, address: u16) -> Option<SourceLine<'_>> {
        self.image.contains(address).then(|| self.sources.line(self.origins[usize::from(address)]))
    }
}

impl fmt::Debug for Assembly {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Assembly").field("image", &self.image).finish_non_exhaustive()
    }
}
