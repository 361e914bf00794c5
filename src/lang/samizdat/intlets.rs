//! The primitives on intlets, in the manual's order.

use crate::failure::Result;
use crate::ir::{Count, Expr, Fit, IntOp, Operation, Rounding, Severity, Type};
use crate::source::Span;

pub struct Primitive {
    pub name: &'static str,
    pub arity: usize,
    /// `None` for `ibit`, which takes two operations.
    operation: Option<Operation>,
}

const TRAP: Severity = Severity::Trap;

pub static PRIMITIVES: [Primitive; 14] = [
    primitive("iadd", 2, IntOp::Add),
    primitive("iand", 2, IntOp::And),
    Primitive { name: "ibit", arity: 2, operation: None },
    primitive("idiv", 2, IntOp::Div(Rounding::TowardZero, TRAP)),
    primitive("imod", 2, IntOp::Rem(Rounding::Down, TRAP)),
    primitive("imul", 2, IntOp::Mul),
    primitive("ineg", 1, IntOp::Neg),
    primitive("inot", 1, IntOp::Not),
    primitive("ior", 2, IntOp::Or),
    primitive("irem", 2, IntOp::Rem(Rounding::TowardZero, TRAP)),
    primitive("ishl", 2, IntOp::Shl(Count::Reversible)),
    primitive("ishr", 2, IntOp::Shr(Count::Reversible)),
    primitive("isub", 2, IntOp::Sub),
    primitive("ixor", 2, IntOp::Xor),
];

/// `ibit x n` is the low bit of this shift.
const BIT_SHIFT: Operation =
    Operation::int(IntOp::Shr(Count::Unlimited(TRAP)), Fit::Exact).because("a bit position is not negative");

/// The result of a primitive. `operate` does an operation on its arguments.
pub fn apply(primitive: &Primitive, span: Span, operate: impl FnOnce(Operation) -> Result<Expr>) -> Result<Expr> {
    let result = operate(primitive.operation.unwrap_or(BIT_SHIFT))?;
    Ok(match primitive.operation {
        Some(_) => result,
        None => Expr::arithmetic(IntOp::And, Fit::Exact, "", vec![result, Expr::int(1, Type::Integer, span)], span),
    })
}

const fn primitive(name: &'static str, arity: usize, op: IntOp) -> Primitive {
    Primitive { name, arity, operation: Some(Operation::int(op, Fit::Exact)) }
}
