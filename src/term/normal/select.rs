//! If-then-else. A choice between two values a constant apart is arithmetic on its condition.

use super::affine::Affine;
use crate::term::{Graph, Node, Op, Term, ones};

impl Graph {
    pub(super) fn choice(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        let width = self.width(then);
        // !c ? a : b = c ? b : a
        if self.affine(condition).constant == 1 {
            let opposite = self.not(condition);
            return self.select(opposite, otherwise, then);
        }
        // c ? (c ? a : b) : d = c ? a : d, and likewise in the other arm
        let arm = |term: Term, taken: bool| match *self.node(term) {
            Node::Select { condition: inner, then, otherwise } if inner == condition => {
                [otherwise, then][taken as usize]
            }
            _ => term,
        };
        if (arm(then, true), arm(otherwise, false)) != (then, otherwise) {
            return self.select(condition, arm(then, true), arm(otherwise, false));
        }
        // c ? zeros(a) : zeros(b) = zeros(c ? a : b)
        if let Some((then, otherwise)) = self.trimmed(then, otherwise) {
            let narrow = self.select(condition, then, otherwise);
            return self.placed(narrow, 0, width);
        }
        if let Some(remainder) = self.as_reduction(condition, then, otherwise) {
            return remainder;
        }
        // c ? b ^ k : b = b ^ c · k
        let difference = self.affine(then).xor(&self.affine(otherwise));
        if difference.columns.is_empty() {
            let flips = self.affine(condition).through(&[difference.constant]);
            return self.build_affine(self.affine(otherwise).xor(&flips), width);
        }
        // c ? b ^ y : b = b ^ (c ? y : 0), and likewise in the other arm
        for (base, changed, is_then) in [(otherwise, then, true), (then, otherwise, false)] {
            if let Some(change) = self.addition_to(base, changed) {
                let zero = self.constant(0u8, width);
                let change =
                    if is_then { self.select(condition, change, zero) } else { self.select(condition, zero, change) };
                return self.binary(Op::Xor, base, change);
            }
        }
        // c ? b + k : b = b + c · k
        if let Some(step) = self.constant_difference(then, otherwise, width) {
            return self.sum(0, &[(otherwise, 1), (condition, step)], width);
        }
        if width == 1 && (self.word(then).is_some() || self.word(otherwise).is_some()) {
            // c ? a : b = c & a | !c & b
            let (when_set, when_clear) = (self.and(condition, then), self.and_not(otherwise, condition));
            return self.or(when_set, when_clear);
        }
        self.atom(Node::Select { condition, then, otherwise }, width)
    }

    /// y, if `changed` is `base ^ y` and y reads other bits than `base`. It looks into a map however large.
    fn addition_to(&mut self, base: Term, changed: Term) -> Option<Term> {
        let Node::Xor(xor) = self.node(changed) else { return None };
        let (whole, part) = (Affine::of(xor, self.width(changed)), self.affine(base));
        let (size, rest) = (whole.columns.len(), whole.xor(&part));
        let is_apart = !part.columns.is_empty() && rest.columns.len() + part.columns.len() == size;
        is_apart.then(|| self.build_affine(rest, self.width(changed)))
    }

    /// a - b modulo 2^width, if that is a constant.
    pub(super) fn constant_difference(&mut self, a: Term, b: Term, width: u32) -> Option<u128> {
        let difference = self.linear(0, &[(a, 1), (b, u128::MAX)], width);
        difference.entries.is_empty().then_some(difference.constant)
    }

    /// x < m ? x : x - m = x % m, if x < 2m
    fn as_reduction(&mut self, condition: Term, then: Term, otherwise: Term) -> Option<Term> {
        let (x, modulus) = self.by_constant(condition, Op::Less)?;
        let width = self.width(then);
        if self.range(x).max / 2 >= modulus || self.constant_difference(x, then, width)? != 0 {
            return None;
        }
        (self.constant_difference(x, otherwise, width)? == modulus & ones(width)).then(|| {
            let remainder = self.with_constant(Op::Remainder, x, modulus);
            self.placed(remainder, 0, width)
        })
    }
}
