//! The `Cpu` class.

use std::sync::{Mutex, MutexGuard, PoisonError, TryLockError};

use jit85::{Access, Engine, Model, Options, Pin, PinHandle, Snapshot, Stop, StopHandle};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::bus::Devices;
use crate::common::with_common_methods;
use crate::registers::{Owner, Registers};
use crate::run;
use crate::values::{self, Value};

/// An 8085 or 8080 just after power-on, with 64K of zeroed RAM.
///
/// With `show_registers`, callbacks can read and change the registers, at a small cost.
#[pyclass(frozen, module = "jit85")]
pub struct Cpu {
    cpu: Mutex<jit85::Cpu>,
    watchpoint_hit: Mutex<Option<(u16, Access)>>,
    stop: StopHandle,
    pins: PinHandle,
}

impl Cpu {
    /// Never waits, since the holder may be the run that has called this.
    fn lock(&self) -> PyResult<MutexGuard<'_, jit85::Cpu>> {
        self.cpu.try_lock().or_else(|error| match error {
            TryLockError::Poisoned(poisoned) => Ok(poisoned.into_inner()),
            TryLockError::WouldBlock => Err(PyRuntimeError::new_err(
                "the CPU is running: a callback must use its context, and another thread only \
                 `request_stop` and `post_pin`",
            )),
        })
    }

    pub fn with<T>(&self, action: impl FnOnce(&mut jit85::Cpu) -> T) -> PyResult<T> {
        self.lock().map(|mut cpu| action(&mut cpu))
    }

    fn last_hit(&self) -> MutexGuard<'_, Option<(u16, Access)>> {
        self.watchpoint_hit.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn report<'py>(&self, py: Python<'py>, stop: Stop) -> PyResult<Bound<'py, PyAny>> {
        let (name, hit) = match stop {
            Stop::Deadline => ("DEADLINE", None),
            Stop::Halted => ("HALTED", None),
            Stop::Breakpoint(_) => ("BREAKPOINT", None),
            Stop::Watchpoint { address, access } => ("WATCHPOINT", Some((address, access))),
            Stop::Requested => ("REQUESTED", None),
            _ => return Err(run::unexpected(&*self.lock()?, stop)),
        };
        *self.last_hit() = hit;
        values::class(py, "Stop")?.getattr(name)
    }
}

impl Owner for Py<Cpu> {
    fn read(&self) -> PyResult<jit85::Registers> {
        self.get().with(|cpu| *cpu.registers())
    }

    fn edit(&self, edit: &dyn Fn(&mut jit85::Registers)) -> PyResult<()> {
        self.get().with(|cpu| edit(cpu.registers_mut()))
    }
}

