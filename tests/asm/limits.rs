//! Sources that would never finish are refused, with the limit.

use jit85::asm::assemble;

use crate::{bytes, default, refused};

#[track_caller]
fn check(source: &str, limit: &str) {
    let errors = assemble(source).unwrap_err();
    let messages: Vec<_> = errors.iter().map(|error| error.message()).collect();
    assert!(matches!(messages[..], [only] if only.contains(limit)), "{errors:?}");
}

#[test]
fn endless_recursion() {
    check("m MACRO\nm\nENDM\nm", "limit of 200 levels");
    check("m MACRO\nREPT 2\nm\nENDM\nENDM\nm", "limit of 200 levels");
    check("m MACRO x\nm x&x\nENDM\nm ab", "limit of 10000 bytes");
}

#[test]
fn huge_repeats() {
    check("REPT 60000\nREPT 60000\nENDM\nENDM", "limit of 500000 lines");
    check("REPT 60000\nREPT 60000\nNOP\nENDM\nENDM", "limit of 500000 lines");
    check("REPT 60000\nORG 0\nDS 60000,0\nENDM", "limit of 8 MiB");
    refused(default(), "REPT 1000000000\nNOP\nENDM", 1, "the limit is 65535");
    assert_eq!(bytes(default(), "n SET 0\nREPT 65535\nDB LOW n\nn SET n+1\nENDM").len(), 65535);
}

#[test]
fn deep_expressions() {
    let nested = |depth| format!("DB {}1{}", "(".repeat(depth), ")".repeat(depth));
    assert_eq!(bytes(default(), nested(100)), [1]);
    check(&nested(101), "limit of 100 levels");
    check(&nested(1_000_000), "limit of 10000 bytes");
    check(&format!("DB {}1", "-".repeat(5000)), "limit of 100 levels");
    check(&format!("DB {}1", "NOT ".repeat(2000)), "limit of 100 levels");
}

#[test]
fn the_deepest_nesting_fits_a_small_stack() {
    let value = format!("{}1{}", "(1 OR 1 AND 1 EQ 1+1*".repeat(100), ")".repeat(100));
    let source = format!("m MACRO n\nIF n GT 1\nm %n-1\nELSE\nDB {value}\nENDIF\nENDM\nm 200");
    let thread = std::thread::Builder::new().stack_size(1 << 20);
    assert_eq!(thread.spawn(|| bytes(default(), source)).unwrap().join().unwrap(), [1]);
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    let errors = assemble(&"JMP nowhere\n".repeat(3000)).unwrap_err();
    assert_eq!(errors.iter().count(), 1001);
    assert!(errors.iter().last().unwrap().message().contains("the limit is 1000"));
}

#[test]
fn forward_references_do_not_count_as_errors() {
    assert_eq!(bytes(default(), "DW last\n".repeat(3000) + "last:"), [0x70, 0x17].repeat(3000));
}

#[test]
fn defines_and_duplicates_that_multiply() {
    let doubling = |last| {
        let steps = (0..60).map(|n| format!("#define n{n} n{0} n{0}\n", n + 1));
        format!("{}#define n60 {last}\nDB n0", steps.collect::<String>())
    };
    check(&doubling("1"), "limit of 10000 bytes");
    check(&doubling(""), "limit of 10000 bytes");
    check("DB 60000 DUP (60000 DUP (0))", "limit of 8 MiB");
    check(&format!("DB {}0", "1 DUP ".repeat(1000)), "limit of 200 levels");
}
