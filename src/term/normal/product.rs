//! Products. By a constant they are linear sums; of two unknowns, they give up their constant factors.

use super::bit_length;
use crate::term::{Graph, Node, Op, Term};

impl Graph {
    pub(super) fn product(&mut self, a: Term, b: Term) -> Term {
        let width = self.width(a);
        if let Some(factor) = self.word(b) {
            return self.sum(0, &[(a, factor)], width);
        }
        if self.memory.in_limbs {
            return self.product_of_limbs(a, b);
        }
        // a · b mod 2^n = a · b mod 2^k, if a · b < 2^k
        let largest = self.range(a).max.checked_mul(self.range(b).max);
        if let Some(needed) = largest.map(|largest| bit_length(largest).max(1)).filter(|&needed| needed < width) {
            let (a, b) = (self.extract(a, 0, needed), self.extract(b, 0, needed));
            let narrow = self.binary(Op::Multiply, a, b);
            return self.placed(narrow, 0, width);
        }
        for (x, y) in [(a, b), (b, a)] {
            // c · y = c ? y : 0, for one bit c
            if self.significant_bits(x) == 1 {
                let (condition, zero) = (self.extract(x, 0, 1), self.constant(0u8, width));
                return self.select(condition, y, zero);
            }
            // (k · x) · y = k · (x · y)
            if let Some((x, factor)) = self.as_multiple(x) {
                let inner = self.binary(Op::Multiply, x, y);
                return self.sum(0, &[(inner, factor)], width);
            }
        }
        self.unordered_atom(Op::Multiply, a, b)
    }

    /// A term as another one, equally wide, times a constant other than 1.
    fn as_multiple(&mut self, term: Term) -> Option<(Term, u128)> {
        let (affine, width) = (self.affine(term), self.width(term));
        let zeros = (affine.support() | affine.constant).trailing_zeros();
        if (1..width).contains(&zeros) {
            return Some((self.build_affine(affine.map(|bits| bits >> zeros), width), 1 << zeros));
        }
        let Node::Sum(sum) = self.node(term) else { return None };
        let (0, &[(inner, factor @ 2..)]) = (sum.constant, &sum.terms[..]) else { return None };
        Some((self.placed(inner, 0, width), factor))
    }
}
