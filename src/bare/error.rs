//! What can go wrong on the bare machine.

use std::io;

use super::stray::Stray;

/// Why the bare machine cannot go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The guest ran into empty memory.
    #[error("{0}")]
    Stray(Stray),
    /// The guest made the z88dk system call with this number, which is not served.
    #[error("the program made z88dk system call {0}, which is not served")]
    UnknownCall(u8),
    /// One of its [`Streams`](super::Streams) failed.
    #[error("the console: {0}")]
    Streams(#[from] io::Error),
}
