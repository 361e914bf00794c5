//! The operators. Each is an IR operation for the kinds that it expects, and `operator_NAME` in the library for others.

use super::lowering::{Lowering, NUMBER, number};
use crate::failure::{Failure, Result};
use crate::ir::{
    Count, Expr, ExprKind, Fit, FloatOp, FloatType, IntOp, IntType, Kind, Op, Operation, Relation, Rounding, Scalar,
    Severity, Type,
};
use crate::source::Span;
use dashu_int::IBig;

const ROUNDS: &str = "a Number is a double, which rounds beyond 2^53";
const TO_INT32: &str = "a bitwise operator takes a Number as a 32-bit integer";
const SHIFTS: &str = "a Number is shifted as 32 bits, by the low five bits of the count";
const DIVIDES: &str = "BigInt division truncates, and throws a RangeError on zero";
const RAISES: &str = "a negative BigInt exponent throws a RangeError";

const FIVE_BITS: Count = Count::Modulo(32);

/// What an operator does to two Numbers.
#[derive(Clone, Copy)]
enum OnNumbers {
    Double(FloatOp),
    Bits(IntOp, IntType, &'static str),
}

/// Its name in the library, its meaning on Numbers, and its meaning and rule on BigInts.
#[rustfmt::skip]
fn arithmetic(symbol: &str) -> Option<(&'static str, OnNumbers, Option<IntOp>, &'static str)> {
    use {IntOp::*, OnNumbers::*, Rounding::TowardZero, Severity::Trap};
    const I32: IntType = IntType::I32;
    Some(match symbol {
        "+"   => ("operator_add",         Double(FloatOp::Add),               Some(Add), ""),
        "-"   => ("operator_subtract",    Double(FloatOp::Sub),               Some(Sub), ""),
        "*"   => ("operator_multiply",    Double(FloatOp::Mul),               Some(Mul), ""),
        "/"   => ("operator_divide",      Double(FloatOp::Div),               Some(Div(TowardZero, Trap)), DIVIDES),
        "%"   => ("operator_remainder",   Double(FloatOp::Rem),               Some(Rem(TowardZero, Trap)), DIVIDES),
        "**"  => ("operator_power",       Double(FloatOp::Pow),               Some(Pow), RAISES),
        "&"   => ("operator_and",         Bits(And, I32, TO_INT32),           Some(And), ""),
        "|"   => ("operator_or",          Bits(Or, I32, TO_INT32),            Some(Or), ""),
        "^"   => ("operator_xor",         Bits(Xor, I32, TO_INT32),           Some(Xor), ""),
        "<<"  => ("operator_shift_left",  Bits(Shl(FIVE_BITS), I32, SHIFTS),  Some(Shl(Count::Reversible)), ""),
        ">>"  => ("operator_shift_right", Bits(Shr(FIVE_BITS), I32, SHIFTS),  Some(Shr(Count::Reversible)), ""),
        ">>>" => ("",                     Bits(ShrLogical(32, FIVE_BITS), IntType::U32, SHIFTS), None, ""),
        _ => return None,
    })
}

fn comparison(symbol: &str) -> Option<(&'static str, Relation)> {
    Some(match symbol {
        "<" => ("operator_less", Relation::Less),
        "<=" => ("operator_less_or_equal", Relation::LessOrEqual),
        ">" => ("operator_greater", Relation::Greater),
        ">=" => ("operator_greater_or_equal", Relation::GreaterOrEqual),
        "==" => ("operator_equal", Relation::Equal),
        "!=" => ("operator_not_equal", Relation::NotEqual),
        "===" => ("operator_strict_equal", Relation::Equal),
        "!==" => ("operator_strict_not_equal", Relation::NotEqual),
        _ => return None,
    })
}

impl Lowering<'_> {
    pub fn binary(&mut self, symbol: &str, left: Expr, right: Expr, span: Span) -> Result<Expr> {
        if let Some((name, relation)) = comparison(symbol) {
            return self.compare(name, relation, symbol.len() == 3, [left, right], span);
        }
        let unknown = || Failure::unsupported(span, format!("the operator `{symbol}`"));
        let (name, on_numbers, on_bigints, rule) = arithmetic(symbol).ok_or_else(unknown)?;
        let has = |ty: Type| left.ty == ty || right.ty == ty;
        let (has_number, has_bigint) = (has(NUMBER), has(Type::Integer));
        // Mixing the two kinds throws, so one operand tells the result's, unless the other may be a string to join.
        let may_join = symbol == "+" && has(Type::Any);
        let result = |ty: Type, is_plain: bool| if is_plain && !may_join { ty } else { Type::Any };
        match (on_numbers, on_bigints) {
            (OnNumbers::Bits(op, ty, rule), _) if has_number || on_bigints.is_none() => {
                let operands = vec![self.int32(left)?, self.int32(right)?];
                Ok(to_number(Expr::arithmetic(op, Fit::Wrap(ty), rule, operands, span)))
            }
            (OnNumbers::Double(op), _) if !has_bigint => {
                self.operate(double(op), vec![left, right], NUMBER, name, result(NUMBER, has_number), span)
            }
            (_, op) => {
                let operation = Operation::int(op.ok_or_else(unknown)?, Fit::Exact).because(rule);
                self.operate(operation, vec![left, right], Type::Integer, name, result(Type::Integer, has_bigint), span)
            }
        }
    }

