//! An assembler for Intel's mnemonics, and its inverse. `docs/assembler.md` describes the language.
//!
//! ```
//! let program = jit85::asm::assemble(
//!     "       ORG  2000H
//!      again: DCR  B
//!             JNZ  again",
//! )?;
//! assert_eq!(program.image().to_binary(), [0x05, 0xC2, 0x00, 0x20]);
//! assert_eq!(program.symbols().address_of("again"), Some(0x2000));
//! # Ok::<(), jit85::asm::Diagnostics>(())
//! ```

mod assembly;
mod defines;
mod diagnostic;
mod directive;
mod disassembler;
mod escape;
mod expression;
mod foreign;
mod lexer;
mod limits;
mod listing;
mod macros;
mod mnemonic;
mod names;
mod number;
mod operator;
mod origin;
mod pass;
mod problem;
mod rules;
mod scope;
mod settings;
mod signs;
mod source;
mod split;
mod statement;

use std::path::Path;

pub use assembly::Assembly;
pub use diagnostic::{Diagnostic, Diagnostics};
pub use disassembler::Disassembler;
pub use origin::SourceLine;
pub use settings::{Assembler, Dialect, Radix, Setting};

use crate::isa::Model;
use source::Sources;

/// Assembles 8085 source with the default settings.
pub fn assemble(source: &str) -> Result<Assembly, Diagnostics> {
    Assembler::new(Model::I8085).assemble(source)
}

impl Assembler {
    /// Assembles text in UTF-8, UTF-16 or an 8-bit encoding.
    ///
    /// It never opens a file, so INCLUDE is an error.
    pub fn assemble(&self, source: impl AsRef<[u8]>) -> Result<Assembly, Diagnostics> {
        pass::assemble(self, Sources::from_memory(source.as_ref()).map_err(Diagnostics::unplaced)?)
    }

    /// Assembles a file, and those that it includes.
    pub fn assemble_file(&self, path: impl AsRef<Path>) -> Result<Assembly, Diagnostics> {
        pass::assemble(self, Sources::from_file(path.as_ref()).map_err(Diagnostics::unplaced)?)
    }
}
