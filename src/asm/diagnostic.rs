//! Errors and warnings, and how they look.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};

use super::limits;
use super::origin::SourceLine;
use super::settings::Setting;
use crate::image::text::printable;

/// A line of source with one part marked.
#[derive(Clone, Debug)]
pub(super) struct Excerpt {
    file: String,
    line: usize,
    text: String,
    span: Range<usize>,
}

impl Excerpt {
    /// Marks `part` if it is a slice of the line, and otherwise the whole line.
    pub fn new(line: SourceLine<'_>, part: &str) -> Self {
        let text = &line.text[..line.text.floor_char_boundary(limits::LINE_BYTES)];
        let start = (part.as_ptr() as usize).wrapping_sub(text.as_ptr() as usize);
        let mut span = start..start.saturating_add(part.len());
        if text.get(span.clone()).is_none() {
            let indent = text.len() - text.trim_start().len();
            span = indent..indent + text.trim().len();
        }
        Self { file: line.file.to_owned(), line: line.line, text: text.to_owned(), span }
    }

    pub fn whole(line: SourceLine<'_>) -> Self {
        Self::new(line, line.text.trim())
    }

    fn snippet(
        &self,
        kind: AnnotationKind,
        label: Option<&'static str>,
    ) -> Snippet<'_, Annotation<'_>> {
        Snippet::source(&self.text)
            .path(&self.file)
            .line_start(self.line)
            .annotation(kind.span(self.span.clone()).label(label))
    }
}

/// One error or warning.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub(super) is_error: bool,
    pub(super) message: String,
    pub(super) help: Option<String>,
    pub(super) place: Option<Excerpt>,
    pub(super) related: Vec<(Excerpt, &'static str)>,
}

impl Diagnostic {
    pub(super) fn unplaced(is_error: bool, message: String) -> Self {
        Self { is_error, message, help: None, place: None, related: Vec::new() }
    }

    /// Whether it is an error, not a warning.
    pub fn is_error(&self) -> bool {
        self.is_error
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// What to write instead, if the assembler can tell.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }

    /// The line at fault; in a macro, with the arguments put in. An unreadable file has none.
    pub fn source_line(&self) -> Option<SourceLine<'_>> {
        let place = self.place.as_ref()?;
        Some(SourceLine { file: &place.file, line: place.line, text: &place.text })
    }

    fn group(&self) -> Group<'_> {
        let level = if self.is_error { Level::ERROR } else { Level::WARNING };
        let related = self.related.iter();
        let help = self.help.iter().map(|help| help.chars().map(printable).collect::<String>());
        Group::with_title(level.primary_title(&self.message))
            .elements(self.place.iter().map(|place| place.snippet(AnnotationKind::Primary, None)))
            .elements(related.map(|(line, part)| line.snippet(AnnotationKind::Context, Some(part))))
            .elements(help.map(|help| Level::HELP.message(help)))
    }
}

/// The errors and warnings of one assembly, in the order of the source.
///
/// `Display` and `Debug` both show each with its line of source, as a compiler does.
#[derive(Clone, Default)]
pub struct Diagnostics(pub(super) Vec<Diagnostic>);

impl Diagnostics {
    pub(super) fn unplaced(message: String) -> Self {
        Self(vec![Diagnostic::unplaced(true, message)])
    }

    /// Whether there is nothing to report.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Each error and warning.
    pub fn iter(&self) -> impl Iterator<Item = &Diagnostic> {
        self.0.iter()
    }

    /// The text that `Display` gives, with a terminal's colours if wanted.
    pub fn render(&self, colour: bool) -> String {
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        let texts: Vec<_> = self.iter().map(|each| renderer.render(&[each.group()])).collect();
        texts.join("\n\n")
    }

    /// As [`render`](Self::render), for a front end with names of its own for the settings.
    pub fn render_naming(
        &self,
        colour: bool,
        name: impl Fn(Setting) -> Option<&'static str>,
    ) -> String {
        let mut renamed = self.clone();
        for help in renamed.0.iter_mut().filter_map(|diagnostic| diagnostic.help.as_mut()) {
            for (setting, spelling) in Setting::SPELLINGS {
                *help = help.replace(spelling, name(setting).unwrap_or(spelling));
            }
        }
        renamed.render(colour)
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl fmt::Debug for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}

impl std::error::Error for Diagnostics {}
