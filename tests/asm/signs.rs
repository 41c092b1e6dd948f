//! Sources that show whose they are. The bytes are those of AS 1.42, asm85 and SB-Assembler 3,
//! or follow TASM's manual and the source code of Pretty 8080 Assembler and Mitra's simulator.

use jit85::asm::{Dialect, assemble};

use crate::{bytes, default, dialect, refused, warned};

#[test]
fn a_backslash_follows_the_signs() {
    let text = r#"DB "ok\r\n""#;
    assert_eq!(warned(default(), text, 1, "backslash is kept"), br"ok\r\n");
    assert_eq!(bytes(default(), format!("CPU 8085\n{text}")), b"ok\r\n");
    assert_eq!(bytes(default(), format!("ASEG\n{text}")), br"ok\r\n");
    assert_eq!(bytes(default(), format!("CPI '\\n'\n{text}")), b"\xFE\nok\r\n");
    assert_eq!(bytes(default(), r#".BYTE "ok\r\n", '\n'"#), b"ok\r\n\\n");
    assert_eq!(bytes(default(), r#"DB "say \"no\"", '\'' ; it's"#), br#"say "no"'"#);
    assert_eq!(bytes(default(), r"DB '\', 'C:\DIR' ; it's"), br"\C:\DIR");
}

#[test]
fn a_backslash_separates_statements_only_where_it_must() {
    assert_eq!(bytes(default(), "PUSH B \\ PUSH D"), [0xC5, 0xD5]);
    assert_eq!(bytes(default(), "IRPC c,/\\-\nDB '&c'\nENDM"), br"/\-");
}

#[test]
fn each_has_its_own_escapes() {
    let source = r#"DB "a\n\x41\101\65\e\0\\""#;
    assert_eq!(bytes(dialect(Dialect::As), source), b"a\nAeA\x1B\0\\");
    assert_eq!(bytes(dialect(Dialect::Asm85), source), b"a\nA10165e\0\\");
    assert_eq!(bytes(dialect(Dialect::Tasm), r#".TEXT "\101\t""#), b"A\t");
    refused(dialect(Dialect::As), r#"DB "\q""#, 1, "unknown escape");
}

#[test]
fn macro_assembler_as() {
    let source = r#"
        CPU  8085
mask    MACRO x
again:  DB   x&3,"x"
        JMP  again
        ENDM
        mask 6
        mask 7
one:    NOP
.next:  DB   .next
two:
.next:  DB   .next,one.next,TRUE,2^3
        DW   "AB"
"#;
    let expected =
        [2, b'6', 0xC3, 0, 0, 3, b'7', 0xC3, 5, 0, 0, 11, 12, 11, 1, 8, b'A', 0, b'B', 0];
    assert_eq!(bytes(default(), source), expected);
}

#[test]
fn asm85_has_cpu_too() {
    assert_eq!(bytes(default(), "CPU 8085\nDB HIGH 1234H, 1 SHL 2"), [0x12, 4]);
    assert_eq!(warned(default(), "CPU 8085\nDB 2^3", 2, "01H to asm85"), [8]);
    assert_eq!(bytes(dialect(Dialect::Asm85), "DW 'AB'\nLXI H,'AB'"), b"AB\x21BA");
}

#[test]
fn tasm() {
    let source = r#"
#DEFINE DB .BYTE
#DEFINE LO(x) (x & 255)
#DEFINE TWICE(r) INR r ; once
#DEFCONT \ INR r
*=$1000
        .MODULE one
_skip   TWICE(B)
        DB LO(LO(_skip+1)), 1+2*3, "LO(1)"
        .MODULE two
_skip   DB _skip
#IFDEF LO
        .FILL 2
#ELSE
        .BLOCK 2
#ENDIF
        .END
"#;
    assert_eq!(bytes(default(), source), b"\x04\x04\x01\x09LO(1)\x09\xFF\xFF");
    assert_eq!(assemble(source).unwrap().image().origin(), 0x1000);
    assert_eq!(bytes(default(), "*=====\n*= 1 of 2\nDB 1+2*3"), [7]);
}

#[test]
fn pretty_8080() {
    let source = ".project a.rom\n.tape v06c-rom\npush bc \\ pop a\njmp .\ndb '\\n'\nds 2";
    assert_eq!(bytes(default(), source), b"\xC5\xF1\xC3\x02\0\\n\0\0");
    assert_eq!(warned(dialect(Dialect::Pretty), "ds 0,3", 1, "the size"), [0; 3]);
}

#[test]
fn sb_assembler() {
    let source = r#"
        .CR 8085    the processor
        .TF out.hex,INT,32
        .OR $1234
size    .EQ 1+2*3   from the left
start   MVI A,/start  it's the high byte
.1      RET  at once
        .DA #size,.1
        .AZ "a"
        .AT "bc"
        .HS 0A.0D
next    .BS 2,$FF
.1      .DB .1
"#;
    assert_eq!(bytes(default(), source), b"\x3E\x12\xC9\x09\x36\x12a\0b\xE3\n\r\xFF\xFF\x42");
}

#[test]
fn mitras_simulator() {
    let source =
        "# ORG 2000\n# BEGIN 2001H\n# TEN EQU 0A\nNOP\nLDA C050 // sum\n#DB 10,1B,10D,11B,TEN";
    assert_eq!(bytes(default(), source), [0, 0x3A, 0x50, 0xC0, 0x10, 0x1B, 10, 3, 10]);
    assert_eq!(assemble(source).unwrap().image().start(), 0x2001);
}

#[test]
fn a_dialect_overrides_the_signs() {
    assert_eq!(bytes(dialect(Dialect::Asm85), "CPU 8085\nDB 2^3"), [1]);
}
