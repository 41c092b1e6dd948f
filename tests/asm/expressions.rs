//! Numbers and operators.

use jit85::asm::{Assembler, Dialect, Radix};

use crate::{bytes, default, dialect, refused, warned};

#[track_caller]
fn check(assembler: Assembler, cases: &[(&str, u16)]) {
    for (text, value) in cases {
        assert_eq!(bytes(assembler.clone(), format!(" DW {text}")), value.to_le_bytes(), "{text}");
    }
}

#[test]
fn the_suffix_is_read_last() {
    check(
        default(),
        &[
            ("000BH", 11),
            ("0DH", 13),
            ("1010B", 10),
            ("25D", 25),
            ("17Q", 15),
            ("17o", 15),
            ("5000", 5000),
            ("010", 10),
            ("0x1b", 27),
            ("$1D", 29),
            ("0b101", 5),
            ("0B1H", 0xB1),
            ("1111$0000B", 0xF0),
            ("65535", 0xFFFF),
            ("$FF", 255),
            ("%1010", 10),
            ("@17", 15),
            ("X'2A'", 42),
            ("0b1111_0000", 0xF0),
            ("#0x40", 0x40),
        ],
    );
}

#[test]
fn in_radix_16_b_and_d_are_digits() {
    check(
        default().radix(Radix::Hexadecimal),
        &[
            ("200B", 0x200B),
            ("210D", 0x210D),
            ("FA", 0xFA),
            ("10H", 16),
            ("10", 16),
            ("DAD", 0xDAD),
        ],
    );
    let lab = || default().radix(Radix::Hexadecimal);
    assert_eq!(bytes(lab(), "JMP FACE\nFACE: MVI A,DB"), [0xC3, 3, 0, 0x3E, 0xDB]);
    assert_eq!(warned(lab(), "CALL ADD\nJMP C000", 1, "`0ADD`"), [0xCD, 0xDD, 0x0A, 0xC3, 0, 0xC0]);
    refused(lab(), "MVI A,C", 1, "`0C`");
    refused(lab(), "DB 9,A", 1, "a register or a number");
    refused(lab(), "ten EQU A", 1, "a register or a number");
}

#[test]
fn a_number_without_its_zero_is_read_with_a_warning_unless_it_is_a_name() {
    assert_eq!(warned(default(), "MVI A,D8H", 1, "`0D8H`"), [0x3E, 0xD8]);
    assert_eq!(bytes(default(), "MVI A,EACH\nEACH EQU 7"), [0x3E, 7]);
}

#[test]
fn a_bare_address_is_decimal_with_one_warning() {
    assert_eq!(
        warned(default(), "LDA 5000\nSTA 5001", 1, "`5000H`"),
        [0x3A, 0x88, 0x13, 0x32, 0x89, 0x13]
    );
    assert_eq!(warned(default(), "LXI H,2050", 1, "`2050H`"), [0x21, 0x02, 0x08]);
    assert_eq!(bytes(default(), "LXI B,1000\nADI 10H"), [0x01, 0xE8, 0x03, 0xC6, 0x10]);
}

#[test]
fn bad_numbers() {
    refused(default(), "STA 203A", 1, "`203AH`");
    refused(default(), "STA 200B", 1, "`200BH`");
    refused(default(), "MVI A,FA", 1, "`0FAH`");
    refused(default(), "DB 19Q", 1, "octal");
    refused(default(), "DW 65536", 1, "16 bits");
    refused(default(), "DW 123456789012345678901234567890H", 1, "16 bits");
    refused(default(), "MVI A,05 H", 1, "no space");
    refused(default(), "DB 1.5", 1, "not a decimal number");
}

#[test]
fn a_byte_may_be_negative_but_not_large() {
    assert_eq!(bytes(default(), "DB 255,-1,-128,NOT 80H"), [255, 255, 128, 0x7F]);
    for source in ["DB 256", "DB -257", "MVI A,0FF20H", "OUT 100H", "DB 'a'+200"] {
        refused(default(), source, 1, "does not fit in a byte");
    }
}

/// The values are those of Digital Research's MAC 2.0.
#[test]
fn operators_bind_as_in_the_period() {
    check(
        dialect(Dialect::Dri),
        &[
            ("1+1 SHL 4", 0x11),
            ("NOT 1+1", 0xFFFD),
            ("-1 SHR 8", 0),
            ("-6/2", 0xFFFD),
            ("-1 LT 0", 0),
            ("1 OR 2 AND 4", 1),
            ("NOT 1 EQ 1", 0),
            ("6 XOR 3 OR 2", 7),
        ],
    );
}

