//! Lets Python's signal handlers run during a long call.

use std::time::{Duration, Instant};

use pyo3::prelude::*;

/// Taking the interpreter's lock from a busy thread costs 5 ms, so it must be rare.
const INTERVAL: Duration = Duration::from_millis(100);

pub struct Signals {
    checked: Instant,
}

impl Signals {
    pub fn new() -> Self {
        Self { checked: Instant::now() }
    }

    /// Gives what a handler has raised, such as `KeyboardInterrupt`.
    pub fn check(&mut self) -> PyResult<()> {
        if self.checked.elapsed() >= INTERVAL {
            Python::attach(|py| py.check_signals())?;
            *self = Self::new();
        }
        Ok(())
    }
}
