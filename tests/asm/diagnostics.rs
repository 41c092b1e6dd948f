//! What errors say.

use jit85::asm::assemble;

use crate::{default, refused, warned};

#[test]
fn slips_get_a_suggestion() {
    for (source, advice) in [
        ("MOV A,05H", "`MVI A,05H`"),
        ("MVI A,B", "`MOV A,B`"),
        ("ADD 5", "`ADI 5`"),
        ("CPI B", "`CMP B`"),
        ("ADD A,B", "`ADD B`"),
        ("MOV A B", "comma after `A`"),
        ("MOV B", "takes two operands"),
        ("MOV B,", "takes two operands"),
        ("MOV M,M", "through a register"),
        ("MOV 2050H,A", "STA"),
        ("MOV A,[2050H]", "LDA"),
        ("MOV A,(HL)", "`M`"),
        ("MVI H,2050H", "LXI"),
        ("MVI A,[5]", "number or address alone"),
        ("LXI HL,0", "`H`"),
        ("LXI A,0", "MVI"),
        ("LDAX H", "`MOV A,M`"),
        ("STAX H", "`MOV M,A`"),
        ("PUSH A", "`PUSH PSW`"),
        ("PUSH SP", "B, D, H or PSW"),
        ("INR HL", "INX"),
        ("DCX C", "`DCR C`"),
        ("RST 38H", "`RST 7`"),
        ("RST 5.5", "interrupt input"),
        ("HLT now", "no operand"),
        ("JMP H", "is a register"),
        ("  MOVE B,A", "`MOV`"),
        ("loop MVII A,1", "`MVI`"),
        ("INC A", "`INR`"),
        ("2000: NOP", "ORG"),
        ("# note", "`;`"),
        ("DB", "needs an operand"),
        ("EQU 5", "needs a name"),
        ("INCLUDE other.asm", "read from a file"),
        ("LOOP: JNZ LO0P", "did you mean `LOOP`?"),
    ] {
        refused(default(), source, 1, advice);
    }
}

#[test]
fn every_error_is_reported_once_and_in_order() {
    let source = "MOV A,1\nx EQU nowhere\nDB x\nDB 256,300\nREPT 3\nFOO 1\nENDM\nlast: JMP last";
    let errors = assemble(source).unwrap_err();
    let lines: Vec<_> = errors.iter().map(|error| error.source_line().unwrap().line).collect();
    assert_eq!(lines, [1, 2, 4, 4, 6]);
}

#[test]
fn an_error_in_a_macro_shows_the_call() {
    let errors = assemble("load MACRO n\n  MVI A,n\nENDM\n  load 300").unwrap_err();
    let expected = "\
error: `300` does not fit in a byte
 --> <source>:2:9
  |
2 |   MVI A,300
  |         ^^^
  |
 ::: <source>:4:3
  |
4 |   load 300
  |   -------- in the expansion that starts here
  |
  = help: LXI loads a word into a pair, and LDA reads memory";
    assert_eq!(errors.to_string(), expected);
}

#[test]
fn the_source_cannot_send_commands_to_a_terminal() {
    let shown = assemble("MOV A,\x1B[2J ; \x1B[2J \x07\n\x1B[2J").unwrap_err().to_string();
    assert!(!shown.contains(['\x1B', '\x07']), "{shown:?}");
}

#[test]
fn zilog_mnemonics_get_one_message() {
    for (source, line) in [
        ("ORG 0\nstart: LD A,5\nLD (HL),A\nINC HL\nJR start\nJP NZ,start", 2),
        ("NOP\n.Z80\nLD A,5\nDJNZ $", 2),
        ("CPU Z80\nLD A,5", 1),
        ("XOR A\nINC A\nRET", 1),
        ("LD A,1\nJR COMMON\nCOMMON: RET", 1),
    ] {
        refused(default(), source, line, "Zilog");
    }
    refused(default(), "MVI A,1\nMOV B,A\nLD C,A", 3, "`MOV`");
}

#[test]
fn a_module_gets_one_message() {
    for (source, line) in [
        ("EXTRN a,b\nCSEG\nCALL a\nCALL b", 1),
        ("NOP\nDSEG\nDS 1\nCSEG", 2),
        ("CALL put##\nCALL get##", 1),
        (".area CODE (REL)\ncall x", 1),
    ] {
        refused(default(), source, line, "needs a linker");
    }
}

#[test]
fn a_source_can_raise_its_own() {
    refused(default(), "IF 1\n ERROR \"too big\"\nENDIF\nIF 0\n#error no\nENDIF", 2, "too big");
    assert_eq!(warned(default(), " WARNING \"old\"\nNOP", 1, "old"), [0]);
    refused(default(), "CPU 6502\nLDA #1\nRTS", 1, "8080 or the 8085");
}
