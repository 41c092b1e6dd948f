//! The entries of the BIOS's jump table.

use serde::{Deserialize, Serialize};

use super::layout::{self, BIOS_ENTRIES};
use crate::Cpu;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Entry {
    Boot,
    Wboot,
    Const,
    Conin,
    Conout,
    List,
    Punch,
    Reader,
    Home,
    Seldsk,
    Settrk,
    Setsec,
    Setdma,
    Read,
    Write,
    Listst,
    Sectran,
}

impl Entry {
    pub const TABLE: [Self; BIOS_ENTRIES as usize] = {
        use Entry::*;
        [
            Boot, Wboot, Const, Conin, Conout, List, Punch, Reader, Home, Seldsk, Settrk, Setsec,
            Setdma, Read, Write, Listst, Sectran,
        ]
    };

    /// Its place in the jump table.
    pub fn address(self) -> u16 {
        layout::BIOS + 3 * self as u16
    }

    pub fn is_patched(self, cpu: &Cpu) -> bool {
        layout::is_bios_patched(cpu, self as u16)
    }

    pub fn name(self) -> String {
        format!("{self:?}").to_ascii_uppercase()
    }
}
