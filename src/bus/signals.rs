//! The machine cycles that may call the bus, written once for both engines.
//!
//! The engine has put the clock of the access into the context, and takes the wait states out.

use super::context::Context;
use super::devices::Bus;
use crate::memory::{Access, Backing};

/// Reads a byte of data whose mark has a trap.
#[inline(always)]
pub(crate) fn read(bus: &mut (impl Bus + ?Sized), cx: &mut Context, address: u16) -> u8 {
    watch(cx, address, Access::Read);
    if cx.state.memory.readable(address).is_some() {
        std::hint::cold_path();
        return cx.peek(address);
    }
    bus.read(address, cx)
}

/// Writes a byte whose mark is set. Returns whether that changed translated code.
#[inline(always)]
pub(crate) fn write(
    bus: &mut (impl Bus + ?Sized),
    cx: &mut Context,
    address: u16,
    value: u8,
) -> bool {
    watch(cx, address, Access::Write);
    let backing = cx.state.memory.backing(Access::Write, address);
    if backing.is_device() {
        bus.write(address, value, cx);
        return false;
    }
    store(cx, backing, value)
}

#[inline(never)]
fn store(cx: &mut Context, backing: Backing, value: u8) -> bool {
    let changes_code = cx.state.memory.store(backing, value);
    cx.state.notice_changed_code();
    changes_code
}

#[inline(always)]
fn watch(cx: &mut Context, address: u16, access: Access) {
    #[cold]
    #[inline(never)]
    fn look(cx: &mut Context, address: u16, access: Access) {
        if cx.state.memory.watches(address, access) {
            cx.state.watchpoint_hit.get_or_insert((address, access));
            cx.state.call_attention();
        }
    }
    if cx.state.memory.has_watchpoints() {
        look(cx, address, access);
    }
}

/// Sets or clears IE, after so many whole instructions.
#[inline]
pub(crate) fn set_inte(
    bus: &mut (impl Bus + ?Sized),
    cx: &mut Context,
    instructions: u64,
    enabled: bool,
) {
    let changed = std::mem::replace(&mut cx.state.interrupts.enabled, enabled) != enabled;
    if enabled {
        cx.state.interrupts.held_at = Some(instructions + 1);
        cx.state.notice_interrupts();
    }
    if changed {
        bus.inte_changed(enabled, cx);
    }
}

/// The byte that RIM reads.
#[inline]
pub(crate) fn rim(bus: &mut (impl Bus + ?Sized), cx: &mut Context) -> u8 {
    let sid = bus.sid(cx);
    cx.state.interrupts.rim(sid)
}

#[inline]
pub(crate) fn sim(bus: &mut (impl Bus + ?Sized), cx: &mut Context, byte: u8) {
    let before = cx.state.interrupts.sod;
    cx.state.interrupts.sim(byte);
    cx.state.notice_interrupts();
    let sod = cx.state.interrupts.sod;
    if sod != before {
        bus.sod_changed(sod, cx);
    }
}
