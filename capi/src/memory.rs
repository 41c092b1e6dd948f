//! Banks, their mapping, and the host's reads and writes.

use jit85::{Bank, Target};

use crate::handle::{CpuHandle, with_either};
use crate::pointer::{fill_bytes, input_bytes, output};
use crate::status::{JIT85_ERROR_ARGUMENT, Outcome, Status, memory_status};

/// The 64K that every CPU has, mapped at address 0 until the host says otherwise.
#[allow(dead_code, reason = "only C needs it")]
pub const JIT85_BANK_RAM: u32 = 0;

/// Reads give FFh and writes are lost.
pub const JIT85_TARGET_NOTHING: u16 = 0;
/// The `read` or the `write` callback.
pub const JIT85_TARGET_BUS: u16 = 1;
/// A bank, from an offset on.
pub const JIT85_TARGET_MEMORY: u16 = 2;

/// Where the reads, or the writes, of some pages go.
#[repr(C)]
pub struct TargetSpec {
    /// A `JIT85_TARGET_*`. The other fields count only for `JIT85_TARGET_MEMORY`.
    pub kind: u16,
    /// A multiple of 256.
    pub offset: u16,
    /// `JIT85_BANK_RAM`, or a number from `jit85_add_bank`.
    pub bank: u32,
}

impl TargetSpec {
    pub(crate) fn target(&self) -> Outcome<Target> {
        match self.kind {
            JIT85_TARGET_NOTHING => Ok(Target::Nothing),
            JIT85_TARGET_BUS => Ok(Target::Bus),
            JIT85_TARGET_MEMORY => Ok(Bank::from_index(self.bank).at(self.offset)),
            _ => Err(JIT85_ERROR_ARGUMENT),
        }
    }
}

/// Copies out the bytes that the guest would read, wrapping after FFFFh. It calls no callback: a
/// device page gives FFh. Re-entrant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jit85_peek(
    cpu: *const CpuHandle,
    address: u16,
    buffer: *mut u8,
    length: usize,
) -> Status {
    with_either!(cpu, |cpu| {
        fill_bytes(buffer, length, |buffer| {
            cpu.peek_into(address, buffer);
            Ok(())
        })
    })
}

/// Copies bytes to where the guest's writes would go or, if that is not memory, to where its
/// reads come from, so it also fills ROM. It wraps after FFFFh, and calls no callback. Re-entrant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jit85_load(
    cpu: *mut CpuHandle,
    address: u16,
    bytes: *const u8,
    length: usize,
) -> Status {
    with_either!(cpu, |cpu| input_bytes(bytes, length).map(|bytes| cpu.load(address, bytes)))
}

/// Adds zeroed memory, not yet mapped. `size` is at most 64K, and is rounded up to whole pages.
/// Banks are numbered from 1. Re-entrant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jit85_add_bank(
    cpu: *mut CpuHandle,
    size: usize,
    bank: *mut u32,
) -> Status {
    with_either!(cpu, |cpu| {
        output(bank)?.write(cpu.add_bank(size).map_err(memory_status)?.index());
        Ok(())
    })
}

/// Copies out of a bank, mapped or not. Re-entrant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jit85_read_bank(
    cpu: *const CpuHandle,
    bank: u32,
    offset: u16,
    buffer: *mut u8,
    length: usize,
) -> Status {
    with_either!(cpu, |cpu| {
        fill_bytes(buffer, length, |buffer| {
            cpu.read_bank(Bank::from_index(bank), offset, buffer).map_err(memory_status)
        })
    })
}

/// Copies into a bank, mapped or not. Re-entrant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jit85_write_bank(
    cpu: *mut CpuHandle,
    bank: u32,
    offset: u16,
    bytes: *const u8,
    length: usize,
) -> Status {
    with_either!(cpu, |cpu| {
        let bytes = input_bytes(bytes, length)?;
        cpu.write_bank(Bank::from_index(bank), offset, bytes).map_err(memory_status)
    })
}

/// Says where the reads and the writes of the addresses from `first` to `last` go. They must be
/// whole 256-byte pages. It is cheap. Only the first mapping that is not plain RAM, and the first
/// page that is read from the bus, discard compiled code. Re-entrant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jit85_map(
    cpu: *mut CpuHandle,
    first: u16,
    last: u16,
    read: TargetSpec,
    write: TargetSpec,
) -> Status {
    with_either!(cpu, |cpu| {
        cpu.map(first..=last, read.target()?, write.target()?).map_err(memory_status)
    })
}

/// Adds `waits` wait states to every instruction byte fetched from some whole pages. Re-entrant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jit85_set_fetch_waits(
    cpu: *mut CpuHandle,
    first: u16,
    last: u16,
    waits: u8,
) -> Status {
    with_either!(cpu, |cpu| cpu.set_fetch_waits(first..=last, waits).map_err(memory_status))
}

/// Gives a bank's bytes, for a host whose own code uses guest memory as an array. Re-entrant.
///
/// They stay where they are until the CPU is freed, and stay this bank's unless a snapshot with other
/// banks is restored. The first call reserves 70 MB of address space for that. The host may read and
/// write them between runs and in callbacks. After writing, and before the guest goes on, it must
/// call `jit85_bank_written`, or stale code may run.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jit85_lend_bank(
    cpu: *mut CpuHandle,
    bank: u32,
    bytes: *mut *mut u8,
) -> Status {
    with_either!(cpu, |it| {
        let place = output(bytes)?;
        place.write(it.lend_bank(Bank::from_index(bank)).map_err(memory_status)?.as_ptr().cast());
        Ok(())
    })
}

/// Says that the host has written these bytes of a bank in place. Re-entrant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jit85_bank_written(
    cpu: *mut CpuHandle,
    bank: u32,
    offset: u16,
    length: usize,
) -> Status {
    with_either!(cpu, |it| {
        it.edit_bank(Bank::from_index(bank), offset, length).map(drop).map_err(memory_status)
    })
}
