//! Simpler ways to write an expression.

use super::build::IN_RANGE;
use super::form::{Expr, INTEGER, Module, Op, Overflow, Radix, Ty};
use super::target::Printer;
use super::walk::each_expr_mut;
use crate::ir::{self, Count, Fit, IntOp, IntType, Operation, Relation, Rounding, Scalar, Severity};
use dashu_int::IBig;

/// A constant longer than this is left as its formula.
const LONGEST_FOLDED_BITS: usize = 256;

pub fn simplify(expr: &mut Expr) {
    if let Some(simpler) = simpler(expr) {
        *expr = simpler;
    }
}

fn simpler(expr: &Expr) -> Option<Expr> {
    use IntOp::*;
    let keeps = |operand: &Expr| operand.range.fits(expr.int()).then(|| operand.clone().converted(expr.int()));
    match (&expr.op, &expr.operands[..]) {
        (Op::Int(..) | Op::Cast(_), all) if all.iter().all(|operand| operand.value().is_some()) => folded(expr),
        (Op::Int(Add | Sub | Or | Xor | Shl(_) | Shr(_), _), [a, zero]) if zero.is(0) => keeps(a),
        (Op::Int(Add | Or, _), [zero, b]) if zero.is(0) => keeps(b),
        (Op::Int(Mul | Div(..), _), [a, one]) if one.is(1) => keeps(a),
        (Op::Int(Add, overflow), [a, b])
            if b.pattern().is_none() && b.value().is_some_and(|b| *b < IBig::ZERO && expr.int().holds(&-b)) =>
        {
            let Op::Literal(value, radix) = &b.op else { return None };
            Some(Expr::apply(Sub, *overflow, vec![a.clone(), Expr::literal(-value, *radix, expr.int())], expr.int()))
        }
        (Op::Int(Sub, Overflow::Never), [whole, part]) if let Some(rest) = remainder(whole, part) => keeps(&rest),
        (Op::Int(Rem(Rounding::Down, _), _), [a, b])
            if expr.int() == INTEGER
                && !a.range.fits(IntType::I64)
                && let Some(bits) = power_of_two(b).filter(|bits| *bits >= 8) =>
        {
            Some(a.clone().converted(INTEGER).masked(IntType::unsigned(bits).max()))
        }
        (Op::Int(Pow, Overflow::Never), [two, exponent])
            if two.is(2) && exponent.range.is_natural() && expr.int().bits == INTEGER.bits =>
        {
            Some(Expr::apply(
                Shl(Count::Unlimited(Severity::Undefined)),
                Overflow::Never,
                vec![Expr::number(1, expr.int()), exponent.clone()],
                expr.int(),
            ))
        }
        (
            Op::Int(And, _),
            [Expr { op: Op::Cast(Overflow::Wrap), operands, ty, .. }, mask @ Expr { op: Op::Literal(..), .. }],
        ) if ty.int().is_some_and(|int| int.bits == operands[0].int().bits)
            && mask.range.is_natural()
            && mask.range.fits(operands[0].int()) =>
        {
            Some(operands[0].with(And, &mask.clone().cast(operands[0].int())).converted(expr.int()))
        }
        (Op::Int(NonNegative(_), _), [only]) if only.range.is_natural() => keeps(only),
        (Op::Int(NonZero(_), _), [only]) if !only.range.has(0) => keeps(only),
        (Op::Not, [only]) if matches!(only.op, Op::Not | Op::Compare(_) | Op::Bool(_)) => Some(only.clone().negated()),
        (Op::Select, [condition, then, otherwise]) => match (&then.op, &otherwise.op) {
            (_, Op::Bool(false)) if then.op == Op::Bool(true) => Some(condition.clone()),
            (_, Op::Bool(false)) => Some(condition.clone().and(then.clone())),
            (Op::Bool(true), _) => Some(condition.clone().or(otherwise.clone())),
            (Op::Bool(false), _) => Some(condition.clone().negated().and(otherwise.clone())),
            _ => None,
        },
        (Op::Compare(relation), [a, b]) => comparison(*relation, a, b),
        _ => None,
    }
}

