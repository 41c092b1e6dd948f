//! Labels, addresses, names and conditions.

use jit85::asm::{Dialect, assemble};
use jit85::program::Program;

use crate::{bytes, default, dialect, refused, warned};

#[test]
fn labels_in_every_spelling() {
    for definition in [
        "here: NOP",
        "here NOP",
        "  HERE NOP",
        "  here : NOP",
        "here:NOP",
        "here::\nNOP",
        "here\n NOP",
        "other: here: NOP",
    ] {
        let source = format!("HLT\n{definition}\nDW Here");
        assert_eq!(bytes(default(), source), [0x76, 0, 1, 0], "{definition}");
    }
    for definition in
        ["n EQU 5", "n: equ 5", "  n EQU 5", "n = 5", "n .equ 5", "n SET 5", "n:\tDEFL 5"]
    {
        assert_eq!(bytes(default(), format!("{definition}\nDB n")), [5], "{definition}");
    }
}

#[test]
fn a_label_may_be_spelled_like_an_operation() {
    assert_eq!(
        bytes(default(), "JZ end\nend: CALL set\nset: SUB B"),
        [0xCA, 3, 0, 0xCD, 6, 0, 0x90]
    );
    assert_eq!(
        bytes(default(), "NOP\nNAME DB 1\nDSUB RET\nDW NAME,DSUB"),
        [0, 1, 0xC9, 1, 0, 2, 0]
    );
    assert_eq!(bytes(default(), "OUT EQU 2\nOUT OUT"), [0xD3, 2]);
}

#[test]
fn a_lone_word_that_nothing_uses_may_be_a_slip() {
    assert_eq!(warned(default(), "NOP\n  HTL", 2, "`HLT`"), [0]);
    assert_eq!(warned(default(), "NOP\nHALT", 2, "`HLT`"), [0]);
    assert_eq!(warned(default(), "JMPP RET", 1, "`JMP`"), [0xC9]);
    assert_eq!(bytes(default(), "NOP\nHTL:"), [0]);
    assert_eq!(warned(default(), "loop; DCR B\nJNZ loop", 1, "`loop:`"), [0xC2, 0, 0]);
}

#[test]
fn origins_gaps_and_the_entry_point() {
    let image = |source| default().origin(0x4200).assemble(source).unwrap().into_image();
    assert_eq!(assemble("NOP").unwrap().image().origin(), 0);
    assert_eq!(image("NOP").start(), 0x4200);

    let two = image("ORG 20H\nDS 2\nDB 1\nDS 2\ngo: DB 2\nDS 9\nORG 10H\nDB 3\nEND go");
    assert_eq!(two.segments().collect::<Vec<_>>(), [(0x10, &[3][..]), (0x22, &[1]), (0x25, &[2])]);
    assert_eq!((two.origin(), two.start()), (0x10, 0x25));
    assert_eq!(image("DS 1\nDB 1\nDS 2\nDS 2,7\nDS 1").to_binary(), [1, 0, 0, 7, 7]);
}

#[test]
fn bytes_without_a_place_are_reported_once() {
    refused(default(), "DS 4,0\nORG 2\nNOP\nNOP", 3, "0002H is filled twice");
    refused(default(), "ORG 0FFFEH\nJMP 0\nNOP", 2, "past address 0FFFFH");
    assert_eq!(bytes(default(), "ORG 0FFFFH\nHLT"), [0x76]);
    assert_eq!(warned(default(), "ORG 0FFF0H\nHLT\nDS 20H", 3, "past address"), [0x76]);
}

#[test]
fn dollar_is_the_start_of_the_statement() {
    assert_eq!(bytes(default(), "NOP\nJMP $+3\nDW $"), [0, 0xC3, 4, 0, 4, 0]);
}

#[test]
fn end_ends_the_source() {
    assert_eq!(bytes(default(), "NOP\nEND\nIn the end, it's prose."), [0]);
    assert_eq!(warned(default(), "HLT\nEND\n\ndelay: DCR B", 4, "after END"), [0x76]);
    assert_eq!(bytes(default(), "NOP\nIF 1\nEND\nENDIF\nHLT"), [0]);
}

#[test]
fn names_may_be_used_before_they_are_defined() {
    assert_eq!(bytes(default(), "DB a1\na1 EQU a2+1\na2 EQU a3+1\na3 EQU last\nlast:"), [3]);
    assert_eq!(
        bytes(default(), "DW last\nIF big\nDS size,0\nENDIF\nlast: HLT\nbig EQU 1\nsize EQU 1"),
        [3, 0, 0, 0x76]
    );
}

