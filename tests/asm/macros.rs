//! MACRO, LOCAL, REPT, IRP, IRPC and EXITM.

use jit85::Model;
use jit85::asm::{Assembler, Dialect};

use crate::{bytes, default, dialect, refused, warned};

#[test]
fn parameters_are_whole_words() {
    let source = "ld MACRO r,h\nMVI r,h+0FH\nrr: DB 'r'\nENDM\nLD C,1";
    assert_eq!(bytes(default(), source), [0x0E, 0x10, b'r']);
}

#[test]
fn an_ampersand_joins() {
    let source = "skip MACRO cc,n\nJ&cc to&n\nto&n: DB 'cc&cc &cc& n&x cc'\nENDM\nskip NZ,1";
    assert_eq!(bytes(default(), source), b"\xC2\x03\x00NZNZ NZ 1x cc");
}

#[test]
fn arguments_in_brackets_strings_and_values() {
    let data = |arguments| format!("data MACRO x\nDB x\nENDM\ndata {arguments}");
    assert_eq!(bytes(default(), data("<1,2>")), [1, 2]);
    assert_eq!(bytes(default(), data("'a,b' ; comment")), b"a,b");
    assert_eq!(bytes(default(), data("<1 ;remark>")), [1]);
    assert_eq!(bytes(dialect(Dialect::Intel), data("1!,2")), [1, 2]);
    assert_eq!(warned(default(), data("1,2"), 4, "only 1 of its 2"), [1]);
    refused(default(), data("<1,2"), 4, "no `>`");
    assert_eq!(bytes(default(), "show MACRO x\nDB '&x'\nENDM\nshow %3*4\nshow 3*4"), b"123*4");
}

#[test]
fn local_names_differ_in_each_call() {
    let wait = |local| format!("wait MACRO\n{local}\nagain: JNZ again\nENDM\nwait\nwait");
    assert_eq!(bytes(default(), wait("LOCAL again")), [0xC2, 0, 0, 0xC2, 3, 0]);
    refused(default(), wait(""), 3, "LOCAL again");
    assert_eq!(bytes(default(), "over MACRO\nLOCAL out\nJMP out\nout: ENDM\nover"), [0xC3, 3, 0]);
}

#[test]
fn repeats() {
    assert_eq!(
        bytes(default(), "n SET 0\nREPT 3\nDB n*n\nn SET n+1\nENDM\nREPT 0\nHLT\nENDM"),
        [0, 1, 4]
    );
    assert_eq!(bytes(default(), "IRP p,<B,D,PSW>\nPUSH p\nENDM"), [0xC5, 0xD5, 0xF5]);
    assert_eq!(bytes(default(), "IRP p,<<1,2>,3>\nDB p,0\nENDM"), [1, 2, 0, 3, 0]);
    assert_eq!(bytes(default(), "IRPC c,XYZ\nDB '&c'\nENDM"), b"XYZ");
    assert_eq!(bytes(default(), "IRP p,<>\nDB 7\nENDM\nIRPC c,\nDB 8\nENDM"), [7, 8]);
    assert_eq!(bytes(default(), "REPT 2 ! REPT 2 ! DB 1 ! ENDM ! DB 2 ! ENDM"), [1, 1, 2, 1, 1, 2]);
}

#[test]
fn exitm_leaves_the_innermost_expansion() {
    let source =
        "m MACRO\nIRP n,<1,2,3>\nIF n EQ 3\nEXITM\nENDIF\nDB n\nENDM\nDB 9\nEXITM\nDB 8\nENDM\nm";
    assert_eq!(bytes(default(), source), [1, 2, 9]);
}

#[test]
fn a_missing_argument_can_be_tested() {
    let source = "m MACRO x\nIF NUL x\nDB 0\nELSE\nIF x = 5\nDB 1\nENDIF\nENDIF\nIFB <x>\nDB 2\nENDIF\nENDM\nm\nm 5";
    assert_eq!(bytes(default(), source), [0, 2, 1]);
}

#[test]
fn macros_recurse_and_define_macros() {
    let source = "down MACRO n\nDB n\nIF n GT 1\ndown %n-1\nENDIF\nENDM\ndown 150";
    assert_eq!(bytes(default(), source), (1..=150).rev().collect::<Vec<u8>>());
    let source = "make MACRO n\nput&n MACRO\nDB n\nENDM\nENDM\nmake 4\nput4";
    assert_eq!(bytes(default(), source), [4]);
}

#[test]
fn a_macro_hides_an_instruction() {
    assert_eq!(bytes(Assembler::new(Model::I8080), "RIM MACRO\nDB 20H\nENDM\nRIM"), [0x20]);
}

#[test]
fn endm_closes_an_if() {
    let source = "m MACRO\nIF 0\nDB 1\nENDM\nm\nDB 2";
    assert_eq!(bytes(dialect(Dialect::Dri), source), [2]);
    assert_eq!(warned(default(), source, 2, "no ENDIF"), [2]);
}

#[test]
fn unbalanced_blocks() {
    refused(default(), "NOP\nm MACRO\nNOP", 2, "no ENDM");
    refused(default(), "ENDM", 1, "no MACRO");
    refused(default(), "EXITM", 1, "outside any macro");
    refused(default(), "MACRO\nENDM", 1, "needs a name");
    refused(default(), "m MACRO\nENDIF\nENDM\nIF 1\nm\nENDIF", 2, "no IF");
}
