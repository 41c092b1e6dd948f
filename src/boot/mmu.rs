//! Banked memory: up to 16 banks at the bottom, under a common part that can be protected.

use serde::{Deserialize, Serialize};

use super::error::{Error, Fault};
use crate::{Bank, Context, Cpu, MemoryError, Target};

const MAX_BANKS: u8 = 16;
/// In the protection register, this says that a write was refused.
const VIOLATED: u8 = 0x80;

/// Bank N of the guest is the CPU's bank N.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Mmu {
    pub banks: u8,
    pub selected: u8,
    /// The size of a bank, in pages of 256 bytes.
    pub pages: u8,
    /// Unless it is 0, the common part is read-only.
    pub protection: u8,
}

impl Default for Mmu {
    fn default() -> Self {
        Self { banks: 1, selected: 0, pages: 0xC0, protection: 0 }
    }
}

impl Mmu {
    fn common(self) -> u16 {
        u16::from(self.pages) << 8
    }

    /// Gives the CPU its banks. Only the first request for several counts.
    pub fn set_up(&mut self, cpu: &mut Cpu, banks: u8) -> Result<(), Error> {
        if self.banks > 1 {
            return Ok(());
        }
        if banks > MAX_BANKS {
            return Err(Error::Guest(Fault::TooManyBanks(banks)));
        }
        for bank in (1..banks.into()).map(Bank::from_index) {
            // Those from before a reset are still there.
            if cpu.read_bank(bank, 0, &mut []).is_err() {
                cpu.add_bank(1 << 16)?;
            }
        }
        self.banks = banks.max(1);
        Ok(())
    }

    pub fn select(&mut self, cx: &mut Context, bank: u8) -> Result<(), Fault> {
        if bank >= self.banks {
            return Err(Fault::NoBank(bank));
        }
        if bank != self.selected && self.pages > 0 {
            let target = Bank::from_index(bank.into()).at(0);
            cx.map(0..=self.common() - 1, target, target).map_err(|_| Fault::NoBank(bank))?;
        }
        self.selected = bank;
        Ok(())
    }

    pub fn resize(&mut self, cx: &mut Context, pages: u8) -> Result<(), Fault> {
        if self.banks > 1 {
            return Err(Fault::BanksResized);
        }
        let protection = self.protection;
        self.protect(cx, 0);
        self.pages = pages;
        self.protect(cx, protection);
        Ok(())
    }

    pub fn protect(&mut self, cx: &mut Context, protection: u8) {
        if (protection == 0) != (self.protection == 0) {
            let ram = Bank::RAM.at(self.common());
            let write = if protection == 0 { ram } else { Target::Bus };
            // The CPU's own RAM has every page.
            let _ = cx.map(self.common()..=u16::MAX, ram, write);
        }
        self.protection = protection;
    }

    pub fn refuse_write(&mut self) {
        self.protection |= VIOLATED;
    }

    pub fn dma(&mut self, cx: &mut Context, address: u16, bytes: &[u8]) {
        if self.protection == 0 {
            return cx.load(address, bytes);
        }
        for (offset, &byte) in (0..).zip(bytes) {
            match address.wrapping_add(offset) {
                at if at < self.common() => cx.poke(at, byte),
                _ => self.refuse_write(),
            }
        }
    }

    pub fn reset(&mut self, cpu: &mut Cpu) -> Result<(), MemoryError> {
        if self.selected != 0 || self.protection != 0 {
            cpu.map(0..=u16::MAX, Bank::RAM.at(0), Bank::RAM.at(0))?;
        }
        *self = Self::default();
        Ok(())
    }
}
