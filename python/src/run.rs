//! One run as Python sees it, cut into slices between which Ctrl-C can come.

use jit85::{Cpu, Stop};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::bus::Devices;
use crate::signals::Signals;

/// Some milliseconds for the interpreter. Callbacks are slower, but see signals themselves.
const SLICE: u64 = 1 << 23;

/// As [`Cpu::run_until`].
pub fn until(cpu: &mut Cpu, devices: &mut Devices, deadline: Option<u64>) -> PyResult<Stop> {
    let deadline = deadline.unwrap_or(u64::MAX);
    // Idle time must pass all at once, or not at all. An empty slice tells if there will be any.
    if cpu.is_halted() {
        match devices.lend(|bus| cpu.run_until(bus, cpu.clock()))? {
            Stop::Deadline => {}
            Stop::Halted => return devices.lend(|bus| cpu.run_until(bus, deadline)),
            stop => return Ok(stop),
        }
    }
    let mut signals = Signals::new();
    loop {
        let end = deadline.min(devices.deadline()).min(cpu.clock() + SLICE);
        let stop = devices.lend(|bus| cpu.run_until(bus, end))?;
        let deadline = deadline.min(devices.deadline()).min(Cpu::MAX_CLOCK);
        if stop != Stop::Deadline || cpu.clock() >= deadline {
            return Ok(stop);
        }
        signals.check()?;
    }
}

/// The error for a stop that has no name in Python.
pub fn unexpected(cpu: &Cpu, stop: impl std::fmt::Debug) -> PyErr {
    let divergence = cpu.divergence().map(ToString::to_string);
    PyRuntimeError::new_err(divergence.unwrap_or_else(|| format!("the run ended with {stop:?}")))
}
