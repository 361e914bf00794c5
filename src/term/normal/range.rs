//! The unsigned range of each node, which holds for every input.

use super::{bit_length, sign_extended};
use crate::term::{Graph, Node, Op, Sum, WORD_BITS, Xor, ones};

/// Inclusive. It means nothing for a node wider than 128 bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Range {
    pub min: u128,
    pub max: u128,
}

impl Range {
    fn up_to(max: u128) -> Range {
        Range { min: 0, max }
    }
}

impl Graph {
    pub(in crate::term) fn range_of(&self, node: &Node, width: u32) -> Range {
        let full = Range::up_to(ones(width));
        if width > WORD_BITS || node.operands().any(|operand| self.width(operand) > WORD_BITS) {
            return full;
        }
        match *node {
            Node::Constant(ref value) => u128::try_from(value).map_or(full, |value| Range { min: value, max: value }),
            Node::Input(index) => u128::try_from(&self.inputs()[index].max).map_or(full, Range::up_to),
            Node::Binary(op, a, b) => binary_range(op, self.range(a), self.range(b), width).unwrap_or(full),
            Node::Select { then, otherwise, .. } => {
                let (a, b) = (self.range(then), self.range(otherwise));
                Range { min: a.min.min(b.min), max: a.max.max(b.max) }
            }
            Node::Lookup { table, .. } => Range::up_to(self.largest_entry(table).min(full.max)),
            Node::Sum(ref sum) => self.sum_range(sum, width),
            Node::Xor(ref xor) => self.xor_range(xor, width),
            Node::Extract { .. } | Node::Extend { .. } | Node::Concat { .. } => full,
        }
    }

    pub(super) fn sum_range(&self, sum: &Sum, width: u32) -> Range {
        self.unwrapped(sum, width, false).map_or(Range::up_to(ones(width)), |(_, range)| range)
    }

    /// The same sum with coefficients in 128-bit two's complement, such that on the integers it equals the node read
    /// as `signed` says; and its range, counted from the type's minimum. `None` if it may wrap.
    pub(super) fn unwrapped(&self, sum: &Sum, width: u32, signed: bool) -> Option<(Sum, Range)> {
        let bias = if signed { 1 << (width - 1) } else { 0 };
        let reading = |negatives: bool| {
            let (mut lowest, mut spread, mut terms) = (sum.constant.wrapping_add(bias), 0u128, Vec::new());
            for &(term, coefficient) in &sum.terms {
                let (range, falls) = (self.range(term), negatives && coefficient >> (width - 1) == 1);
                let coefficient = if falls { sign_extended(coefficient, width) } else { coefficient };
                let size = if falls { coefficient.wrapping_neg() } else { coefficient };
                spread = spread.checked_add(size.checked_mul(range.max - range.min)?)?;
                lowest = lowest.wrapping_add(coefficient.wrapping_mul(if falls { range.max } else { range.min }));
                terms.push((term, coefficient));
            }
            let min = lowest & ones(width);
            let max = min.checked_add(spread).filter(|&max| max <= ones(width))?;
            Some((Sum { constant: sum.constant.wrapping_sub(lowest - min), terms }, Range { min, max }))
        };
        reading(false).or_else(|| reading(true))
    }

    /// Fields that are only put side by side keep their own ranges.
    fn xor_range(&self, xor: &Xor, width: u32) -> Range {
        let (mut support, mut side_by_side) = (0, true);
        let mut range = Range { min: xor.constant, max: xor.constant };
        for run in &xor.runs {
            let reached = (0..run.length).fold(0, |reached, step| reached | run.pattern << step) & ones(width);
            side_by_side &= run.pattern.is_power_of_two() && reached & (support | xor.constant) == 0;
            support |= reached;
            let source = self.range(run.of);
            let (min, max) = (source.min >> run.low, source.max >> run.low);
            let (min, max) = if max <= ones(run.length) { (min, max) } else { (0, ones(run.length)) };
            range.min |= min.wrapping_mul(run.pattern);
            range.max |= max.wrapping_mul(run.pattern);
        }
        if side_by_side { range } else { Range { min: xor.constant & !support, max: xor.constant | support } }
    }
}

fn binary_range(op: Op, a: Range, b: Range, width: u32) -> Option<Range> {
    let fits = |max: Option<u128>| max.filter(|&max| max <= ones(width));
    Some(match op {
        Op::Multiply => Range { max: fits(a.max.checked_mul(b.max))?, min: a.min * b.min },
        Op::Divide => Range { max: a.max.checked_div(b.min)?, min: a.min / b.max },
        Op::Remainder if b.min > 0 => Range::up_to(a.max.min(b.max - 1)),
        Op::Remainder | Op::ShiftRight => Range::up_to(a.max),
        Op::And => Range::up_to(a.max.min(b.max)),
        Op::ShiftLeft if b.max < u128::from(width - bit_length(a.max)) => Range { min: a.min, max: a.max << b.max },
        _ => return None,
    })
}
