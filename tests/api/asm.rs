//! `jit85::asm`.

use std::error::Error;
use std::fmt::{Debug, Display};
use std::path::Path;

use jit85::Model;
use jit85::asm::{
    Assembler, Assembly, Diagnostic, Diagnostics, Dialect, Disassembler, Radix, SourceLine,
};
use jit85::image::{Image, Symbols};

use crate::pins::{Auto, fields, implements, items, numbered};

implements!(Assembly: Auto, Debug);
items!(Assembly {
    image: fn(&Assembly) -> &Image;
    into_image: fn(Assembly) -> Image;
    symbols: fn(&Assembly) -> &Symbols;
    warnings: fn(&Assembly) -> &Diagnostics;
    listing: fn(&Assembly) -> Option<&str>;
    source_line: fn(&Assembly, u16) -> Option<SourceLine>;
});

fn files(assembly: &Assembly) -> impl Iterator<Item = &Path> + Auto {
    assembly.files()
}

implements!(SourceLine<'static>: Auto, Copy, Debug, Eq);
fields!(SourceLine<'static> {
    file: &'static str,
    line: usize,
    text: &'static str,
});

fn is_covariant<'a>(line: SourceLine<'static>) -> SourceLine<'a> {
    line
}

implements!(Diagnostic: Auto, Clone, Debug);
items!(Diagnostic {
    is_error: fn(&Diagnostic) -> bool;
    message: fn(&Diagnostic) -> &str;
    help: fn(&Diagnostic) -> Option<&str>;
    source_line: fn(&Diagnostic) -> Option<SourceLine>;
});

implements!(Diagnostics: Auto, Clone, Debug, Display, Default, Error);
items!(Diagnostics {
    is_empty: fn(&Diagnostics) -> bool;
    render: fn(&Diagnostics, bool) -> String;
});

fn iter(diagnostics: &Diagnostics) -> impl Iterator<Item = &Diagnostic> + Auto {
    diagnostics.iter()
}

implements!(Disassembler: Auto, Clone, Debug);
items!(Disassembler {
    new: fn(Model) -> Disassembler;
    symbols: fn(Disassembler, &Symbols) -> Disassembler;
    disassemble: fn(&Disassembler, &Image) -> String;
});

implements!(Radix: Auto, Copy, Debug, Default, Eq);
numbered!(Radix { Decimal = 0, Hexadecimal = 1 });

implements!(Dialect: Auto, Copy, Debug, Default, Eq);
numbered!(Dialect { Auto = 0, Intel = 1, Dri = 2 });

implements!(Assembler: Auto, Clone, Debug);
items!(Assembler {
    new: fn(Model) -> Assembler;
    radix: fn(Assembler, Radix) -> Assembler;
    dialect: fn(Assembler, Dialect) -> Assembler;
    origin: fn(Assembler, u16) -> Assembler;
    listing: fn(Assembler, bool) -> Assembler;
});

type Assembled = Result<Assembly, Diagnostics>;

const _: fn(&str) -> Assembled = jit85::asm::assemble;

fn assemble(assembler: &Assembler, source: impl AsRef<[u8]>) -> Assembled {
    assembler.assemble(source)
}

fn assemble_file(assembler: &Assembler, path: impl AsRef<Path>) -> Assembled {
    assembler.assemble_file(path)
}
