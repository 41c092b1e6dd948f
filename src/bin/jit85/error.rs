//! How the command ends: its exit statuses, and the error that every subcommand returns.

use std::fmt::Display;
use std::io::Write;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

pub type Result<T> = std::result::Result<T, Error>;

/// The exit status of the process.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Success,
    /// Bad input, or a guest that went astray.
    Error,
    Usage,
    MaxCycles,
    EndOfInput,
    /// The guest reported that it failed.
    GuestFailure,
    /// A signal with this number ended the run.
    Signal(u8),
    /// The guest chose the status.
    Guest(u8),
}

impl Status {
    /// Nobody reads the output any more, which would be SIGPIPE.
    pub const OUTPUT_CLOSED: Self = Self::Signal(13);

    pub fn code(self) -> u8 {
        match self {
            Self::Success => 0,
            Self::Error => 1,
            Self::Usage => 2,
            Self::MaxCycles => 3,
            Self::EndOfInput => 4,
            Self::GuestFailure => 5,
            // What a shell reports for a process that the signal killed.
            Self::Signal(number) => 128 + number,
            Self::Guest(byte) => byte,
        }
    }
}

/// Why a subcommand could not do its job, ready to be shown.
#[derive(Clone, Debug)]
pub struct Error {
    text: String,
    is_of_guest: bool,
    status: Status,
}

impl Error {
    /// Bad input, told in one line.
    pub fn new(message: impl Display) -> Self {
        Self::rendered(format!("error: {message}"))
    }

    /// Bad input, told in one line that names the file and the cause.
    pub fn file(path: &Path, cause: impl Display) -> Self {
        Self::new(format_args!("{}: {cause}", path.display()))
    }

    /// Options that make no sense together.
    pub fn usage(message: impl Display) -> Self {
        Self { status: Status::Usage, ..Self::new(message) }
    }

    /// Bad input, told by text that is complete as it is, such as the assembler's diagnostics.
    pub fn rendered(text: String) -> Self {
        Self { text, is_of_guest: false, status: Status::Error }
    }

    /// What a running guest has done wrong.
    pub fn guest(message: impl Display) -> Self {
        Self { is_of_guest: true, ..Self::new(message) }
    }

    pub fn is_of_guest(&self) -> bool {
        self.is_of_guest
    }

    pub fn with_note(self, note: impl Display) -> Self {
        Self { text: format!("{}\nnote: {note}", self.text), ..self }
    }

    /// Its text, for a caller that shows it in another way.
    pub fn message(&self) -> &str {
        self.text.strip_prefix("error: ").unwrap_or(&self.text).trim_end()
    }

    /// Shows the error on standard error.
    pub fn report(self) -> Status {
        say(self.text.trim_end());
        self.status
    }
}

/// Writes a line on standard error. Unlike `eprintln!`, it survives a closed pipe.
pub fn say(line: impl Display) {
    let _ = crate::stdio::Errors.write_all(format!("{line}\n").as_bytes());
}

static HAS_WARNED: AtomicBool = AtomicBool::new(false);

pub fn warn(message: impl Display) {
    note_warning();
    say(format_args!("warning: {message}"));
}

/// Counts a warning that is shown in another way than by [`warn`].
pub fn note_warning() {
    HAS_WARNED.store(true, Ordering::Relaxed);
}

/// Whether there has been a warning since the last call.
pub fn take_warnings() -> bool {
    HAS_WARNED.swap(false, Ordering::Relaxed)
}
