//! Room on the stack for the deepest source that the limits allow.

use crate::diagnostic::Diagnostic;
use crate::failure::{Failure, Outcome};
use crate::limits::Limits;
use crate::source::Span;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// What one level of source may cost in any pass. Unoptimised frames are several times larger.
const STACK_PER_LEVEL: usize = if cfg!(debug_assertions) { 96 << 10 } else { 24 << 10 };
const SPARE_STACK: usize = 1 << 20;
const MOST_NESTING: usize = 50_000;

/// Runs work that makes, reads or drops trees. The stack is only reserved, so its size costs nothing until it is used.
///
/// A panic is a fault of ours. It becomes an answer all the same, so that one request cannot end a batch.
pub fn guarded<T>(limits: &Limits, work: impl FnOnce() -> Result<T, Diagnostic>) -> Result<T, Diagnostic> {
    if limits.nesting > MOST_NESTING {
        return Err(Failure::error(format!("the limit on nesting cannot be above {MOST_NESTING}")).into());
    }
    let needed = limits.nesting * STACK_PER_LEVEL + SPARE_STACK;
    stacker::maybe_grow(needed, needed + SPARE_STACK, || catch_unwind(AssertUnwindSafe(work))).unwrap_or_else(|_| {
        let failure = Failure::new(Outcome::Unsupported, Span::NONE, "internal error");
        Err(failure.help("this is a fault in bitexact; please report it with the input").into())
    })
}
