//! Conversions to and from the enums and records of `jit85/_values.py`.

use std::fmt::Display;
use std::ops::RangeInclusive;

use jit85::asm::Dialect;
use jit85::{Access, Bank, Engine, Model, Pin, Target};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyMapping, PyRange, PyRangeMethods};

pub fn class<'py>(py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
    static MODULE: PyOnceLock<Py<PyModule>> = PyOnceLock::new();
    let module = MODULE.get_or_try_init(py, || py.import("jit85._values").map(Bound::unbind))?;
    module.bind(py).getattr(name)
}

pub fn value_error(cause: impl Display) -> PyErr {
    PyValueError::new_err(cause.to_string())
}

/// A value of the library, as Python gives and takes it.
pub struct Value<T>(pub T);

/// A type that is an enum in Python.
pub trait Named: Copy + PartialEq + 'static {
    const CLASS: &str;
    const MEMBERS: &[(&str, Self)];
}

macro_rules! named {
    ($type:ident: $($name:ident = $variant:ident),*) => {
        impl Named for $type {
            const CLASS: &str = stringify!($type);
            const MEMBERS: &[(&str, Self)] = &[$((stringify!($name), Self::$variant)),*];
        }
    };
}

named!(Access: READ = Read, WRITE = Write);
named!(Engine: JIT = Jit, INTERPRETER = Interpreter, VERIFY = Verify);
named!(Model: I8085 = I8085, I8080 = I8080);
named!(Pin: TRAP = Trap, RST75 = Rst75, RST65 = Rst65, RST55 = Rst55, INTR = Intr);
named!(Target: BUS = Bus, NOTHING = Nothing);
named!(
    Dialect: AUTO = Auto, INTEL = Intel, DRI = Dri, M80 = M80, AS = As, TASM = Tasm,
    ASM85 = Asm85, Z80PACK = Z80pack, PRETTY = Pretty, SB = Sb, MITRA = Mitra
);

fn expect_class(object: &Bound<'_, PyAny>, name: &str) -> PyResult<()> {
    if object.is_instance(&class(object.py(), name)?)? {
        return Ok(());
    }
    Err(PyTypeError::new_err(format!("expected a jit85.{name}, not {}", object.repr()?)))
}

impl<T: Named> FromPyObject<'_, '_> for Value<T> {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        expect_class(&object, T::CLASS)?;
        let name = object.getattr(intern!(object.py(), "_name_"))?;
        let name: &str = name.extract()?;
        let member = T::MEMBERS.iter().find(|member| member.0 == name);
        member.map(|member| Self(member.1)).ok_or_else(|| value_error(name))
    }
}

impl<'py, T: Named> IntoPyObject<'py> for Value<T> {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let member = T::MEMBERS.iter().find(|member| member.1 == self.0);
        class(py, T::CLASS)?.getattr(member.ok_or_else(|| value_error(T::CLASS))?.0)
    }
}

pub fn bank(object: &Bound<'_, PyAny>) -> PyResult<Bank> {
    expect_class(object, "Bank")?;
    object.getattr(intern!(object.py(), "index"))?.extract().map(Bank::from_index)
}

/// A `Place` or a `Target`.
pub fn target(object: &Bound<'_, PyAny>) -> PyResult<Target> {
    let py = object.py();
    if object.is_instance(&class(py, "Place")?)? {
        let offset = object.getattr(intern!(py, "offset"))?.extract()?;
        return Ok(bank(&object.getattr(intern!(py, "bank"))?)?.at(offset));
    }
    let target = object.extract().map(|Value(target)| target);
    target.map_err(|_: PyErr| PyTypeError::new_err("expected `bank.at(offset)` or a jit85.Target"))
}

pub fn addresses(range: &Bound<'_, PyRange>) -> PyResult<RangeInclusive<u16>> {
    let last = range.stop()?.saturating_sub(1);
    match (u16::try_from(range.start()?), u16::try_from(last), range.step()?) {
        (Ok(first), Ok(last), 1) if first <= last => Ok(first..=last),
        _ => Err(value_error(format_args!("{range} is not a run of addresses below 0x10000"))),
    }
}

/// Room for so many bytes of guest memory.
pub fn buffer(length: usize) -> PyResult<Vec<u8>> {
    let buffer = (length <= 1 << 16).then(|| vec![0; length]);
    buffer.ok_or_else(|| value_error("at most 65,536 bytes can be read at once"))
}

pub fn items<'py, K, V>(mapping: Option<Bound<'py, PyMapping>>) -> PyResult<Vec<(K, V)>>
where
    K: FromPyObjectOwned<'py>,
    V: FromPyObjectOwned<'py>,
{
    mapping.map_or(Ok(Vec::new()), |mapping| mapping.items()?.extract())
}