#[test]
fn addresses_that_never_settle_are_an_error() {
    refused(default(), "DS next+1\nnext: NOP", 2, "`next` still changes");
    refused(default(), "IF last EQ 0\nNOP\nENDIF\nlast: NOP", 4, "`last` still changes");
    refused(default(), "x EQU x+1", 1, "circle");
}

#[test]
fn only_set_may_change_a_name() {
    assert_eq!(
        bytes(default(), "n SET 1\nDB n\nn SET n+1\nDB n\nk EQU 3\nk EQU 3\nDB k"),
        [1, 2, 3]
    );
    assert_eq!(bytes(default(), "n := 1\nn := n+1\nDB n"), [2]);
    refused(default(), "k EQU 3\nk EQU 4", 2, "SET");
    refused(default(), "k: NOP\nk SET 4", 2, "defined twice");
    assert_eq!(bytes(default(), "DB n\nn SET 1\nn SET last\nNOP\nlast:"), [2, 0]);
    refused(default(), "n SET n+1", 1, "circle");
    assert_eq!(bytes(default(), "k:\nk: DB k"), [0]);
    refused(default(), "k: NOP\nk: NOP", 2, "defined twice");
}

#[test]
fn conditions_nest_and_skip_anything() {
    let source = "
        IF 0
          it's not ( code
          IF 1
            DB 1
          ELSE
            DB 2
          ENDIF
        ELSE
          IFDEF later
            DB 3
          ENDIF
          IFNDEF later
            DB 4
          ENDIF
          IFE 0
            DB 5
          ENDIF
        ENDIF
        later EQU 1";
    assert_eq!(bytes(default(), source), [4, 5]);
    refused(default(), "NOP\nIF 0\nNOP", 2, "no ENDIF");
    refused(default(), "ENDIF", 1, "no IF");
    refused(default(), "IF 1\nELSE\nELSE\nENDIF", 3, "had its ELSE");
    refused(default(), "IF 0\nELSE IF 0\nENDIF", 2, "no operand");
}

#[test]
fn every_byte_knows_its_line() {
    let program = assemble("twice MACRO\nNOP\nNOP\nENDM\n  JMP 0 ; go\ntwice").unwrap();
    let line = |address| program.source_line(address).map(|source| (source.line, source.text));
    assert_eq!(line(2), Some((5, "  JMP 0 ; go")));
    assert_eq!(line(4), Some((6, "twice")));
    assert_eq!(line(5), None);
}

#[test]
fn constants_are_symbols_but_not_labels() {
    let program = assemble("zero EQU 0\nStart: NOP").unwrap();
    assert_eq!(program.symbols().iter().collect::<Vec<_>>(), [("zero", 0), ("Start", 0)]);
    assert_eq!(program.symbols().name_at(0), Some("Start"));
}

#[test]
fn only_the_first_true_branch_of_a_chain_is_taken() {
    for word in ["ELSEIF", "ELIF", ".elseif", "#elif"] {
        for (board, byte) in [(1, 10), (2, 20), (3, 30), (4, 40)] {
            let source = format!(
                "n EQU {board}\nIF n = 1\nDB 10\n{word} n < 3\nDB 20\n {word} n < 4\nDB 30\n\
                 IF 0\n{word} 0\nDB 99\nENDIF\nELSE\nDB 40\nENDIF"
            );
            assert_eq!(bytes(default(), source), [byte], "{word}");
        }
    }
    assert_eq!(bytes(default(), "IF 0\nDB 1\n ELSEIF\nDB 2\nENDIF"), [2]);
    assert_eq!(bytes(default(), "x: IFDEF y\nDB 1\nELIFDEF x\nDB 2\nENDIF"), [2]);
    assert_eq!(bytes(default(), "IF 0\nIF 0\nELSEIF 1\nDB 1\nENDIF\nENDIF\nDB 2"), [2]);
    refused(default(), "IF 1\nELSE\nELSEIF 1\nENDIF", 3, "had its ELSE");
}

#[test]
fn other_tests() {
    let holds = |test| bytes(default(), format!("{test}\nDB 1\nELSE\nDB 0\nENDIF")) == [1];
    for test in ["IFIDN <a,b>,<a,b>", "IFDIF <a>,<A>", "IFEQ 2,1+1", "IFNEQ 1,2", "COND 1", "IF2"] {
        assert!(holds(test), "{test}");
    }
    for test in ["IFIDN <a>,<b>", "IFDIF <>,<>", "IFEQ 1,2", "IFNE 0", "IF DEFINED(x)"] {
        assert!(!holds(test), "{test}");
    }
    assert_eq!(bytes(default(), "IF1\nn EQU 4\nELSE\nDB n\nENDIF"), [4]);
    refused(default(), "IF1\nDB 1\nENDIF", 2, "IF1");
}

