//! Ü's operators and conversions, on values that have been read.

use super::Dialect;
use super::constants::Constant;
use super::types::Ty;
use super::values::{BOUNDS, Typed};
use crate::failure::{Failure, Result};
use crate::ir::{
    Count, Expr, Fit, FloatOp, FloatType, IntOp, IntType, Logic, MemoryOp, Op, Operation, Relation, Rounding, Scalar,
    Severity, Type,
};
use crate::source::Span;
use dashu_int::IBig;

const WRAPS: &str = "integer arithmetic wraps";
const TRUNCATES: &str = "division truncates; a zero divisor and MIN / -1 are undefined";
const ROUNDS: &str = "division gives the nearest integer; a zero divisor is undefined";
const MASKS: &str = "a shift count is taken modulo the width";
const LOSES_BITS: &str = "a shift loses the bits that leave the type";
const CUTS: &str = "a conversion keeps the low bits";
const FLOAT_TO_INTEGER: &str = "converting a float that does not fit is undefined";

pub fn binary(left: Typed, operator: &str, right: Typed, dialect: Dialect, span: Span) -> Result<Typed> {
    if matches!(operator, "<<" | ">>") {
        return shift(left, operator, right, dialect, span);
    } else if operator == "+" && matches!(&left.ty, Ty::Array(unit, _) if matches!(**unit, Ty::Char(_))) {
        return Err(Failure::unsupported(span, "joining strings"));
    }
    let right = right.require(&left.ty)?;
    if operator == "<=>" || Relation::parse(operator).is_some() {
        return compare(left, operator, right, span);
    }
    let operation = match &left.ty {
        Ty::Int(int) if int.bits < 32 && !dialect.manual && !matches!(operator, "&" | "|" | "^") => {
            let wide = IntType::new(int.signed, 32);
            return Err(missing(&left.ty, operator, span)
                .rule("arithmetic needs 32 bits or more")
                .help(format!("convert both sides with `{wide}( ... )`")));
        }
        Ty::Int(int) => on_integers(operator, *int, dialect),
        Ty::Float(float) => on_floats(operator, *float),
        Ty::Bool => on_booleans(operator),
        _ => None,
    };
    let operation = operation.ok_or_else(|| missing(&left.ty, operator, span))?;
    Ok(left.ty.clone().with(Expr::operate(operation, vec![left.expr, right.expr], left.ty.lower(), span)))
}

fn on_integers(operator: &str, ty: IntType, dialect: Dialect) -> Option<Operation> {
    let (wrap, undefined) = (Fit::Wrap(ty), Severity::Undefined);
    let (op, fit, rule) = match (operator, dialect.manual) {
        ("/", false) => (IntOp::Div(Rounding::TowardZero, undefined), Fit::Checked(ty, undefined), TRUNCATES),
        ("%", false) => (IntOp::Rem(Rounding::TowardZero, undefined), Fit::Checked(ty, undefined), TRUNCATES),
        ("/", true) => (IntOp::Div(Rounding::Nearest, undefined), wrap, ROUNDS),
        ("%", true) => (IntOp::Rem(Rounding::TowardZero, undefined), wrap, "a zero divisor is undefined"),
        _ => (IntOp::parse(operator)?, wrap, WRAPS),
    };
    Some(Operation::int(op, fit).because(rule))
}

fn on_floats(operator: &str, ty: FloatType) -> Option<Operation> {
    let op = match operator {
        "+" => FloatOp::Add,
        "-" => FloatOp::Sub,
        "*" => FloatOp::Mul,
        "/" => FloatOp::Div,
        "%" => FloatOp::Rem,
        _ => return None,
    };
    Some(Operation::exact(Op::Float(op, ty)))
}

fn on_booleans(operator: &str) -> Option<Operation> {
    let logic = match operator {
        "&" => Logic::And,
        "|" => Logic::Or,
        "^" => Logic::Xor,
        _ => return None,
    };
    Some(Operation::exact(Op::Logic(logic)))
}

fn shift(left: Typed, operator: &str, count: Typed, dialect: Dialect, span: Span) -> Result<Typed> {
    let Ty::Int(int) = left.ty else { return Err(missing(&left.ty, operator, span)) };
    // The manual has no rule on the count's type, and none on a negative count.
    if !(dialect.manual && matches!(count.ty, Ty::Int(_)) && count.expr.known.is_none()) {
        require_natural(&count, "a shift count")?;
    }
    let (reading, rule) = match dialect.manual {
        true => (Count::Unlimited(Severity::Unsupported), LOSES_BITS),
        false => (Count::Modulo(int.bits), MASKS),
    };
    let op = if operator == "<<" { IntOp::Shl(reading) } else { IntOp::Shr(reading) };
    Ok(left.ty.with(Expr::arithmetic(op, Fit::Wrap(int), rule, vec![left.expr, count.expr], span)))
}

/// Rejects a shift count or an index that could be negative.
pub fn require_natural(value: &Typed, what: &str) -> Result<()> {
    let Ty::Int(int) = value.ty else { return Err(value.mismatch("an integer")) };
    if !int.signed || value.expr.known_int().is_some_and(|known| *known >= IBig::ZERO) {
        return Ok(());
    }
    Err(Failure::rejected(value.expr.span, format!("{what} of type {int} could be negative"))
        .rule(format!("{what} is unsigned, or a constant that is not negative"))
        .help(format!("`{}( ... )` converts it", IntType::unsigned(int.bits))))
}

