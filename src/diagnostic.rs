//! A failure together with its source, and how it is shown.

use crate::failure::{Failure, Outcome};
use crate::source::{File, Sources, Span};
use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use serde_json::{Map, Value as Json};
use std::fmt;

/// Why there is no value: what happened, where, by which rule, and what would work.
///
/// It displays as one line. [`Diagnostic::render`] shows the source as well.
#[derive(Debug, Clone)]
pub struct Diagnostic {
    failure: Failure,
    file: Option<File>,
}

/// A place in a source file.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Place {
    /// The file's name.
    pub file: String,
    /// Counted from 1.
    pub line: usize,
    /// Counted from 1, in characters.
    pub column: usize,
}

/// A longer stretch is cut short, so that a failure in a large function does not print all of it.
const MOST_LINES_SHOWN: usize = 3;
const MOST_BYTES_SHOWN: usize = 400;

impl Diagnostic {
    pub(crate) fn new(failure: Failure, sources: &Sources) -> Diagnostic {
        Diagnostic { file: sources.file_of(failure.span).cloned(), failure }
    }

    /// Never [`Outcome::Value`].
    pub fn outcome(&self) -> Outcome {
        self.failure.outcome
    }

    /// What happened.
    pub fn message(&self) -> &str {
        &self.failure.message
    }

    /// The language's rule behind it.
    pub fn rule(&self) -> Option<&str> {
        self.failure.rule.as_deref()
    }

    /// What would work.
    pub fn help(&self) -> Option<&str> {
        self.failure.help.as_deref()
    }

    /// Where it happened.
    pub fn place(&self) -> Option<Place> {
        self.file.as_ref().map(|file| Place::new(file, self.failure.span))
    }

    /// The whole report with its line of source, in colour if `styled`.
    pub fn render(&self, styled: bool) -> String {
        let title = Level::ERROR.with_name(self.outcome().name()).primary_title(self.message());
        let report = annotate_snippets::Group::with_title(title)
            .elements(self.file.iter().map(|file| excerpt(file, self.failure.span, None)))
            .elements(self.rule().map(|rule| Level::NOTE.with_name("rule").message(rule)))
            .elements(self.help().map(|help| Level::HELP.message(help)));
        if styled { Renderer::styled() } else { Renderer::plain() }.render(&[report])
    }

    /// The message holds the place as well, for scripts that show only that.
    pub(crate) fn json(&self) -> Map<String, Json> {
        let fields = [
            ("outcome", Some(self.outcome().name().into())),
            ("message", Some(self.to_string().into())),
            ("rule", self.rule().map(Json::from)),
            ("help", self.help().map(Json::from)),
            ("place", self.place().map(|place| serde_json::json!(place))),
        ];
        fields.into_iter().filter_map(|(name, field)| Some((name.to_owned(), field?))).collect()
    }
}

/// The lines around a span, with the span marked.
pub(crate) fn excerpt<'a>(
    file: &'a File,
    span: Span,
    label: Option<&'a str>,
) -> Snippet<'a, annotate_snippets::Annotation<'a>> {
    let text = &*file.text;
    let start = file.range(span).start;
    let marked = &text[start..text.floor_char_boundary(file.range(span).end.min(start + MOST_BYTES_SHOWN))];
    let is_long = marked.lines().count() > MOST_LINES_SHOWN;
    let end = start + if is_long { marked.lines().next().unwrap_or_default().len() } else { marked.len() };
    let first = text[..start].rfind('\n').map_or(0, |newline| newline + 1);
    let last = text[end..].find('\n').map_or(text.len(), |newline| end + newline);
    let last = last.min(text.ceil_char_boundary(end + MOST_BYTES_SHOWN));
    Snippet::source(&text[first..last])
        .path(&*file.name)
        .line_start(file.line_and_column(span).0)
        .annotation(AnnotationKind::Primary.span(start - first..end - first).label(label))
}

impl From<Failure> for Diagnostic {
    fn from(failure: Failure) -> Diagnostic {
        Diagnostic { failure, file: None }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = self.place() {
            write!(formatter, "{place}: ")?;
        }
        formatter.write_str(self.message())
    }
}

impl std::error::Error for Diagnostic {}

impl Place {
    pub(crate) fn new(file: &File, span: Span) -> Place {
        let (line, column) = file.line_and_column(span);
        Place { file: file.name.to_string(), line, column }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}:{}", self.file, self.line, self.column)
    }
}
