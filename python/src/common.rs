//! The methods that a `Cpu` and a `Context` both have.

/// Declares a class's Python methods: those given, and the common ones. PyO3 takes only one block
/// of them. The class needs a `with` that lends the library's type of the same name.
macro_rules! with_common_methods {
    (impl $class:ident { $($own:tt)* }) => {
        #[pyo3::pymethods]
        impl $class {
            $($own)*

            /// The byte that the guest would read. It never calls the bus.
            fn peek(&self, address: u16) -> PyResult<u8> {
                self.with(|it| it.peek(address))
            }

            /// Writes a byte, even to ROM. It never calls the bus.
            fn poke(&self, address: u16, value: u8) -> PyResult<()> {
                self.with(|it| it.poke(address, value))
            }

            /// `peek` for `length` bytes, wrapping after FFFFh.
            fn dump(&self, address: u16, length: usize) -> PyResult<Vec<u8>> {
                let mut bytes = values::buffer(length)?;
                self.with(|it| it.peek_into(address, &mut bytes)).map(|()| bytes)
            }

            /// `poke` for each byte of `data`, wrapping after FFFFh.
            fn load(&self, address: u16, data: Vec<u8>) -> PyResult<()> {
                self.with(|it| it.load(address, &data))
            }

            /// Adds up to 64K of zeroed memory, not yet mapped.
            fn add_bank<'py>(&self, py: Python<'py>, size: usize) -> PyResult<Bound<'py, PyAny>> {
                let bank = self.with(|it| it.add_bank(size))?.map_err(values::value_error)?;
                values::class(py, "Bank")?.call1((bank.index(),))
            }

            /// Copies out of a bank, mapped or not.
            fn read_bank(
                &self,
                #[pyo3(from_py_with = values::bank)] bank: jit85::Bank,
                offset: u16,
                length: usize,
            ) -> PyResult<Vec<u8>> {
                let mut bytes = values::buffer(length)?;
                let read = self.with(|it| it.read_bank(bank, offset, &mut bytes))?;
                read.map(|()| bytes).map_err(values::value_error)
            }

            /// Copies into a bank, mapped or not.
            fn write_bank(
                &self,
                #[pyo3(from_py_with = values::bank)] bank: jit85::Bank,
                offset: u16,
                data: Vec<u8>,
            ) -> PyResult<()> {
                self.with(|it| it.write_bank(bank, offset, &data))?.map_err(values::value_error)
            }

            /// Says where the reads and the writes of some whole 256-byte pages go.
            fn map(
                &self,
                addresses: &Bound<'_, pyo3::types::PyRange>,
                #[pyo3(from_py_with = values::target)] read: jit85::Target,
                #[pyo3(from_py_with = values::target)] write: jit85::Target,
            ) -> PyResult<()> {
                let addresses = values::addresses(addresses)?;
                self.with(|it| it.map(addresses, read, write))?.map_err(values::value_error)
            }

            /// Adds wait states to every instruction byte fetched from some whole pages.
            fn set_fetch_waits(
                &self,
                addresses: &Bound<'_, pyo3::types::PyRange>,
                waits: u8,
            ) -> PyResult<()> {
                let addresses = values::addresses(addresses)?;
                self.with(|it| it.set_fetch_waits(addresses, waits))?.map_err(values::value_error)
            }

            /// Drives an interrupt input. The CPU handles edges, masks and priority.
            fn set_pin(&self, pin: values::Value<jit85::Pin>, high: bool) -> PyResult<()> {
                self.with(|it| it.set_pin(pin.0, high))
            }
        }
    };
}

pub(crate) use with_common_methods;
