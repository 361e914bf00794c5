//! Division of symbolic integers. Every rounding starts from one unsigned division of the magnitudes, so that two
//! programs that round differently and then correct for it still share that node.

use dashu_int::ops::PowerOfTwo;
use dashu_int::{IBig, UBig};

use super::Integer;
use crate::ir::{IntType, Rounding};
use crate::term::{Graph, Op};

impl Integer {
    /// The quotient and the remainder. They mean nothing where the divisor is zero.
    pub fn divide(&self, graph: &mut Graph, divisor: &Integer, rounding: Rounding) -> (Integer, Integer) {
        let rounds_down = matches!(rounding, Rounding::Down | Rounding::Euclidean)
            || rounding == Rounding::TowardZero && !self.is_signed();
        if let Some(exponent) = divisor.exponent_of_two().filter(|_| rounds_down) {
            let remainder =
                if exponent == 0 { Integer::constant(graph, 0) } else { self.wrap(graph, IntType::unsigned(exponent)) };
            return (self.scaled_down(graph, exponent), remainder);
        }
        let (negative, divisor_negative) = (self.is_negative(graph), divisor.is_negative(graph));
        let below_zero = graph.xor(negative, divisor_negative);
        let size = divisor.magnitude(graph);
        let (quotient, remainder) = self.magnitude(graph).divide_magnitudes(graph, &size);

        let away = match rounding {
            Rounding::TowardZero => graph.boolean(false),
            Rounding::Down => below_zero,
            Rounding::Up => graph.not(below_zero),
            Rounding::Euclidean => negative,
            Rounding::Nearest => {
                let under_half = remainder.scaled_up(graph, 1).less(graph, &size);
                graph.not(under_half)
            }
        };
        let exact = remainder.is_zero(graph);
        let away = graph.and_not(away, exact);
        let quotient = Integer::from_bits(graph, away, false).add(graph, &quotient).negate_if(graph, below_zero);
        let overshot = remainder.subtract(graph, &size);
        let remainder = Integer::select(graph, away, &overshot, &remainder).negate_if(graph, negative);

        let largest = (size.max() - IBig::ONE).max(IBig::ZERO);
        let never_negative = rounding == Rounding::Euclidean || rounding == Rounding::Down && !divisor.is_signed();
        let least = if never_negative { IBig::ZERO } else { -&largest };
        (quotient, remainder.assume(graph, &least, &largest))
    }

    fn divide_magnitudes(&self, graph: &mut Graph, divisor: &Integer) -> (Integer, Integer) {
        if self.max() < divisor.min() || divisor.max().is_zero() {
            return (Integer::constant(graph, 0), self.clone());
        }
        let (a, b, _) = self.side_by_side(graph, divisor);
        let (quotient, remainder) = (graph.binary(Op::Divide, a, b), graph.binary(Op::Remainder, a, b));
        let (least, most) = (self.min() / divisor.max(), self.max() / divisor.min().max(&IBig::ONE));
        let largest = (divisor.max() - IBig::ONE).min(self.max().clone());
        (Integer::within(graph, quotient, least, most), Integer::within(graph, remainder, IBig::ZERO, largest))
    }

    /// n, if this is the constant 2^n.
    pub(super) fn exponent_of_two(&self) -> Option<u32> {
        let value = UBig::try_from(self.as_constant()?.clone()).ok().filter(UBig::is_power_of_two)?;
        value.trailing_zeros().map(|zeros| zeros as u32)
    }
}
