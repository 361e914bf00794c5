//! IEEE 754 arithmetic on symbolic floats: the exact result, with its special cases, and then one rounding.

use std::sync::Arc;

use dashu_int::ops::BitTest;

use super::float::{format, largest_magnitude, zero_if};
use super::integer::power_of_two;
use super::{Cannot, Float, Integer};
use crate::ir::{FloatOp, FloatType, IntType, Rounding};
use crate::term::{Graph, Op};

impl Float {
    pub(super) fn unary(&self, graph: &mut Graph, op: FloatOp) -> Result<Float, Cannot> {
        let mantissa = match op {
            FloatOp::Neg => return Ok(self.negate(graph)),
            FloatOp::Abs => return Ok(self.magnitude(graph)),
            FloatOp::Floor => self.whole(graph, Rounding::Down),
            FloatOp::Ceil => self.whole(graph, Rounding::Up),
            FloatOp::Trunc => self.whole(graph, Rounding::TowardZero),
            FloatOp::Round => self.whole(graph, Rounding::Nearest),
            FloatOp::RoundToEven => self.nearest_even(graph),
            _ => return Err(Cannot("the square root of a float that depends on the input")),
        };
        // The whole part of a float needs no more significant bits than the float.
        Ok(if self.scale >= 0 { self.clone() } else { Float { mantissa, scale: 0, ratio: None, ..*self } })
    }

    pub(super) fn binary(&self, graph: &mut Graph, op: FloatOp, other: &Float, ty: FloatType) -> Result<Float, Cannot> {
        if let Some(exact) = self.unrounded(graph, op, other) {
            return exact.round_to(graph, ty);
        }
        match op {
            FloatOp::Div => self.divide(graph, other, ty),
            // A remainder is always exact.
            FloatOp::Rem => Ok(self.remainder(graph, other)),
            FloatOp::Pow => self.power(graph, other, ty),
            FloatOp::CopySign if graph.as_bool(other.nan) == Some(false) => {
                let size = self.magnitude(graph);
                let mantissa = size.mantissa.negate_if(graph, other.negative);
                Ok(Float { mantissa, negative: other.negative, ..size })
            }
            _ => Err(Cannot("the sign of a float that may be NaN")),
        }
    }

    /// The exact sum, difference or product; `None` for any other operation.
    pub(super) fn unrounded(&self, graph: &mut Graph, op: FloatOp, other: &Float) -> Option<Float> {
        Some(match op {
            FloatOp::Add => self.sum(graph, other, false),
            FloatOp::Sub => self.sum(graph, other, true),
            FloatOp::Mul => self.multiply(graph, other),
            _ => return None,
        })
    }

    fn negate(&self, graph: &mut Graph) -> Float {
        Float { mantissa: self.mantissa.negate(graph), negative: graph.not(self.negative), ratio: None, ..*self }
    }

    fn magnitude(&self, graph: &mut Graph) -> Float {
        Float { mantissa: self.mantissa.magnitude(graph), negative: graph.boolean(false), ratio: None, ..*self }
    }

    /// (x + half - 1 + [the whole part is odd]) rounded down
    fn nearest_even(&self, graph: &mut Graph) -> Integer {
        let Ok(places @ 1..) = u32::try_from(-self.scale) else { return self.whole(graph, Rounding::Down) };
        let odd = self.mantissa.scaled_down(graph, places).wrap(graph, IntType::unsigned(1));
        let bias = Integer::constant(graph, power_of_two(places - 1) - 1).add(graph, &odd);
        self.mantissa.add(graph, &bias).scaled_down(graph, places)
    }

    /// A difference is not made as the sum with a negation, so that it is the same node as that of two integers.
    fn sum(&self, graph: &mut Graph, other: &Float, subtracts: bool) -> Float {
        let (a, b, scale) = self.align(graph, other);
        let sum = if subtracts { a.subtract(graph, &b) } else { a.add(graph, &b) };
        let other_negative = if subtracts { graph.not(other.negative) } else { other.negative };
        let (both_infinite, opposite) =
            (graph.and(self.infinite, other.infinite), graph.xor(self.negative, other_negative));
        let invalid = graph.and(both_infinite, opposite);
        let (below_zero, both_negative) = (sum.is_negative(graph), graph.and(self.negative, other_negative));
        let negative = graph.or(below_zero, both_negative);
        let negative = graph.select(other.infinite, other_negative, negative);
        let negative = graph.select(self.infinite, self.negative, negative);
        let (nan, infinite) = (graph.any([self.nan, other.nan, invalid]), graph.or(self.infinite, other.infinite));
        Float { mantissa: sum, scale, negative, nan, infinite, ratio: None }.settle(graph)
    }

