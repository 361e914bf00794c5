//! Operations on values that are not on the heap. Each gives what [`Operation::apply`](crate::ir::Operation::apply)
//! would, or `None` to leave the case to it.

use super::Value;
use crate::ir::{Count, Fit, FloatOp, FloatType, IntOp, Logic, Op, Rounding};
use std::cmp::Ordering;

/// A [`Fit`], prepared for `i128`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Window {
    least: i128,
    /// The greatest value, less the least.
    span: u128,
    /// The bits that survive: the span if it wraps, and otherwise all.
    kept: u128,
}

/// With a lower limit on integers, even operations on `i128` could be past it.
const LEAST_MAX_BITS: usize = 256;
/// Every integer up to this magnitude is a float.
const MOST_EXACT_FLOAT: u128 = 1 << f64::MANTISSA_DIGITS;

impl Window {
    const WHOLE: Window = Window { least: i128::MIN, span: u128::MAX, kept: u128::MAX };

    pub fn new(fit: Fit, max_bits: usize) -> Option<Window> {
        let window = match fit.window() {
            None => Window::WHOLE,
            Some(ty) if ty.bits >= 128 && ty.signed => Window::WHOLE,
            Some(ty) if ty.bits >= 128 => Window { least: 0, span: i128::MAX as u128, kept: u128::MAX },
            Some(ty) => {
                let span = (1 << ty.bits) - 1;
                let least = if ty.signed { -1 << (ty.bits - 1) } else { 0 };
                Window { least, span, kept: if matches!(fit, Fit::Wrap(_)) { span } else { u128::MAX } }
            }
        };
        (max_bits >= LEAST_MAX_BITS).then_some(window)
    }

    #[inline(always)]
    pub fn fit(&self, exact: i128) -> Option<i128> {
        let offset = exact.wrapping_sub(self.least) as u128 & self.kept;
        (offset <= self.span).then_some((offset as i128).wrapping_add(self.least))
    }

    /// If so, bits past the 128th do not matter.
    #[inline(always)]
    fn wraps(&self) -> bool {
        self.kept as i128 >= 0
    }
}

#[inline(never)]
pub(super) fn apply(op: Op, window: &Window, operands: &[Value]) -> Option<Value> {
    match operands {
        [a] => unary(op, window, a),
        [a, b] => binary(op, window, a, b),
        _ => None,
    }
}

#[inline(always)]
pub(super) fn unary(op: Op, window: &Window, a: &Value) -> Option<Value> {
    use Value::{Bool, Float, Int};
    let fitted = |exact| window.fit(exact).map(Value::int);
    match (op, *a) {
        (Op::Int(op), Int(a)) => fitted(int_unary(op, a.get())?),
        (Op::Convert, Int(a)) => fitted(a.get()),
        (Op::Convert, Bool(a)) => fitted(a.into()),
        (Op::Truth, Int(a)) => Some(Bool(a.get() != 0)),
        (Op::Truth, Bool(a)) => Some(Bool(a)),
        (Op::Logic(Logic::Not), Bool(a)) => Some(Bool(!a)),
        (Op::Float(op, ty), Float(a)) => op.unary(ty, a).ok().map(Float),
        (Op::Truncate, Float(a)) if a.abs() < i64::MAX as f64 => fitted((a as i64).into()),
        (Op::ToFloat(FloatType::F64), Int(a)) => Some(Float(i64::try_from(a.get()).ok()? as f64)),
        (Op::ToFloat(FloatType::F32), Int(a)) => Some(Float((i64::try_from(a.get()).ok()? as f32).into())),
        (Op::ToFloat(FloatType::F64), Float(a)) if !a.is_nan() => Some(Float(a)),
        (Op::ToFloat(FloatType::F32), Float(a)) if !a.is_nan() => Some(Float((a as f32).into())),
        _ => None,
    }
}

#[inline(always)]
pub(super) fn binary(op: Op, window: &Window, a: &Value, b: &Value) -> Option<Value> {
    use Value::{Bool, Float, Int};
    match (op, a, b) {
        (Op::Int(op), Int(a), Int(b)) => int_binary(op, window, a.get(), b.get()).map(Value::int),
        (Op::Float(op, ty), Float(a), Float(b)) => float_binary(op, ty, *a, *b).map(Float),
        (Op::Compare(relation), ..) => Some(Bool(relation.holds(Some(order(a, b)?)))),
        (Op::Order, ..) => Some(Value::int(order(a, b)? as i128)),
        (Op::Logic(Logic::And), Bool(a), Bool(b)) => Some(Bool(a & b)),
        (Op::Logic(Logic::Or), Bool(a), Bool(b)) => Some(Bool(a | b)),
        (Op::Logic(Logic::Xor), Bool(a), Bool(b)) => Some(Bool(a ^ b)),
        _ => None,
    }
}

#[inline(always)]
pub(super) fn order(a: &Value, b: &Value) -> Option<Ordering> {
    match (a, b) {
        (Value::Int(a), Value::Int(b)) => Some(a.get().cmp(&b.get())),
        _ => mixed_order(a, b),
    }
}

#[inline(never)]
fn mixed_order(a: &Value, b: &Value) -> Option<Ordering> {
    let as_float = |value: &Value| match *value {
        Value::Float(value) => Some(value),
        Value::Int(value) if value.get().unsigned_abs() <= MOST_EXACT_FLOAT => Some(value.get() as i64 as f64),
        _ => None,
    };
    match (a, b) {
        (Value::Bool(a), Value::Bool(b)) => Some(a.cmp(b)),
        _ => as_float(a)?.partial_cmp(&as_float(b)?),
    }
}

