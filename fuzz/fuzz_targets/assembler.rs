//! No source makes the assembler panic, and whatever it assembles survives disassembly.

#![no_main]

use jit85::Model;
use jit85::asm::{Assembler, Dialect, Disassembler, Radix};

/// Beyond these, the choice is left to the signs in the source.
const DIALECTS: [Dialect; 10] = {
    use Dialect::*;
    [Intel, Dri, M80, As, Tasm, Asm85, Z80pack, Pretty, Sb, Mitra]
};

libfuzzer_sys::fuzz_target!(|source: &[u8]| {
    // The length picks the settings, so that any source file serves as a seed.
    let model = [Model::I8085, Model::I8080][source.len() % 2];
    let assembler = Assembler::new(model)
        .dialect(DIALECTS.get(source.len() % 17).copied().unwrap_or(Dialect::Auto))
        .check_start(source.len().is_multiple_of(3))
        .radix(if source.len().is_multiple_of(5) { Radix::Hexadecimal } else { Radix::Decimal })
        .listing(source.len().is_multiple_of(7));
    let diagnostics = match assembler.assemble(source) {
        Ok(program) => {
            let text =
                Disassembler::new(model).symbols(program.symbols()).disassemble(program.image());
            assert_eq!(Assembler::new(model).assemble(&text).unwrap().image(), program.image());
            assert!(program.warnings().iter().all(|warning| !warning.is_error()));
            program.warnings().to_string()
        }
        Err(errors) => {
            assert!(errors.iter().any(|error| error.is_error()));
            errors.to_string()
        }
    };
    assert!(!diagnostics.contains('\x1B'), "the source can send commands to a terminal");
});
