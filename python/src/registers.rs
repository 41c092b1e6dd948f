//! The `Registers` class, a live view.

use jit85::{Flag, Flags};
use pyo3::prelude::*;

/// What the registers belong to.
pub trait Owner: Send + Sync {
    fn read(&self) -> PyResult<jit85::Registers>;

    fn edit(&self, edit: &dyn Fn(&mut jit85::Registers)) -> PyResult<()>;
}

/// The registers and flags of a CPU. `flags` is the byte that PUSH PSW stores.
#[pyclass(frozen, module = "jit85")]
pub struct Registers(pub Box<dyn Owner>);

macro_rules! properties {
    (
        fields: $($field:ident $set_field:ident $type:ty),*;
        pairs: $($pair:ident $set_pair:ident),*;
        flags: $($flag:ident $set_flag:ident $bit:ident),*;
    ) => {
        #[pymethods]
        impl Registers {
            $(
                #[getter]
                fn $field(&self) -> PyResult<$type> {
                    Ok(self.0.read()?.$field)
                }

                #[setter]
                fn $set_field(&self, value: $type) -> PyResult<()> {
                    self.0.edit(&|registers| registers.$field = value)
                }
            )*
            $(
                #[getter]
                fn $pair(&self) -> PyResult<u16> {
                    Ok(self.0.read()?.$pair())
                }

                #[setter]
                fn $set_pair(&self, value: u16) -> PyResult<()> {
                    self.0.edit(&|registers| registers.$set_pair(value))
                }
            )*
            $(
                #[getter]
                fn $flag(&self) -> PyResult<bool> {
                    Ok(self.0.read()?.flags.get(Flag::$bit))
                }

                #[setter]
                fn $set_flag(&self, value: bool) -> PyResult<()> {
                    self.0.edit(&|registers| registers.flags.set(Flag::$bit, value))
                }
            )*

            #[getter]
            fn flags(&self) -> PyResult<u8> {
                Ok(self.0.read()?.flags.bits())
            }

            #[setter]
            fn set_flags(&self, value: u8) -> PyResult<()> {
                self.0.edit(&|registers| registers.flags = Flags::from_bits(value))
            }

            fn __repr__(&self) -> PyResult<String> {
                let it = self.0.read()?;
                let (bc, de, hl, flags) = (it.bc(), it.de(), it.hl(), it.flags.bits());
                Ok(format!(
                    "<A={:02X} F={flags:02X} BC={bc:04X} DE={de:04X} HL={hl:04X} SP={:04X} PC={:04X}>",
                    it.a, it.sp, it.pc
                ))
            }
        }
    };
}

properties! {
    fields: a set_a u8, b set_b u8, c set_c u8, d set_d u8, e set_e u8, h set_h u8, l set_l u8,
        sp set_sp u16, pc set_pc u16;
    pairs: bc set_bc, de set_de, hl set_hl;
    flags: sign set_sign Sign, zero set_zero Zero, parity set_parity Parity, carry set_carry Carry,
        auxiliary_carry set_auxiliary_carry AuxiliaryCarry, overflow set_overflow Overflow,
        k set_k K;
}