#[inline(always)]
fn float_binary(op: FloatOp, ty: FloatType, a: f64, b: f64) -> Option<f64> {
    let result = match (op, ty) {
        (FloatOp::Add, FloatType::F64) => a + b,
        (FloatOp::Sub, FloatType::F64) => a - b,
        (FloatOp::Mul, FloatType::F64) => a * b,
        _ => return op.binary(ty, a, b).ok(),
    };
    (!result.is_nan()).then_some(result)
}

#[inline(always)]
fn int_unary(op: IntOp, a: i128) -> Option<i128> {
    Some(match op {
        IntOp::Neg => a.checked_neg()?,
        IntOp::Not => !a,
        IntOp::Abs => a.checked_abs()?,
        IntOp::Sqrt => a.checked_isqrt()?,
        IntOp::BitLength => (128 - a.unsigned_abs().leading_zeros()).into(),
        IntOp::MagnitudeOnes => a.unsigned_abs().count_ones().into(),
        IntOp::CountOnes(bits) => low_bits(a, bits)?.count_ones().into(),
        IntOp::LeadingZeros(bits) => (low_bits(a, bits)?.leading_zeros() - (64 - bits)).into(),
        IntOp::TrailingZeros(bits) => low_bits(a, bits)?.trailing_zeros().min(bits).into(),
        IntOp::SwapBytes(bits) if bits.is_multiple_of(8) => (low_bits(a, bits)?.swap_bytes() >> (64 - bits)).into(),
        IntOp::ReverseBits(bits) => (low_bits(a, bits)?.reverse_bits() >> (64 - bits)).into(),
        IntOp::NonNegative(_) if a >= 0 => a,
        IntOp::NonZero(_) if a != 0 => a,
        _ => return None,
    })
}

#[inline(always)]
pub(super) fn int_binary(op: IntOp, window: &Window, a: i128, b: i128) -> Option<i128> {
    window.fit(match op {
        IntOp::Add => a.checked_add(b)?,
        IntOp::Sub => a.checked_sub(b)?,
        IntOp::Mul if window.wraps() => a.wrapping_mul(b),
        IntOp::Mul => match (i64::try_from(a), i64::try_from(b)) {
            (Ok(a), Ok(b)) => i128::from(a) * i128::from(b),
            _ => a.checked_mul(b)?,
        },
        IntOp::Div(rounding, _) => divide(rounding, a, b)?.0,
        IntOp::Rem(rounding, _) => {
            let (quotient, remainder) = divide(rounding, a, b)?;
            window.fit(quotient).and(Some(remainder))?
        }
        IntOp::Pow => a.checked_pow(u32::try_from(b).ok()?)?,
        IntOp::Min => a.min(b),
        IntOp::Max => a.max(b),
        IntOp::And => a & b,
        IntOp::Or => a | b,
        IntOp::Xor => a ^ b,
        IntOp::AndNot => a & !b,
        IntOp::Shl(count) => shift_left(window, a, distance(count, b)?)?,
        IntOp::Shr(count) => a >> distance(count, b)?,
        IntOp::ShrLogical(bits, count) => i128::from(low_bits(a, bits)?) >> distance(count, b)?,
        IntOp::RotateLeft(bits) => rotate_left(a, b, bits)?,
        IntOp::RotateRight(bits) => rotate_left(a, b.checked_neg()?, bits)?,
        _ => return None,
    })
}

#[inline(always)]
fn shift_left(window: &Window, value: i128, distance: u32) -> Option<i128> {
    let shifted = value << distance;
    (window.wraps() || shifted >> distance == value).then_some(shifted)
}

/// How far a shift goes, if that is from 0 to 127.
#[inline(always)]
pub(super) fn distance(count: Count, amount: i128) -> Option<u32> {
    let (amount, limit) = match count {
        Count::Modulo(modulus) => (modulo(amount, modulus)?, 128),
        Count::Below(limit, _) => (u32::try_from(amount).ok()?, limit.min(128)),
        Count::Unlimited(_) | Count::Reversible => (u32::try_from(amount).ok()?, 128),
    };
    (amount < limit).then_some(amount)
}

#[inline(always)]
fn modulo(value: i128, modulus: u32) -> Option<u32> {
    if modulus.is_power_of_two() {
        return Some(value as u32 & (modulus - 1));
    }
    value.checked_rem_euclid(modulus.into()).map(|remainder| remainder as u32)
}

#[inline(always)]
fn low_bits(value: i128, bits: u32) -> Option<u64> {
    (1..=64).contains(&bits).then(|| value as u64 & u64::MAX >> (64 - bits))
}

#[inline(always)]
fn rotate_left(value: i128, count: i128, bits: u32) -> Option<i128> {
    let (pattern, distance) = (low_bits(value, bits)?, modulo(count, bits)?);
    low_bits((pattern << distance | pattern.unbounded_shr(bits - distance)).into(), bits).map(i128::from)
}

#[inline(always)]
fn divide(rounding: Rounding, a: i128, b: i128) -> Option<(i128, i128)> {
    let quotient = match (u64::try_from(a), u64::try_from(b)) {
        (Ok(a), Ok(b)) => a.checked_div(b)?.into(),
        _ => a.checked_div(b)?,
    };
    let remainder = a - quotient * b;
    let below_zero = (a < 0) != (b < 0);
    let away_from_zero = match rounding {
        Rounding::TowardZero => false,
        Rounding::Down => below_zero,
        Rounding::Up => !below_zero,
        Rounding::Euclidean => a < 0,
        Rounding::Nearest => remainder.unsigned_abs() * 2 >= b.unsigned_abs(),
    };
    Some(match (away_from_zero && remainder != 0, below_zero) {
        (false, _) => (quotient, remainder),
        (true, true) => (quotient - 1, remainder + b),
        (true, false) => (quotient + 1, remainder - b),
    })
}
