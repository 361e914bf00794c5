//! Every way in which a request can end without a value.

use crate::source::Span;
use std::fmt;

pub type Result<T> = std::result::Result<T, Failure>;

/// How a request ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Outcome {
    /// It ran.
    Value,
    /// The language stops the program.
    Trap,
    /// The language promises nothing.
    Undefined,
    /// The language refuses the program.
    Rejected,
    /// A bad request: no such file, function or language, or wrong arguments.
    Error,
    /// Perhaps valid, but beyond what bitexact reads.
    Unsupported,
    /// Past one of the [`Limits`](crate::Limits).
    Limit,
}

impl Outcome {
    /// Its name in JSON answers.
    pub fn name(self) -> &'static str {
        match self {
            Outcome::Value => "value",
            Outcome::Trap => "trap",
            Outcome::Undefined => "undefined",
            Outcome::Rejected => "rejected",
            Outcome::Error => "error",
            Outcome::Unsupported => "unsupported",
            Outcome::Limit => "limit",
        }
    }

    /// The status with which a command exits.
    pub fn exit_status(self) -> u8 {
        match self {
            Outcome::Value => 0,
            Outcome::Trap | Outcome::Undefined => 1,
            Outcome::Rejected | Outcome::Error => 2,
            Outcome::Unsupported | Outcome::Limit => 3,
        }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

/// Boxed, so that a `Result` is no larger than its value.
#[derive(Debug, Clone, PartialEq)]
pub struct Failure(Box<Details>);

#[derive(Debug, Clone, PartialEq)]
pub struct Details {
    pub outcome: Outcome,
    /// What happened, in lower case and without a full stop.
    pub message: String,
    pub span: Span,
    /// The language's rule behind it.
    pub rule: Option<String>,
    /// What would work.
    pub help: Option<String>,
}

impl Failure {
    pub fn new(outcome: Outcome, span: Span, message: impl Into<String>) -> Failure {
        Failure(Box::new(Details { outcome, message: message.into(), span, rule: None, help: None }))
    }

    /// The real language would refuse this too. When in doubt, use [`Failure::unsupported`].
    pub fn rejected(span: Span, message: impl Into<String>) -> Failure {
        Failure::new(Outcome::Rejected, span, message)
    }

    /// `construct` is a noun phrase, such as "a `try` statement".
    pub fn unsupported(span: Span, construct: impl fmt::Display) -> Failure {
        Failure::new(Outcome::Unsupported, span, format!("{construct} is not supported"))
    }

    pub fn error(message: impl Into<String>) -> Failure {
        Failure::new(Outcome::Error, Span::NONE, message)
    }

    /// Gives it a place, unless it has one.
    pub fn at(mut self, span: Span) -> Failure {
        if self.0.span.is_none() {
            self.0.span = span;
        }
        self
    }

    pub fn with_outcome(mut self, outcome: Outcome) -> Failure {
        self.0.outcome = outcome;
        self
    }

    pub fn rule(mut self, rule: impl Into<String>) -> Failure {
        self.0.rule = Some(rule.into()).filter(|rule| !rule.is_empty());
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Failure {
        self.0.help = Some(help.into());
        self
    }

    /// Offers the known name nearest to a misspelt one, if any is near.
    pub fn suggest<Name: AsRef<str>>(self, written: &str, known: impl IntoIterator<Item = Name>) -> Failure {
        match nearest(written, known) {
            Some(name) => self.help(format!("did you mean `{}`?", name.as_ref())),
            None => self,
        }
    }
}

impl std::ops::Deref for Failure {
    type Target = Details;

    fn deref(&self) -> &Details {
        &self.0
    }
}

/// Longer names are not worth the quadratic cost of comparing them.
const LONGEST_SUGGESTED_NAME: usize = 100;

fn nearest<Name: AsRef<str>>(written: &str, known: impl IntoIterator<Item = Name>) -> Option<Name> {
    if written.len() > LONGEST_SUGGESTED_NAME {
        return None;
    }
    let written = written.to_lowercase();
    let tolerance = written.len().div_ceil(3);
    known
        .into_iter()
        .filter(|name| name.as_ref().len().abs_diff(written.len()) <= tolerance)
        .map(|name| (strsim::osa_distance(&written, &name.as_ref().to_lowercase()), name))
        .filter(|(distance, _)| *distance <= tolerance && *distance < written.len())
        .min_by(|(near, a), (far, b)| near.cmp(far).then_with(|| a.as_ref().cmp(b.as_ref())))
        .map(|(_, name)| name)
}
