//! `assemble`, and the `Assembly` that it makes.

use std::path::PathBuf;

use jit85::Model;
use jit85::asm::{Assembler, Diagnostics, Dialect, Radix, Setting};
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict, PyMapping, PyString};

use crate::values::{self, Value};

pyo3::import_exception!(jit85._values, AssemblyError);

/// An assembled program.
#[pyclass(frozen, module = "jit85")]
pub struct Assembly(pub jit85::asm::Assembly);

#[pymethods]
impl Assembly {
    /// The bytes from `origin` to the highest address, with zeros in the gaps.
    fn to_binary(&self) -> Vec<u8> {
        self.0.image().to_binary()
    }

    /// The program as Intel HEX.
    fn to_hex(&self) -> String {
        self.0.image().to_hex()
    }

    /// The lowest address that has a byte.
    #[getter]
    fn origin(&self) -> u16 {
        self.0.image().origin()
    }

    /// The operand of END, or else the origin.
    #[getter]
    fn start(&self) -> u16 {
        self.0.image().start()
    }

    /// Each run of bytes with its address, lowest first.
    #[getter]
    fn segments(&self) -> Vec<(u16, &[u8])> {
        self.0.image().segments().collect()
    }

    /// The labels and constants, as they were spelled.
    #[getter]
    fn symbols<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        self.0.symbols().iter().into_py_dict(py)
    }

    /// Places where the source may not mean what it says, as text to show.
    #[getter]
    fn warnings(&self) -> String {
        render(self.0.warnings())
    }

    /// The source beside its addresses, code and T-states, if `assemble` was asked for it.
    #[getter]
    fn listing(&self) -> Option<&str> {
        self.0.listing()
    }
}

fn render(diagnostics: &Diagnostics) -> String {
    diagnostics.render_naming(false, |setting| {
        Some(match setting {
            Setting::Radix => "hexadecimal=",
            Setting::Hexadecimal => "hexadecimal=True",
            Setting::Origin => "origin=",
            Setting::Dialect => "dialect=",
            Setting::Intel => "dialect=Dialect.INTEL",
            Setting::Dri => "dialect=Dialect.DRI",
            Setting::I8085 => "model=Model.I8085",
            _ => return None,
        })
    })
}

/// Assembles text, or the file that a `pathlib.Path` names. Only a file can include others, from
/// its own folder or those in `include`.
///
/// `origin` is the address before the first ORG, and `defines` are constants. With `hexadecimal`,
/// a number without a suffix is hexadecimal, as on a lab sheet.
#[pyfunction]
#[pyo3(signature = (
    source, *, model = Value(Model::I8085), origin = 0, hexadecimal = false,
    dialect = Value(Dialect::Auto), defines = None, include = Vec::new(), listing = false
))]
#[allow(clippy::too_many_arguments, reason = "they are keywords")]
pub fn assemble(
    source: &Bound<'_, PyAny>,
    model: Value<Model>,
    origin: u16,
    hexadecimal: bool,
    dialect: Value<Dialect>,
    defines: Option<Bound<'_, PyMapping>>,
    include: Vec<PathBuf>,
    listing: bool,
) -> PyResult<Assembly> {
    let radix = if hexadecimal { Radix::Hexadecimal } else { Radix::Decimal };
    let mut assembler =
        Assembler::new(model.0).origin(origin).radix(radix).dialect(dialect.0).listing(listing);
    assembler = include.into_iter().fold(assembler, Assembler::include_folder);
    for (name, value) in values::items::<String, i32>(defines)? {
        let sign = if value < 0 { "-" } else { "" };
        assembler = assembler.define(&name, &format!("{sign}0{:X}H", value.unsigned_abs()));
    }
    let assembly = if let Ok(text) = source.cast::<PyString>() {
        let text = text.to_str()?;
        source.py().detach(|| assembler.assemble(text))
    } else {
        let path: PathBuf = source.extract()?;
        source.py().detach(|| assembler.assemble_file(path))
    };
    assembly.map(Assembly).map_err(|errors| AssemblyError::new_err(render(&errors)))
}