    fn compare(
        &mut self,
        name: &str,
        relation: Relation,
        is_strict: bool,
        [left, right]: [Expr; 2],
        span: Span,
    ) -> Result<Expr> {
        let is_numeric = |operand: &Expr| operand.ty == NUMBER || operand.ty == Type::Integer;
        if left.ty == right.ty && left.ty != Type::Any || !is_strict && is_numeric(&left) && is_numeric(&right) {
            Ok(Expr::compare(relation, left, right, span))
        } else if is_strict {
            Ok(self.library(name, vec![left, right], span)?.retyped(Type::Bool))
        } else {
            self.operate_or(Operation::exact(Op::Compare(relation)), vec![left, right], name, Type::Bool, span)
        }
    }

    pub fn unary(&mut self, symbol: &str, operand: Expr, span: Span) -> Result<Expr> {
        let exact = |op| Operation::int(op, Fit::Exact);
        match (symbol, &operand.ty) {
            ("+", _) => self.number_from(operand),
            ("-", Type::Integer) => Ok(Expr::operate(exact(IntOp::Neg), vec![operand], Type::Integer, span)),
            ("-", _) => self.operate(double(FloatOp::Neg), vec![operand], NUMBER, "operator_negate", Type::Any, span),
            ("~", Type::Float(_)) => {
                let operands = vec![self.int32(operand)?];
                Ok(to_number(Expr::arithmetic(IntOp::Not, Fit::Wrap(IntType::I32), TO_INT32, operands, span)))
            }
            ("~", _) => self.operate(exact(IntOp::Not), vec![operand], Type::Integer, "operator_not", Type::Any, span),
            _ => Err(Failure::unsupported(span, format!("the operator `{symbol}`"))),
        }
    }

    /// The value that `++` or `--` stores.
    pub fn stepped(&mut self, symbol: &str, operand: Expr, span: Span) -> Result<Expr> {
        let (op, name) =
            if symbol == "++" { (FloatOp::Add, "operator_increment") } else { (FloatOp::Sub, "operator_decrement") };
        self.operate(double(op), vec![operand, number(1.0, span)], NUMBER, name, Type::Any, span)
    }

    /// The operation alone if every operand is known to be of the type that it takes and gives.
    fn operate(
        &mut self,
        operation: Operation,
        operands: Vec<Expr>,
        takes: Type,
        name: &str,
        or_gives: Type,
        span: Span,
    ) -> Result<Expr> {
        if operands.iter().all(|operand| operand.ty == takes) {
            return Ok(Expr::operate(operation, operands, takes, span));
        }
        self.operate_or(operation, operands, name, or_gives, span)
    }

