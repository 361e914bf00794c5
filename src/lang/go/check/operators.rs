//! The operators: exact on constants, and by the dialect's rules at run time.

use super::Checker;
use super::constant::{Constant, MOST_BITS, Ratio};
use super::operand::{Operand, Pending, Value, is_same_value};
use super::types::{Ty, Untyped};
use crate::failure::{Failure, Result};
use crate::ir::{
    Count, Expr, Fit, FloatOp, IntOp, IntType, Kind, Logic, MemoryOp, Op, Operation, Relation, Rounding, Scalar,
    Severity, Type,
};
use crate::lang::go::dialect::{Dialect, Shifts};
use crate::source::Span;
use dashu_int::IBig;

/// The type checker refuses to shift a constant further.
const LONGEST_CONSTANT_SHIFT: usize = 1074;
const WRAPS: &str = "integer arithmetic wraps";
const POSITIVE_COUNT: &str = "a shift count must be above 0";

/// What each binary operator does to integers of one type at run time.
fn integer_operation(dialect: &Dialect, operator: &str, ty: IntType) -> Option<Operation> {
    use Severity::{Trap, Undefined};
    let (wrap, quotient) = (Fit::Wrap(ty), IntOp::Div(Rounding::TowardZero, Trap));
    let shift = |count| if operator == "<<" { IntOp::Shl(count) } else { IntOp::Shr(count) };
    let (op, fit, rule) = match (operator, dialect.shifts) {
        ("+" | "-" | "*", _) => (IntOp::parse(operator)?, wrap, WRAPS),
        ("&" | "|" | "^", _) => (IntOp::parse(operator)?, wrap, ""),
        ("&^", _) => (IntOp::AndNot, wrap, ""),
        ("/", _) if ty.signed && dialect.quotient_overflow_traps => {
            (quotient, Fit::Checked(ty, Trap), "division truncates, and traps on a zero divisor or an overflow")
        }
        ("/", _) => (quotient, wrap, "division truncates and wraps, and a zero divisor traps"),
        ("%", _) => (
            IntOp::Rem(Rounding::TowardZero, Trap),
            wrap,
            "a remainder has the dividend's sign, and a zero divisor traps",
        ),
        ("<<" | ">>", Shifts::Unlimited) => {
            (shift(Count::Unlimited(Trap)), wrap, "bits shifted out are lost, and a negative count panics")
        }
        ("<<" | ">>", Shifts::Masked) if ty.bits == 64 => {
            (shift(Count::Modulo(64)), wrap, "a shift reads the low 6 bits of its count, and wraps")
        }
        ("<<" | ">>", Shifts::Masked) => {
            (shift(Count::Modulo(32)), wrap, "a shift reads the low 5 bits of its count, and wraps")
        }
        ("<<", Shifts::PositiveAndLogical) => {
            (IntOp::Shl(Count::Unlimited(Undefined)), wrap, "`<<` keeps the low bits, and its count must be above 0")
        }
        (">>", Shifts::PositiveAndLogical) => {
            let op = IntOp::ShrLogical(ty.bits, Count::Unlimited(Undefined));
            (op, wrap, "`>>` brings in zeros, and its count must be above 0")
        }
        _ => return None,
    };
    Some(Operation::int(op, fit).because(rule))
}

