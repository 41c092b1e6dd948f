//! The `Context` class. Python can keep one for ever, so each use checks that its callback is live.

use std::ptr::NonNull;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::common::with_common_methods;
use crate::registers::{Owner, Registers};
use crate::values;

struct Loan(NonNull<jit85::Context<'static>>);

// SAFETY: it stands for a `&mut jit85::Context`, and the bound has the compiler check that.
unsafe impl Send for Loan where jit85::Context<'static>: Send {}

/// A callback's view of the CPU, in the middle of an instruction.
///
/// Changes to memory and its mapping govern the very next access. Stops and interrupts wait for
/// the end of the instruction.
#[pyclass(frozen, module = "jit85")]
pub struct Context {
    loan: Mutex<Option<Loan>>,
    /// The library keeps a callback's deadline only for the slice.
    deadline: AtomicU64,
}

impl Context {
    pub fn new() -> Self {
        Self { loan: Mutex::new(None), deadline: u64::MAX.into() }
    }

    pub fn deadline(&self) -> u64 {
        self.deadline.load(Ordering::Relaxed)
    }

    fn loan(&self) -> MutexGuard<'_, Option<Loan>> {
        self.loan.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Stands for `cx` during `callback`.
    pub fn lend<T>(&self, cx: &mut jit85::Context, callback: impl FnOnce() -> T) -> T {
        struct Recall<'a>(&'a Context);
        impl Drop for Recall<'_> {
            fn drop(&mut self) {
                *self.0.loan() = None;
            }
        }
        *self.loan() = Some(Loan(NonNull::from(cx).cast()));
        let _recall = Recall(self);
        callback()
    }

    /// `action` must not call Python, which could come back here.
    pub fn with<T>(&self, action: impl FnOnce(&mut jit85::Context) -> T) -> PyResult<T> {
        let mut guard = self.loan();
        let Some(Loan(cx)) = &mut *guard else {
            return Err(PyRuntimeError::new_err("a context works only during its callback"));
        };
        // SAFETY: `lend` has the only other reference, leaves it alone, and cannot return while
        // this holds the lock.
        Ok(action(unsafe { cx.as_mut() }))
    }
}

fn hidden() -> PyErr {
    PyRuntimeError::new_err("callbacks see the registers only of a `Cpu(show_registers=True)`")
}

impl Owner for Py<Context> {
    fn read(&self) -> PyResult<jit85::Registers> {
        self.get().with(|cx| cx.registers().copied())?.ok_or_else(hidden)
    }

    fn edit(&self, edit: &dyn Fn(&mut jit85::Registers)) -> PyResult<()> {
        self.get().with(|cx| cx.registers_mut().map(edit))?.ok_or_else(hidden)
    }
}

with_common_methods! {
    impl Context {
        /// The T-state of this access, before any wait states that the callback adds.
        #[getter]
        fn clock(&self) -> PyResult<u64> {
            self.with(|cx| cx.clock())
        }

        /// Where the instruction began. In an interrupt it is the address to return to.
        #[getter]
        fn instruction_address(&self) -> PyResult<u16> {
            self.with(|cx| cx.instruction_address())
        }

        /// The registers at the start of the instruction, if the CPU has `show_registers`. One
        /// that is set takes its value when the instruction has ended.
        #[getter]
        fn registers(this: Py<Self>) -> Registers {
            Registers(Box::new(this))
        }

        /// Lengthens this machine cycle by some wait states.
        fn wait(&self, t_states: u32) -> PyResult<()> {
            self.with(|cx| cx.wait(t_states))
        }

        /// Ends the run after this instruction.
        fn request_stop(&self) -> PyResult<()> {
            self.with(|cx| cx.request_stop())
        }

        /// Brings the run's `until` forward. A later clock changes nothing.
        fn end_run_at(&self, clock: u64) -> PyResult<()> {
            self.with(|cx| {
                self.deadline.fetch_min(clock, Ordering::Relaxed);
                cx.end_slice_at(clock);
            })
        }
    }
}