    /// ToInt32, which throws on a BigInt.
    pub fn int32(&mut self, value: Expr) -> Result<Expr> {
        let (operation, span) = (Operation::new(Op::Truncate, Fit::Wrap(IntType::I32)).because(TO_INT32), value.span);
        match as_integer(value) {
            Ok(integer) => Ok(integer.wrap_to(IntType::I32, TO_INT32)),
            Err(value) if value.ty == NUMBER => Ok(Expr::operate(operation, vec![value], IntType::I32, span)),
            Err(value) => self.operate_or(operation, vec![value], "to_int32", IntType::I32.into(), span),
        }
    }

    /// ToNumber, which throws on a BigInt.
    pub fn number_from(&mut self, value: Expr) -> Result<Expr> {
        let span = value.span;
        if value.ty == NUMBER { Ok(value) } else { Ok(self.library("to_number", vec![value], span)?.retyped(NUMBER)) }
    }

    /// ToBoolean.
    pub fn truth(&mut self, value: Expr) -> Result<Expr> {
        let (span, truth) = (value.span, Operation::exact(Op::Truth));
        match as_integer(value) {
            Ok(integer) => Ok(Expr::operate(truth, vec![integer], Type::Bool, span)),
            Err(value) if value.ty == Type::Bool => Ok(value),
            Err(value) if value.ty == NUMBER => {
                let magnitude = Expr::operate(double(FloatOp::Abs), vec![value], NUMBER, span);
                Ok(Expr::compare(Relation::Greater, magnitude, number(0.0, span), span))
            }
            Err(value) => self.operate_or(truth, vec![value], "to_boolean", Type::Bool, span),
        }
    }
}

pub fn double(op: FloatOp) -> Operation {
    Operation::exact(Op::Float(op, FloatType::F64)).because(ROUNDS)
}

/// The Number nearest to an integer.
pub fn to_number(integer: Expr) -> Expr {
    let span = integer.span;
    Expr::operate(Operation::exact(Op::ToFloat(FloatType::F64)).because(ROUNDS), vec![integer], NUMBER, span)
}

/// The integer that a Number plainly is, or else the Number back.
#[allow(clippy::result_large_err, reason = "both sides are the same size")]
pub fn as_integer(value: Expr) -> std::result::Result<Expr, Expr> {
    match value.kind {
        ExprKind::Operate { operation: Operation { op: Op::ToFloat(FloatType::F64), .. }, mut operands, .. }
            if operands.len() == 1 && operands[0].ty.as_int().is_some_and(fits_number) =>
        {
            Ok(operands.remove(0))
        }
        ExprKind::Literal
            if let Some(Scalar::Float(literal)) = value.known
                && let Some(integer) = whole(literal) =>
        {
            match [IntType::I32, IntType::U32].into_iter().find(|ty| ty.holds(&integer)) {
                Some(ty) => Ok(Expr::int(integer, ty, value.span)),
                None => Err(value),
            }
        }
        _ => Err(value),
    }
}

pub fn is_nullish(value: &Expr) -> Expr {
    value.clone().is(Kind::Unit).or_else(value.clone().is(Kind::Null), value.span)
}

/// The integer equal to a Number. Negative zero has none.
pub fn whole(value: f64) -> Option<IBig> {
    let is_whole = value.fract() == 0.0 && (value != 0.0 || value.is_sign_positive());
    let truncate = || Operation::exact(Op::Truncate).apply(&[Scalar::Float(value)], usize::MAX).ok()?.as_int().cloned();
    is_whole.then(truncate)?
}

/// Whether every value of a type is a Number.
pub fn fits_number(ty: IntType) -> bool {
    ty.bits <= f64::MANTISSA_DIGITS
}
