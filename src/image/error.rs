//! A fault in a text file.

/// What is wrong with a HEX file or a symbol file, and where.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {message}")]
pub struct ParseError {
    pub(super) line: usize,
    pub(super) message: String,
}

impl ParseError {
    /// The line's number. The first is 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The fault, without its place.
    pub fn message(&self) -> &str {
        &self.message
    }
}
