//! Interrupts that arrive by the clock. Each request stays until the processor takes it.

use std::num::NonZeroU64;

use crate::{Context, Cpu, Pin};

/// What an interrupt asks of the processor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Request {
    /// One of the 8085's own inputs: TRAP, or RST 7.5, 6.5 or 5.5.
    Pin(Pin),
    /// INTR, from a device that answers with this RST, 0 to 7.
    Restart(u8),
}

impl Request {
    fn pin(self) -> Pin {
        match self {
            Self::Pin(pin) => pin,
            Self::Restart(_) => Pin::Intr,
        }
    }

    fn vector(self) -> u16 {
        match self {
            Self::Pin(Pin::Trap) => 0x24,
            Self::Pin(Pin::Rst55) => 0x2C,
            Self::Pin(Pin::Rst65) => 0x34,
            Self::Pin(Pin::Rst75) => 0x3C,
            Self::Pin(Pin::Intr) => 0x38,
            Self::Restart(number) => u16::from(number % 8) * 8,
        }
    }
}

/// A request, once or periodically.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interrupt {
    /// What it asks.
    pub request: Request,
    /// The clock when it comes next.
    pub at: u64,
    /// The T-states from one to the next, if it repeats.
    pub period: Option<NonZeroU64>,
}

/// The inputs whose level is the request, so that the machine must drop it.
const LEVELS: [Pin; 2] = [Pin::Rst65, Pin::Rst55];

#[derive(Default)]
pub(super) struct Schedule {
    pub(super) coming: Vec<Interrupt>,
    /// The vector of every request that has been raised.
    pub(super) raised: Vec<u16>,
    /// Bit N is set while the device that answers RST N is waiting.
    pub(super) restarts: u8,
    pub(super) level_is_high: bool,
    /// The slice was cut short, since the processor may just have taken such a level.
    pub(super) must_look: bool,
}

impl Schedule {
    pub(super) fn add(&mut self, interrupt: Interrupt) {
        self.coming.extend(Some(interrupt).filter(|interrupt| interrupt.at < Cpu::MAX_CLOCK));
    }

    /// When the next request comes.
    pub(super) fn next(&self) -> u64 {
        self.coming.iter().map(|interrupt| interrupt.at).min().unwrap_or(u64::MAX)
    }

    /// Raises the requests whose time has come.
    pub(super) fn raise(&mut self, cpu: &mut Cpu) {
        let clock = cpu.clock();
        for interrupt in self.coming.iter_mut().filter(|interrupt| interrupt.at <= clock) {
            let (pin, vector) = (interrupt.request.pin(), interrupt.request.vector());
            // TRAP and RST 7.5 need an edge.
            cpu.set_pin(pin, false);
            cpu.set_pin(pin, true);
            self.level_is_high |= LEVELS.contains(&pin);
            if pin == Pin::Intr {
                self.restarts |= 1 << (vector / 8);
            }
            if !self.raised.contains(&vector) {
                self.raised.push(vector);
            }
            // Requests that fall within one instruction merge.
            interrupt.at = interrupt.period.map_or(Cpu::MAX_CLOCK, |period| {
                (clock - (clock - interrupt.at) % period).saturating_add(period.get())
            });
        }
        self.coming.retain(|interrupt| interrupt.at < Cpu::MAX_CLOCK);
    }

    /// The RST for an interrupt acknowledge. The lowest number goes first.
    pub(super) fn acknowledge(&mut self, cx: &mut Context) -> u8 {
        let number = self.restarts.trailing_zeros().min(7) as u8;
        self.restarts &= !(1 << number);
        cx.set_pin(Pin::Intr, self.restarts != 0);
        0xC7 | number << 3
    }

    /// Interrupts were disabled. No bus cycle says whether RST 6.5 or 5.5 did that, so look.
    pub(super) fn disabled(&mut self, cx: &mut Context) {
        if self.level_is_high {
            self.must_look = true;
            cx.end_slice_at(0);
        }
    }

    /// Drops RST 6.5 or 5.5 if the processor has just taken it.
    pub(super) fn drop_taken(&mut self, cpu: &mut Cpu) {
        if !std::mem::take(&mut self.must_look) {
            return;
        }
        for pin in LEVELS {
            if cpu.registers().pc == Request::Pin(pin).vector() {
                cpu.set_pin(pin, false);
            }
        }
        self.level_is_high = LEVELS.iter().any(|&pin| cpu.pin(pin));
    }

    /// Whether an interrupt explains where the processor is.
    pub(super) fn led_here(&self, cpu: &Cpu) -> bool {
        !cpu.interrupts_enabled() && self.raised.contains(&cpu.registers().pc)
    }

    /// Whether a request is still to come that would end a halt.
    pub(super) fn will_wake(&self, cpu: &Cpu) -> bool {
        let heard = |pin| pin == Pin::Trap || cpu.interrupts_enabled() && !cpu.is_masked(pin);
        self.coming.iter().any(|interrupt| heard(interrupt.request.pin()))
    }
}
