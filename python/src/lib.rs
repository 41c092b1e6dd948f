//! `jit85._native`, the compiled part of the Python package. Doc comments on what it exports become
//! docstrings, and `jit85/_native.pyi` has the types.

mod asm;
mod bus;
mod common;
mod context;
mod cpm;
mod cpu;
mod registers;
mod run;
mod signals;
mod values;

/// The compiled part of jit85. Import `jit85` instead.
#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        asm::{Assembly, assemble},
        context::Context,
        cpm::run_cpm,
        cpu::Cpu,
        registers::Registers,
    };

    #[pymodule_export]
    #[allow(non_upper_case_globals, reason = "Python chose the name")]
    const __version__: &str = env!("CARGO_PKG_VERSION");
}
