//! Hikolang's integer operators, in the manual's order.

use super::types::{self, Ty, Typed};
use crate::failure::{Failure, Result};
use crate::ir::{Count, Expr, Fit, IntOp, IntType, Op, Operation, Relation, Severity};
use crate::source::Span;

pub struct Operand {
    pub expr: Expr,
    pub ty: IntType,
}

const COUNT: Count = Count::Unlimited(Severity::Trap);

pub fn binary(left: Operand, operator: &str, right: Operand, span: Span) -> Result<Typed> {
    let Some((ty, rule)) = result_type(left.ty, operator, right.ty, span)? else {
        return compare(left, operator, right, span);
    };
    Ok(Ty::Int(ty).with(operate(left, operator, right, ty, rule, span)?))
}

/// With the rule that says so; `None` if the operator is no arithmetic.
pub fn result_type(
    left: IntType,
    operator: &str,
    right: IntType,
    span: Span,
) -> Result<Option<(IntType, &'static str)>> {
    let signed = left.signed || right.signed;
    let (smallest, largest) = (left.bits.min(right.bits), left.bits.max(right.bits));
    let grown = |signed, bits: u32| types::at_least(signed, bits as usize, span);
    Ok(Some(match operator {
        "+" => (grown(signed, largest + 1)?, "a sum has the next larger size"),
        "-" => (grown(true, largest + 1)?, "a difference is signed and has the next larger size"),
        "*" => (grown(signed, largest * 2)?, "a product has twice the size"),
        "&" => (types::integer(false, smallest), "`&` is unsigned and has the smaller size"),
        "|" | "^" => (types::integer(false, largest), "`|` and `^` are unsigned and have the larger size"),
        "<<" | ">>" => (left, "a shift keeps the left type, and its count is not masked"),
        _ => return Ok(None),
    }))
}

/// The value that `left op= right` stores.
pub fn in_place(left: Operand, operator: &str, right: Operand, span: Span) -> Result<Expr> {
    if matches!(operator, "|" | "^") && right.ty.bits > left.ty.bits {
        let (left, right) = (Ty::Int(left.ty), Ty::Int(right.ty));
        return Err(Failure::rejected(span, format!("`{operator}=` cannot put {right} into {left}"))
            .rule("the right side of `|=` and `^=` may not be larger than the left")
            .help(format!("narrow it with `{left}:truncate`")));
    }
    let ty = left.ty;
    operate(left, operator, right, ty, "an in-place operator wraps to the left type", span)
}

pub fn truncate(value: Operand, to: IntType, span: Span) -> Expr {
    let source = if to.bits > value.ty.bits { pattern(value) } else { value.expr };
    source.convert(Fit::Wrap(to), "`truncate` keeps the low bits", span)
}

fn operate(left: Operand, operator: &str, right: Operand, ty: IntType, rule: &'static str, span: Span) -> Result<Expr> {
    let op = match operator {
        "<<" | ">>" if right.ty.signed => {
            return Err(Failure::rejected(right.expr.span, format!("this shift count is {}", Ty::Int(right.ty)))
                .rule("a shift count is unsigned")
                .help("convert it with `__u8__:to` or `__u8__:truncate`"));
        }
        "<<" => IntOp::Shl(COUNT),
        ">>" => IntOp::Shr(COUNT),
        _ => IntOp::parse(operator).ok_or_else(|| undescribed(operator, span))?,
    };
    let operands = match op {
        IntOp::And | IntOp::Or | IntOp::Xor => vec![pattern(left), pattern(right)],
        _ => vec![left.expr, right.expr],
    };
    Ok(Expr::arithmetic(op, Fit::Wrap(ty), rule, operands, span))
}

fn compare(left: Operand, operator: &str, right: Operand, span: Span) -> Result<Typed> {
    let (op, ty) = match Relation::parse(operator) {
        Some(relation) => (Op::Compare(relation), Ty::Bool),
        None if operator == "<=>" => (Op::Order, Ty::Int(types::integer(true, 8))),
        None => return Err(undescribed(operator, span)),
    };
    let operation = Operation::exact(op).because("a comparison is exact, whatever the types");
    Ok(Typed { expr: Expr::operate(operation, vec![left.expr, right.expr], ty.lower(), span), ty })
}

fn pattern(value: Operand) -> Expr {
    if !value.ty.signed {
        return value.expr;
    }
    value.expr.wrap_to(types::integer(false, value.ty.bits), "a bit pattern is extended with zeros, even if signed")
}

pub fn undescribed(operator: &str, span: Span) -> Failure {
    Failure::unsupported(span, format!("`{operator}`, to which the manual gives no result type,"))
}
