//! The expressions of conditions and of `print`.

use jit85::debug::{Expression, ExpressionError};

use crate::support::{assemble, cpu};

#[test]
fn values() {
    let (program, mut cpu) = (assemble("ORG 2000H / table: DB 1 / add1: DB 2"), cpu());
    cpu.load(0x2000, &[0x34, 0x12]);
    cpu.registers_mut().set_hl(0x2001);
    cpu.registers_mut().b = 7;
    cpu.stall(99);
    for (text, value) in [
        ("10 + #10 + 0x10 + 10h + 'a'", 16 + 10 + 16 + 16 + 97),
        ("b + 0B", 7 + 11),
        ("add1", 0x2001),
        ("[table] - M", 0x34 - 0x12),
        ("word[HL - 1]", 0x1234),
        ("2 + 3 * 4 - 6 / 2 - 1", 10),
        ("B & 3 == 3 && !CY || 0", 1),
        ("-(1 << 4) >> 2", -4),
        ("~0 ^ 1 | 1", -1),
        ("T >= #99", 1),
        ("1 / 0 + 1 % 0 + (1 << 99)", 0),
    ] {
        assert_eq!(Expression::parse(text, &program).unwrap().evaluate(&cpu), value, "{text}");
    }
}

#[test]
fn faults() {
    let program = assemble("table: DB 1");
    let fault = |text: &str| Expression::parse(text, &program).unwrap_err();
    assert_eq!(fault("A +"), ExpressionError::Missing("a value"));
    assert_eq!(fault("[HL"), ExpressionError::Missing("`]`"));
    assert_eq!(fault("A B"), ExpressionError::Unexpected("B".into()));
    assert_eq!(fault("'é'"), ExpressionError::Unexpected("'é'".into()));
    assert!(fault("tabel").to_string().contains("did you mean `table`"));
    assert_eq!(fault(&"(".repeat(400)), ExpressionError::TooBig);
    assert_eq!(fault(&"1+".repeat(400)), ExpressionError::TooBig);
}
