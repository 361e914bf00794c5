//! AND and OR. Where one operand's bit is constant they are affine; what is left is one AND, as narrow as it can be.

use std::collections::BTreeSet;

use super::affine::Affine;
use super::bit_length;
use crate::term::{Graph, Node, Op, Term, ones};

const MOST_PRODUCTS: usize = 9;
const MOST_FACTORS: usize = 4;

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
        if self.memory.in_limbs
            && width > 1
            && let Some(expanded) = self.multiplied_out(&a, &b, width)
        {
            return expanded;
        }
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

    /// (x ^ y) & z = x & z ^ y & z, which gives every bitwise function of a few words one form
    fn multiplied_out(&mut self, a: &Affine, b: &Affine, width: u32) -> Option<Affine> {
        let (a_words, b_words) = (words(a), words(b));
        if a_words.len() * b_words.len() > MOST_PRODUCTS {
            return None;
        }
        let with_constants = a.clone().map(|bits| bits & b.constant);
        let mut total = with_constants.xor(&b.clone().flip(b.constant).map(|bits| bits & a.constant));
        for (x, y) in a_words.iter().flat_map(|x| b_words.iter().map(move |y| (x, y))) {
            let mut factors = BTreeSet::new();
            for word in [x, y] {
                let mut word = self.build_affine(word.clone(), width);
                while let Node::Binary(Op::And, first, second) = *self.node(word) {
                    let is_nested = matches!(self.node(first), Node::Binary(Op::And, ..));
                    factors.insert(if is_nested { second } else { first });
                    word = if is_nested { first } else { second };
                }
                factors.insert(word);
            }
            (factors.len() <= MOST_FACTORS).then_some(())?;
            let product = factors.into_iter().reduce(|all, factor| self.unordered_atom(Op::And, all, factor))?;
            total = total.xor(&self.affine(product).map(|bits| bits & x.support() & y.support()));
        }
        Some(total)
    }

    /// Whether it is an AND that multiplying out would change.
    pub(super) fn may_multiply_out(&self, term: Term) -> bool {
        let is_and = |term| matches!(self.node(term), Node::Binary(Op::And, ..));
        let is_compound = |operand| match self.node(operand) {
            Node::Xor(xor) => xor.runs.iter().any(|run| run.of != xor.runs[0].of || is_and(run.of)),
            _ => false,
        };
        self.width(term) > 1 && is_and(term) && self.node(term).operands().any(is_compound)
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

/// A map without its constant, as the XOR of words. Terms that lie side by side make one word.
fn words(affine: &Affine) -> Vec<Affine> {
    let mut words: Vec<Affine> = Vec::new();
    for columns in affine.columns.chunk_by(|a, b| a.0.of == b.0.of) {
        let part = Affine { constant: 0, columns: columns.to_vec() };
        match words.last_mut().filter(|word| word.support() & part.support() == 0) {
            Some(word) => word.columns.extend(part.columns),
            None => words.push(part),
        }
    }
    words
}
