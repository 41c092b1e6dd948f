//! Status codes, and the library's version.

use std::ffi::c_char;
use std::panic::{AssertUnwindSafe, catch_unwind};

use jit85::{MemoryError, SnapshotError};

/// `JIT85_OK`, or one of `JIT85_ERROR_*`. Later versions may add errors.
pub type Status = i32;

/// Success.
pub const JIT85_OK: Status = 0;
/// A pointer that is needed is NULL.
pub const JIT85_ERROR_NULL: Status = 1;
/// The CPU is inside another call: this one comes from a second thread, or from a callback that
/// may not make it.
pub const JIT85_ERROR_BUSY: Status = 2;
/// A context was used after its callback had returned.
pub const JIT85_ERROR_NO_CALLBACK: Status = 3;
/// A number is none of the constants that it may be, or a structure's `size` is wrong.
pub const JIT85_ERROR_ARGUMENT: Status = 4;
/// The buffer is too small. The length that it needs has been stored.
pub const JIT85_ERROR_BUFFER: Status = 5;
/// A bug in jit85. The CPU can still be freed.
pub const JIT85_ERROR_INTERNAL: Status = 6;
/// A range or an offset does not fall on the edges of 256-byte pages.
pub const JIT85_ERROR_UNALIGNED: Status = 10;
/// A bank's size is 0 or over 64K.
pub const JIT85_ERROR_BANK_SIZE: Status = 11;
/// All banks together would pass 16 MiB.
pub const JIT85_ERROR_TOO_MUCH_MEMORY: Status = 12;
/// The CPU has no bank of this number.
pub const JIT85_ERROR_NO_SUCH_BANK: Status = 13;
/// The range goes past the end of the bank.
pub const JIT85_ERROR_PAST_END: Status = 14;
/// The bytes do not begin as a snapshot does.
pub const JIT85_ERROR_NOT_A_SNAPSHOT: Status = 20;
/// The bytes end before the snapshot does.
pub const JIT85_ERROR_SNAPSHOT_TRUNCATED: Status = 21;
/// A later jit85 wrote the snapshot.
pub const JIT85_ERROR_SNAPSHOT_NEWER: Status = 22;
/// The snapshot's checksum is wrong, or it describes no possible CPU.
pub const JIT85_ERROR_SNAPSHOT_CORRUPT: Status = 23;

/// The revision of this header. It goes up with every addition; nothing is changed or removed.
pub const JIT85_API_VERSION: u32 = 2;

/// The library's revision. A program works with one that is at least its `JIT85_API_VERSION`.
#[unsafe(no_mangle)]
pub extern "C" fn jit85_api_version() -> u32 {
    JIT85_API_VERSION
}

/// The release, such as "0.1.0", as a static string.
#[unsafe(no_mangle)]
pub extern "C" fn jit85_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// What a status means, as a static string.
#[unsafe(no_mangle)]
pub extern "C" fn jit85_status_text(status: Status) -> *const c_char {
    let text = match status {
        JIT85_OK => c"success",
        JIT85_ERROR_NULL => c"a pointer is null",
        JIT85_ERROR_BUSY => c"the CPU is inside another call",
        JIT85_ERROR_NO_CALLBACK => c"the context's callback has returned",
        JIT85_ERROR_ARGUMENT => c"an argument is not one of its possible values",
        JIT85_ERROR_BUFFER => c"the buffer is too small",
        JIT85_ERROR_INTERNAL => c"an internal error in jit85",
        JIT85_ERROR_UNALIGNED => c"memory is mapped in whole pages of 256 bytes",
        JIT85_ERROR_BANK_SIZE => c"a bank holds from 1 to 65,536 bytes",
        JIT85_ERROR_TOO_MUCH_MEMORY => c"a CPU holds at most 16 MiB of memory",
        JIT85_ERROR_NO_SUCH_BANK => c"this CPU has no such bank",
        JIT85_ERROR_PAST_END => c"the range goes past the end of the bank",
        JIT85_ERROR_NOT_A_SNAPSHOT => c"this is not a jit85 snapshot",
        JIT85_ERROR_SNAPSHOT_TRUNCATED => c"the snapshot is truncated",
        JIT85_ERROR_SNAPSHOT_NEWER => c"the snapshot is from a later version of jit85",
        JIT85_ERROR_SNAPSHOT_CORRUPT => c"the snapshot is corrupt",
        _ => c"an unknown status",
    };
    text.as_ptr()
}

pub(crate) type Outcome<T = ()> = Result<T, Status>;

/// Runs the body of a C function, out of which nothing may unwind.
#[inline(always)]
pub(crate) fn guard(body: impl FnOnce() -> Outcome) -> Status {
    guard_status(|| status_of(body()))
}

#[inline(always)]
pub(crate) fn guard_status(body: impl FnOnce() -> Status) -> Status {
    catch_unwind(AssertUnwindSafe(body)).unwrap_or(JIT85_ERROR_INTERNAL)
}

#[inline(always)]
pub(crate) fn status_of(outcome: Outcome) -> Status {
    outcome.err().unwrap_or(JIT85_OK)
}

pub(crate) fn memory_status(error: MemoryError) -> Status {
    match error {
        MemoryError::Unaligned => JIT85_ERROR_UNALIGNED,
        MemoryError::BankSize => JIT85_ERROR_BANK_SIZE,
        MemoryError::TooMuchMemory => JIT85_ERROR_TOO_MUCH_MEMORY,
        MemoryError::NoSuchBank => JIT85_ERROR_NO_SUCH_BANK,
        MemoryError::PastEnd => JIT85_ERROR_PAST_END,
        _ => JIT85_ERROR_ARGUMENT,
    }
}

pub(crate) fn snapshot_status(error: SnapshotError) -> Status {
    match error {
        SnapshotError::NotASnapshot => JIT85_ERROR_NOT_A_SNAPSHOT,
        SnapshotError::Truncated => JIT85_ERROR_SNAPSHOT_TRUNCATED,
        SnapshotError::Newer(_) => JIT85_ERROR_SNAPSHOT_NEWER,
        _ => JIT85_ERROR_SNAPSHOT_CORRUPT,
    }
}
