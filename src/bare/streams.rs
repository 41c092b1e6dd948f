//! The streams of a guest on the bare machine.

use std::io::{self, Read, Write};

use super::{Outside, Source};

/// The guest's input, output and error streams: all that it knows of the world outside.
pub struct Streams {
    input: Box<dyn Read + Send>,
    output: Box<dyn Write + Send>,
    errors: Box<dyn Write + Send>,
    /// Output since the last flush, which comes at the end of every slice.
    pending: Vec<u8>,
    used: bool,
    pub(super) outside: Outside,
}

impl Streams {
    /// Any three streams.
    pub fn new(
        input: impl Read + Send + 'static,
        output: impl Write + Send + 'static,
        errors: impl Write + Send + 'static,
    ) -> Self {
        let (input, output, errors) = (Box::new(input), Box::new(output), Box::new(errors));
        Self {
            input,
            output,
            errors,
            pending: Vec::new(),
            used: false,
            outside: Outside::default(),
        }
    }

    /// The streams of this process.
    pub fn standard() -> Self {
        Self::new(io::stdin(), io::stdout(), io::stderr())
    }

    /// Whether the guest has printed anything.
    pub fn is_used(&self) -> bool {
        self.used
    }

    /// Passes on what the guest has printed. The system does so every few million T-states and
    /// when it ends a run, but not when a limit or an observer does.
    pub fn flush(&mut self) -> io::Result<()> {
        if self.pending.is_empty() {
            return Ok(());
        }
        let result = self.output.write_all(&self.pending).and_then(|()| self.output.flush());
        self.pending.clear();
        result
    }

    pub(super) fn print(&mut self, bytes: &[u8]) {
        self.outside.call(|| self.pending.extend_from_slice(bytes));
        self.used = true;
    }

    pub(super) fn print_error(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.flush()?;
        self.outside.try_call(|| self.errors.write_all(bytes))
    }

    /// Reads up to `limit` bytes and never past a line end, so that the result does not depend on
    /// how a pipe delivers them. It is empty at the end of the input.
    pub(super) fn read(&mut self, limit: usize) -> io::Result<Vec<u8>> {
        self.flush()?;
        let mut bytes = Vec::new();
        while bytes.len() < limit && bytes.last() != Some(&b'\n') {
            #[allow(clippy::unbuffered_bytes, reason = "the caller chooses whether to read ahead")]
            match self
                .outside
                .read(Source::Console, || (&mut self.input).bytes().next().transpose())
            {
                Ok(Some(byte)) => bytes.push(byte),
                Err(cause) if bytes.is_empty() => return Err(cause),
                // What has been taken must reach the guest. A lasting error comes again.
                _ => break,
            }
        }
        Ok(bytes)
    }
}
