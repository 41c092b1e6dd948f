//! A Python `Bus` as the library's.
//!
//! An exception travels as a panic does, which leaves the CPU at the start of the instruction.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use jit85::Bus;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyType;

use crate::context::Context;
use crate::values::value_error;

fn base_class(py: Python<'_>) -> PyResult<&Bound<'_, PyType>> {
    static BUS: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    BUS.import(py, "jit85._bus", "Bus")
}

/// The devices of one run.
pub struct Devices(Option<Callbacks>);

impl Devices {
    pub fn new(bus: Option<Bound<'_, PyAny>>) -> PyResult<Self> {
        let Some(bus) = bus else { return Ok(Self(None)) };
        if !bus.is_instance(base_class(bus.py())?)? {
            let message = format!("expected an instance of jit85.Bus, not {}", bus.repr()?);
            return Err(PyTypeError::new_err(message));
        }
        let context = Py::new(bus.py(), Context::new())?;
        Ok(Self(Some(Callbacks { bus: bus.unbind(), context, methods: Default::default() })))
    }

    /// The earliest deadline that a callback has set.
    pub fn deadline(&self) -> u64 {
        self.0.as_ref().map_or(u64::MAX, |callbacks| callbacks.context.get().deadline())
    }

    /// Gives the exception of a callback, if one ends `run`.
    pub fn lend<T>(&mut self, run: impl FnOnce(&mut dyn Bus) -> T) -> PyResult<T> {
        let Some(callbacks) = &mut self.0 else { return Ok(run(&mut ())) };
        catch_unwind(AssertUnwindSafe(|| run(callbacks)))
            .map_err(|payload| *payload.downcast().unwrap_or_else(|other| resume_unwind(other)))
    }
}

#[derive(Clone, Copy)]
enum Method {
    Input,
    Output,
    Read,
    Write,
    Acknowledge,
    Sid,
    SodChanged,
    InteChanged,
}

const NAMES: [&str; 8] =
    ["input", "output", "read", "write", "acknowledge", "sid", "sod_changed", "inte_changed"];

/// A method is looked up when the guest first needs it, so that short runs stay cheap.
#[derive(Default)]
enum Lookup {
    #[default]
    Pending,
    Inherited,
    Own(Py<PyAny>),
}

struct Callbacks {
    bus: Py<PyAny>,
    context: Py<Context>,
    methods: [Lookup; NAMES.len()],
}

impl Callbacks {
    fn look_up(&self, py: Python<'_>, name: &str) -> PyResult<Lookup> {
        let (method, default) = (self.bus.bind(py).getattr(name)?, base_class(py)?.getattr(name)?);
        let is_inherited = method.getattr_opt("__func__")?.is_some_and(|it| it.is(default));
        Ok(if is_inherited { Lookup::Inherited } else { Lookup::Own(method.unbind()) })
    }

    /// `call` gets the method and the context. There is no result if the method is inherited.
    fn call<T>(
        &mut self,
        method: Method,
        cx: &mut jit85::Context,
        call: impl FnOnce(&Bound<'_, PyAny>, &Py<Context>) -> PyResult<T>,
    ) -> Option<T> {
        let index = method as usize;
        if matches!(self.methods[index], Lookup::Inherited) {
            return None;
        }
        let result: PyResult<_> = Python::attach(|py| {
            if matches!(self.methods[index], Lookup::Pending) {
                self.methods[index] = self.look_up(py, NAMES[index])?;
            }
            let Lookup::Own(method) = &self.methods[index] else { return Ok(None) };
            self.context.get().lend(cx, || call(method.bind(py), &self.context)).map(Some)
        });
        result.unwrap_or_else(|exception| resume_unwind(Box::new(exception)))
    }
}

fn byte(method: Method, returned: Bound<'_, PyAny>) -> PyResult<u8> {
    let name = NAMES[method as usize];
    returned.extract().map_err(|_: PyErr| {
        value_error(format_args!("`{name}` must return an int from 0 to 255, not {returned:?}"))
    })
}

impl Bus for Callbacks {
    fn input(&mut self, port: u8, cx: &mut jit85::Context) -> u8 {
        self.call(Method::Input, cx, |it, cx| byte(Method::Input, it.call1((port, cx))?))
            .unwrap_or_else(|| ().input(port, cx))
    }

    fn output(&mut self, port: u8, value: u8, cx: &mut jit85::Context) {
        self.call(Method::Output, cx, |it, cx| it.call1((port, value, cx)).map(drop));
    }

    fn read(&mut self, address: u16, cx: &mut jit85::Context) -> u8 {
        self.call(Method::Read, cx, |it, cx| byte(Method::Read, it.call1((address, cx))?))
            .unwrap_or_else(|| ().read(address, cx))
    }

    fn write(&mut self, address: u16, value: u8, cx: &mut jit85::Context) {
        self.call(Method::Write, cx, |it, cx| it.call1((address, value, cx)).map(drop));
    }

    fn acknowledge(&mut self, cx: &mut jit85::Context) -> u8 {
        self.call(Method::Acknowledge, cx, |it, cx| byte(Method::Acknowledge, it.call1((cx,))?))
            .unwrap_or_else(|| ().acknowledge(cx))
    }

    fn sid(&mut self, cx: &mut jit85::Context) -> bool {
        self.call(Method::Sid, cx, |it, cx| it.call1((cx,))?.is_truthy())
            .unwrap_or_else(|| ().sid(cx))
    }

    fn sod_changed(&mut self, high: bool, cx: &mut jit85::Context) {
        self.call(Method::SodChanged, cx, |it, cx| it.call1((high, cx)).map(drop));
    }

    fn inte_changed(&mut self, enabled: bool, cx: &mut jit85::Context) {
        self.call(Method::InteChanged, cx, |it, cx| it.call1((enabled, cx)).map(drop));
    }
}
