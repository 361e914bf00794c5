//! A floating-point number, held exactly as an integer times a fixed power of two.

use std::sync::Arc;

use dashu_int::ops::{Abs, BitTest};
use dashu_int::{IBig, UBig};

use super::integer::{power_of_two, window};
use super::{Cannot, Integer};
use crate::ir::{FloatType, NAN, Rounding};
use crate::term::{Graph, Op, Term};

/// mantissa · 2^scale, unless it is NaN or infinite; then the mantissa is zero.
#[derive(Debug, Clone, PartialEq)]
pub struct Float {
    pub mantissa: Integer,
    pub scale: i32,
    /// The sign bit, which zeros and infinities have too. That of a NaN means nothing.
    pub negative: Term,
    pub nan: Term,
    pub infinite: Term,
    /// Two integers whose true quotient lies between the same two whole numbers as this.
    pub(super) ratio: Option<Arc<(Integer, Integer)>>,
}

impl Float {
    pub fn constant(graph: &mut Graph, value: f64) -> Float {
        let (mantissa, scale) = if value.is_finite() && value != 0.0 { decompose(value) } else { (0, 0) };
        Float {
            mantissa: Integer::constant(graph, mantissa),
            scale,
            negative: graph.boolean(value.is_sign_negative()),
            nan: graph.boolean(value.is_nan()),
            infinite: graph.boolean(value.is_infinite()),
            ratio: None,
        }
    }

    /// The integer itself, even if no float of any type can hold it.
    pub fn exactly(graph: &mut Graph, integer: &Integer) -> Float {
        let (negative, never) = (integer.is_negative(graph), graph.boolean(false));
        Float { mantissa: integer.clone(), scale: 0, negative, nan: never, infinite: never, ratio: None }
    }

    /// The float nearest to an integer, ties to even.
    pub fn nearest(graph: &mut Graph, integer: &Integer, ty: FloatType) -> Result<Float, Cannot> {
        Float::exactly(graph, integer).round_to(graph, ty)
    }

    /// Never a NaN, whose bits we do not follow.
    pub fn as_constant(&self, graph: &Graph) -> Option<f64> {
        let (negative, infinite) = (graph.as_bool(self.negative)?, graph.as_bool(self.infinite)?);
        let mantissa = self.mantissa.as_constant()?;
        (!graph.as_bool(self.nan)?).then(|| compose(mantissa, self.scale, negative, infinite))
    }

    /// Its value, given one for each of the graph's inputs.
    pub fn evaluate(&self, graph: &Graph, inputs: &[UBig]) -> f64 {
        let flags = graph.evaluate(&[self.nan, self.negative, self.infinite], inputs);
        let mantissa = self.mantissa.evaluate(graph, inputs);
        if flags[0].is_one() { NAN } else { compose(&mantissa, self.scale, flags[1].is_one(), flags[2].is_one()) }
    }

    pub fn select(graph: &mut Graph, condition: Term, then: &Float, otherwise: &Float) -> Float {
        let (a, b, scale) = then.align(graph, otherwise);
        Float {
            mantissa: Integer::select(graph, condition, &a, &b),
            scale,
            negative: graph.select(condition, then.negative, otherwise.negative),
            nan: graph.select(condition, then.nan, otherwise.nan),
            infinite: graph.select(condition, then.infinite, otherwise.infinite),
            ratio: None,
        }
    }

    /// One bit: whether it is NaN or infinite.
    pub fn is_special(&self, graph: &mut Graph) -> Term {
        graph.or(self.nan, self.infinite)
    }

    pub(super) fn is_zero(&self, graph: &mut Graph) -> Term {
        let (zero, special) = (self.mantissa.is_zero(graph), self.is_special(graph));
        graph.and_not(zero, special)
    }

    /// One bit: whether it is finite and has no fraction.
    pub fn is_whole(&self, graph: &mut Graph) -> Term {
        let unit = Integer::constant(graph, power_of_two(self.scale.min(0).unsigned_abs()));
        let no_fraction = self.mantissa.divide(graph, &unit, Rounding::Down).1.is_zero(graph);
        let special = self.is_special(graph);
        graph.and_not(no_fraction, special)
    }

    /// The integer that it rounds to, or zero if it is NaN or infinite.
    pub fn whole(&self, graph: &mut Graph, rounding: Rounding) -> Integer {
        if self.scale >= 0 {
            return self.mantissa.scaled_up(graph, self.scale as u32);
        }
        if let Some((dividend, divisor)) = self.ratio.as_deref().filter(|_| rounding != Rounding::Nearest) {
            let (quotient, special) = (dividend.divide(graph, divisor, rounding).0, self.is_special(graph));
            return zero_if(graph, special, &quotient);
        }
        let unit = Integer::constant(graph, power_of_two(self.scale.unsigned_abs()));
        self.mantissa.divide(graph, &unit, rounding).0
    }

    /// As IEEE 754 has it: the zeros are equal, and a NaN equals nothing.
    pub fn equal(&self, graph: &mut Graph, other: &Float) -> Term {
        let (a, b, _) = self.align(graph, other);
        let (rank, other_rank) = (self.rank(graph), other.rank(graph));
        let (same_rank, same_size) = (rank.equal(graph, &other_rank), a.equal(graph, &b));
        let (same, unordered) = (graph.and(same_rank, same_size), graph.or(self.nan, other.nan));
        graph.and_not(same, unordered)
    }