    fn multiply(&self, graph: &mut Graph, other: &Float) -> Float {
        let (zero, other_zero) = (self.is_zero(graph), other.is_zero(graph));
        let invalid = [graph.and(zero, other.infinite), graph.and(self.infinite, other_zero)];
        Float {
            mantissa: self.mantissa.multiply(graph, &other.mantissa),
            scale: self.scale + other.scale,
            negative: graph.xor(self.negative, other.negative),
            nan: graph.any([self.nan, other.nan, invalid[0], invalid[1]]),
            infinite: graph.or(self.infinite, other.infinite),
            ratio: None,
        }
        .settle(graph)
    }

    fn divide(&self, graph: &mut Graph, other: &Float, ty: FloatType) -> Result<Float, Cannot> {
        let precision = format(ty).0;
        let (zero, other_zero) = (self.is_zero(graph), other.is_zero(graph));
        let invalid = [graph.and(zero, other_zero), graph.and(self.infinite, other.infinite)];
        let (quotient, places) = quotient_to_round(graph, &self.mantissa, &other.mantissa, precision);
        let exact = Float {
            mantissa: zero_if(graph, other.infinite, &quotient),
            scale: self.scale - other.scale - places as i32,
            negative: graph.xor(self.negative, other.negative),
            nan: graph.any([self.nan, other.nan, invalid[0], invalid[1]]),
            infinite: graph.or(self.infinite, other_zero),
            ratio: None,
        };
        let rounded = exact.settle(graph).round_to(graph, ty)?;
        // a / b is at least 1 / |b| from any other integer, and for |a| < 2^precision rounding moves it by less.
        let (a, b, _) = self.align(graph, other);
        let stays = largest_magnitude(&a) < power_of_two(precision) && graph.as_bool(other.infinite) == Some(false);
        Ok(Float { ratio: stays.then(|| Arc::new((a, b))), ..rounded })
    }

    fn remainder(&self, graph: &mut Graph, other: &Float) -> Float {
        let (a, b, scale) = self.align(graph, other);
        let (remainder, other_zero) = (a.divide(graph, &b, Rounding::TowardZero).1, other.is_zero(graph));
        Float {
            mantissa: Integer::select(graph, other.infinite, &a, &remainder),
            scale,
            negative: self.negative,
            nan: graph.any([self.nan, other.nan, self.infinite, other_zero]),
            infinite: graph.boolean(false),
            ratio: None,
        }
        .settle(graph)
    }

    /// Only powers that are sure to be exact: of two, and small ones of a whole number.
    fn power(&self, graph: &mut Graph, exponent: &Float, ty: FloatType) -> Result<Float, Cannot> {
        let cannot = Cannot("a power of floats that depends on the input");
        let (whole, special) = (exponent.is_whole(graph), self.is_special(graph));
        if graph.as_bool(whole) != Some(true) || graph.as_bool(special) != Some(false) {
            return Err(cannot);
        }
        let count = exponent.whole(graph, Rounding::Down);
        let (Ok(least), Ok(most)) = (i8::try_from(count.min()), i8::try_from(count.max())) else { return Err(cannot) };
        if self.as_constant(graph) == Some(2.0) && most < i8::MAX {
            let (one, least_count) = (Integer::constant(graph, 1), Integer::constant(graph, least));
            let distance = count.subtract(graph, &least_count);
            let mantissa = one.shift_left(graph, &distance, None);
            return Ok(Float { mantissa, scale: least.into(), ratio: None, ..*self });
        }
        if least != most
            || least < 1
            || largest_magnitude(&self.mantissa).pow(least as usize).bit_len() > format(ty).0 as usize
        {
            return Err(cannot);
        }
        (1..least).fold(self.clone(), |power, _| power.multiply(graph, self)).round_to(graph, ty)
    }

    /// Makes NaN win over infinity, and the mantissa of both zero.
    fn settle(self, graph: &mut Graph) -> Float {
        let special = self.is_special(graph);
        let infinite = graph.and_not(self.infinite, self.nan);
        Float { mantissa: zero_if(graph, special, &self.mantissa), infinite, ..self }
    }
}

/// A number that rounds as a / b · 2^places does, and those places. Its last bit says whether anything was left over.
fn quotient_to_round(graph: &mut Graph, a: &Integer, b: &Integer, precision: u32) -> (Integer, u32) {
    if let Some(exponent) = b.exponent_of_two() {
        return (a.clone(), exponent);
    }
    let places = precision + 1 + largest_magnitude(b).bit_len() as u32;
    let size = b.magnitude(graph);
    let (quotient, remainder) = a.magnitude(graph).scaled_up(graph, places).divide(graph, &size, Rounding::Down);
    let exact = remainder.is_zero(graph);
    let left_over = graph.not(exact);
    let left_over = Integer::from_bits(graph, left_over, false);
    let (negative, other_negative) = (a.is_negative(graph), b.is_negative(graph));
    let below_zero = graph.xor(negative, other_negative);
    (quotient.scaled_up(graph, 1).ring(graph, Op::Or, &left_over, None).negate_if(graph, below_zero), places + 1)
}