impl Checker<'_> {
    pub fn unary(&mut self, operator: &str, operand: Operand, span: Span) -> Result<Operand> {
        let ty = operand.ty.clone();
        match operator {
            "+" | "-" if ty.is_number() => {}
            "^" if ty.is_integer() => {}
            "!" if ty.is_bool() => {}
            "<-" => return Err(Failure::unsupported(span, "a channel")),
            _ => return Err(self.undefined_on(operator, &ty, span)),
        }
        let constant = match (&operand.value, operator) {
            (Value::Pending(_), _) => return Ok(pending(Pending::Unary(operator.into(), operand), ty, span)),
            (Value::Constant(Constant::Bool(value), _), _) => Constant::Bool(!value),
            (Value::Constant(Constant::Number(number), _), _) => {
                // `^x` is all ones minus x.
                let ones = ty.as_int().filter(|int| !int.signed).map_or(IBig::NEG_ONE, IntType::max);
                let first = Ratio::whole(if operator == "^" { ones } else { IBig::ZERO });
                Constant::Number(first.apply(if operator == "+" { "+" } else { "-" }, number))
            }
            _ => {
                let value = self.emit(operand)?;
                let operation = match (operator, ty.underlying()) {
                    ("+", _) => return Ok(ty.computed(value)),
                    ("-", Ty::Int(int)) => Operation::int(IntOp::Neg, Fit::Wrap(*int)).because(WRAPS),
                    (_, Ty::Int(int)) => Operation::int(IntOp::Not, Fit::Wrap(*int)),
                    (_, Ty::Float(float)) => Operation::exact(Op::Float(FloatOp::Neg, *float)),
                    _ => Operation::exact(Op::Logic(Logic::Not)),
                };
                let lowered = value.ty.clone();
                return Ok(ty.computed(Expr::operate(operation, vec![value], lowered, span)));
            }
        };
        self.folded(constant, ty, span)
    }

    pub fn binary(&mut self, left: Operand, operator: &str, right: Operand, span: Span) -> Result<Operand> {
        if matches!(operator, "<<" | ">>") {
            return self.shift(left, operator, right, span);
        }
        if let Some(relation) = Relation::parse(operator) {
            return self.comparison(left, relation, right, span);
        }
        let (left, right) = self.matched(left, operator, right, span)?;
        let ty = left.ty.clone();
        let is_defined = match operator {
            "&&" | "||" => ty.is_bool(),
            "+" | "<=>" => ty.is_number() || ty.is_string(),
            "-" | "*" | "/" => ty.is_number(),
            _ => ty.is_integer(),
        };
        if !is_defined {
            return Err(self.undefined_on(operator, &ty, span));
        }
        let is_exact = ty.is_integer() || left.as_constant().is_some();
        if matches!(operator, "/" | "%") && is_exact && right.as_int().is_some_and(IBig::is_zero) {
            return Err(Failure::rejected(span, "division by zero").rule("a constant divisor must not be zero"));
        }
        if operator == "<=>" {
            return self.three_way(left, right, span);
        }
        if let (Some(a), Some(b)) = (left.as_constant(), right.as_constant()) {
            let constant = self.fold(a, operator, b, &ty, span)?;
            return self.folded(constant, ty, span);
        }
        if ty.is_untyped() && ty.is_number() {
            return Ok(pending(Pending::Binary(left, operator.into(), right), ty, span));
        }
        let (left, right) = (self.emit(left)?, self.emit(right)?);
        let expr = self.operate(left, operator, right, &ty, span)?;
        Ok(ty.computed(expr))
    }

    fn operate(&mut self, left: Expr, operator: &str, right: Expr, ty: &Ty, span: Span) -> Result<Expr> {
        let lowered = left.ty.clone();
        let operation = match ty.underlying() {
            Ty::Int(int) => integer_operation(&self.dialect, operator, *int),
            Ty::Float(float) => FloatOp::parse(operator).map(|op| Operation::exact(Op::Float(op, *float))),
            Ty::String => {
                return Ok(Expr::memory(MemoryOp::Concat, vec![left, right], self.dialect.bounds, lowered, span));
            }
            _ => return Ok(if operator == "&&" { left.and_then(right, span) } else { left.or_else(right, span) }),
        };
        let operation = operation.ok_or_else(|| self.undefined_on(operator, ty, span))?;
        Ok(Expr::operate(operation, vec![left, right], lowered, span))
    }

    fn fold(&self, left: &Constant, operator: &str, right: &Constant, ty: &Ty, span: Span) -> Result<Constant> {
        Ok(match (left, right) {
            (Constant::Bool(a), Constant::Bool(b)) => Constant::Bool(if operator == "&&" { a & b } else { a | b }),
            (Constant::Text(a), Constant::Text(b)) if a.len() + b.len() > self.builder.limits.source_bytes => {
                return Err(self.builder.limits.source_too_large().at(span));
            }
            (Constant::Text(a), Constant::Text(b)) => Constant::Text([&**a, &**b].concat().into()),
            (Constant::Number(a), Constant::Number(b)) => match (a.as_int(), b.as_int(), operator) {
                (Some(a), Some(b), "/") if ty.is_integer() => Constant::int(a / b),
                (Some(a), Some(b), "%") => Constant::int(a % b),
                (Some(a), Some(b), "&") => Constant::int(a & b),
                (Some(a), Some(b), "|") => Constant::int(a | b),
                (Some(a), Some(b), "^") => Constant::int(a ^ b),
                (Some(a), Some(b), "&^") => Constant::int(a & !b),
                _ => Constant::Number(a.apply(operator, b)),
            },
            _ => return Err(self.undefined_on(operator, ty, span)),
        })
    }

    /// The result of an operation on constants, which must fit its type at every step.
    fn folded(&self, constant: Constant, ty: Ty, span: Span) -> Result<Operand> {
        let bits = if let Constant::Number(number) = &constant { number.bits() } else { 0 };
        if let Some(most) = self.dialect.constant_bits.filter(|most| ty.is_integer() && bits > *most) {
            return Err(Failure::rejected(span, format!("this constant has more than {most} bits")));
        }
        if bits > MOST_BITS {
            return Err(Failure::unsupported(span, "a constant of this size"));
        }
        let constant = self.represent(constant, &ty, span)?;
        Ok(ty.constant(constant, span))
    }

    /// Brings two operands to one type.
    pub fn matched(&mut self, left: Operand, operator: &str, right: Operand, span: Span) -> Result<(Operand, Operand)> {
        let (left, right) = match (left.ty.clone(), right.ty.clone()) {
            (Ty::Untyped(a), Ty::Untyped(b)) if a.max(b) <= Untyped::Float => {
                let ty = Ty::Untyped(a.max(b));
                (Operand { ty: ty.clone(), ..left }, Operand { ty, ..right })
            }
            (Ty::Untyped(_), Ty::Untyped(_)) => (left, right),
            (Ty::Untyped(_), ty) => (self.settle(left, &ty)?, right),
            (ty, Ty::Untyped(_)) => (left, self.settle(right, &ty)?),
            _ => (left, right),
        };
        if is_same_value(&left.ty, &right.ty) {
            return Ok((left, right));
        }
        if let Some(ty) = [left.ty.clone(), right.ty.clone()].into_iter().find(Ty::is_interface) {
            let any = Ty::Interface([].into());
            return Ok((ty.clone().computed(self.assigned(left, &any)?), ty.computed(self.assigned(right, &any)?)));
        }
        let (first, second) = (self.spell(&left.ty), self.spell(&right.ty));
        let failure = Failure::rejected(span, format!("`{operator}` cannot mix {first} and {second}"))
            .rule("both operands must have the same type");
        let are_numbers = left.ty.is_number() && right.ty.is_number();
        Err(if are_numbers { failure.help(format!("convert one: `{first}(...)` or `{second}(...)`")) } else { failure })
    }

    fn shift(&mut self, left: Operand, operator: &str, count: Operand, span: Span) -> Result<Operand> {
        if !(left.ty.is_integer() || left.ty.is_untyped() && left.as_int().is_some()) {
            return Err(self.undefined_on(operator, &left.ty, span));
        }
        let count = self.shift_count(count)?;
        if let (Some(value), Some(distance)) = (left.as_int(), count.as_int()) {
            let too_far = || Failure::rejected(count.span, format!("a constant cannot be shifted by {distance}"));
            let distance =
                usize::try_from(distance).ok().filter(|far| *far <= LONGEST_CONSTANT_SHIFT).ok_or_else(too_far)?;
            let shifted = match left.ty.as_int() {
                _ if operator == "<<" => value << distance,
                Some(int) if self.dialect.shifts == Shifts::PositiveAndLogical => {
                    (int.pattern(value) >> distance).into()
                }
                _ => value >> distance,
            };
            let ty = if left.ty.is_integer() { left.ty } else { Ty::Untyped(Untyped::Int) };
            return self.folded(Constant::int(shifted), ty, span);
        }
        if left.ty.is_untyped() {
            let ty = left.ty.clone();
            return Ok(pending(Pending::Shift(left, operator.into(), count), ty, span));
        }
        let ty = left.ty.clone();
        let (value, mut count) = (self.emit(left)?, self.emit(count)?);
        if self.dialect.shifts == Shifts::PositiveAndLogical && count.known.is_none() {
            let operation = Operation::int(IntOp::NonZero(Severity::Undefined), Fit::Exact).because(POSITIVE_COUNT);
            let (ty, span) = (count.ty.clone(), count.span);
            count = Expr::operate(operation, vec![count], ty, span);
        }
        let expr = self.operate(value, operator, count, &ty, span)?;
        Ok(ty.computed(expr))
    }

    fn shift_count(&mut self, count: Operand) -> Result<Operand> {
        let is_zero_allowed = self.dialect.shifts != Shifts::PositiveAndLogical;
        if let Some(distance) = count.as_int().filter(|distance| **distance < IBig::from(!is_zero_allowed)) {
            let message = format!("the shift count {} is out of range", Scalar::Int(distance.clone()).brief());
            let rule = if is_zero_allowed { "a constant count must not be negative" } else { POSITIVE_COUNT };
            return Err(Failure::rejected(count.span, message).rule(rule));
        }
        match count.ty.underlying() {
            Ty::Int(_) => Ok(count),
            Ty::Untyped(_) => {
                let is_long = count.as_int().is_some_and(|distance| !self.dialect.uint().holds(distance));
                self.settle(count, &Ty::Int(if is_long { IntType::U64 } else { self.dialect.uint() }))
            }
            _ => Err(Failure::rejected(count.span, format!("a shift count cannot be {}", self.spell(&count.ty)))),
        }
    }

    pub fn comparison(&mut self, left: Operand, relation: Relation, right: Operand, span: Span) -> Result<Operand> {
        let (left, right) = self.matched(left, relation.symbol(), right, span)?;
        let (ty, result) = (left.ty.clone(), Ty::Untyped(Untyped::Bool));
        if !(relation.is_equality() || ty.is_number() || ty.is_string()) {
            return Err(self.undefined_on(relation.symbol(), &ty, span));
        }
        if let Some(order) = left.as_constant().zip(right.as_constant()).and_then(|(a, b)| a.order(b)) {
            return Ok(result.constant(Constant::Bool(relation.holds(Some(order))), span));
        }
        let equal = if left.is_nil() || right.is_nil() {
            let kind = if matches!(ty.underlying(), Ty::Slice(_)) { Kind::Class(self.nil_class()) } else { Kind::Null };
            Expr { span, ..self.emit(if left.is_nil() { right } else { left })?.is(kind) }
        } else {
            let (left, right) = (self.emit(left)?, self.emit(right)?);
            if ty.is_number() || ty.is_bool() {
                return Ok(result.computed(Expr::compare(relation, left, right, span)));
            }
            if !relation.is_equality() {
                let order = self.runtime("compareStrings", &[], vec![left, right], span)?;
                return Ok(result.computed(Expr::compare(
                    relation,
                    order,
                    Expr::int(0, self.dialect.int(), span),
                    span,
                )));
            }
            self.equal(left, right, &ty, span)?
        };
        Ok(result.computed(if relation == Relation::Equal { equal } else { equal.negated() }))
    }

    pub fn equal(&mut self, left: Expr, right: Expr, ty: &Ty, span: Span) -> Result<Expr> {
        let op = match ty.underlying() {
            Ty::Pointer(_) => MemoryOp::Same,
            Ty::Interface(_) => return Ok(self.equal_interfaces(left, right, span)),
            Ty::String => MemoryOp::Equal,
            Ty::Slice(_) | Ty::Function(_) | Ty::Tuple(_) => return Err(self.undefined_on("==", ty, span)),
            _ if ty.measure().is_plain => MemoryOp::Equal,
            _ => return Err(Failure::unsupported(span, format!("comparing values of {}", self.spell(ty)))),
        };
        Ok(Expr::memory(op, vec![left, right], self.dialect.nil, Type::Bool, span))
    }

    /// Wa's `<=>`.
    fn three_way(&mut self, left: Operand, right: Operand, span: Span) -> Result<Operand> {
        if let Some(order) = left.as_constant().zip(right.as_constant()).and_then(|(a, b)| a.order(b)) {
            return Ok(self.int().constant(Constant::int(order as i8), span));
        }
        let ty = left.ty.clone();
        let operands = vec![self.emit(left)?, self.emit(right)?];
        Ok(self.int().computed(match ty.is_string() {
            true => self.runtime("compareStrings", &[], operands, span)?,
            false => Expr::operate(Operation::exact(Op::Order), operands, self.dialect.int(), span),
        }))
    }

    pub fn undefined_on(&self, operator: &str, ty: &Ty, span: Span) -> Failure {
        let failure = Failure::rejected(span, format!("`{operator}` is not defined on {}", self.spell(ty)));
        if operator == "~" { failure.help("the complement of `x` is `^x`") } else { failure }
    }
}

fn pending(pending: Pending, ty: Ty, span: Span) -> Operand {
    Operand { value: Value::Pending(pending.into()), ty, span }
}
