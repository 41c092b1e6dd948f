//! A host behind an [`Outside`].

use std::io;
use std::time::Duration;

use super::host::{Device, Host};
use super::warning::Warning;
use crate::system::{Outside, Source};

/// Wraps the host of a system that is to be [debugged](crate::debug). A replay never reaches the
/// host, except to [tick](Host::tick), which must not fail.
#[derive(Debug)]
pub struct Logged<H> {
    /// The host itself.
    pub inner: H,
    pub(crate) outside: Outside,
}

impl<H> Logged<H> {
    /// Wraps it.
    pub fn new(inner: H) -> Self {
        Self { inner, outside: Outside::default() }
    }
}

impl<H: Host> Host for Logged<H> {
    fn print(&mut self, byte: u8) -> io::Result<()> {
        self.outside.try_call(|| self.inner.print(byte))
    }

    /// A script is read again after a change in the past. A person may want to type otherwise.
    fn key(&mut self) -> io::Result<Option<u8>> {
        match self.inner.is_interactive() {
            true => self.outside.try_call(|| self.inner.key()),
            false => self.outside.read(Source::Console, || self.inner.key()),
        }
    }

    fn is_interactive(&self) -> bool {
        self.inner.is_interactive()
    }

    fn key_ready(&mut self, patience: Duration) -> io::Result<bool> {
        self.outside.glance(|| self.inner.key_ready(patience))
    }

    fn take_pause(&mut self) -> io::Result<bool> {
        self.outside.glance(|| self.inner.take_pause())
    }

    fn send(&mut self, device: Device, byte: u8) -> io::Result<()> {
        self.outside.try_call(|| {
            let name = if device == Device::Punch { "the punch's" } else { "the printer's" };
            self.outside.note_written(|| format!("{name} output"));
            self.inner.send(device, byte)
        })
    }

    fn reader(&mut self) -> io::Result<Option<u8>> {
        self.outside.read(Source::Reader, || self.inner.reader())
    }

    fn time(&mut self, t_states: u64) -> i64 {
        self.outside.call(|| self.inner.time(t_states))
    }

    /// A warning is given once, and so is not among the calls that a replay repeats.
    fn warn(&mut self, message: &str) {
        if !self.outside.is_replaying() {
            self.inner.warn(message);
        }
    }

    fn warning(&mut self, warning: &Warning) {
        if !self.outside.is_replaying() {
            self.inner.warning(warning);
        }
    }

    fn show(&mut self, text: &str) -> io::Result<()> {
        self.outside.try_call(|| self.inner.show(text))
    }

    fn tick(&mut self) -> io::Result<()> {
        self.inner.tick()
    }

    fn trace(&mut self, line: &str) {
        self.outside.call(|| self.inner.trace(line));
    }
}
