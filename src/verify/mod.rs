//! `diff` and `check`: from functions in source files to a verdict on all their inputs.
//!
//! - `align` reads the subjects and finds the `domain` that they share.
//! - `explore` searches it, case by case, for an input that breaks a property: by `trial` in the interpreter, and by
//!   handing a symbolic `model` to the prover.
//! - Nothing is reported that `replay` has not seen happen, and nothing is proved while any path is left unfollowed.

mod align;
mod arithmetic;
mod cause;
mod check;
mod compare;
mod describe;
mod diff;
mod domain;
mod equality;
mod equivalence;
mod explore;
mod flat;
mod input;
mod inputs;
mod model;
mod port;
mod query;
mod ranges;
mod replay;
mod report;
mod shrink;
mod side;
mod tree;
mod trial;

pub use check::check;
pub(crate) use check::safety_query;
pub use diff::diff;
pub(crate) use diff::equivalence_query;
pub(crate) use flat::leaves;
pub(crate) use inputs::{Inputs, Values, inputs};
pub(crate) use query::Flat;
pub use query::{Alphabet, Progress, Query, Subject};
pub use report::{Comparison, Coverage, Difference, Finding, Remark, Safety, Verdict};

type Diagnosed<T> = Result<T, crate::Diagnostic>;
