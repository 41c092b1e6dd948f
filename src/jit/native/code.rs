//! Executable memory. It is never writable at the same time, and is unmapped when dropped.

use std::io;

use cranelift_jit::{BranchProtection, JITBuilder, JITMemoryKind, JITMemoryProvider, JITModule};
use cranelift_module::{Module, ModuleError, ModuleResult};
use memmap2::{Mmap, MmapMut};

use super::backend::{Backend, MachineCode, region_signature};

/// The address of a function in a [`CodeMemory`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub(in crate::jit) struct Code(u64);

impl Code {
    pub fn address(self) -> u64 {
        self.0
    }
}

/// One CPU's generated code. Functions cannot be freed one by one, only all together.
pub(in crate::jit) struct CodeMemory {
    // The mutex is never locked. It only makes a `Cpu` `Sync`.
    module: std::sync::Mutex<JITModule>,
    pub enter: Code,
    pub leave: Code,
    /// The size of all its functions.
    pub bytes: usize,
}

impl CodeMemory {
    pub fn new(backend: &Backend, refuse: bool) -> Result<Self, String> {
        let mut builder =
            JITBuilder::with_isa(backend.isa.clone(), cranelift_module::default_libcall_names());
        builder.memory_provider(Box::new(Segments { refuse, ..Segments::default() }));
        let module = JITModule::new(builder).into();
        let mut memory = Self { module, enter: Code(0), leave: Code(0), bytes: 0 };
        memory.enter = memory.add(&backend.enter)?;
        memory.leave = memory.add(&backend.leave)?;
        Ok(memory)
    }

    /// After an error, earlier functions may be gone too.
    pub fn add(&mut self, code: &MachineCode) -> Result<Code, String> {
        let module = self.module.get_mut().unwrap_or_else(std::sync::PoisonError::into_inner);
        let refused = |error: ModuleError| match error {
            ModuleError::Allocation { err } => format!("executable memory was refused: {err}"),
            other => format!("generated code could not be loaded: {other}"),
        };
        // The module only files the signature, since functions reach each other by address.
        let id = module.declare_anonymous_function(&region_signature()).map_err(refused)?;
        module.define_function_bytes(id, code.alignment, &code.bytes, &[]).map_err(refused)?;
        module.finalize_definitions().map_err(refused)?;
        self.bytes += code.bytes.len();
        Ok(Code(module.get_finalized_function(id).expose_provenance() as u64))
    }
}

const SEGMENT: usize = 256 << 10;

/// Functions are packed into segments, which keeps the host's caches and TLB warm. To add one,
/// the last segment turns writable for a moment. None of this CPU's code is running then.
#[derive(Default)]
struct Segments {
    sealed: Vec<Mmap>,
    open: Option<MmapMut>,
    /// Bytes used in the last segment, now and when it was last sealed.
    used: usize,
    published: usize,
    refuse: bool,
}

impl JITMemoryProvider for Segments {
    fn allocate(&mut self, size: usize, align: u64, _: JITMemoryKind) -> io::Result<*mut u8> {
        assert!(self.open.is_none(), "each function is finalised before the next");
        let mut start = self.used.next_multiple_of(align as usize);
        let map = match self.sealed.pop_if(|last| start + size <= last.len()) {
            Some(last) => last.make_mut()?,
            None => {
                (start, self.published) = (0, 0);
                MmapMut::map_anon(size.max(SEGMENT))?
            }
        };
        self.used = start + size;
        Ok(self.open.insert(map)[start..].as_mut_ptr())
    }

    unsafe fn free_memory(&mut self) {
        *self = Self::default();
    }

    fn finalize(&mut self, _: BranchProtection) -> ModuleResult<()> {
        self.seal().map_err(|err| ModuleError::Allocation { err })
    }
}

impl Segments {
    fn seal(&mut self) -> io::Result<()> {
        use wasmtime_internal_jit_icache_coherence::{clear_cache, pipeline_flush_mt};
        let Some(map) = self.open.take() else { return Ok(()) };
        if self.refuse {
            return Err(io::ErrorKind::PermissionDenied.into());
        }
        let fresh = &map[self.published..self.used];
        // SAFETY: the range is mapped, and the pipelines are flushed below before it runs.
        unsafe { clear_cache(fresh.as_ptr().cast(), fresh.len()) }.map_err(io::Error::other)?;
        self.sealed.push(map.make_exec()?);
        self.published = self.used;
        pipeline_flush_mt().map_err(io::Error::other)
    }
}
