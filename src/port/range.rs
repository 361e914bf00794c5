//! The range of each operation's result, and what that makes needless.

use super::build::IN_RANGE;
use super::form::{Expr, INTEGER, Op, Overflow, Ty};
use crate::ir::{Count, IntOp, IntType, Rounding, Severity};
use crate::term::extremes;
use dashu_int::IBig;
use dashu_int::ops::{Abs, BitTest};

/// The integers from `low` to `high`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Range {
    pub low: IBig,
    pub high: IBig,
}

impl Range {
    pub fn new(low: impl Into<IBig>, high: impl Into<IBig>) -> Range {
        Range { low: low.into(), high: high.into() }
    }

    pub fn of(ty: IntType) -> Range {
        Range::new(ty.min(), ty.max())
    }

    pub fn of_type(ty: &Ty) -> Range {
        ty.element().int().map_or(Range::new(0, 1), Range::of)
    }

    pub fn fits(&self, ty: IntType) -> bool {
        ty.holds(&self.low) && ty.holds(&self.high)
    }

    pub fn has(&self, value: impl Into<IBig>) -> bool {
        (&self.low..=&self.high).contains(&&value.into())
    }

    pub fn lies_in(&self, other: &Range) -> bool {
        other.low <= self.low && self.high <= other.high
    }

    /// Its one value, if it has no more.
    pub fn only(&self) -> Option<&IBig> {
        (self.low == self.high).then_some(&self.low)
    }

    pub fn is_natural(&self) -> bool {
        self.low >= IBig::ZERO
    }

    /// Whether it lies within `0..limit`.
    pub fn is_below(&self, limit: impl Into<IBig>) -> bool {
        self.is_natural() && self.high < limit.into()
    }

    pub fn join(&self, other: &Range) -> Range {
        Range::new((&self.low).min(&other.low).clone(), (&self.high).max(&other.high).clone())
    }

    pub fn meet(&self, other: &Range) -> Option<Range> {
        let both = Range::new((&self.low).max(&other.low).clone(), (&self.high).min(&other.high).clone());
        (both.low <= both.high).then_some(both)
    }

    /// The narrowest type that holds it.
    pub fn window(&self) -> IntType {
        let bits = |value: &IBig| if *value < IBig::ZERO { (!value).bit_len() } else { value.bit_len() } as u32;
        let signed = !self.is_natural();
        IntType::new(signed, (bits(&self.low).max(bits(&self.high)) + u32::from(signed)).max(1))
    }

    fn magnitude(&self) -> IBig {
        (&self.low).abs().max((&self.high).abs())
    }

    pub fn is_endless(&self) -> bool {
        self.window().bits >= INTEGER.bits - 1
    }

    /// For an operation that is monotonic in each operand.
    fn corners(&self, other: &Range, apply: impl Fn(&IBig, &IBig) -> IBig) -> Range {
        let corners =
            [(&self.low, &other.low), (&self.low, &other.high), (&self.high, &other.low), (&self.high, &other.high)];
        let (low, high) = extremes(corners.map(|(left, right)| apply(left, right)));
        Range { low, high }
    }
}

/// Sets an expression's range from those of its operands, and weakens its operation as far as they allow.
pub fn settle(expr: &mut Expr) {
    let Ty::Int(ty) = expr.ty else { return };
    let overflows_as_quotient = matches!((&expr.op, &expr.operands[..]), (Op::Int(IntOp::Rem(..), _), [a, b])
        if ty.signed && a.range.has(ty.min()) && b.range.has(-1));
    let (exact, overflow) = match &mut expr.op {
        Op::Literal(value, _) => return expr.range = Range::new(value.clone(), value.clone()),
        Op::Select => return expr.range = expr.operands[1].range.join(&expr.operands[2].range),
        Op::Cast(overflow) => (expr.operands[0].range.clone(), overflow),
        Op::Int(op, overflow) => {
            weaken(op, &expr.operands, ty);
            (exact(*op, &expr.operands), overflow)
        }
        _ => return,
    };
    let whole = Range::of(ty);
    if exact.fits(ty) && !overflows_as_quotient || ty == INTEGER {
        *overflow = Overflow::Never;
    }
    let wraps = *overflow == Overflow::Wrap && !exact.fits(ty);
    expr.range = if wraps { whole } else { exact.meet(&whole).unwrap_or(whole) };
}

fn weaken(op: &mut IntOp, operands: &[Expr], ty: IntType) {
    let [a, b] = operands else { return };
    match op {
        IntOp::Div(rounding, severity) | IntOp::Rem(rounding, severity) => {
            if !b.range.has(0) {
                *severity = Severity::Undefined;
            }
            if *rounding == Rounding::Euclidean && b.range.is_natural() {
                *rounding = Rounding::Down;
            }
            if *rounding == Rounding::Down && a.range.is_natural() && b.range.is_natural() {
                *rounding = Rounding::TowardZero;
            }
        }
        IntOp::Shl(count) | IntOp::Shr(count) => {
            let is_in_range = match *count {
                Count::Below(limit, Severity::Undefined) if limit <= ty.bits => true,
                Count::Modulo(limit) | Count::Below(limit, _) => b.range.is_below(limit.min(ty.bits)),
                Count::Unlimited(_) | Count::Reversible => b.range.is_below(ty.bits),
            };
            if is_in_range {
                *count = IN_RANGE;
            }
        }
        _ => {}
    }
}

