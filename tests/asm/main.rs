//! The assembler, the disassembler and the file formats.

#[cfg(feature = "cli")]
mod command;
mod diagnostics;
mod dialects;
mod encodings;
mod expressions;
mod hex;
mod instructions;
mod language;
mod limits;
mod macros;
#[cfg(feature = "cli")]
mod manual;
mod round_trip;
mod signs;
mod symbols;

use jit85::Model;
use jit85::asm::{Assembler, Diagnostics, Dialect};

fn default() -> Assembler {
    Assembler::new(Model::I8085)
}

fn dialect(dialect: Dialect) -> Assembler {
    default().dialect(dialect)
}

/// The bytes of a source that must assemble without a warning.
#[track_caller]
fn bytes(assembler: Assembler, source: impl AsRef<[u8]>) -> Vec<u8> {
    let program = assembler.assemble(source).unwrap();
    assert!(program.warnings().is_empty(), "{:?}", program.warnings());
    program.image().to_binary()
}

/// The bytes of a source that must give one warning, which mentions `text`.
#[track_caller]
fn warned(assembler: Assembler, source: impl AsRef<[u8]>, line: usize, text: &str) -> Vec<u8> {
    let program = assembler.assemble(source).unwrap();
    assert_only(program.warnings(), line, text);
    program.image().to_binary()
}

/// Checks that a source gives one error and nothing else, and that it mentions `text`.
#[track_caller]
fn refused(assembler: Assembler, source: impl AsRef<[u8]>, line: usize, text: &str) {
    assert_only(&assembler.assemble(source).unwrap_err(), line, text);
}

#[track_caller]
fn assert_only(diagnostics: &Diagnostics, line: usize, text: &str) {
    let [only] = diagnostics.iter().collect::<Vec<_>>()[..] else {
        panic!("expected one diagnostic, about {text:?}: {diagnostics:?}");
    };
    assert_eq!(only.source_line().map(|source| source.line), Some(line), "{diagnostics:?}");
    let said = format!("{}\n{}", only.message(), only.help().unwrap_or_default());
    assert!(said.contains(text), "expected {text:?}: {diagnostics:?}");
}

/// `text` as Windows saves it under the name "Unicode", or with the bytes the other way round.
fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}