with_common_methods! {
    impl Cpu {
        #[new]
        #[pyo3(signature = (
            model = Value(Model::I8085), *, engine = Value(Engine::Jit), show_registers = false
        ))]
        fn new(model: Value<Model>, engine: Value<Engine>, show_registers: bool) -> Self {
            let mut cpu = jit85::Cpu::with_options(Options::new(model.0).engine(engine.0));
            cpu.show_registers(show_registers);
            let (stop, pins) = (cpu.stop_handle(), cpu.pin_handle());
            Self { cpu: cpu.into(), watchpoint_hit: Mutex::default(), stop, pins }
        }

        /// Runs until the CPU halts, something stops it, or an instruction ends with the clock at
        /// or past `until`. Other threads run meanwhile.
        ///
        /// A run that begins halted, with no interrupt due, moves the clock to `until`.
        #[pyo3(signature = (bus = None, *, until = None))]
        fn run<'py>(
            &self,
            py: Python<'py>,
            bus: Option<Bound<'py, PyAny>>,
            until: Option<u64>,
        ) -> PyResult<Bound<'py, PyAny>> {
            let devices = &mut Devices::new(bus)?;
            let stop = self.with(|cpu| py.detach(|| run::until(cpu, devices, until)))??;
            self.report(py, stop)
        }

        /// Executes one instruction or interrupt entry, even at a breakpoint.
        #[pyo3(signature = (bus = None))]
        fn step<'py>(
            &self,
            py: Python<'py>,
            bus: Option<Bound<'py, PyAny>>,
        ) -> PyResult<Bound<'py, PyAny>> {
            let devices = &mut Devices::new(bus)?;
            let stop = self.with(|cpu| devices.lend(|bus| cpu.step(bus)))??;
            self.report(py, stop)
        }

        /// Ends the run, from any thread. If the CPU is not running, its next run ends at once.
        fn request_stop(&self) {
            self.stop.request_stop();
        }

        /// `set_pin` from any thread. It takes effect within about two million T-states.
        fn post_pin(&self, pin: Value<Pin>, high: bool) {
            self.pins.set_pin(pin.0, high);
        }

        /// The processor that this is.
        #[getter]
        fn model(&self) -> PyResult<Value<Model>> {
            self.with(|cpu| Value(cpu.model()))
        }

        /// The registers and flags. Setting one changes the CPU.
        #[getter]
        fn registers(this: Py<Self>) -> Registers {
            Registers(Box::new(this))
        }

        /// T-states since power-on.
        #[getter]
        fn clock(&self) -> PyResult<u64> {
            self.with(|cpu| cpu.clock())
        }

        /// Instructions since power-on. An interrupt entry counts as one.
        #[getter]
        fn instructions(&self) -> PyResult<u64> {
            self.with(|cpu| cpu.instructions())
        }

        /// Whether the CPU waits in a HLT. PC is then past it.
        #[getter]
        fn halted(&self) -> PyResult<bool> {
            self.with(|cpu| cpu.is_halted())
        }

        /// The interrupt enable, which EI sets.
        #[getter]
        fn interrupts_enabled(&self) -> PyResult<bool> {
            self.with(|cpu| cpu.interrupts_enabled())
        }

        /// The level of the 8085's serial output.
        #[getter]
        fn sod(&self) -> PyResult<bool> {
            self.with(|cpu| cpu.sod())
        }

        /// What the JIT has done so far.
        #[getter]
        fn stats<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
            let it = self.with(|cpu| cpu.stats())?;
            let seconds = it.compile_time.as_secs_f64();
            let fields =
                (it.compiled_instructions, it.regions, it.invalidations, seconds, it.code_bytes);
            values::class(py, "Stats")?.call1(fields)
        }

        /// Why this CPU interprets although the JIT was asked for. Ask after a run.
        #[getter]
        fn fallback_reason(&self) -> PyResult<Option<String>> {
            self.with(|cpu| cpu.fallback_reason().map(String::from))
        }

        /// The address and the access, if the last stop was at a watchpoint.
        #[getter]
        fn watchpoint_hit(&self) -> Option<(u16, Value<Access>)> {
            self.last_hit().map(|(address, access)| (address, Value(access)))
        }

        /// The level that an interrupt input was last given.
        fn pin(&self, pin: Value<Pin>) -> PyResult<bool> {
            self.with(|cpu| cpu.pin(pin.0))
        }

        /// Pulses RESET. Memory, the clock and the registers other than PC stay.
        fn reset(&self) -> PyResult<()> {
            self.with(|cpu| cpu.reset())
        }

        /// Lets time pass with the CPU standing still, as HOLD does.
        fn stall(&self, t_states: u64) -> PyResult<()> {
            self.with(|cpu| cpu.stall(t_states))
        }

        /// Stops runs before the instruction at an address.
        fn set_breakpoint(&self, address: u16) -> PyResult<()> {
            self.with(|cpu| cpu.set_breakpoint(address))
        }

        /// Undoes `set_breakpoint`.
        fn clear_breakpoint(&self, address: u16) -> PyResult<()> {
            self.with(|cpu| cpu.clear_breakpoint(address))
        }

        /// Stops runs after an instruction that reads, or writes, an address.
        fn set_watchpoint(&self, address: u16, access: Value<Access>) -> PyResult<()> {
            self.with(|cpu| cpu.set_watchpoint(address, access.0))
        }

        /// Undoes `set_watchpoint`.
        fn clear_watchpoint(&self, address: u16, access: Value<Access>) -> PyResult<()> {
            self.with(|cpu| cpu.clear_watchpoint(address, access.0))
        }

        /// The text and the length of the instruction at an address.
        fn disassemble(&self, address: u16) -> PyResult<(String, usize)> {
            let instruction = self.with(|cpu| cpu.instruction_at(address))?;
            Ok((instruction.to_string(), instruction.bytes().len()))
        }

        /// The registers, clock, interrupt state, banks and mapping, in the form that Rust and C
        /// store too.
        fn snapshot(&self) -> PyResult<Vec<u8>> {
            self.with(|cpu| cpu.snapshot().to_bytes())
        }

        /// Takes a snapshot's state, its model included. Breakpoints and watchpoints stay.
        fn restore(&self, snapshot: &[u8]) -> PyResult<()> {
            let snapshot = Snapshot::from_bytes(snapshot).map_err(values::value_error)?;
            self.with(|cpu| cpu.restore(&snapshot))
        }
    }
}
