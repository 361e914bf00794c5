//! Java's operators on primitive values.

use super::types::{self, BYTE, CHAR, INT, LONG, SHORT, promote, promoted};
use crate::ir::{Count, Expr, Fit, FloatOp, IntOp, Logic, Op, Operation, Relation, Rounding, Severity, Type};
use crate::source::Span;

const WRAPS: &str = "overflow wraps silently";
const DIVIDES: &str = "division rounds toward zero, and throws ArithmeticException for a zero divisor";

/// `None` if the operator does not take these types.
pub fn binary(left: Expr, operator: &str, right: Expr, span: Span) -> Option<Expr> {
    if left.ty == Type::Bool && right.ty == Type::Bool {
        return logic(left, operator, right, span);
    }
    if matches!(operator, "<<" | ">>" | ">>>") {
        return shift(left, operator, right, span);
    }
    let ty = promoted(&[&left.ty, &right.ty])?;
    let operands = vec![promote(left, &ty), promote(right, &ty)];
    if let Some(relation) = Relation::parse(operator) {
        return Some(Expr::operate(Operation::exact(Op::Compare(relation)), operands, Type::Bool, span));
    }
    let operation = match (&ty, operator) {
        (Type::Float(float), _) => Operation::exact(Op::Float(FloatOp::parse(operator)?, *float)),
        (_, "/") => wrapping(IntOp::Div(Rounding::TowardZero, Severity::Trap), &ty)?.because(DIVIDES),
        (_, "%") => wrapping(IntOp::Rem(Rounding::TowardZero, Severity::Trap), &ty)?.because(DIVIDES),
        _ => wrapping(IntOp::parse(operator)?, &ty)?,
    };
    Some(Expr::operate(operation, operands, ty, span))
}

pub fn unary(operator: &str, operand: Expr, span: Span) -> Option<Expr> {
    if operator == "!" {
        return (operand.ty == Type::Bool).then(|| Expr::logic(Logic::Not, vec![operand], span));
    }
    let ty = promoted(&[&operand.ty])?;
    let operation = match (operator, &ty) {
        ("+", _) => return Some(promote(operand, &ty)),
        ("-", Type::Float(float)) => Operation::exact(Op::Float(FloatOp::Neg, *float)),
        ("-", _) => wrapping(IntOp::Neg, &ty)?,
        _ => wrapping(IntOp::Not, &ty)?,
    };
    Some(Expr::operate(operation, vec![promote(operand, &ty)], ty, span))
}

/// The type of a conditional or switch expression with these results.
pub fn common_type(results: &[&Expr]) -> Option<Type> {
    let typed = results.iter().find(|result| result.ty != types::NULL).or(results.first())?;
    if results
        .iter()
        .all(|result| result.ty == typed.ty || (result.ty == types::NULL && types::is_reference(&typed.ty)))
    {
        return Some(typed.ty.clone());
    }
    // A narrow type survives if the other results are int constants that fit it, or are bytes beside a short.
    let survives = |narrow: &Type| {
        let joins = |result: &&Expr| match result.ty.as_int() {
            Some(INT) => types::is_assignable(result, narrow),
            Some(BYTE) => *narrow != CHAR.into(),
            _ => result.ty == *narrow,
        };
        results.iter().any(|result| result.ty == *narrow) && results.iter().all(joins)
    };
    let narrow = [SHORT, BYTE, CHAR].map(Type::Int).into_iter().find(survives);
    narrow.or_else(|| promoted(&results.iter().map(|result| &result.ty).collect::<Vec<_>>()))
}

/// The count's type has no say in the result's.
fn shift(left: Expr, operator: &str, right: Expr, span: Span) -> Option<Expr> {
    right.ty.as_int()?;
    let ty = promoted(&[&left.ty])?.as_int()?;
    let count = Count::Modulo(ty.bits);
    let op = match operator {
        "<<" => IntOp::Shl(count),
        ">>" => IntOp::Shr(count),
        _ => IntOp::ShrLogical(ty.bits, count),
    };
    let rule = match (op, ty) {
        (IntOp::Shr(_), _) => "`>>` copies the sign, and masks its count",
        (_, LONG) => "a shift of a long keeps 64 bits, and uses the low 6 bits of its count",
        _ => "a shift of an int keeps 32 bits, and uses the low 5 bits of its count",
    };
    Some(Expr::arithmetic(op, Fit::Wrap(ty), rule, vec![promote(left, &ty.into()), right], span))
}

fn logic(left: Expr, operator: &str, right: Expr, span: Span) -> Option<Expr> {
    let is_constant = left.known.is_some() && right.known.is_some();
    let result = match operator {
        "&&" => left.and_then(right, span),
        "||" => left.or_else(right, span),
        "&" => Expr::logic(Logic::And, vec![left, right], span),
        "|" => Expr::logic(Logic::Or, vec![left, right], span),
        "^" => Expr::logic(Logic::Xor, vec![left, right], span),
        _ => Expr::compare(Relation::parse(operator).filter(|relation| relation.is_equality())?, left, right, span),
    };
    Some(constant_if(is_constant, result))
}

/// Java's constants are fewer than what can be folded, and typing and reachability depend on which they are.
pub fn constant_if(is_constant: bool, expr: Expr) -> Expr {
    let mut has_effects = expr.has_effects;
    expr.kind.each_child(|child| has_effects |= child.has_effects);
    if is_constant { expr } else { Expr { known: None, has_effects, ..expr } }
}

fn wrapping(op: IntOp, ty: &Type) -> Option<Operation> {
    Some(Operation::int(op, Fit::Wrap(ty.as_int()?)).because(WRAPS))
}
