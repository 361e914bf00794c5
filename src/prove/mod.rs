//! Decides whether a one-bit term can be set: by finding inputs that set it, or by proving that none do.
//!
//! A [`Prover`] works in rounds of growing [`Effort`], so that a caller with several goals can look at them all
//! cheaply before it looks at any for long. Nothing here knows about programs or languages.

mod bits;
mod budget;
mod columns;
mod cut;
mod integers;
mod merge;
mod probe;
mod question;
mod sample;
mod schedule;
mod smt;
mod solver;
mod steer;
#[cfg(test)]
mod tests;

use std::fmt;

pub(crate) use budget::Budget;
pub(crate) use sample::Sampler;
pub use schedule::Engine;
pub(crate) use schedule::{Effort, Prover};
pub(crate) use smt::query;

/// A value for each input of a graph.
pub(crate) type Inputs = Vec<dashu_int::UBig>;

/// How a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Search<T> {
    Found(T),
    /// Proved: there is nothing to find.
    Impossible,
    Unknown,
}

/// A way in which a verdict, or a step toward it, was reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Method {
    /// Rewriting into normal forms.
    Rewrite,
    /// Trying edge values, the code's constants and random inputs.
    Probe,
    /// Proving inner values equal, one pair at a time.
    Merge,
    /// Working back to the inputs from an inner value.
    Steer,
    /// Solving inequalities over the integers.
    Arithmetic,
    /// Running every input through vector kernels.
    Sweep,
    /// Building a binary decision diagram.
    Diagram,
    /// The built-in SAT solver.
    Sat,
    /// An SMT solver that the user named.
    Solver,
    /// Running inputs one by one in the interpreter.
    Interpreter,
}

impl Method {
    /// Its name in JSON answers.
    pub fn name(self) -> &'static str {
        self.words().0
    }

    fn words(self) -> (&'static str, &'static str) {
        match self {
            Method::Rewrite => ("rewrite", "normal forms"),
            Method::Probe => ("probe", "probing"),
            Method::Merge => ("merge", "merging inner values"),
            Method::Steer => ("steer", "working back from an inner value"),
            Method::Arithmetic => ("arithmetic", "integer arithmetic"),
            Method::Sweep => ("sweep", "an exhaustive sweep"),
            Method::Diagram => ("bdd", "a decision diagram"),
            Method::Sat => ("sat", "SAT"),
            Method::Solver => ("solver", "the SMT solver"),
            Method::Interpreter => ("interpreter", "running each input"),
        }
    }
}

/// A phrase that can follow "by".
impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.words().1)
    }
}

impl<T> Search<T> {
    pub fn is_known(&self) -> bool {
        !matches!(self, Search::Unknown)
    }

    pub fn map<U>(self, change: impl FnOnce(T) -> U) -> Search<U> {
        match self {
            Search::Found(found) => Search::Found(change(found)),
            Search::Impossible => Search::Impossible,
            Search::Unknown => Search::Unknown,
        }
    }

    /// The outcome of searching two parts of one space.
    pub fn or(self, other: Self) -> Self {
        match (self, other) {
            (Search::Found(found), _) | (_, Search::Found(found)) => Search::Found(found),
            (Search::Impossible, Search::Impossible) => Search::Impossible,
            _ => Search::Unknown,
        }
    }
}
