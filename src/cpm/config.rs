//! How a machine is set up.

use std::path::PathBuf;

use crate::disk::Format;

/// The drives and policies of a [`Machine`](super::Machine). It starts with no drives.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Config {
    pub(super) drives: Vec<(char, Source)>,
    pub(super) read_only_images: bool,
    pub(super) path: Vec<PathBuf>,
    pub(super) fail_on: Vec<String>,
    pub(super) text: Text,
    pub(super) lowercase: bool,
    pub(super) trace_calls: bool,
    pub(super) type_ahead: bool,
    pub(super) allow_undocumented: bool,
}

/// What stands behind a drive.
#[derive(Clone, Debug)]
pub(super) enum Source {
    Folder(PathBuf),
    Image(PathBuf, Option<Format>),
}

/// Which files the guest reads with CR LF line ends, a final Ctrl-Z and no byte-order mark,
/// however they were saved. Reading never changes the host file, and a file that does not hold
/// text is never converted.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Text {
    /// Source code, known by types such as `ASM`, `BAS` and `C`. Other files get a warning.
    #[default]
    Sources,
    /// Source code and these file types.
    SourcesAnd(Vec<String>),
    /// Every file that holds text.
    All,
    /// No file, and there are no warnings.
    Off,
}

impl Config {
    /// A machine without drives.
    pub fn new() -> Self {
        Self::default()
    }

    /// Maps a drive, `A` to `P`, to a folder. A later mapping of the same letter wins.
    pub fn drive(mut self, letter: char, folder: impl Into<PathBuf>) -> Self {
        self.drives.push((letter, Source::Folder(folder.into())));
        self
    }

    /// Maps a drive to a disk image. Without a format, its size must be that of a built-in one.
    pub fn image(mut self, letter: char, file: impl Into<PathBuf>, format: Option<Format>) -> Self {
        self.drives.push((letter, Source::Image(file.into(), format)));
        self
    }

    /// Opens images for reading alone, so that several machines can share them.
    pub fn read_only_images(mut self, on: bool) -> Self {
        self.read_only_images = on;
        self
    }

    /// Adds a read-only folder that is searched for a file that its drive lacks.
    pub fn path(mut self, folder: impl Into<PathBuf>) -> Self {
        self.path.push(folder.into());
        self
    }

    /// Makes it a [failure](super::Machine::failure) when a program prints `text`.
    pub fn fail_on(mut self, text: impl Into<String>) -> Self {
        self.fail_on.push(text.into());
        self
    }

    /// Chooses the files that are converted as the guest reads them.
    pub fn text(mut self, text: Text) -> Self {
        self.text = text;
        self
    }

    /// Gives new files lower-case host names.
    pub fn lowercase(mut self, on: bool) -> Self {
        self.lowercase = on;
        self
    }

    /// Describes each system call to [`Host::trace`](super::Host::trace).
    pub fn trace_calls(mut self, on: bool) -> Self {
        self.trace_calls = on;
        self
    }

    /// Lets every status poll find a key while a script has one left, whether or not the guest
    /// seems to be waiting.
    pub fn type_ahead(self, on: bool) -> Self {
        Self { type_ahead: on, ..self }
    }

    /// Turns off the warning that a program which runs an undocumented opcode needs a Z80.
    pub fn allow_undocumented(mut self, on: bool) -> Self {
        self.allow_undocumented = on;
        self
    }
}
