//! The typed tree that every language lowers to. Nothing that reads it knows which language it came from.
//!
//! An integer operation is done exactly, and a [`Fit`] then brings the result into a type. Operands run from left
//! to right. Values carry their kind at run time, so an untyped language uses the same tree with [`Type::Any`].

mod construct;
mod datum;
mod entry;
mod expr;
mod float;
mod integer;
mod memory;
mod operation;
mod program;
mod scalar;
mod types;
mod walk;

pub use datum::Datum;
pub use entry::{Constructor, Entry, Parameter, Role, Shape};
pub use expr::{Arm, Expr, ExprKind, Kind, Loop, Repeat, Yields};
pub use float::{FloatOp, NAN};
pub use integer::{Count, IntOp, Rounding};
pub use memory::{ByteOrder, MemoryOp};
pub use operation::{Check, Fault, Fit, Logic, Op, Operation, Relation, Severity};
pub use program::{
    Class, ClassId, Encoding, Field, Form, Function, FunctionId, Global, GlobalId, Label, Local, LocalId, Name,
    Program, Startup,
};
pub use scalar::Scalar;
pub use types::{FloatType, IntType, Type};
