//! One CPU's generated code, loaded and ready to call.
//!
//! A function's address holds until all of them are dropped together. They are packed into segments,
//! which keeps the processor's caches and TLB warm.

use std::io;
use std::ops::Range;

use cranelift_jit::{BranchProtection, JITBuilder, JITMemoryKind, JITMemoryProvider, JITModule};
use cranelift_module::{Module, ModuleError, ModuleResult};

use super::backend::Backend;
use super::pages::CodePages;
use crate::jit::abi::region_signature;
use crate::jit::translation::NativeCode;
use crate::tuning::Tuning;

/// The address of a function in a [`CodeMemory`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub(in crate::jit) struct Code(u64);

impl Code {
    #[inline]
    pub fn address(self) -> u64 {
        self.0
    }

    pub fn plus(self, offset: usize) -> Self {
        Self(self.0 + offset as u64)
    }
}

pub(in crate::jit) struct CodeMemory {
    // The mutex is never locked. It only makes a `Cpu` `Sync`.
    module: std::sync::Mutex<JITModule>,
    pub enter: Code,
    pub leave: Code,
    /// The size of all its functions.
    pub bytes: usize,
    /// Their addresses, and what the module starts each load at a multiple of.
    loaded: Vec<Range<u64>>,
    alignment: u64,
}

impl CodeMemory {
    pub fn new(tuning: &Tuning) -> Result<Self, String> {
        let (backend, refuse) = (Backend::shared(tuning)?, tuning.refuse_code_memory);
        let mut builder =
            JITBuilder::with_isa(backend.isa.clone(), cranelift_module::default_libcall_names());
        builder.memory_provider(Box::new(Segments { refuse, ..Segments::default() }));
        let module = JITModule::new(builder).into();
        let alignment =
            backend.isa.function_alignment().preferred.max(NativeCode::ALIGNMENT as u32);
        let (enter, leave, alignment) = (Code(0), Code(0), alignment.into());
        let mut memory = Self { module, enter, leave, bytes: 0, loaded: Vec::new(), alignment };
        let stubs = memory.add([&backend.enter, &backend.leave])?;
        (memory.enter, memory.leave) = (stubs[0], stubs[1]);
        Ok(memory)
    }

    /// Loads functions all at once, since changing the protection of pages is what takes time. After
    /// an error, earlier functions may be gone too.
    pub fn add<'a>(
        &mut self,
        functions: impl IntoIterator<Item = &'a NativeCode>,
    ) -> Result<Vec<Code>, String> {
        let mut bytes = Vec::with_capacity(4096);
        let offsets: Vec<_> =
            functions.into_iter().map(|code| code.append_to(&mut bytes)).collect();
        let start = self.add_bytes(&bytes)?;
        Ok(offsets.into_iter().map(|offset| start.plus(offset)).collect())
    }

    /// The same for functions that are packed already. It returns the first.
    pub fn add_bytes(&mut self, bytes: &[u8]) -> Result<Code, String> {
        let module = self.module.get_mut().unwrap_or_else(std::sync::PoisonError::into_inner);
        let refused = |error: ModuleError| match error {
            ModuleError::Allocation { err } => format!("executable memory was refused: {err}"),
            other => format!("generated code could not be loaded: {other}"),
        };
        // The module only files the signature, since functions reach each other by address.
        let id = module.declare_anonymous_function(&region_signature()).map_err(refused)?;
        let alignment = self.alignment;
        module.define_function_bytes(id, alignment, bytes, &[]).map_err(refused)?;
        module.finalize_definitions().map_err(refused)?;
        self.bytes += bytes.len();
        let start = module.get_finalized_function(id).expose_provenance() as u64;
        let end = start + bytes.len() as u64;
        match self.loaded.last_mut() {
            Some(last) if last.end.next_multiple_of(alignment) == start => last.end = end,
            _ => self.loaded.push(start..end),
        }
        Ok(Code(start))
    }

    /// A function that this memory has loaded, as it was given.
    pub fn bytes_of(&self, code: Code, length: usize) -> &[u8] {
        let end = code.0 + length as u64;
        assert!(self.loaded.iter().any(|range| range.start <= code.0 && end <= range.end));
        // SAFETY: these bytes have been loaded, so they stay mapped, readable and unchanged for as
        // long as this is borrowed.
        unsafe {
            std::slice::from_raw_parts(std::ptr::with_exposed_provenance(code.0 as usize), length)
        }
    }
}

const SEGMENT: usize = 256 << 10;

/// To add a function, the last segment turns writable for a moment. None of this CPU's code is
/// running then.
#[derive(Default)]
struct Segments {
    all: Vec<CodePages>,
    /// The newest function's bytes in the last segment.
    newest: Range<usize>,
    refuse: bool,
}

impl JITMemoryProvider for Segments {
    fn allocate(&mut self, size: usize, align: u64, _: JITMemoryKind) -> io::Result<*mut u8> {
        if self.refuse {
            return Err(io::ErrorKind::PermissionDenied.into());
        }
        let mut start = self.newest.end.next_multiple_of(align as usize);
        if self.all.last().is_none_or(|last| start + size > last.len()) {
            self.all.push(CodePages::new(size.max(SEGMENT))?);
            start = 0;
        }
        self.newest = start..start + size;
        self.all.last_mut().expect("there is one now").unlock(self.newest.clone())
    }

    unsafe fn free_memory(&mut self) {
        *self = Self::default();
    }

    fn finalize(&mut self, _: BranchProtection) -> ModuleResult<()> {
        let published =
            self.all.last_mut().map_or(Ok(()), |last| last.publish(self.newest.clone()));
        published.map_err(|err| ModuleError::Allocation { err })
    }
}
