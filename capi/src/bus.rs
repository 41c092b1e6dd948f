//! A table of C callbacks as a `Bus`.

use std::ffi::c_void;

use jit85::{Bus, Context};

use crate::handle::ContextHandle;
use crate::pointer::{input, read_sized};
use crate::status::Outcome;

/// The devices around the CPU. Zero it, set `size`, and fill in the callbacks that you need.
///
/// A callback runs in the middle of an instruction, and reaches the CPU through `cx` alone,
/// unless `jit85_allow_reentry` says otherwise. It must return: no `longjmp`, and no exception. Its clock is two T-states into its machine
/// cycle, unless it says otherwise.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct BusTable {
    /// `sizeof(jit85_bus)`, so that later versions can add callbacks.
    pub size: u32,
    /// The first argument of every callback.
    pub user: *mut c_void,
    /// IN reads a port. If NULL, it gets FFh.
    pub input: Option<extern "C" fn(user: *mut c_void, cx: *mut ContextHandle, port: u8) -> u8>,
    /// OUT writes a port.
    pub output:
        Option<extern "C" fn(user: *mut c_void, cx: *mut ContextHandle, port: u8, value: u8)>,
    /// The guest reads or fetches from a page mapped to `JIT85_TARGET_BUS`. If NULL, it gets FFh.
    pub read: Option<extern "C" fn(user: *mut c_void, cx: *mut ContextHandle, address: u16) -> u8>,
    /// The guest writes to a page mapped to `JIT85_TARGET_BUS`.
    pub write:
        Option<extern "C" fn(user: *mut c_void, cx: *mut ContextHandle, address: u16, value: u8)>,
    /// The CPU has taken INTR, and asks for each byte of an instruction. If NULL, it gets RST 7.
    pub acknowledge: Option<extern "C" fn(user: *mut c_void, cx: *mut ContextHandle) -> u8>,
    /// RIM samples the serial input, at the end of the instruction. If NULL, it is low.
    pub sid: Option<extern "C" fn(user: *mut c_void, cx: *mut ContextHandle) -> u8>,
    /// SIM has changed the serial output, at the end of the instruction.
    pub sod_changed: Option<extern "C" fn(user: *mut c_void, cx: *mut ContextHandle, high: u8)>,
    /// The interrupt enable has changed: at the end of EI or DI, or at the start of an interrupt.
    pub inte_changed: Option<extern "C" fn(user: *mut c_void, cx: *mut ContextHandle, enabled: u8)>,
}

impl BusTable {
    /// Whether it is null, or has the size of this version's.
    #[inline(always)]
    pub(crate) unsafe fn is_surely_valid(table: *const Self) -> bool {
        input(table.cast::<u32>()).ok().is_none_or(|&size| size as usize == size_of::<Self>())
    }
}

pub(crate) struct ForeignBus<'a> {
    table: BusTable,
    context: &'a ContextHandle,
}

impl<'a> ForeignBus<'a> {
    /// Copies the table. A null one has no callbacks.
    #[inline(always)]
    pub unsafe fn new(table: *const BusTable, context: &'a ContextHandle) -> Outcome<Self> {
        const FIRST_SIZE: usize = 10 * size_of::<usize>();
        // One copy from either place is much faster than one out of a result.
        let other;
        let table = if table.is_null() {
            other = BusTable::default();
            &other
        } else if BusTable::is_surely_valid(table) {
            input(table)?
        } else {
            other = read_sized(table, FIRST_SIZE)?;
            &other
        };
        Ok(Self { table: *table, context })
    }
}

/// Calls a callback of the table, if it is there.
macro_rules! call {
    ($bus:ident.$name:ident($cx:ident $(, $argument:expr)*)) => {
        if let Some(callback) = $bus.table.$name {
            Some(callback($bus.table.user, $bus.context.lend($cx) $(, $argument)*))
        } else {
            std::hint::cold_path();
            None
        }
    };
}

impl Bus for ForeignBus<'_> {
    #[inline(always)]
    fn input(&mut self, port: u8, cx: &mut Context) -> u8 {
        call!(self.input(cx, port)).unwrap_or_else(|| ().input(port, cx))
    }

    #[inline(always)]
    fn output(&mut self, port: u8, value: u8, cx: &mut Context) {
        call!(self.output(cx, port, value));
    }

    #[inline(always)]
    fn read(&mut self, address: u16, cx: &mut Context) -> u8 {
        call!(self.read(cx, address)).unwrap_or_else(|| ().read(address, cx))
    }

    #[inline(always)]
    fn write(&mut self, address: u16, value: u8, cx: &mut Context) {
        call!(self.write(cx, address, value));
    }

    #[inline(always)]
    fn acknowledge(&mut self, cx: &mut Context) -> u8 {
        call!(self.acknowledge(cx)).unwrap_or_else(|| ().acknowledge(cx))
    }

    #[inline(always)]
    fn sid(&mut self, cx: &mut Context) -> bool {
        call!(self.sid(cx)).unwrap_or_else(|| ().sid(cx).into()) != 0
    }

    #[inline(always)]
    fn sod_changed(&mut self, high: bool, cx: &mut Context) {
        call!(self.sod_changed(cx, high.into()));
    }

    #[inline(always)]
    fn inte_changed(&mut self, enabled: bool, cx: &mut Context) {
        call!(self.inte_changed(cx, enabled.into()));
    }
}