/// `n % k`, if `part` is `n / k * k`.
fn remainder(whole: &Expr, part: &Expr) -> Option<Expr> {
    let (Op::Int(IntOp::Mul, Overflow::Never), [quotient, size]) = (&part.op, &part.operands[..]) else { return None };
    let Op::Int(IntOp::Div(rounding, severity), Overflow::Never) = quotient.op else { return None };
    (quotient.operands[0].same(whole) && quotient.operands[1].same(size)).then(|| {
        Expr::apply(IntOp::Rem(rounding, severity), Overflow::Never, quotient.operands.clone(), quotient.int())
    })
}

fn power_of_two(expr: &Expr) -> Option<u32> {
    let bits = expr.range.only()?.trailing_zeros().filter(|_| !expr.must_run())?;
    (expr.range.low == IBig::ONE << bits).then_some(bits as u32)
}

/// The value of an operation whose operands have one value each.
pub fn folded(expr: &Expr) -> Option<Expr> {
    let (op, overflow) = match expr.op {
        Op::Int(op, overflow) => (ir::Op::Int(op), overflow),
        Op::Cast(overflow) => (ir::Op::Convert, overflow),
        _ => return None,
    };
    let fit = if overflow == Overflow::Wrap { Fit::Wrap(expr.int()) } else { Fit::Exact };
    let value = |operand: &Expr| operand.range.only().map(|value| Scalar::Int(value.clone()));
    let operands = expr.operands.iter().map(value).collect::<Option<Vec<_>>>()?;
    let result = Operation::new(op, fit).apply(&operands, LONGEST_FOLDED_BITS).ok()?.as_int().cloned()?;
    let written = expr.operands.iter().find_map(|operand| match operand.op {
        Op::Literal(_, radix) if radix != Radix::Decimal => Some(radix),
        _ => None,
    });
    let is_pattern = overflow == Overflow::Wrap || matches!(op, ir::Op::Int(IntOp::Shl(_) | IntOp::Not | IntOp::Pow));
    let computed = if is_pattern && !IntType::I8.holds(&result) { Radix::Hex(1) } else { Radix::Decimal };
    expr.int().holds(&result).then(|| Expr::literal(result, written.unwrap_or(computed), expr.int()))
}

/// Sees through truth values that are integers, as C's are.
fn comparison(relation: Relation, a: &Expr, b: &Expr) -> Option<Expr> {
    let truth = |expr: &Expr| match (&expr.uncast().op, &expr.uncast().operands[..]) {
        (Op::Select, [condition, one, zero]) if one.is(1) && zero.is(0) => Some(condition.clone()),
        _ => None,
    };
    if let (Op::Int(IntOp::Sub, Overflow::Never), [later, earlier]) = (&a.op, &a.operands[..])
        && [later, earlier].iter().all(|side| side.int().name == "position")
        && b.value().is_some_and(|distance| IntType::unsigned(12).holds(distance))
        && a.int().signed
    {
        // The distance between two pointers may be negative, which a position cannot.
        let further = Expr::apply(
            IntOp::Add,
            Overflow::Never,
            vec![earlier.clone(), b.clone().cast(earlier.int())],
            earlier.int(),
        );
        return Some(later.compare(relation, &further));
    }
    let holds_if = |condition: Expr, holds: bool| {
        Some(if holds == (relation == Relation::Equal) { condition } else { condition.negated() })
    };
    match (truth(a), truth(b), &b.op) {
        _ if let (Some(a), Some(b)) = (a.value(), b.value()) => Some(Expr::bool(relation.holds(Some(a.cmp(b))))),
        _ if a.same(b) && !a.must_run() => Some(Expr::bool(relation.holds(Some(std::cmp::Ordering::Equal)))),
        _ if relation == Relation::Greater && b.is(0) && matches!(a.op, Op::Int(IntOp::Abs, Overflow::Never)) => {
            Some(a.operands[0].compare_to(Relation::NotEqual, 0))
        }
        _ if !relation.is_equality() => None,
        (_, _, Op::Bool(holds)) => holds_if(a.clone(), *holds),
        (Some(a), Some(b), _) => Some(a.compare(relation, &b)),
        (Some(a), ..) if b.is(0) || b.is(1) => holds_if(a, b.is(1)),
        _ => None,
    }
}

