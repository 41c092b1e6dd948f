//! Standard input and output with time limits, and the raw keyboard: all that differs between
//! operating systems.

#[cfg(not(unix))]
mod portable;
#[cfg(unix)]
mod unix;

#[cfg(not(unix))]
pub use portable::{RawMode, is_foreground, read, write};
#[cfg(unix)]
pub use unix::{RawMode, is_foreground, read, write};

/// Standard input with no reading ahead, so that a later process finds all that was not used.
pub struct Unbuffered;

impl std::io::Read for Unbuffered {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        loop {
            if let Some(count) = read(buffer, std::time::Duration::from_secs(1))? {
                return Ok(count);
            }
        }
    }
}
