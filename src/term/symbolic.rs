//! What goes into a symbolic run and what comes out of it.

use std::time::Instant;

use super::{Graph, Integer, Number, Term};
use crate::ir::{Encoding, Name, Severity};
use crate::source::Span;

/// A [`Datum`](crate::ir::Datum) whose numbers may depend on the inputs. Its shape and its lengths do not.
#[derive(Debug, Clone, PartialEq)]
pub enum Symbolic {
    Unit,
    Number(Number),
    Null,
    List(Option<Name>, Vec<Symbolic>),
    Tuple(Vec<Symbolic>),
    Text(Encoding, Vec<Integer>),
    Record(Name, Vec<(Name, Symbolic)>),
    Variant(Name, Vec<Symbolic>),
    Function,
}

/// How a function ends, for every input. Exactly one of the conditions in `returns`, `faults` and `cuts` holds.
///
/// The terms are plain, as the program wrote them: [simplify](Graph::simplify) whatever is built from them.
#[derive(Debug, Clone, Default)]
pub struct Execution {
    /// More than one only if results differ in shape.
    pub returns: Vec<Return>,
    /// Where it traps or is undefined, one a place and rule.
    pub faults: Vec<Fault>,
    /// Where we stopped following it. Nothing is known about these inputs.
    pub cuts: Vec<Cut>,
    /// Where a result was silently changed to fit, one a place, if [`Bounds::wraps`] asked for them.
    pub wraps: Vec<Wrap>,
}

#[derive(Debug, Clone)]
pub struct Return {
    pub condition: Term,
    /// The result of each call.
    pub results: Vec<Symbolic>,
    /// What each argument that refers to memory holds afterwards; the others are `Unit`.
    pub arguments: Vec<Symbolic>,
}

#[derive(Debug, Clone)]
pub struct Fault {
    pub condition: Term,
    /// `Trap` or `Undefined`. What is unsupported is a [`Cut`].
    pub severity: Severity,
    pub span: Span,
    pub rule: String,
}

#[derive(Debug, Clone)]
pub struct Cut {
    pub condition: Term,
    pub span: Span,
    pub reason: Reason,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Reason {
    Deadline,
    /// Past [`Bounds::nodes`], or past what the paths may hold in memory.
    Size,
    /// A loop or recursion went past [`Bounds::rounds`].
    Rounds,
    /// A sentence that says what has no exact model, or which limit of the interpreter was passed.
    Cannot(String),
}

#[derive(Debug, Clone)]
pub struct Wrap {
    pub condition: Term,
    pub span: Span,
    pub rule: &'static str,
}

/// How far a symbolic run may go.
pub struct Bounds<'a> {
    pub deadline: Option<Instant>,
    /// The most nodes that the graph may hold.
    pub nodes: usize,
    /// How often one loop may go round on a condition that depends on the inputs.
    pub rounds: usize,
    pub wraps: bool,
    /// Whether a one-bit term can be set; `true` if unsure. It is asked now and then whether a loop can go on.
    pub possible: &'a mut dyn FnMut(&mut Graph, Term) -> bool,
}
