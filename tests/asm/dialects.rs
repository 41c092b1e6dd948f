//! Where the period's assemblers disagree. The bytes are those of MAC 2.0, M80 3.44 and z80asm 2.1.

use jit85::asm::Dialect::{Dri, Intel, M80, Z80pack};

use crate::{bytes, default, dialect, refused, warned};

#[test]
fn an_exclamation_mark_separates_statements() {
    for assembler in [default(), dialect(Dri)] {
        assert_eq!(bytes(assembler, "cpi ';'! rz ! x: db '!'"), [0xFE, b';', 0xC8, b'!']);
    }
    refused(dialect(Intel), "DB 1 ! DB 2", 1, "`!`");
}

#[test]
fn it_ends_a_comment_only_for_digital_research() {
    let source = "MOV D,A ;save it! MOV A,B";
    assert_eq!(bytes(dialect(Dri), source), [0x57, 0x78]);
    assert_eq!(bytes(dialect(Intel), source), [0x57]);
    assert_eq!(warned(default(), source, 1, "`Dialect::Dri`"), [0x57]);
    assert_eq!(bytes(default(), "NOP ; done! Call it a day! In short, fine!"), [0]);
    assert_eq!(bytes(dialect(Dri), "* star ! DB 9"), [9]);
}

#[test]
fn a_dollar_in_a_name_is_ignored_except_by_intel() {
    let source = "read$key: NOP\nDB readkey";
    assert_eq!(bytes(default(), source), [0, 0]);
    refused(dialect(Intel), source, 2, "read$key");
}

#[test]
fn two_characters_make_a_word() {
    assert_eq!(bytes(dialect(Intel), "DW 'AB'"), b"BA");
    assert_eq!(bytes(dialect(Dri), "DW 'AB'"), b"AB");
    assert_eq!(warned(default(), "DW 'AB'\nDW 'CD'", 1, "`Assembler::dialect`"), b"BADC");
}

#[test]
fn the_reach_of_high_and_low() {
    let source = "DB HIGH 12F0H+1";
    assert_eq!(bytes(dialect(Intel), source), [0x13]);
    assert_eq!(bytes(dialect(Dri), source), [0x12]);
    assert_eq!(warned(default(), source, 1, "parentheses"), [0x13]);
    assert_eq!(bytes(default(), "DB LOW 12F0H+1"), [0xF1]);
}

#[test]
fn if_tests_the_lowest_bit_in_a_dialect() {
    let choice = |test| format!("IF {test}\nDB 1\nELSE\nDB 0\nENDIF");
    assert_eq!(bytes(dialect(Intel), choice("2")), [0]);
    assert_eq!(bytes(dialect(Dri), choice("2")), [0]);
    assert_eq!(warned(default(), choice("2"), 1, "NE 0"), [1]);
    assert_eq!(warned(default(), choice("NOT 1"), 1, "taken as false"), [0]);
    // M80 and z80asm both test the whole value.
    assert_eq!(bytes(default(), format!(".8080\n{}", choice("NOT 1"))), [1]);
}

#[test]
fn the_label_of_an_org() {
    let source = "start: ORG 200H\nDW start";
    assert_eq!(warned(default(), source, 1, "`Assembler::dialect`"), [0, 2]);
    assert_eq!(bytes(default(), "start: ORG 200H\nNOP"), [0]);
    assert_eq!(bytes(dialect(Dri), source), [0, 2]);
    assert_eq!(bytes(dialect(Intel), source), [0, 0]);
}

#[test]
fn period_liberties() {
    assert_eq!(bytes(dialect(Dri), "PUSH A\nPOP A"), [0xF5, 0xF1]);
    assert_eq!(warned(dialect(Dri), "DB 1,2\nORG 1\nDB 3", 3, "filled twice"), [1, 3]);
}

#[test]
fn line_numbers_remarks_and_controls() {
    let source = "$MOD85 TITLE('a (b)') NOPAGING\n$ EJECT\n$-PRINT\n0010 * it's a remark\n0020 top NOP\n\
                  0030 TITLE 'x'\n.8080\nASEG\n0040 DW top";
    assert_eq!(bytes(dialect(Dri), source), [0, 0, 0]);
    assert_eq!(warned(default(), source, 4, "line number"), [0, 0, 0]);
}

#[test]
fn what_would_change_the_code_is_refused_by_name() {
    for (source, name) in [(".RADIX 16", ".RADIX"), (" .MSFIRST", ".MSFIRST"), ("$SET(x)", "SET")] {
        refused(default(), source, 1, &format!("`{name}` is not supported"));
    }
}

#[test]
fn dollar_moves_on_with_a_list_for_some() {
    let source = "ORG 100H\nDB 1,LOW $,'AB',LOW $\nDW $,$";
    for mover in [Dri, M80] {
        assert_eq!(bytes(dialect(mover), source), [1, 1, b'A', b'B', 4, 5, 1, 7, 1]);
    }
    let still = [1, 0, b'A', b'B', 0, 5, 1, 5, 1];
    assert_eq!(bytes(dialect(Z80pack), source), still);
    assert_eq!(warned(default(), source, 2, "`$`"), still);
    assert_eq!(bytes(default(), "SUBTTL x\nDW 0,$"), [0, 0, 2, 0]);
}

#[test]
fn digital_research_puts_arguments_in_capitals() {
    let source = "IRP X,<a,b>\nDB '&X'\nENDM\nIRP X,<'c'>\nDB X\nENDM";
    assert_eq!(bytes(dialect(Dri), source), b"ABc");
    assert_eq!(bytes(dialect(M80), source), b"abc");
    assert_eq!(warned(default(), source, 2, "capitals"), b"abc");
    assert_eq!(bytes(dialect(Dri), "IRPC x,a\nDB '&x'\nENDM"), b"&x");
}

#[test]
fn what_escapes_a_character_in_an_argument() {
    let call = |argument| format!("SHOW MACRO X\nDB '&X'\nENDM\nSHOW {argument}");
    assert_eq!(bytes(dialect(M80), call("<A!B>")), b"AB");
    assert_eq!(bytes(dialect(M80), call("A!B^C")), b"AB^C");
    assert_eq!(bytes(dialect(Dri), call("A^bC")), b"ABC");
    assert_eq!(bytes(dialect(Z80pack), call("<A!B>")), b"A!B");
    assert_eq!(bytes(dialect(Z80pack), call("A^,C")), b"A,C");
    assert_eq!(warned(default(), call("<A!B>"), 4, "`!` is kept"), b"A!B");
    assert_eq!(warned(default(), call("A^B"), 4, "`^` is kept"), b"A^B");
    assert_eq!(warned(default(), call("A!"), 4, "`!` ends this call"), b"A");
    assert_eq!(bytes(default(), call("A! NOP")), b"A\0");
}

#[test]
fn which_ends_dc_marks() {
    let source = "DC 'ab','cd'";
    assert_eq!(bytes(dialect(M80), source), b"a\xE2c\xE4");
    assert_eq!(bytes(dialect(Z80pack), source), b"abc\xE4");
    assert_eq!(warned(default(), source, 1, "z80asm"), b"a\xE2c\xE4");
}
