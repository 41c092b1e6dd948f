//! What the CP/M system and a booted disk share: the [`Host`] behind their character devices, and
//! the console's rule for piped input.

mod failure;
mod host;
mod line;
mod logged;
mod polls;
mod warning;

pub use host::{Device, Host, Script};
pub(crate) use host::{cpm_day, next_tick, warn_of_z80};
pub(crate) use line::Line;
pub use logged::Logged;
pub(crate) use polls::Poll;
pub use warning::Warning;
pub(crate) use warning::Warnings;
