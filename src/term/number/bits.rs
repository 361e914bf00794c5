//! Shifts, rotations and bit counts of symbolic integers.

use dashu_int::IBig;

use super::Integer;
use super::integer::{extremes, power_of_two, window, wrapped_range};
use crate::ir::{IntType, Rounding};
use crate::term::{Graph, Op, Term};

impl Integer {
    /// self · 2^count
    pub fn scaled_up(&self, graph: &mut Graph, count: u32) -> Integer {
        if count == 0 {
            return self.clone();
        }
        let zeros = graph.constant(0u8, count);
        let term = graph.concat(self.term(), zeros);
        Integer::within(graph, term, self.min() << count as usize, self.max() << count as usize)
    }

    /// self / 2^count, rounded down.
    pub fn scaled_down(&self, graph: &mut Graph, count: u32) -> Integer {
        let width = graph.width(self.term());
        let low = count.min(width - 1);
        let term = graph.extract(self.term(), low, width - low);
        Integer::within(graph, term, self.min() >> count as usize, self.max() >> count as usize)
    }

    /// The count is not negative, and small enough for the result to be built.
    pub(super) fn shift_left(&self, graph: &mut Graph, count: &Integer, wrap: Option<IntType>) -> Integer {
        let (least, most) = (small(count.min()), small(count.max()));
        if least == most {
            // The bits that would leave the type go first, so that no term is wider than the type.
            let kept = wrap
                .filter(|ty| graph.width(self.term()) as usize + least > ty.bits as usize && least < ty.bits as usize);
            let kept = kept.map(|ty| self.wrap(graph, IntType::new(ty.signed, ty.bits - least as u32)));
            let exact = kept.as_ref().unwrap_or(self).scaled_up(graph, least as u32);
            return wrap.map(|ty| exact.wrap(graph, ty)).unwrap_or(exact);
        }
        let (min, max) = extremes([self.min() << least, self.min() << most, self.max() << least, self.max() << most]);
        let (min, max) = wrap.map(|ty| wrapped_range(&min, &max, ty)).unwrap_or((min, max));
        let term = self.shifted(graph, Op::ShiftLeft, count, window(&min, &max).bits);
        Integer::within(graph, term, min, max)
    }

    /// The count is not negative.
    pub(super) fn shift_right(&self, graph: &mut Graph, count: &Integer) -> Integer {
        let width = graph.width(self.term());
        let [least, most] = [count.min(), count.max()].map(|count| small(count).min(width as usize));
        if least == most {
            return self.scaled_down(graph, least as u32);
        }
        let (min, max) = extremes([self.min() >> least, self.min() >> most, self.max() >> least, self.max() >> most]);
        let op = if self.is_signed() { Op::ShiftRightSigned } else { Op::ShiftRight };
        let term = self.shifted(graph, op, count, width);
        Integer::within(graph, term, min, max)
    }

    fn shifted(&self, graph: &mut Graph, op: Op, count: &Integer, width: u32) -> Term {
        let width = width.max(graph.width(count.term()));
        let (value, count) = (self.bits(graph, width), count.bits(graph, width));
        graph.binary(op, value, count)
    }

    pub(super) fn rotate(&self, graph: &mut Graph, count: &Integer, width: u32, left: bool) -> Integer {
        let (value, modulus) = (self.bits(graph, width), Integer::constant(graph, width));
        let back = count.negate(graph);
        let [up, down] = if left { [count, &back] } else { [&back, count] }
            .map(|count| count.divide(graph, &modulus, Rounding::Euclidean).1.bits(graph, width));
        let (high, low) = (graph.binary(Op::ShiftLeft, value, up), graph.binary(Op::ShiftRight, value, down));
        let term = graph.or(high, low);
        Integer::from_bits(graph, term, false)
    }

    pub(super) fn complement(&self, graph: &mut Graph) -> Integer {
        let (min, max) = (!self.max(), !self.min());
        let bits = self.bits(graph, window(&min, &max).bits);
        let term = graph.not(bits);
        Integer::within(graph, term, min, max)
    }

    /// Of an integer that is not negative.
    pub(super) fn count_ones(&self, graph: &mut Graph) -> Integer {
        let mut count = Integer::constant(graph, 0);
        for position in 0..graph.width(self.term()) {
            let bit = graph.extract(self.term(), position, 1);
            count = Integer::from_bits(graph, bit, false).add(graph, &count);
        }
        count
    }

    /// Of an integer that is not negative.
    pub(super) fn bit_length(&self, graph: &mut Graph) -> Integer {
        let answers = (0..graph.width(self.term())).map(|position| (position, position + 1));
        self.last_set(graph, answers, 0)
    }

    pub(super) fn trailing_zeros(&self, graph: &mut Graph, width: u32) -> Integer {
        let low = self.wrap(graph, IntType::unsigned(width));
        let answers = (0..graph.width(low.term())).rev().map(|position| (position, position));
        low.last_set(graph, answers, width)
    }

    /// The answer that goes with the last of these positions whose bit is set.
    fn last_set(&self, graph: &mut Graph, answers: impl Iterator<Item = (u32, u32)>, if_none: u32) -> Integer {
        answers.fold(Integer::constant(graph, if_none), |otherwise, (position, answer)| {
            let (bit, answer) = (graph.extract(self.term(), position, 1), Integer::constant(graph, answer));
            Integer::select(graph, bit, &answer, &otherwise)
        })
    }

    /// The low `width` bits, with their groups of `group` bits in the opposite order.
    pub(super) fn reverse(&self, graph: &mut Graph, width: u32, group: u32) -> Integer {
        let value = self.bits(graph, width);
        let groups: Vec<Term> = (0..width / group).map(|index| graph.extract(value, index * group, group)).collect();
        let reversed = groups.into_iter().reduce(|high, low| graph.concat(high, low));
        let term = reversed.unwrap_or_else(|| graph.constant(0u8, 1));
        Integer::from_bits(graph, term, false)
    }

    /// Rounded down, of an integer that is not negative: each bit is set if the square then still fits.
    pub(super) fn square_root(&self, graph: &mut Graph) -> Integer {
        let mut root = Integer::constant(graph, 0);
        for position in (0..graph.width(self.term()).div_ceil(2)).rev() {
            let larger = Integer::constant(graph, power_of_two(position)).add(graph, &root);
            let square = larger.multiply(graph, &larger);
            let too_large = self.less(graph, &square);
            root = Integer::select(graph, too_large, &root, &larger);
        }
        root
    }
}

fn small(count: &IBig) -> usize {
    usize::try_from(count).unwrap_or(usize::MAX)
}
