//! The opaque handles. They check at run time what the borrow checker proves for Rust hosts.

use std::cell::UnsafeCell;
use std::ptr;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use jit85::{Context, Cpu, PinHandle, StopHandle};

use crate::lock::{Lock, this_thread};
use crate::pointer::input;
use crate::status::{
    JIT85_ERROR_BUSY, JIT85_ERROR_NO_CALLBACK, JIT85_ERROR_NULL, Outcome, Status, guard,
    guard_status, status_of,
};

/// A CPU with its memory.
pub struct CpuHandle {
    cpu: UnsafeCell<Cpu>,
    lock: Lock,
    pub(crate) stop: StopHandle,
    pub(crate) pins: PinHandle,
    /// It lives as long as the CPU, so that a pointer kept too long is an error and no crash.
    pub(crate) context: ContextHandle,
    pub(crate) allows_reentry: AtomicBool,
    /// The thread of the run under way, if re-entry is allowed. Otherwise 0.
    runner: AtomicUsize,
}

/// A callback's view of the CPU, for that callback's thread until it returns.
#[derive(Default)]
pub struct ContextHandle {
    /// The address of the `Context` of this run's latest callback, or 0.
    current: AtomicUsize,
}

impl CpuHandle {
    pub(crate) fn create(cpu: Cpu) -> *mut Self {
        Box::into_raw(Box::new(Self {
            stop: cpu.stop_handle(),
            pins: cpu.pin_handle(),
            cpu: UnsafeCell::new(cpu),
            lock: Lock::default(),
            context: ContextHandle::default(),
            allows_reentry: AtomicBool::new(false),
            runner: AtomicUsize::new(0),
        }))
    }

    /// `handle` must be from `create`, and no other thread may be about to use it.
    pub(crate) unsafe fn destroy(handle: *mut Self) -> Outcome {
        // SAFETY: the caller's promise.
        if unsafe { input(handle) }?.lock.is_held() {
            return Err(JIT85_ERROR_BUSY);
        }
        // SAFETY: it is a box, and no call is using it.
        drop(unsafe { Box::from_raw(handle) });
        Ok(())
    }

    /// Does something, with the lock held, during which callbacks may be called.
    #[inline(always)]
    pub(crate) fn running<T>(&self, run: impl FnOnce() -> T) -> T {
        struct Running<'a>(&'a CpuHandle);
        impl Drop for Running<'_> {
            #[inline(always)]
            fn drop(&mut self) {
                self.0.context.current.store(0, Ordering::Relaxed);
                self.0.runner.store(0, Ordering::Relaxed);
            }
        }
        if self.allows_reentry.load(Ordering::Relaxed) {
            self.runner.store(this_thread(), Ordering::Relaxed);
        }
        let _running = Running(self);
        run()
    }
}

/// The body of a C function on a CPU. `handle` must be null or a live handle.
#[inline(always)]
pub(crate) unsafe fn with_cpu(
    handle: *const CpuHandle,
    body: impl FnOnce(&mut Cpu) -> Outcome,
) -> Status {
    with_lock(handle, false, |_, cpu| body(cpu))
}

/// The same, with the handle too. `runs` says that `body` runs the CPU.
#[inline(always)]
pub(crate) unsafe fn with_lock(
    handle: *const CpuHandle,
    runs: bool,
    body: impl FnOnce(&CpuHandle, &mut Cpu) -> Outcome,
) -> Status {
    guard_status(|| {
        // SAFETY: the caller's promise.
        let Ok(handle) = (unsafe { input(handle) }) else { return JIT85_ERROR_NULL };
        // SAFETY: this call holds the lock.
        handle.lock.hold(
            runs,
            #[inline(always)]
            move || status_of(body(handle, unsafe { &mut *handle.cpu.get() })),
        )
    })
}

/// The context to use in place of the CPU, if this is one of its callbacks and re-entry is allowed.
/// `handle` must be null or a live handle.
#[inline]
pub(crate) unsafe fn reentered(handle: *const CpuHandle) -> Option<*const ContextHandle> {
    // SAFETY: the caller's promise.
    let handle = unsafe { input(handle) }.ok()?;
    let runner = handle.runner.load(Ordering::Relaxed);
    (runner != 0 && runner == this_thread()).then_some(&raw const handle.context)
}

/// The body of a C function that is the same on a CPU and on the context of its callback.
macro_rules! with_either {
    ($handle:expr, |$it:ident| $body:expr) => {
        $crate::handle::with_either!($handle, |$it| $body, |$it| $body)
    };
    ($handle:expr, |$cpu:ident| $outside:expr, |$cx:ident| $inside:expr) => {
        match $crate::handle::reentered($handle) {
            None => $crate::handle::with_cpu($handle, |$cpu| $outside),
            Some(context) => $crate::handle::with_context(context, |$cx| $inside),
        }
    };
}
pub(crate) use with_either;

impl ContextHandle {
    /// Makes this handle stand for `cx`. It need not be taken back before the run ends, since none
    /// of the host's code runs on this thread between callbacks.
    #[inline(always)]
    pub(crate) fn lend(&self, cx: &mut Context) -> *mut Self {
        // The address seldom changes in a run, and a store would hold up the callback's loads.
        let address = ptr::from_mut(cx).expose_provenance();
        if self.current.load(Ordering::Relaxed) != address {
            std::hint::cold_path();
            self.current.store(address, Ordering::Relaxed);
        }
        ptr::from_ref(self).cast_mut()
    }
}

/// The body of a C function on a context. `handle` must be null or belong to a live CPU, and
/// while that runs only its callbacks may give it.
#[inline]
pub(crate) unsafe fn with_context(
    handle: *const ContextHandle,
    body: impl FnOnce(&mut Context) -> Outcome,
) -> Status {
    guard(|| {
        // SAFETY: the caller's promise.
        let current = unsafe { input(handle) }?.current.load(Ordering::Relaxed);
        let current = ptr::with_exposed_provenance_mut::<Context>(current);
        // SAFETY: if it is not null, the caller is the callback that it was lent to, whose caller
        // does not use it meanwhile. No body calls back into C, so this is the only reference.
        body(unsafe { current.as_mut() }.ok_or(JIT85_ERROR_NO_CALLBACK)?)
    })
}
