//! The bounds that keep any input from exhausting time or memory.

use crate::failure::{Failure, Outcome};
use crate::source::Span;

/// Past any of these, the outcome is [`Outcome::Limit`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Limits {
    /// Bytes of source, included files too.
    pub source_bytes: usize,
    /// Expressions and statements inside one another.
    pub nesting: usize,
    /// Operations carried out; one on a long integer or array counts for its size.
    pub steps: u64,
    /// Calls under way at once.
    pub call_depth: usize,
    /// Array elements alive at once; it bounds the bytes of output too.
    pub elements: usize,
    /// Bits in one integer.
    pub integer_bits: usize,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits {
            source_bytes: 8 << 20,
            nesting: 4_000,
            steps: 1_000_000_000,
            call_depth: 100_000,
            elements: 25_000_000,
            integer_bits: 1 << 24,
        }
    }
}

impl Limits {
    pub(crate) fn source_too_large(&self) -> Failure {
        past(format!("the source is longer than {} bytes", self.source_bytes), "source-bytes")
    }

    pub(crate) fn nested_too_deeply(&self) -> Failure {
        past(format!("the source nests deeper than {} levels", self.nesting), "nesting")
    }

    pub(crate) fn too_many_steps(&self) -> Failure {
        past(format!("the program was still running after {} steps", self.steps), "steps")
    }

    pub(crate) fn too_many_calls(&self) -> Failure {
        past(format!("calls nest deeper than {}", self.call_depth), "call-depth")
    }

    pub(crate) fn too_many_elements(&self) -> Failure {
        past(format!("the program needs more than {} array elements", self.elements), "elements")
    }

    pub(crate) fn too_much_output(&self) -> Failure {
        past("the output is too long to show".to_owned(), "elements")
    }

    pub(crate) fn integer_too_large(&self) -> Failure {
        past(format!("an integer needs more than {} bits", self.integer_bits), "integer-bits")
    }
}

fn past(message: String, flag: &str) -> Failure {
    Failure::new(Outcome::Limit, Span::NONE, message).help(format!("`--max-{flag}` raises the limit"))
}
