//! Expressions. A statement is an expression whose value nobody uses.

use super::{Check, ClassId, FunctionId, GlobalId, Label, LocalId, MemoryOp, Name, Operation, Scalar, Severity, Type};
use crate::source::Span;
use dashu_int::IBig;
use std::ops::RangeInclusive;
use std::sync::Arc;

#[derive(Debug, Clone)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: Type,
    pub span: Span,
    /// Its value, if that is known before the program runs. Such an expression has no effect and cannot fail.
    /// The tree is kept all the same, for explaining and porting.
    pub known: Option<Scalar>,
    /// Whether running it might change a variable or an object, print, or jump out of it.
    pub has_effects: bool,
}

/// The *places* are `Local`, `Global`, `Index`, `Field` and `Member`.
///
/// An `otherwise` function serves untyped languages. It is called with the operands (for a store, then the value)
/// when they are not what the expression takes, and gives the result. Without one, that is `unsupported`, or
/// `undefined` for an operand that is unset.
#[derive(Debug, Clone)]
pub enum ExprKind {
    /// Its value is in `known`.
    Literal,
    Null,
    /// Zero, false or null, in every cell of an aggregate.
    Zero,
    /// No value yet, in every cell of an aggregate. It can be copied, and tested by `Is`, but not used.
    Unset,
    /// A reference to one shared object of the class, with these code units. It must not be written to.
    Text(Option<ClassId>, Arc<[u32]>),

    Local(LocalId),
    Global(GlobalId),
    /// An element of an aggregate, or one counted from a reference's position. `otherwise` is also called, instead
    /// of failing the check, for an index out of bounds, an unset element and a class that is not `indexable`.
    Index {
        base: Box<Expr>,
        index: Box<Expr>,
        check: Check,
        otherwise: Option<FunctionId>,
    },
    /// A cell of a tuple, struct or object. A null object fails the check.
    Field {
        base: Box<Expr>,
        index: usize,
        check: Check,
    },
    /// A field found by name in the class that the object has at run time. `otherwise` is called if there is no such
    /// field, or on reading one that is unset.
    Member {
        base: Box<Expr>,
        name: Name,
        otherwise: Option<FunctionId>,
    },
    /// A pointer to a place. One to an `Index` keeps the bounds of its array, and may be just past the end.
    AddressOf(Box<Expr>),

    Operate {
        operation: Operation,
        operands: Vec<Expr>,
        otherwise: Option<FunctionId>,
    },
    Memory {
        op: MemoryOp,
        operands: Vec<Expr>,
        check: Check,
    },
    Is(Box<Expr>, Kind),

    /// Makes a new variable each time it runs, which closures made earlier do not see.
    Let(LocalId, Box<Expr>),
    /// Runs the place's operands, then the value; then checks the place and stores.
    Assign {
        place: Box<Expr>,
        value: Box<Expr>,
        yields: Yields,
    },
    /// Within the value of the nearest `Assign` around it, reads that place without running its operands again.
    Current,

    /// Has the value of its last expression, unless its type is `Unit`. A `Break` to its label leaves it.
    Block(Option<Label>, Vec<Expr>),
    If {
        condition: Box<Expr>,
        then: Box<Expr>,
        otherwise: Option<Box<Expr>>,
    },
    AndThen(Box<Expr>, Box<Expr>),
    OrElse(Box<Expr>, Box<Expr>),
    /// Runs the arm that lists the integer, or else the default arm, if any. A `Break` to its label leaves it.
    Switch {
        label: Label,
        value: Box<Expr>,
        arms: Vec<Arm>,
    },
    Loop(Box<Loop>),
    /// Leaves a block, switch or loop, and gives it its value.
    Break(Label, Option<Box<Expr>>),
    Continue(Label),
    /// Jumps to the `Mark` with this label, anywhere in the function.
    Goto(Label),
    Mark(Label),
    Return(Box<Expr>),
    Fail {
        severity: Severity,
        message: Name,
        rule: &'static str,
    },

    Call(FunctionId, Vec<Expr>),
    /// Calling null, or what is no function, fails the check.
    CallValue {
        callee: Box<Expr>,
        arguments: Vec<Expr>,
        check: Check,
    },
    /// A function value that shares these variables with its maker, in the order of the function's `captures`.
    Closure(FunctionId, Vec<LocalId>),
    /// Writes each operand, as its [`Datum`](super::Datum) displays, with nothing between or after them.
    Print(Vec<Expr>),
}

/// The value of an assignment.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Yields {
    Nothing,
    Stored,
    Previous,
}

/// What a value is at run time.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    Unit,
    Null,
    Unset,
    Bool,
    Int,
    Float,
    Function,
    /// Any reference that is not null.
    Reference,
    /// An aggregate of this class, or a reference into an object of it.
    Class(ClassId),
}

#[derive(Debug, Clone)]
pub struct Arm {
    pub values: Vec<RangeInclusive<IBig>>,
    pub is_default: bool,
    pub body: Expr,
    /// Whether the next arm runs after it.
    pub falls_through: bool,
}

#[derive(Debug, Clone)]
pub struct Loop {
    pub label: Label,
    pub repeat: Repeat,
    pub body: Expr,
}

/// `Count` and `Each` store to their variables before each round, and do not make new ones. What the body stores to
/// them does not change the rounds.
#[derive(Debug, Clone)]
pub enum Repeat {
    /// The condition is tested before each round. The step runs after it, and after `Continue`.
    While { condition: Option<Expr>, step: Option<Expr> },
    /// The condition is tested after each round.
    DoWhile(Expr),
    /// Counts exactly, up or down as the step's sign says. The bounds are read once.
    Count { counter: LocalId, from: Expr, to: Expr, inclusive: bool, step: IBig },
    /// Visits an aggregate or reference, which is found once; its length is read before each round.
    Each { index: Option<LocalId>, element: LocalId, sequence: Expr, check: Check },
}
