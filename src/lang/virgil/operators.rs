//! What Virgil's operators and conversions do, once their operands have the types that they take.

use super::Dialect;
use super::types::{BYTE, Ty, Typed};
use crate::failure::{Failure, Result};
use crate::ir::{
    Check, Count, Expr, ExprKind, Fit, IntOp, IntType, Logic, MemoryOp, Relation, Rounding, Severity, Type,
};
use crate::source::Span;

const WRAPS: &str = "arithmetic wraps within the width of its type";
const DIVIDES: &str = "division truncates and wraps, and a zero divisor throws DivideByZeroException";
const SHIFTS: &str = "a shift stays within the width of its type, and its count is not masked";
const VIEWS: &str = "a view keeps the low bits";
const CASTS: &str = "a cast throws TypeCheckException unless the value fits";

pub const BOUNDS: Check = Check::trap("null throws NullCheckException, and a bad index BoundsCheckException");
pub const NULL: Check = Check::trap("using null throws NullCheckException");
pub const LENGTH: Check = Check::trap("a negative length throws LengthCheckException");

/// `T.view`, `T.!` and `T.?`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Conversion {
    View,
    Cast,
    Query,
}

pub fn is_shift(operator: &str) -> bool {
    matches!(operator, "<<" | ">>" | ">>>")
}

/// The type that an operator of `left` takes on its right, and its result; `None` if `left` has no such operator.
pub fn signature(left: &Ty, operator: &str, dialect: Dialect) -> Option<(Ty, Ty)> {
    match (left, operator) {
        (_, "==" | "!=") | (Ty::Int(_), "<" | "<=" | ">" | ">=") => Some((left.clone(), Ty::Bool)),
        (Ty::Int(_), "<<" | ">>" | ">>>") if !dialect.manual => Some((Ty::Int(BYTE), left.clone())),
        (Ty::Int(_), "+" | "-" | "*" | "/" | "%" | "&" | "|" | "^" | "<<" | ">>" | ">>>") | (Ty::Bool, "&" | "|") => {
            Some((left.clone(), left.clone()))
        }
        _ => None,
    }
}

/// Applies an operator that [`signature`] gives to `ty`.
pub fn binary(ty: &Ty, operator: &str, left: Expr, right: Expr, span: Span) -> Result<Expr> {
    if let Some(relation) = Relation::parse(operator) {
        return compare(ty, relation, left, right, span);
    }
    let Ty::Int(int) = *ty else {
        return Ok(Expr::logic(if operator == "&" { Logic::And } else { Logic::Or }, vec![left, right], span));
    };
    // Only the manual lets a count be negative, and it does not say what happens then.
    let count = Count::Unlimited(Severity::Unsupported);
    let (op, rule) = match operator {
        "/" => (IntOp::Div(Rounding::TowardZero, Severity::Trap), DIVIDES),
        "%" => (IntOp::Rem(Rounding::TowardZero, Severity::Trap), DIVIDES),
        "<<" => (IntOp::Shl(count), SHIFTS),
        ">>>" if int.signed => (IntOp::ShrLogical(int.bits, count), SHIFTS),
        ">>" | ">>>" => (IntOp::Shr(count), SHIFTS),
        _ => (IntOp::parse(operator).ok_or_else(|| missing(ty, operator, span))?, WRAPS),
    };
    Ok(Expr::arithmetic(op, Fit::Wrap(int), rule, vec![left, right], span))
}

pub fn unary(op: IntOp, operand: Typed, span: Span) -> Result<Typed> {
    let fit = Fit::Wrap(operand.int_type()?);
    Ok(operand.ty.with(Expr::arithmetic(op, fit, WRAPS, vec![operand.expr], span)))
}

pub fn missing(ty: &Ty, operator: &str, span: Span) -> Failure {
    match ty {
        Ty::Enum(..) if matches!(operator, "|" | "&") => Failure::unsupported(span, "a set of enum cases"),
        _ => Failure::rejected(span, format!("{ty} has no operator `{operator}`")),
    }
}

fn compare(ty: &Ty, relation: Relation, left: Expr, right: Expr, span: Span) -> Result<Expr> {
    let is_null = |side: &Expr| matches!(side.kind, ExprKind::Null);
    let is_opaque = ty.mentions(&mut |part| matches!(part, Ty::Function(..) | Ty::Range(_)));
    let op = match ty {
        Ty::Int(_) | Ty::Bool | Ty::Enum(..) => return Ok(Expr::compare(relation, left, right, span)),
        Ty::Array(_) | Ty::Class(..) | Ty::Null | Ty::Void => MemoryOp::Same,
        Ty::Function(..) if is_null(&left) || is_null(&right) => MemoryOp::Same,
        Ty::Tuple(_) if !is_opaque => MemoryOp::Equal,
        _ => return Err(Failure::unsupported(span, format!("comparing values of type {ty}"))),
    };
    let equal = Expr::memory(op, vec![left, right], NULL, Type::Bool, span);
    Ok(if relation == Relation::Equal { equal } else { equal.negated() })
}

impl Conversion {
    /// Rejects a conversion between these types, unless the language has it. A query whose answer the types settle
    /// is allowed only with a written type argument.
    pub fn admit(self, from: &Ty, to: &Ty, is_inferred: bool, dialect: Dialect, span: Span) -> Result<()> {
        let refuse = |message: String| Err(Failure::rejected(span, message));
        match (self, from, to) {
            (Conversion::Query, _, Ty::Int(_) | Ty::Bool) if is_inferred && from.promotes_to(to) => {
                refuse(format!("this query is always true, since {to} holds every {from}"))
            }
            (_, Ty::Int(_), Ty::Int(_)) => Ok(()),
            (Conversion::View, Ty::Bool, Ty::Int(int)) if !dialect.manual && *int != IntType::signed(1) => Ok(()),
            (Conversion::View, ..) => refuse(format!("{from} cannot be viewed as {to}")),
            (Conversion::Cast, ..) if from.promotes_to(to) => Ok(()),
            (_, Ty::Bool, Ty::Int(_)) | (_, Ty::Int(_), Ty::Bool) if is_inferred => {
                refuse(format!("a value of type {from} is never {to}"))
            }
            _ => Err(Failure::unsupported(span, format!("a cast or query from {from} to {to}"))),
        }
    }

    pub fn result(self, to: &Ty) -> Ty {
        if self == Conversion::Query { Ty::Bool } else { to.clone() }
    }

    /// A query reads `value` twice.
    pub fn apply(self, value: Expr, to: IntType, dialect: Dialect, span: Span) -> Expr {
        match self {
            Conversion::Cast if !dialect.legacy_casts => value.convert(Fit::Checked(to, Severity::Trap), CASTS, span),
            Conversion::Cast | Conversion::View => value.convert(Fit::Wrap(to), VIEWS, span),
            Conversion::Query => {
                Expr::compare(Relation::Equal, value.clone().convert(Fit::Wrap(to), VIEWS, span), value, span)
            }
        }
    }
}