#[test]
fn arithmetic_has_16_bits() {
    check(
        dialect(Dialect::Intel),
        &[
            ("0FFFFH+2", 1),
            ("300*300", 24464),
            ("10-3-2", 5),
            ("2*(3+4)", 14),
            ("17 MOD 5", 2),
            ("1 SHL 16", 0),
            ("8000H SHR 99", 0),
            ("2*-3", 0xFFFA),
            ("2 GT 1", 0xFFFF),
            ("2 <= 1", 0),
            ("2 <> 1", 0xFFFF),
            ("HIGH 1234H", 0x12),
            ("low(1234H)", 0x34),
            ("1<<4 | 3&1", 0x11),
            ("~0 ^ 0FH", 0xFFF0),
            ("5 – 2", 3),
        ],
    );
    refused(default(), "DB 1/0", 1, "division by zero");
    refused(default(), "DB (1+2", 1, "not closed");
    refused(default(), "DB 1+", 1, "missing");
}

#[test]
fn strings_and_characters() {
    assert_eq!(bytes(default(), r#"DB 'it''s', "a'b", '''', '\', ''"#), br"it'sa'b'\");
    assert_eq!(bytes(default(), "DB ‘hi’, “a, b”, 'A'+80H\nDC 'ok'"), b"hia, b\xC1o\xEB");
    refused(default(), "DB 'open", 1, "no closing quote");
    refused(default(), "DB 'café'", 1, "not an ASCII character");
    refused(default(), "DW 'abc'", 1, "one or two characters");
}

#[test]
fn a_mnemonic_is_its_opcode() {
    assert_eq!(
        bytes(default(), "DB MOV,LXI,RST,JNZ,(MOV A,B),(INX SP)"),
        [0x40, 1, 0xC7, 0xC2, 0x78, 0x33]
    );
    assert_eq!(bytes(default(), "LXI H,DI OR (HLT SHL 8)"), [0x21, 0xF3, 0x76]);
    refused(default(), "CALL SUB", 1, "`SUB` is not defined");
}

#[test]
fn a_register_is_a_number_only_in_a_macro_or_a_dialect() {
    refused(default(), "DB B+1", 1, "is a register");
    assert_eq!(bytes(dialect(Dialect::Dri), "DB B,PSW,A"), [0, 6, 7]);
    assert_eq!(bytes(default(), "clear MACRO r\nDB 0A8H+r\nENDM\nclear A"), [0xAF]);
}

#[test]
fn an_operator_or_a_register_can_be_a_label() {
    let source = "LDA low\nLDA high+1\nLDA C\nMOV A,C\nlow: DB LOW high\nhigh:\nC: NOP";
    assert_eq!(bytes(default(), source), [0x3A, 10, 0, 0x3A, 12, 0, 0x3A, 11, 0, 0x79, 11, 0]);
}

#[test]
fn the_spellings_of_later_assemblers() {
    check(
        default(),
        &[
            ("500 % 60", 20),
            ("1000#256", 232),
            ("%110 % %100", 2),
            ("(2>1) && (1>0)", 1),
            ("0 || 0", 0),
            ("(!0)", 1),
            ("*+2*3", 6),
            ("#>1234H", 0x12),
            ("6144000/9600", 640),
        ],
    );
    assert_eq!(bytes(default(), "IF 0 != 1\nDB 1\nENDIF\nIF !1\nDB 2\nENDIF"), [1]);
    assert_eq!(bytes(default(), "clock EQU 6144000\nDW clock/9600"), [0x80, 2]);
}

/// Each value is that assembler's own, except for TASM's, which follow its manual.
#[test]
fn each_assembler_has_its_own_arithmetic() {
    let by = |name, cases| check(dialect(name), cases);
    by(
        Dialect::As,
        &[("6&3+1", 3), ("2^3", 8), ("5!1", 4), ("1=1", 1), ("-1<0", 1), ("-6/2", 0xFFFD)],
    );
    by(Dialect::Asm85, &[("6&3+1", 4), ("-6/2", 0x7FFD), ("NOT 1", 0), ("2+3 AND 1", 0xFFFF)]);
    by(Dialect::Z80pack, &[("1|2&4", 0), ("-1>>8", 0xFF), ("1=1", 0xFFFF)]);
    by(Dialect::M80, &[("0FFFAH/2", 0xFFFD), ("HIGH 12F0H+1", 0x13)]);
    by(Dialect::Tasm, &[("1 + 2*3 + 4", 13), ("2>1", 1)]);
    by(Dialect::Sb, &[("1+2*3", 9), ("~1+1", 0xFFFD), ("7\\4", 3), ("%1.0000", 16)]);
    by(Dialect::Pretty, &[("1+1<<4", 32), ("1|1^1", 1), ("1+1 shl 4", 17)]);
}

#[test]
fn a_value_that_depends_on_the_assembler_is_warned_of() {
    assert_eq!(warned(default(), "DB 6&3+1", 1, "03H to Macro Assembler AS"), [4]);
    assert_eq!(warned(default(), "DB 1 OR 2 AND 4", 1, "z80asm"), [1]);
    assert_eq!(warned(default(), ".DB 1+2*3", 1, "09H to TASM"), [7]);
    assert_eq!(bytes(default(), "DB 1+2*3,(6&3)+1\nDW 0F8A3H/256"), [7, 3, 0xF8, 0]);
}
