//! AND and OR. Where one operand's bit is constant they are affine; what is left is one AND, as narrow as it can be.

use super::affine::Affine;
use super::bit_length;
use crate::term::{Graph, Node, Op, Term, ones};

impl Graph {
    /// a | b = !(!a & !b)
    pub(super) fn disjunction(&mut self, a: Term, b: Term) -> Term {
        let width = self.width(a);
        let neither = self.both(self.affine(a).flip(ones(width)), self.affine(b).flip(ones(width)), width);
        self.build_affine(neither.flip(ones(width)), width)
    }

    pub(super) fn conjunction(&mut self, a: Term, b: Term) -> Term {
        let width = self.width(a);
        let both = self.both(self.affine(a), self.affine(b), width);
        self.build_affine(both, width)
    }

    fn both(&mut self, a: Affine, b: Affine, width: u32) -> Affine {
        let (a_varies, b_varies, difference) = (a.support(), b.support(), a.clone().xor(&b));
        let tied = a_varies & b_varies & !difference.support();
        // Bit by bit: x & 1 = x, x & x = x, x & 0 = 0 and x & !x = 0.
        let from_a = (!b_varies & b.constant | tied & !difference.constant) & ones(width);
        let from_b = !a_varies & a.constant & b_varies;
        let simple = a.clone().map(|bits| bits & from_a).xor(&b.clone().map(|bits| bits & from_b));
        let rest = a_varies & b_varies & !tied;
        if rest == 0 {
            return simple;
        }
        let (low, high) = (rest.trailing_zeros(), bit_length(rest));
        let [a, b] = [a, b].map(|side| self.build_affine(side.map(|bits| (bits & rest) >> low), high - low));
        let core = self.irreducible_and(a, b);
        simple.xor(&self.affine(core).map(|bits| bits << low & rest))
    }

    fn irreducible_and(&mut self, a: Term, b: Term) -> Term {
        for (x, y) in [(a, b), (b, a)] {
            // (y & z) & y = y & z
            if matches!(*self.node(x), Node::Binary(Op::And, left, right) if left == y || right == y) {
                return x;
            }
            // -c & y = c ? y : 0, for one bit c
            if let Some(condition) = self.as_mask(x) {
                let zero = self.constant(0u8, self.width(y));
                return self.select(condition, y, zero);
            }
        }
        self.unordered_atom(Op::And, a, b)
    }

    /// The bit that a wider term consists of copies of.
    fn as_mask(&mut self, term: Term) -> Option<Term> {
        let (affine, all) = (self.affine(term), ones(self.width(term)));
        let copies = affine.columns.iter().all(|&(_, pattern)| pattern == all) && [0, all].contains(&affine.constant);
        (copies && all > 1).then(|| self.build_affine(affine, 1))
    }
}
