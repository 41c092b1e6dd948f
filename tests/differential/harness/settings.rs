//! The kinds of case, and the JIT's settings for each.

use jit85::{Compile, Engine, Tuning};

use super::dice::Dice;

/// A kind of case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// Everything is compiled at first sight, with no profile.
    Eager,
    /// Code is compiled after a few rounds, so the profile shapes the regions.
    Profiled,
    /// Random bytes in place of a structured program.
    RawBytes,
    /// The shipped thresholds and governor, over a long run.
    Shipped,
    /// The same with the compile thread.
    Background,
    /// As `Profiled` or `Eager`, with `Engine::Verify` as the subject.
    Verified,
    /// The shipped thresholds for tens of millions of T-states, mostly with the compile thread, and
    /// with so little room for code that the cache is flushed.
    Long,
    /// Everything is a template from first sight.
    Templates,
    /// Templates come after a few rounds, and frequent surveys hand them to Cranelift.
    Tiers,
    /// The same, on translations that another run has left on disk.
    Stored,
}

impl Style {
    pub fn draw(dice: &mut Dice) -> Self {
        dice.weighted(&[
            (70, Self::Profiled),
            (40, Self::Eager),
            (70, Self::Templates),
            (60, Self::Tiers),
            (15, Self::Stored),
            (15, Self::RawBytes),
            (15, Self::Verified),
            (8, Self::Shipped),
            (8, Self::Background),
            (1, Self::Long),
        ])
    }

    /// How much longer than the quickest cases this one runs, to get hot.
    pub fn time_scale(self) -> u64 {
        match self {
            Self::Eager | Self::RawBytes => 1,
            Self::Profiled | Self::Verified | Self::Templates | Self::Tiers | Self::Stored => 3,
            Self::Shipped | Self::Background => 100,
            Self::Long => 500,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    pub engine: Engine,
    pub compile: Compile,
    pub tuning: Tuning,
    pub shows_registers: bool,
    /// Every slice runs under a profiler, and the tables are compared at the end.
    pub profiles: bool,
    /// Another run comes first, and fills a cache on disk.
    pub stores: bool,
    /// The case ends once it has compiled this many instructions, which is where its time goes.
    pub most_translated: u64,
}

type Switch = fn(&mut Tuning) -> &mut bool;

/// The optimisations that can be turned off one by one.
pub const SWITCHES: [(&str, Switch); 13] = [
    ("inline_calls", |tuning| &mut tuning.inline_calls),
    ("predict_targets", |tuning| &mut tuning.predict_targets),
    ("dead_flags", |tuning| &mut tuning.dead_flags),
    ("look_ahead", |tuning| &mut tuning.look_ahead),
    ("stack_guards", |tuning| &mut tuning.stack_guards),
    ("unchecked_stores", |tuning| &mut tuning.unchecked_stores),
    ("forward_memory", |tuning| &mut tuning.forward_memory),
    ("simplify", |tuning| &mut tuning.simplify),
    ("rotate_loops", |tuning| &mut tuning.rotate_loops),
    ("split_pairs", |tuning| &mut tuning.split_pairs),
    ("join_bytes", |tuning| &mut tuning.join_bytes),
    ("select_branches", |tuning| &mut tuning.select_branches),
    ("opcode_variants", |tuning| &mut tuning.opcode_variants),
];

impl Settings {
    pub fn draw(dice: &mut Dice, style: Style) -> Self {
        let tuning = match style {
            Style::Shipped => Tuning::default(),
            // A low threshold keeps the compile thread racing with the guest's stores.
            Style::Background if dice.one_in(2) => {
                let (threshold, warmth) = (Some(20), dice.pick(&[None, Some(4)]));
                Tuning {
                    threshold,
                    warmth,
                    survey_period: 500,
                    governor: false,
                    ..Tuning::default()
                }
            }
            Style::Background => Tuning::default(),
            Style::Long => Tuning {
                code_bytes: dice.pick(&[4 << 10, 16 << 10, 64 << 10]),
                ..Tuning::default()
            },
            Style::Templates => vary(dice, Tuning::templates()),
            Style::Tiers | Style::Stored => tiers(dice),
            Style::RawBytes | Style::Verified if dice.one_in(3) => vary(dice, Tuning::templates()),
            Style::Verified if dice.one_in(3) => tiers(dice),
            Style::Eager | Style::RawBytes => vary(dice, Tuning::eager()),
            Style::Verified if dice.one_in(2) => vary(dice, Tuning::eager()),
            Style::Profiled | Style::Verified => {
                let threshold = Some(dice.pick(&[1, 2, 3, 5, 10, 40]));
                let (speculate, governor) = (dice.one_in(4), dice.one_in(12));
                vary(dice, Tuning { threshold, speculate, governor, ..Tuning::eager() })
            }
        };
        let background = style == Style::Background || style == Style::Long && !dice.one_in(3);
        Self {
            engine: if style == Style::Verified { Engine::Verify } else { Engine::Jit },
            compile: if background { Compile::Background } else { Compile::Sync },
            tuning: Tuning {
                // Each of these two doubles the cost of a case.
                verify_ir: dice.one_in(6),
                check_bounds: dice.one_in(8),
                keep_translations: true,
                // As on a host that has no templates.
                shared_frame: tuning.warmth.is_some() || !dice.one_in(5),
                ..tuning
            },
            shows_registers: dice.one_in(4),
            // The profiler has no templates.
            profiles: !matches!(style, Style::Verified | Style::Templates) && dice.one_in(5),
            stores: style == Style::Stored || style == Style::Verified && dice.one_in(6),
            most_translated: if style == Style::Long {
                u64::MAX
            } else if style == Style::Templates {
                10_000
            } else if tuning.warmth.is_some() {
                3000
            } else {
                1500
            },
        }
    }
}

fn tiers(dice: &mut Dice) -> Tuning {
    let (warmth, threshold) = dice.pick(&[(1, 2), (1, 4), (2, 3), (4, 6), (4, 20)]);
    let (warmth, threshold) = (Some(warmth), Some(threshold));
    let (survey_period, speculate) = (dice.pick(&[1, 50, 400, 3000]), dice.one_in(4));
    vary(dice, Tuning { warmth, threshold, survey_period, speculate, ..Tuning::eager() })
}

fn vary(dice: &mut Dice, mut tuning: Tuning) -> Tuning {
    let full = tuning.region_size;
    tuning.region_size = dice.pick(&[1, 3, 8, 20, 20, 60, 60, 60, full, full, full, full]);
    tuning.check_spacing = dice.pick(&[None, None, None, Some(1), Some(40), Some(200), Some(5000)]);
    tuning.doors = dice.pick(&[None, Some(false), Some(true), Some(true)]);
    // It adds stores to the generated code, so some cases go without.
    tuning.note_opcodes = !dice.one_in(3);
    tuning.expect_traps = dice.one_in(6);
    if dice.one_in(12) {
        tuning.code_bytes = dice.pick(&[8 << 10, 32 << 10]);
    }
    if dice.one_in(3) {
        for (_, switch) in SWITCHES {
            *switch(&mut tuning) = !dice.one_in(4);
        }
    }
    tuning
}
