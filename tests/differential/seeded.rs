//! The differential fuzzer on fixed seeds.
//!
//! `JIT85_SEEDS=5000` runs that many seeds in each test, and `JIT85_SEEDS=70..80` just those.
//! With `--nocapture` each seed is then shown as it starts, which finds one that crashes.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::OnceLock;

use crate::harness::{Reach, Style, check};

const HAS_TEMPLATES: bool = cfg!(any(target_arch = "x86_64", target_arch = "aarch64"));

fn chosen_seeds() -> Option<Range<u64>> {
    let text = std::env::var("JIT85_SEEDS").ok()?;
    let (start, end) = text.split_once("..").unwrap_or(("0", &text));
    let number = |text: &str| text.parse().expect("JIT85_SEEDS is a count, or START..END");
    Some(number(start)..number(end))
}

/// The cases of one style. They run once, however many tests ask.
struct Series {
    style: Style,
    count: u64,
    outcome: OnceLock<Result<Reach, String>>,
}

static EAGER: Series = Series::new(Style::Eager, 200);
static PROFILED: Series = Series::new(Style::Profiled, 600);
static RAW_BYTES: Series = Series::new(Style::RawBytes, 40);
static SHIPPED: Series = Series::new(Style::Shipped, 80);
static BACKGROUND: Series = Series::new(Style::Background, 80);
static LONG: Series = Series::new(Style::Long, 12);
static VERIFIED: Series = Series::new(Style::Verified, 100);
static TEMPLATES: Series = Series::new(Style::Templates, 400);
static TIERS: Series = Series::new(Style::Tiers, 250);
static STORED: Series = Series::new(Style::Stored, 60);

impl Series {
    const fn new(style: Style, count: u64) -> Self {
        Self { style, count, outcome: OnceLock::new() }
    }

    fn case(&self, seed: u64) -> Result<Reach, String> {
        // Each style gets programs of its own.
        let input = (seed ^ (self.style as u64) << 56).to_le_bytes();
        check(&input, Some(self.style))
            .map_err(|report| format!("{report}\n\nTo repeat it: JIT85_SEEDS={seed}..{}", seed + 1))
    }

    fn outcome(&self) -> &Result<Reach, String> {
        self.outcome.get_or_init(|| {
            let (style, chosen, mut reach) = (self.style, chosen_seeds(), Reach::default());
            for seed in chosen.clone().unwrap_or(0..self.count) {
                if chosen.is_some() {
                    eprint!("{style:?} {seed}\r");
                }
                reach += self.case(seed)?;
            }
            Ok(reach)
        })
    }

    /// The engines must agree, with over this share of instructions run as generated code. Returns
    /// what the usual seeds reached.
    fn agrees(&self, least_percent: u64) -> Option<&Reach> {
        let reach = self.outcome().as_ref().unwrap_or_else(|report| panic!("{report}"));
        println!("{:?}: {reach}", self.style);
        let usual = chosen_seeds().is_none().then_some(reach)?;
        assert!(usual.compiled_instructions * 100 > usual.instructions * least_percent);
        Some(usual)
    }

    /// Generated code must have run every opcode but these, on the 8085 and on the 8080.
    fn reaches_all_but(&self, expected: [Vec<u8>; 2], mut reach: Reach) {
        let missing = |reach: &Reach| {
            let absent = |reached: &BTreeSet<u8>| {
                (0..=u8::MAX).filter(|opcode| !reached.contains(opcode)).collect::<Vec<_>>()
            };
            reach.opcodes.each_ref().map(absent)
        };
        // A change to the JIT's thresholds may lose a rare opcode, which a few more cases find.
        for seed in self.count..self.count * 12 {
            if missing(&reach) == expected {
                return;
            }
            reach += self.case(seed).unwrap_or_else(|report| panic!("{report}"));
        }
        assert_eq!(missing(&reach), expected);
    }
}

#[test]
fn programs_compiled_at_first_sight() {
    EAGER.agrees(60);
}

#[test]
fn programs_compiled_from_a_profile() {
    PROFILED.agrees(50);
}

#[test]
fn templates_of_every_opcode_that_has_one() {
    let Some(reach) = TEMPLATES.agrees(50).filter(|_| HAS_TEMPLATES) else { return };
    assert_eq!(reach.promotions, 0);
    // HLT, OUT, IN, DI and EI, and the 8085's RIM and SIM.
    let stops = [0x76, 0xD3, 0xDB, 0xF3, 0xFB];
    TEMPLATES
        .reaches_all_but([[&[0x20, 0x30], &stops[..]].concat(), stops.to_vec()], reach.clone());
}

#[test]
fn templates_that_give_way_to_regions() {
    let reach = TIERS.agrees(50).filter(|_| HAS_TEMPLATES);
    assert!(reach.is_none_or(|reach| reach.templates.min(reach.promotions) > 1000));
}

#[test]
fn translations_from_disk() {
    assert!(STORED.agrees(50).is_none_or(|reach| reach.stored_regions > 500));
}

#[test]
fn raw_bytes() {
    RAW_BYTES.agrees(60);
}

#[test]
fn shipped_settings() {
    SHIPPED.agrees(15);
}

#[test]
fn compile_thread() {
    // How much gets compiled in time is up to the scheduler.
    BACKGROUND.agrees(0);
}

#[test]
fn long_runs_that_fill_the_cache() {
    assert!(LONG.agrees(5).is_none_or(|reach| reach.flushes > 0));
}

#[test]
fn verifying_engine() {
    VERIFIED.agrees(50);
}

#[test]
fn with_the_usual_seeds_every_compilable_opcode_is_reached() {
    const HLT: u8 = 0x76;
    if chosen_seeds().is_some() {
        return;
    }
    let mut reach = Reach::default();
    for series in [&RAW_BYTES, &EAGER, &PROFILED] {
        reach += series.outcome().clone().unwrap_or_else(|_| panic!("{:?} failed", series.style));
    }
    assert!(reach.invalidations > 1000 && reach.interrupts > 500, "{reach}");
    assert!(reach.device_accesses > 5000 && reach.callbacks_with_registers > 10_000, "{reach}");
    assert!(reach.profiled_instructions.min(reach.bounded_instructions) > 100_000, "{reach}");
    assert!(reach.transplants > 50, "{reach}");
    RAW_BYTES.reaches_all_but([vec![HLT], vec![HLT]], reach);
}
