//! The answers of `diff` and `check`.

use std::fmt;

use annotate_snippets::{Group, Level, Renderer};

use crate::diagnostic::{Diagnostic, Place, excerpt};
use crate::engine::Value;
use crate::prove::Method;
use crate::source::{File, Span};

/// What is known of a property over a whole domain.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    /// It holds for every input: the functions are equivalent, or the function is safe.
    Proved,
    /// It fails for an input, and the interpreter has seen it fail.
    Refuted,
    /// Neither was shown.
    Unknown,
}

/// The answer of [`diff`](super::diff).
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Comparison {
    /// Whether the two are equivalent.
    pub verdict: Verdict,
    /// What the verdict is about, and how it was reached.
    pub coverage: Coverage,
    /// There is one exactly when the verdict is [`Verdict::Refuted`].
    pub difference: Option<Difference>,
}

/// The answer of [`check`](super::check).
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Safety {
    /// Whether the function is safe.
    pub verdict: Verdict,
    /// What the verdict is about, and how it was reached.
    pub coverage: Coverage,
    /// One for each place, in the order of the source.
    pub findings: Vec<Finding>,
    /// Whether it is proved that there are no other such places.
    pub is_complete: bool,
}

/// What a verdict rests on, in words.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Coverage {
    /// The inputs, such as `data: 0..=16 elements of u8; seed: u32`.
    pub domain: String,
    /// Those that gave the proof, or the one that found the input.
    pub methods: Vec<Method>,
    /// The inputs that are left out because the left is undefined on them.
    pub left_out: Option<String>,
    /// The part of the domain that was proved, when the whole was not.
    pub proved: Option<String>,
    /// What was only tried.
    pub tried: Option<String>,
    /// What stood in the way of a proof, other than the time.
    pub obstacle: Option<Diagnostic>,
    /// What would help.
    pub help: Option<String>,
}

/// An input on which two functions differ.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Difference {
    /// Each parameter's name and value.
    pub input: Vec<(String, Value)>,
    /// What the left gave, or how it trapped.
    pub left: Result<Value, Diagnostic>,
    /// What the right gave, or how it trapped or was undefined.
    pub right: Result<Value, Diagnostic>,
    /// What differs, unless it is simply the result: "call 3", or "`out` afterwards".
    pub part: Option<String>,
    /// Where the two computations part: at most one remark on each side, the left's first.
    pub cause: Vec<Remark>,
    /// The width of each side's result, where it has one.
    pub(crate) widths: [Option<u32>; 2],
}

/// A place that can trap, be undefined or wrap, and an input on which it does.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Finding {
    /// `trap`, `undefined` or `wrap`.
    pub kind: &'static str,
    /// Each parameter's name and value.
    pub input: Vec<(String, Value)>,
    /// What happens, and where.
    pub remark: Remark,
}

/// What happened at one place in the source.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Remark {
    /// The operation with its values, and what became of it.
    pub message: String,
    /// The language's rule behind it.
    pub rule: Option<String>,
    pub(super) file: Option<File>,
    pub(super) span: Span,
}

impl Verdict {
    /// The status with which a command exits.
    pub fn exit_status(self) -> u8 {
        match self {
            Verdict::Proved => 0,
            Verdict::Refuted => 1,
            Verdict::Unknown => 3,
        }
    }
}

impl Comparison {
    /// `equivalent`, `different` or `unknown`.
    pub fn name(&self) -> &'static str {
        match self.verdict {
            Verdict::Proved => "equivalent",
            Verdict::Refuted => "different",
            Verdict::Unknown => "unknown",
        }
    }
}

impl Safety {
    /// `safe`, `unsafe` or `unknown`.
    pub fn name(&self) -> &'static str {
        match self.verdict {
            Verdict::Proved => "safe",
            Verdict::Refuted => "unsafe",
            Verdict::Unknown => "unknown",
        }
    }
}

impl Remark {
    /// Where it happened.
    pub fn place(&self) -> Option<Place> {
        self.file.as_ref().map(|file| Place::new(file, self.span))
    }

    /// The remarks under one heading, each with its line of source.
    pub(crate) fn render(remarks: &[Remark], level: Level, title: &str) -> String {
        let mut group = Group::with_title(level.primary_title(title));
        for remark in remarks {
            group = match &remark.file {
                Some(file) => group.element(excerpt(file, remark.span, Some(&remark.message))),
                None => group.element(Level::NOTE.message(&remark.message)),
            };
            group = group.elements(remark.rule.iter().map(|rule| Level::NOTE.with_name("rule").message(rule)));
        }
        Renderer::styled().render(&[group])
    }
}

impl fmt::Display for Remark {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = self.place() {
            write!(formatter, "{place}: ")?;
        }
        formatter.write_str(&self.message)
    }
}