/// Writes two shifts that make a rotation as that rotation, if the target has it.
pub fn find_rotations(module: &mut Module, printer: &dyn Printer) {
    let is_offered =
        |turned: &Expr| printer.offers(if matches!(turned.op, Op::Cast(_)) { &turned.operands[0] } else { turned });
    module.each_body(|_, body| {
        each_expr_mut(body, &mut |expr| {
            if let Some(turned) = rotation(expr).filter(is_offered) {
                *expr = turned;
            }
        })
    });
}

fn rotation(expr: &Expr) -> Option<Expr> {
    let (Op::Int(op @ (IntOp::Or | IntOp::Xor | IntOp::Add), _), [a, b], Ty::Int(ty)) =
        (&expr.op, &expr.operands[..], &expr.ty)
    else {
        return None;
    };
    let unsigned = IntType::unsigned(ty.bits);
    let shift = |expr: &'_ Expr| -> Option<(bool, Expr, Expr)> {
        let inner = expr.bits_of(ty.bits);
        let (Op::Int(op, Overflow::Never | Overflow::Wrap), [value, count]) = (&inner.op, &inner.operands[..]) else {
            return None;
        };
        let (is_left, rule) = match *op {
            IntOp::Shl(rule) => (true, rule),
            IntOp::Shr(rule) if value.range.is_natural() => (false, rule),
            _ => return None,
        };
        let is_plain = inner.int().bits == ty.bits && [IN_RANGE, Count::Modulo(ty.bits)].contains(&rule);
        is_plain.then(|| (is_left, value.bits_of(ty.bits).clone(), count.clone()))
    };
    let (first, second) = (shift(a)?, shift(b)?);
    if first.0 == second.0 || !first.1.same(&second.1) || expr.any(&|part| matches!(part.op, Op::Call(_))) {
        return None;
    }
    let is_rest = |count: &Expr, rest: &Expr| match (count.range.only(), rest.range.only()) {
        (Some(count), Some(rest)) => count + rest == IBig::from(ty.bits) && *count != IBig::ZERO,
        _ => *op == IntOp::Or && is_negation(unmasked(rest, ty.bits), unmasked(count, ty.bits), ty.bits),
    };
    let (is_left, value, count) =
        [(&first, &second), (&second, &first)].into_iter().find(|(own, other)| is_rest(&own.2, &other.2))?.0.clone();
    let op = if is_left { IntOp::RotateLeft(ty.bits) } else { IntOp::RotateRight(ty.bits) };
    Some(
        Expr::apply(op, Overflow::Wrap, vec![value.cast(unsigned), unmasked(&count, ty.bits).clone()], unsigned)
            .cast(*ty),
    )
}

fn unmasked(count: &Expr, bits: u32) -> &Expr {
    match (&count.uncast().op, &count.uncast().operands[..]) {
        (Op::Int(IntOp::And, _), [count, mask]) if bits.is_power_of_two() && mask.is(bits as i32 - 1) => count.uncast(),
        _ => count.uncast(),
    }
}

fn is_negation(rest: &Expr, count: &Expr, bits: u32) -> bool {
    match (&rest.op, &rest.operands[..]) {
        (Op::Int(IntOp::Sub, _), [width, other]) => width.is(bits as i32) && other.uncast().same(count),
        (Op::Int(IntOp::Neg, _), [other]) => other.uncast().same(count),
        _ => false,
    }
}