/// The range of a result before it is brought into a type.
pub fn exact(op: IntOp, operands: &[Expr]) -> Range {
    let a = &operands[0].range;
    let b = operands.get(1).map_or(a, |second| &second.range);
    let endless =
        || Range::new(if a.is_natural() && b.is_natural() { IBig::ZERO } else { INTEGER.min() }, INTEGER.max());
    let range = match op {
        IntOp::Add => a.corners(b, |a, b| a + b),
        IntOp::Sub => a.corners(b, |a, b| a - b),
        IntOp::Mul => a.corners(b, |a, b| a * b),
        IntOp::Min => a.corners(b, |a, b| a.min(b).clone()),
        IntOp::Max => a.corners(b, |a, b| a.max(b).clone()),
        IntOp::Neg => Range::new(-&a.high, -&a.low),
        IntOp::Not => Range::new(!&a.high, !&a.low),
        IntOp::Abs | IntOp::Sqrt => Range::new(0, a.magnitude()),
        IntOp::And if a.is_natural() && b.is_natural() => Range::new(0, (&a.high).min(&b.high).clone()),
        IntOp::And | IntOp::AndNot if a.is_natural() => Range::new(0, a.high.clone()),
        IntOp::And if b.is_natural() => Range::new(0, b.high.clone()),
        IntOp::And | IntOp::AndNot | IntOp::Or | IntOp::Xor => Range::of(a.join(b).window()),
        IntOp::Rem(rounding, _) => remainder(rounding, a, b),
        IntOp::Div(..) | IntOp::Shr(_) if a.is_endless() => endless(),
        IntOp::Div(rounding, _) if !b.has(0) => a.corners(b, |a, b| rounding.divide(a, b).0),
        IntOp::Div(..) if a.is_natural() && b.is_natural() => Range::new(0, a.high.clone()),
        IntOp::Div(..) => Range::new(-a.magnitude(), a.magnitude()),
        IntOp::Shl(Count::Reversible) | IntOp::Shr(Count::Reversible) | IntOp::Pow | IntOp::ShrLogical(..) => endless(),
        IntOp::Shl(count) => a.corners(&distances(count, &operands[0], b), |a, b| a << usize::try_from(b).unwrap_or(0)),
        IntOp::Shr(count) => a.corners(&distances(count, &operands[0], b), |a, b| a >> usize::try_from(b).unwrap_or(0)),
        IntOp::RotateLeft(bits) | IntOp::RotateRight(bits) | IntOp::SwapBytes(bits) | IntOp::ReverseBits(bits) => {
            Range::of(IntType::unsigned(bits))
        }
        IntOp::CountOnes(bits) | IntOp::LeadingZeros(bits) | IntOp::TrailingZeros(bits) => Range::new(0, bits),
        IntOp::BitLength | IntOp::MagnitudeOnes if a.is_endless() => Range::of(IntType::U32),
        IntOp::BitLength | IntOp::MagnitudeOnes => Range::new(0, a.window().bits),
        IntOp::NonNegative(_) => Range::new(0, a.magnitude()),
        IntOp::NonZero(_) => a.clone(),
    };
    // What was worked out from an endless range may have come back within the limits.
    let stays_endless = matches!(op, IntOp::Add | IntOp::Sub | IntOp::Mul) && (a.is_endless() || b.is_endless());
    if stays_endless && !range.is_endless() { Range::of(INTEGER) } else { range }
}

fn remainder(rounding: Rounding, a: &Range, b: &Range) -> Range {
    let most = (b.magnitude() - IBig::ONE).max(IBig::ZERO);
    match rounding {
        Rounding::TowardZero => {
            Range::new(a.low.clone().clamp(-&most, IBig::ZERO), a.high.clone().clamp(IBig::ZERO, most))
        }
        Rounding::Euclidean => Range::new(0, most),
        Rounding::Down if b.is_natural() => Range::new(0, most),
        _ => Range::new(-&most, most),
    }
}

fn distances(count: Count, shifted: &Expr, given: &Range) -> Range {
    let limit = match count {
        Count::Modulo(limit) => return Range::new(0, limit - 1),
        IN_RANGE => shifted.int().bits.max(64) - 1,
        Count::Below(limit, _) => limit - 1,
        _ => INTEGER.bits.max(shifted.int().bits),
    };
    let allowed = Range::new(0, limit);
    given.meet(&allowed).unwrap_or(allowed)
}
