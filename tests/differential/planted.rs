//! The checks are seen to fail: the JIT makes each kind of mistake on purpose.

use jit85::Fault;

use crate::harness::{Style, check_planted};

/// A fault that shows in fewer cases than this would slip through too easily.
const SEEDS: u64 = 40;

const MISCOMPILES: [Fault; 5] = [
    Fault::Flag,
    Fault::TState,
    Fault::MissedInvalidation,
    Fault::WrongAddress,
    Fault::LateCallback,
];

#[track_caller]
fn assert_reported(style: Style, fault: Fault, words: &str) {
    let report = |seed: u64| check_planted(&seed.to_le_bytes(), style, fault);
    let is_found = (0..SEEDS).filter_map(report).any(|report| report.contains(words));
    assert!(is_found, "{fault:?} was not reported in {style:?} cases");
}

#[test]
fn the_comparison_reports_every_kind_of_miscompile() {
    for fault in MISCOMPILES {
        assert_reported(Style::Eager, fault, "!! ");
        assert_reported(Style::Profiled, fault, "!! ");
    }
}

#[test]
fn it_reports_wrong_words() {
    // Few cases load a word by its bytes.
    let report = |seed: u64| check_planted(&seed.to_le_bytes(), Style::Eager, Fault::SwappedBytes);
    assert!((0..5 * SEEDS).find_map(report).is_some());
}

#[test]
fn it_reports_them_in_templates_and_in_code_from_disk() {
    // A template makes no callback.
    for fault in MISCOMPILES.into_iter().filter(|&fault| fault != Fault::LateCallback) {
        for style in [Style::Templates, Style::Tiers, Style::Stored] {
            assert_reported(style, fault, "!! ");
        }
    }
}

#[test]
fn the_verifying_engine_reports_every_kind_of_miscompile() {
    for fault in MISCOMPILES {
        assert_reported(Style::Verified, fault, "compiled code differs from the interpreter");
    }
}

#[test]
fn generated_code_reports_its_own_stray_access() {
    assert_reported(Style::Eager, Fault::StrayAccess, "out of bounds");
    assert_reported(Style::Templates, Fault::StrayAccess, "out of bounds");
}

#[test]
fn a_compiler_that_panics_fails_the_case() {
    for style in [Style::Eager, Style::Templates, Style::Verified, Style::Background] {
        assert_reported(style, Fault::Panic, "fallen back: the compiler panicked: a planted fault");
    }
}
