//! Shifts and slices. By a constant they are affine maps, and so is a rotation made of two of them.

use super::{shifted_left, sign_extended};
use crate::term::{Graph, Node, Op, Term};

impl Graph {
    pub(super) fn shift(&mut self, op: Op, value: Term, count: Term) -> Term {
        let width = self.width(value);
        // x >>s n = x >> n, if the top bit of x is 0
        let op = if op == Op::ShiftRightSigned && self.significant_bits(value) < width { Op::ShiftRight } else { op };
        let Some(distance) = self.word(count) else { return self.variable_shift(op, value, count) };
        let distance = distance.min(width.into()) as u32;
        match op {
            Op::ShiftLeft => self.build_affine(self.affine(value).map(|bits| shifted_left(bits, distance)), width),
            Op::ShiftRight if distance == width => self.constant(0u8, width),
            Op::ShiftRight => self.slice(value, distance, width),
            _ => {
                let shift = |bits| (sign_extended(bits, width) as i128 >> distance.min(width - 1)) as u128;
                self.build_affine(self.affine(value).map(shift), width)
            }
        }
    }

    /// The low `width` bits of `of >> low`.
    pub(super) fn slice(&mut self, of: Term, low: u32, width: u32) -> Term {
        let shifted = self.affine(of).map(|bits| bits >> low);
        match (low > 0 && !self.memory.in_limbs).then(|| self.as_quotient(&shifted)).flatten() {
            Some(quotient) => self.placed(quotient, 0, width),
            None => self.build_affine(shifted, width),
        }
    }

    fn variable_shift(&mut self, op: Op, value: Term, count: Term) -> Term {
        let width = self.width(value);
        if self.word(value) == Some(0) {
            return value;
        }
        // zeros(x) >> zeros(n) = zeros(x >> n)
        if op == Op::ShiftRight
            && let Some((value, count)) = self.trimmed(value, count)
        {
            let narrow = self.binary(op, value, count);
            return self.placed(narrow, 0, width);
        }
        self.atom(Node::Binary(op, value, count), width)
    }
}
