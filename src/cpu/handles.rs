//! Reaching a running CPU from another thread, or from a signal handler.
//!
//! All requests share one atomic word, which the run loop reads between stretches. Nothing here
//! locks or allocates.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use crate::bus::CpuState;
use crate::state::Pin;

const STOP: u32 = 1 << 31;
// Four bits for each pin say what has been done to it since the CPU last looked.
const WAS_LOW: u32 = 1;
const WAS_HIGH: u32 = 2;
const ROSE: u32 = 4;
const IS_HIGH: u32 = 8;

#[derive(Clone, Debug, Default)]
pub(super) struct Mailbox(Arc<AtomicU32>);

impl Mailbox {
    #[inline(always)]
    pub fn has_mail(&self) -> bool {
        self.0.load(Ordering::Relaxed) != 0
    }

    #[cold]
    pub fn take_stop(&self) -> bool {
        self.has_mail() && self.0.fetch_and(!STOP, Ordering::Acquire) & STOP != 0
    }

    /// Drives the pins as was asked, with any rising edge on the way.
    pub fn deliver(&self, state: &mut CpuState) {
        if self.0.load(Ordering::Relaxed) & !STOP == 0 {
            return;
        }
        let mail = self.0.fetch_and(STOP, Ordering::Acquire);
        for pin in Pin::ALL {
            let has = |bit: u32| mail & bit << (4 * pin as u32) != 0;
            let is_driven = has(WAS_LOW | WAS_HIGH);
            let levels = [(has(ROSE), false), (has(WAS_HIGH), true), (is_driven, has(IS_HIGH))];
            for (_, high) in levels.into_iter().filter(|&(applies, _)| applies) {
                state.interrupts.set_level(state.model, pin, high);
            }
        }
    }
}

/// Stops a running CPU from another thread, or from a signal handler.
///
/// ```
/// use jit85::{Cpu, Model, Stop};
///
/// let mut cpu = Cpu::new(Model::I8085);
/// let handle = cpu.stop_handle();
/// std::thread::spawn(move || handle.request_stop());
/// assert_eq!(cpu.run(&mut ()), Stop::Requested);
/// ```
#[derive(Clone, Debug)]
pub struct StopHandle(pub(super) Mailbox);

impl StopHandle {
    /// Ends the run with [`Stop::Requested`](crate::Stop::Requested) within about two million
    /// T-states. If the CPU is not running, its next run ends at once.
    pub fn request_stop(&self) {
        self.0.0.fetch_or(STOP, Ordering::Release);
    }
}

/// Drives a running CPU's interrupt inputs from another thread, or from a signal handler.
///
/// ```
/// use jit85::{Cpu, Model, Pin, Stop};
///
/// let mut cpu = Cpu::new(Model::I8085);
/// cpu.load(0, &[0xC3, 0, 0]); // JMP 0
/// cpu.poke(0x24, 0x76); // HLT, at TRAP's vector
/// let pins = cpu.pin_handle();
/// std::thread::spawn(move || pins.set_pin(Pin::Trap, true));
/// assert_eq!(cpu.run(&mut ()), Stop::Halted);
/// ```
#[derive(Clone, Debug)]
pub struct PinHandle(pub(super) Mailbox);

impl PinHandle {
    /// As [`Cpu::set_pin`](crate::Cpu::set_pin), within about two million T-states or at the start
    /// of the next run. The moment is up to the scheduler, so such a run does not repeat. A pulse
    /// that is over by then still sets RST 7.5's latch.
    pub fn set_pin(&self, pin: Pin, high: bool) {
        let shift = 4 * pin as u32;
        self.0.0.update(Ordering::Release, Ordering::Relaxed, |mail| {
            let rose = if mail >> shift & WAS_LOW != 0 { ROSE } else { 0 };
            let news = if high { WAS_HIGH | IS_HIGH | rose } else { WAS_LOW };
            mail & !(IS_HIGH << shift) | news << shift
        });
    }
}