#[test]
fn a_title_is_text() {
    for title in
        ["SUBTTL RET", " TITLE CALL IT", " TITLE SET UP", " TITLE Stop! Now", ".COMMENT *\nRET\n*"]
    {
        assert_eq!(bytes(default(), format!("{title}\nDB 1")), [1], "{title}");
    }
    assert_eq!(bytes(default(), " TITLE DB 'x'\nDB TITLE"), b"x\0");
    assert_eq!(warned(default(), "TITLE CALL it\nit:", 1, "nothing uses"), [0xCD, 3, 0]);
}

#[test]
fn a_title_is_whole_where_a_space_would_start_a_remark() {
    for title in [" TITLE x é", " TITLE é x", " TITLE éé éé é"] {
        assert_eq!(bytes(dialect(Dialect::Sb), format!("{title}\n .DB 1")), [1], "{title}");
    }
}

#[test]
fn the_words_of_other_assemblers_are_still_names() {
    for name in ["ERROR", "PRINT", "LIST", "CPU", "PHASE", "EVAL", "ELIF", "EXT", ".TEXT", ".CR"] {
        for definition in ["@ NOP", " @ NOP", "@\nNOP", "@ DB 0", "@: NOP", "NOP\n@ EQU 1"] {
            let source = format!("HLT\n{definition}\nPUBLIC @\nDB @,@+1\nJMP @").replace('@', name);
            assert_eq!(bytes(default(), &source), [0x76, 0, 1, 2, 0xC3, 1, 0], "{source}");
        }
    }
    assert_eq!(bytes(default(), "PRINT MACRO\nRET\nENDM\nERROR PRINT\nDB ERROR"), [0xC9, 0]);
    assert_eq!(bytes(default(), "PRINT 'done'\nNOP"), [0]);
    refused(default(), "PRINT A", 1, "not an instruction");
}

#[test]
fn a_mnemonic_or_a_dollar_may_start_a_line_as_its_label() {
    let source = "ADD MOV A,B\nPCHL PCHL\n$face: DB ADD,PCHL,$face,$0A\nOUT OUT OUT";
    assert_eq!(bytes(default(), source), [0x78, 0xE9, 0, 1, 2, 10, 0xD3, 6]);
    assert_eq!(warned(default(), "XCHG RET", 1, "nothing uses"), [0xC9]);
}

/// The bytes are those of z80asm and AS.
#[test]
fn a_phase_moves_the_labels_and_not_the_bytes() {
    for [start, end] in [[".PHASE", ".DEPHASE"], [" PHASE", " DEPHASE"]] {
        let source = format!("ORG 100H\nDB 1\n{start} 200H\nl: DW l\nDW $\n{end}\nDW $");
        assert_eq!(bytes(default(), source), [1, 0, 2, 2, 2, 5, 1]);
    }
}

#[test]
fn more_ways_to_lay_down_data() {
    assert_eq!(
        bytes(default(), "DB 2 DUP (1,2),1+2 dup 7\nDW 2 DUP (3)"),
        [1, 2, 1, 2, 7, 7, 7, 3, 0, 3, 0]
    );
    assert_eq!(bytes(default(), "DB ?,?\nDW 3 DUP (?)\nDB $"), [8]);
    assert_eq!(bytes(default(), "dup EQU 2\nDB dup,1+dup,dup DUP dup"), [2, 3, 2, 2]);
    assert_eq!(bytes(default(), "DEFZ 'ab'\nDEFT 'ab',1\nDEFC 'ab',1"), b"ab\0\x03ab\x01ab\x81");
    assert_eq!(
        bytes(default(), "s EQU \"hi!\"\nDB s,0\nALIGN 4\nDB 1\nALIGN 4,9"),
        b"hi!\0\x01\t\t\t"
    );
}

#[test]
fn a_run_does_not_start_in_data_unannounced() {
    let checked = || default().check_start(true);
    let start =
        |source| Program::from(checked().assemble(source).unwrap()).image().unwrap().start();
    let apart = "ORG 20H\nHLT\nORG 10H\nDB 1";
    warned(checked(), apart, 4, "first instruction, 0020H");
    assert_eq!(start(apart), 0x20);
    // These bytes may be meant to run.
    warned(checked(), "DB 1\nHLT", 1, "starts in this data");
    assert_eq!(start("DB 1\nHLT"), 0);
    for source in ["DB 1\ngo: HLT\nEND go", "DB 0C3H,3,0\nHLT", "HLT\nDB 1", "DB 76H"] {
        bytes(checked(), source);
    }
}
