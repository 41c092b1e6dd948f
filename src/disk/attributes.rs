//! The flags that CP/M keeps in a file's name.

use serde::{Deserialize, Serialize};

use super::name::Name;

/// The top bits of a name's eleven bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Attributes(u16);

impl Attributes {
    const READ_ONLY: u16 = 1 << 8;
    const SYSTEM: u16 = 1 << 9;

    /// Whether the file may not be changed, renamed or erased.
    pub fn is_read_only(self) -> bool {
        self.0 & Self::READ_ONLY != 0
    }

    /// Whether DIR leaves the file out.
    pub fn is_system(self) -> bool {
        self.0 & Self::SYSTEM != 0
    }

    pub(crate) fn with_read_only(self, on: bool) -> Self {
        Self(self.0 & !Self::READ_ONLY | if on { Self::READ_ONLY } else { 0 })
    }

    /// Those of a name as an FCB or a directory entry holds it.
    pub(crate) fn of(name: &[u8]) -> Self {
        Self(name.iter().rev().fold(0, |bits, byte| bits << 1 | u16::from(byte >> 7)))
    }

    /// The name as an FCB or a directory entry holds it.
    pub(crate) fn mark(self, name: Name) -> [u8; 11] {
        std::array::from_fn(|index| name.bytes()[index] | ((self.0 >> index) as u8) << 7)
    }
}
