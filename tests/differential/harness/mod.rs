//! The differential fuzzer, shared by the seeded tests and the cargo-fuzz target.
//!
//! ```text
//! input ─▶ dice ─▶ program ─┬─▶ case ─▶ compare ─▶ shrink ─▶ report
//!                  script ──┘
//! ```

mod case;
mod compare;
mod devices;
mod dice;
mod host;
mod layout;
mod program;
mod reach;
mod report;
mod script;
mod settings;
mod shrink;

use jit85::Fault;
pub use reach::Reach;
pub use settings::Style;

fn draw(input: &[u8], style: Option<Style>) -> case::Case {
    let mut dice = dice::Dice::new(input);
    let style = style.unwrap_or_else(|| Style::draw(&mut dice));
    case::Case::draw(&mut dice, style)
}

/// Runs the case that `input` describes on the JIT and on the interpreter. Without a `style` the
/// input chooses one. The error is the report of the smallest failing case that was found.
pub fn check(input: &[u8], style: Option<Style>) -> Result<Reach, String> {
    let case = draw(input, style);
    compare::compare(&case).map_err(|difference| {
        let (case, difference) = shrink::shrink(case, difference);
        report::report(&case, &difference)
    })
}

/// What the same comparison finds if the JIT makes a mistake on purpose.
#[allow(dead_code, reason = "the fuzzer plants nothing")]
pub fn check_planted(input: &[u8], style: Style, fault: Fault) -> Option<String> {
    let mut case = draw(input, Some(style));
    case.settings.tuning.fault = Some(fault);
    // Unchecked, a stray access could end the process.
    case.settings.tuning.check_bounds |= fault == Fault::StrayAccess;
    compare::compare(&case).err().map(|difference| difference.description)
}