    pub fn less(&self, graph: &mut Graph, other: &Float) -> Term {
        let (a, b, _) = self.align(graph, other);
        let (rank, other_rank) = (self.rank(graph), other.rank(graph));
        let (same_rank, lower_rank) = (rank.equal(graph, &other_rank), rank.less(graph, &other_rank));
        let smaller = a.less(graph, &b);
        let (less, unordered) = (graph.select(same_rank, smaller, lower_rank), graph.or(self.nan, other.nan));
        graph.and_not(less, unordered)
    }

    /// -1 and 1 for the infinities, and 0 between them.
    fn rank(&self, graph: &mut Graph) -> Integer {
        Integer::from_bits(graph, self.infinite, false).negate_if(graph, self.negative)
    }

    /// Both mantissas at one scale, and that scale.
    pub(super) fn align(&self, graph: &mut Graph, other: &Float) -> (Integer, Integer, i32) {
        let scale = self.scale.min(other.scale);
        let [a, b] = [self, other].map(|float| float.mantissa.scaled_up(graph, float.scale.abs_diff(scale)));
        (a, b, scale)
    }

    /// The nearest float of a type, ties to even.
    pub fn round_to(self, graph: &mut Graph, ty: FloatType) -> Result<Float, Cannot> {
        let (precision, least_scale, most_bits) = format(ty);
        let size = largest_magnitude(&self.mantissa);
        if self.scale < least_scale || size.bit_len() as i64 + i64::from(self.scale) > most_bits {
            return Err(Cannot("a float that may overflow or underflow"));
        }
        if size <= power_of_two(precision) {
            return Ok(self);
        }
        Ok(Float { mantissa: round(graph, &self.mantissa, precision), ratio: None, ..self })
    }
}

/// The significant bits, the scale of the smallest float, and the most whole bits that cannot round to infinity.
pub(super) fn format(ty: FloatType) -> (u32, i32, i64) {
    match ty {
        FloatType::F32 => (24, -149, 127),
        FloatType::F64 => (53, -1074, 1023),
    }
}

pub(super) fn largest_magnitude(integer: &Integer) -> IBig {
    integer.min().abs().max(integer.max().abs())
}

pub(super) fn zero_if(graph: &mut Graph, condition: Term, integer: &Integer) -> Integer {
    let zero = Integer::constant(graph, 0);
    Integer::select(graph, condition, &zero, integer)
}

/// With `lost` the mask of the bits below the first `precision`:
/// (x + lost / 2 + [the last bit kept is set]) & !lost
fn round(graph: &mut Graph, exact: &Integer, precision: u32) -> Integer {
    let outward = |bound: &IBig, rounding: Rounding| {
        let unit = power_of_two((bound.abs().bit_len() as u32).saturating_sub(precision));
        rounding.divide(bound, &unit).0 * unit
    };
    let (min, max) = (outward(exact.min(), Rounding::Down), outward(exact.max(), Rounding::Up));
    let width = window(&min, &max).bits;
    let (value, magnitude) = (exact.bits(graph, width), exact.magnitude(graph).bits(graph, width));
    let mut lost = graph.with_constant(Op::ShiftRight, magnitude, precision.into());
    for step in 0..width.saturating_sub(precision).next_power_of_two().ilog2() {
        let lower = graph.with_constant(Op::ShiftRight, lost, 1 << step);
        lost = graph.or(lost, lower);
    }
    let (halved, under_half) =
        (graph.with_constant(Op::ShiftRight, value, 1), graph.with_constant(Op::ShiftRight, lost, 1));
    let half = graph.xor(lost, under_half);
    let last_kept = graph.and(halved, half);
    let even = graph.with_constant(Op::Equal, last_kept, 0);
    let bias = graph.select(even, under_half, half);
    let biased = graph.binary(Op::Add, value, bias);
    let term = graph.and_not(biased, lost);
    Integer::within(graph, term, min, max)
}

/// A finite float other than zero, as an odd number and a scale.
fn decompose(value: f64) -> (i64, i32) {
    let (biased, fraction) = ((value.to_bits() >> 52 & 0x7ff) as i32, (value.to_bits() & ((1 << 52) - 1)) as i64);
    let magnitude = if biased == 0 { fraction << 1 } else { fraction | 1 << 52 };
    let zeros = magnitude.trailing_zeros();
    ((magnitude >> zeros) * value.signum() as i64, biased - 1075 + zeros as i32)
}

fn compose(mantissa: &IBig, scale: i32, negative: bool, infinite: bool) -> f64 {
    let zeros = mantissa.trailing_zeros().unwrap_or(0);
    let (odd, scale) = ((mantissa >> zeros).abs().to_f64().value(), scale + zeros as i32);
    // In two steps, each of which is a normal float.
    let power = |exponent: i32| f64::from_bits(((exponent.clamp(-1022, 1023) + 1023) as u64) << 52);
    let size = if infinite { f64::INFINITY } else { odd * power(scale / 2) * power(scale - scale / 2) };
    if negative { -size } else { size }
}
