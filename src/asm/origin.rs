//! Places in the source.

/// An index into [`Sources`](super::source::Sources).
pub(super) type FileId = u32;

/// The file that the assembler was given.
pub(super) const MAIN: FileId = 0;

/// Which line of which file. The first line is 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Origin {
    pub file: FileId,
    pub line: u32,
}

/// A line of a source file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SourceLine<'a> {
    /// The file's path, or `<source>` for text in memory.
    pub file: &'a str,
    /// The line's number. The first is 1.
    pub line: usize,
    /// The line as it was written.
    pub text: &'a str,
}
