//! Programs as files: binary images, Intel HEX and symbol files.
//!
//! ```
//! use jit85::image::Image;
//!
//! let image = Image::from_hex(b":032000003E057624\n:00000001FF\n")?;
//! assert_eq!(image.start(), 0x2000);
//! assert_eq!(image.to_binary(), [0x3E, 0x05, 0x76]);
//! # Ok::<(), jit85::image::ParseError>(())
//! ```

mod error;
mod hex;
mod symbol_file;
mod symbols;
pub(crate) mod text;

use std::fmt;

pub use error::ParseError;
pub use symbols::Symbols;
pub(crate) use symbols::{SymbolKind, similar};

/// How many addresses the processor has.
pub(crate) const ADDRESS_SPACE: usize = 0x1_0000;

/// Bytes at addresses, with gaps between them, and perhaps an entry point.
#[derive(Clone, PartialEq, Eq)]
pub struct Image {
    /// Zero wherever nothing is loaded.
    bytes: Vec<u8>,
    loaded: Vec<bool>,
    entry: Option<u16>,
}

/// A binary that runs past FFFFh.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{length} bytes do not fit between {origin:04X}h and FFFFh")]
pub struct ImageError {
    origin: u16,
    length: usize,
}

impl Image {
    pub(crate) fn empty() -> Self {
        Self { bytes: vec![0; ADDRESS_SPACE], loaded: vec![false; ADDRESS_SPACE], entry: None }
    }

    /// Places `bytes` from `origin` upwards.
    pub fn from_binary(origin: u16, bytes: &[u8]) -> Result<Self, ImageError> {
        if usize::from(origin) + bytes.len() > ADDRESS_SPACE {
            return Err(ImageError { origin, length: bytes.len() });
        }
        let mut image = Self::empty();
        for (address, &byte) in (origin..=u16::MAX).zip(bytes) {
            image.set(address, byte);
        }
        Ok(image)
    }

    /// The bytes from the lowest loaded address to the highest, with zeros in the gaps.
    pub fn to_binary(&self) -> Vec<u8> {
        let end = self.loaded.iter().rposition(|&loaded| loaded).map_or(0, |last| last + 1);
        self.bytes[usize::from(self.origin())..end].to_vec()
    }

    /// Each run of loaded bytes with its address, lowest first.
    pub fn segments(&self) -> impl Iterator<Item = (u16, &[u8])> {
        let mut next = 0;
        self.loaded.chunk_by(|a, b| a == b).filter_map(move |run| {
            let start = next;
            next += run.len();
            run[0].then(|| (start as u16, &self.bytes[start..next]))
        })
    }

    /// Whether a byte is loaded at this address.
    pub fn contains(&self, address: u16) -> bool {
        self.loaded[usize::from(address)]
    }

    /// Whether no byte is loaded.
    pub fn is_empty(&self) -> bool {
        !self.loaded.contains(&true)
    }

    /// The lowest loaded address, or 0 if there is none.
    pub fn origin(&self) -> u16 {
        self.loaded.iter().position(|&loaded| loaded).unwrap_or(0) as u16
    }

    /// The entry point that the operand of END or a HEX record gave.
    pub fn entry(&self) -> Option<u16> {
        self.entry
    }

    /// Where a run starts: the entry point, or else the origin.
    pub fn start(&self) -> u16 {
        self.entry.unwrap_or_else(|| self.origin())
    }

    pub(crate) fn set(&mut self, address: u16, byte: u8) {
        self.bytes[usize::from(address)] = byte;
        self.loaded[usize::from(address)] = true;
    }

    pub(crate) fn set_entry(&mut self, entry: u16) {
        self.entry = Some(entry);
    }
}

impl fmt::Debug for Image {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let segments: Vec<_> = self.segments().collect();
        f.debug_struct("Image").field("segments", &segments).field("entry", &self.entry).finish()
    }
}
