//! A fault in a statement, before it is tied to a file and a line.

use super::origin::Origin;

pub(super) type Result<'a, T> = std::result::Result<T, Box<Problem<'a>>>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Severity {
    Error,
    /// An error for which a similar name is sought, once all names are known.
    Undefined(String),
    /// An error that only follows from another, if there is another.
    Consequence,
    Warning,
    /// A warning about a habit. Only the first with each topic is shown.
    Habit(Topic),
    /// A habit that is withdrawn if the source shows that its author knows the H suffix.
    UnlessHexadecimal,
    /// A warning about a label that is withdrawn if anything refers to it.
    UnlessUsed(String),
    /// A warning about a label that is withdrawn if nothing refers to it.
    IfUsed(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Topic {
    LineNumber,
    DecimalAddress,
    DecimalCount,
    StatementInComment,
    CharacterOrder,
    LocationInList,
    Backslash,
    Capitals,
    NotOne,
}

impl Severity {
    pub fn is_error(&self) -> bool {
        matches!(self, Self::Error | Self::Undefined(_) | Self::Consequence)
    }
}

#[derive(Debug)]
pub(super) struct Problem<'a> {
    pub severity: Severity,
    /// What to underline: a slice of the line being assembled.
    pub at: &'a str,
    pub message: String,
    pub help: Option<String>,
    /// Another line that has a part in it, and what part.
    pub related: Option<(Origin, &'static str)>,
}

impl<'a> Problem<'a> {
    pub fn new(severity: Severity, at: &'a str, message: impl Into<String>) -> Box<Self> {
        Box::new(Self { severity, at, message: message.into(), help: None, related: None })
    }

    pub fn error(at: &'a str, message: impl Into<String>) -> Box<Self> {
        Self::new(Severity::Error, at, message)
    }

    pub fn warning(at: &'a str, message: impl Into<String>) -> Box<Self> {
        Self::new(Severity::Warning, at, message)
    }

    pub fn help(mut self: Box<Self>, help: impl Into<Option<String>>) -> Box<Self> {
        self.help = help.into();
        self
    }

    pub fn advise(self: Box<Self>, help: &str) -> Box<Self> {
        self.help(help.to_owned())
    }

    pub fn related(mut self: Box<Self>, origin: Origin, part: &'static str) -> Box<Self> {
        self.related = Some((origin, part));
        self
    }
}
