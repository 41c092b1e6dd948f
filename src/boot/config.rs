//! How a machine that boots a disk is set up.

use std::num::NonZeroU64;

use super::disks::Disks;
use super::error::Error;
use crate::disk::Image;

/// The disks and policies of a [`BootSystem`](super::BootSystem).
#[derive(Debug, Default)]
#[must_use]
pub struct Config {
    pub(super) disks: Disks,
    pub(super) hertz: Option<NonZeroU64>,
    pub(super) fail_on: Vec<String>,
    pub(super) type_ahead: bool,
    pub(super) allow_undocumented: bool,
}

impl Config {
    /// A machine of 4 MHz, with empty drives.
    pub fn new() -> Self {
        Self::default()
    }

    /// Puts an image in a drive: an 8-inch disk in `A` to `D`, a hard disk of 4 MB in `I` to `L`,
    /// or one of 512 MB in `P`.
    pub fn disk(mut self, letter: char, image: Image) -> Result<Self, Error> {
        self.disks.insert(letter, image)?;
        Ok(self)
    }

    /// Says how many T-states make a second of the timer and the calendar. It slows nothing.
    pub fn hertz(self, hertz: NonZeroU64) -> Self {
        Self { hertz: Some(hertz), ..self }
    }

    /// Makes it a [failure](super::BootSystem::failure) when the guest prints `text`.
    pub fn fail_on(mut self, text: impl Into<String>) -> Self {
        self.fail_on.push(text.into());
        self
    }

    /// Lets every status poll find a key while a script has one left, whether or not the guest
    /// seems to be waiting.
    pub fn type_ahead(self, on: bool) -> Self {
        Self { type_ahead: on, ..self }
    }

    /// Turns off the warning that a system which runs an undocumented opcode needs a Z80.
    pub fn allow_undocumented(self, on: bool) -> Self {
        Self { allow_undocumented: on, ..self }
    }
}
