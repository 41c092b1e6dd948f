//! A program's names, addresses and source lines.

use jit85::Model;
use jit85::asm::Assembler;
use jit85::program::{AddressError, Program};

use crate::support::assemble;

#[test]
fn an_address_is_a_name_or_a_number_with_an_offset() {
    let program = assemble("ORG 2000H / TABLE: NOP / FACE: NOP");
    let texts = ["table", "TABLE+1A", "FACE", "0FACE", "$10+0x10", "FFFF+2"];
    let addresses = texts.map(|text| program.address(text).unwrap());
    assert_eq!(addresses, [0x2000, 0x201A, 0x2001, 0xFACE, 0x20, 1]);
    assert_eq!(program.address("TABLE+x"), Err(AddressError::Number("x".into())));
    let misspelt = program.address("TABEL");
    assert!(matches!(misspelt, Err(AddressError::Name { similar, .. }) if similar == ["TABLE"]));
}

#[test]
fn each_byte_knows_its_file_and_line() {
    let folder = tempfile::tempdir().unwrap();
    let [main, part] = ["main.asm", "part.inc"].map(|name| folder.path().join(name));
    std::fs::write(&main, " NOP\n INCLUDE part.inc\n HLT\n").unwrap();
    std::fs::write(&part, "; a comment\n MVI A,1\n").unwrap();
    let program = Program::from(Assembler::new(Model::I8085).assemble_file(&main).unwrap());
    let lines = [0, 1, 2, 3, 4].map(|at| program.source_line(at).map(|it| (it.file, it.line)));
    let [main, part] = [&main, &part].map(|path| path.to_str().unwrap());
    assert_eq!(lines, [Some((main, 1)), Some((part, 2)), Some((part, 2)), Some((main, 3)), None]);
}