fn compare(left: Typed, operator: &str, right: Typed, span: Span) -> Result<Typed> {
    let is_ordered = matches!(left.ty, Ty::Int(_) | Ty::Float(_) | Ty::Char(_) | Ty::Enum(_));
    match Relation::parse(operator) {
        None if is_ordered => {
            let operation = Operation::new(Op::Order, Fit::Wrap(IntType::I32));
            Ok(Ty::Int(IntType::I32).with(Expr::operate(operation, vec![left.expr, right.expr], IntType::I32, span)))
        }
        Some(relation) if relation.is_equality() && (left.ty.is_aggregate() || left.ty == Ty::Void) => {
            let known = left.constant().zip(right.constant()).map(|(left, right)| left.equals(&right));
            let equal = Expr::memory(MemoryOp::Equal, vec![left.expr, right.expr], BOUNDS, Type::Bool, span);
            let equal = Ty::Bool.with(equal).knowing(known.map(|known| Constant::Scalar(Scalar::Bool(known)))).expr;
            Ok(Ty::Bool.with(if relation == Relation::Equal { equal } else { equal.negated() }))
        }
        Some(relation) if is_ordered || relation.is_equality() => {
            Ok(Ty::Bool.with(Expr::compare(relation, left.expr, right.expr, span)))
        }
        _ => Err(missing(&left.ty, operator, span)),
    }
}

pub fn unary(operator: &str, operand: Typed, dialect: Dialect, span: Span) -> Result<Typed> {
    let mut operands = vec![operand.expr];
    let operation = match (operator, &operand.ty) {
        ("!", Ty::Bool) => Operation::exact(Op::Logic(Logic::Not)),
        ("~", Ty::Int(int)) => Operation::int(IntOp::Not, Fit::Wrap(*int)).because(WRAPS),
        ("-", Ty::Int(int)) if int.signed || dialect.manual => {
            Operation::int(IntOp::Neg, Fit::Wrap(*int)).because(WRAPS)
        }
        ("-", Ty::Float(float)) if dialect.manual => {
            operands.insert(0, Expr::float(0.0, *float, span));
            Operation::exact(Op::Float(FloatOp::Sub, *float))
        }
        ("-", Ty::Float(float)) => Operation::exact(Op::Float(FloatOp::Neg, *float)),
        (_, ty) => return Err(Failure::rejected(span, format!("{ty} has no unary operator `{operator}`"))),
    };
    Ok(operand.ty.clone().with(Expr::operate(operation, operands, operand.ty.lower(), span)))
}

/// The new value for `++` or `--`, which even the narrow integers have.
pub fn step(operator: &str, current: Typed, span: Span) -> Result<Expr> {
    let Ty::Int(int) = current.ty else { return Err(missing(&current.ty, &operator.repeat(2), span)) };
    let op = if operator == "+" { IntOp::Add } else { IntOp::Sub };
    Ok(Expr::arithmetic(op, Fit::Wrap(int), WRAPS, vec![current.expr, Expr::int(1, int, span)], span))
}

/// `T( value )`.
pub fn convert(value: Typed, to: &Ty, span: Span) -> Result<Typed> {
    let wrap = |int: IntType| Operation::new(Op::Convert, Fit::Wrap(int)).because(CUTS);
    let mut zero_extended = None;
    let operation = match (&value.ty, to) {
        (from, _) if from == to => return Ok(value),
        (Ty::Int(_) | Ty::Char(_) | Ty::Enum(_), Ty::Int(int)) | (Ty::Char(_), Ty::Char(int)) => wrap(*int),
        (Ty::Int(from), Ty::Char(int)) => {
            // A character is extended with zeros, even from a signed type.
            if from.signed && from.bits < int.bits {
                zero_extended = Some(IntType::unsigned(from.bits));
            }
            wrap(*int)
        }
        (Ty::Int(_) | Ty::Float(_), Ty::Float(float)) => Operation::exact(Op::ToFloat(*float)),
        (Ty::Float(_), Ty::Int(int)) => {
            Operation::new(Op::Truncate, Fit::Checked(*int, Severity::Undefined)).because(FLOAT_TO_INTEGER)
        }
        (Ty::Byte(from), Ty::Int(int) | Ty::Char(int)) | (Ty::Int(from) | Ty::Char(from), Ty::Byte(int))
            if from.bits == int.bits =>
        {
            wrap(*int)
        }
        (Ty::Byte(from), Ty::Float(float)) if from.bits == float.bits() => Operation::exact(Op::FloatFromBits(*float)),
        (Ty::Float(float), Ty::Byte(int)) if int.bits == float.bits() => {
            Operation::new(Op::FloatToBits(*float), Fit::Wrap(*int))
        }
        (Ty::Enum(_), Ty::Byte(_) | Ty::Char(_) | Ty::Float(_)) => {
            return Err(Failure::unsupported(span, format!("converting an enum to {to}")));
        }
        (from, _) => return Err(Failure::rejected(span, format!("{from} cannot be converted to {to}"))),
    };
    let operand = match zero_extended {
        Some(unsigned) => value.expr.wrap_to(unsigned, CUTS),
        None => value.expr,
    };
    Ok(to.clone().with(Expr::operate(operation, vec![operand], to.lower(), span)))
}

fn missing(ty: &Ty, operator: &str, span: Span) -> Failure {
    Failure::rejected(span, format!("{ty} has no operator `{operator}`"))
}
