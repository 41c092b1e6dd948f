//! The JIT against the interpreter: `fuzz/run differential`.

#![no_main]

use std::sync::{LazyLock, Mutex};

#[path = "../../tests/differential/harness/mod.rs"]
mod harness;

static REACH: LazyLock<Mutex<harness::Reach>> = LazyLock::new(Mutex::default);

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let reach = harness::check(input, None).unwrap_or_else(|report| panic!("{report}"));
    let mut total = REACH.lock().unwrap();
    *total += reach;
    if total.cases.is_multiple_of(1000) {
        eprintln!("reached so far:{total}");
    }
});
