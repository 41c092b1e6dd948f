//! Executable memory. No thread can ever both write and execute it, and it is unmapped when dropped.
//!
//! ```text
//! unlock ─▶ copy a function in ─▶ publish: clean the caches, make it executable again
//! ```

use std::io;
use std::ops::Range;

use region::Protection;
use wasmtime_internal_jit_icache_coherence::{clear_cache, pipeline_flush_mt};

pub(super) struct CodePages(Mapping);

impl CodePages {
    pub fn new(length: usize) -> io::Result<Self> {
        map(length).map(Self)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Makes some bytes writable by this thread, until they are published.
    pub fn unlock(&mut self, bytes: Range<usize>) -> io::Result<*mut u8> {
        self.protect(&bytes, Protection::READ_WRITE)?;
        Ok(self.0.as_mut_ptr().wrapping_add(bytes.start))
    }

    pub fn publish(&mut self, bytes: Range<usize>) -> io::Result<()> {
        let start = self.0.as_mut_ptr().wrapping_add(bytes.start);
        // Linux cleans a page out of the data cache only when it first becomes executable, and the
        // call below leaves that cache alone. A page that gains a function needs both.
        #[cfg(all(target_arch = "aarch64", any(target_os = "linux", target_os = "android")))]
        {
            unsafe extern "C" {
                fn __clear_cache(start: *mut u8, end: *mut u8);
            }
            // SAFETY: the range is mapped.
            unsafe { __clear_cache(start, start.wrapping_add(bytes.len())) };
        }
        // SAFETY: the range is mapped, and the pipelines are flushed below before it runs.
        unsafe { clear_cache(start.cast_const().cast(), bytes.len()) }.map_err(io::Error::other)?;
        self.protect(&bytes, Protection::READ_EXECUTE)?;
        pipeline_flush_mt().map_err(io::Error::other)
    }

    fn protect(&mut self, bytes: &Range<usize>, protection: Protection) -> io::Result<()> {
        assert!(bytes.end <= self.len());
        // Apple's processors switch all `MAP_JIT` pages for one thread, and refuse `mprotect`.
        #[cfg(target_os = "macos")]
        // SAFETY: this thread runs no generated code until it has switched back.
        unsafe {
            if libc::pthread_jit_write_protect_supported_np() != 0 {
                libc::pthread_jit_write_protect_np((protection == Protection::READ_EXECUTE).into());
                return Ok(());
            }
        }
        let start = self.0.as_mut_ptr().wrapping_add(bytes.start);
        // SAFETY: these pages are in the mapping, and none of their code is running.
        unsafe { region::protect(start, bytes.len(), protection) }.map_err(io::Error::other)
    }
}

#[cfg(not(target_os = "macos"))]
type Mapping = memmap2::MmapRaw;

#[cfg(not(target_os = "macos"))]
fn map(length: usize) -> io::Result<Mapping> {
    memmap2::MmapMut::map_anon(length).map(Mapping::from)
}

#[cfg(target_os = "macos")]
use macos::{Mapping, map};

/// Under the hardened runtime, the first jump into ordinary anonymous pages kills the process. With
/// `MAP_JIT` it either works, or the mapping is refused for want of the entitlement.
#[cfg(target_os = "macos")]
mod macos {
    use std::io;

    pub struct Mapping {
        start: usize,
        length: usize,
    }

    pub fn map(length: usize) -> io::Result<Mapping> {
        let protection = libc::PROT_READ | libc::PROT_WRITE | libc::PROT_EXEC;
        let flags = libc::MAP_PRIVATE | libc::MAP_ANON | libc::MAP_JIT;
        // SAFETY: it asks for new pages, anywhere.
        let start = unsafe { libc::mmap(std::ptr::null_mut(), length, protection, flags, -1, 0) };
        if start == libc::MAP_FAILED {
            return Err(io::Error::last_os_error());
        }
        let mapping = Mapping { start: start.expose_provenance(), length };
        // SAFETY: the pages are new, and nothing refers to them.
        unsafe {
            if libc::pthread_jit_write_protect_supported_np() == 0 {
                region::protect(start, length, region::Protection::READ_WRITE)
                    .map_err(io::Error::other)?;
            }
        }
        Ok(mapping)
    }

    impl Mapping {
        pub fn len(&self) -> usize {
            self.length
        }

        pub fn as_mut_ptr(&self) -> *mut u8 {
            std::ptr::with_exposed_provenance_mut(self.start)
        }
    }

    impl Drop for Mapping {
        fn drop(&mut self) {
            // SAFETY: this is the whole mapping, and its functions are dropped with it.
            unsafe { libc::munmap(self.as_mut_ptr().cast(), self.length) };
        }
    }
}
