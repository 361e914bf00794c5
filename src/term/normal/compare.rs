//! Comparisons. They lose the bits that cannot matter, and a test of one bit becomes that bit.

use rustc_hash::FxHashMap;

use super::affine::Affine;
use crate::term::{Graph, Node, Op, Term};

impl Graph {
    pub(super) fn equality(&mut self, a: Term, b: Term) -> Term {
        let (width, first, second) = (self.width(a), self.range(a), self.range(b));
        let difference = self.affine(a).xor(&self.affine(b));
        if first.max < second.min || second.max < first.min || difference.constant & !difference.support() != 0 {
            return self.boolean(false);
        }
        let Some(deciding) = deciding_bits(&difference, width) else { return self.boolean(false) };
        // (x = y) = !(x ^ y), for single bits
        if deciding.len() <= 1 {
            let images = gathering(&deciding, width);
            return self.build_affine(difference.through(&images).flip(1), 1);
        }
        if deciding.len() < width as usize {
            let images = gathering(&deciding, width);
            let [a, b] =
                [a, b].map(|side| self.build_affine(self.affine(side).through(&images), deciding.len() as u32));
            return self.equal(a, b);
        }
        if self.word(b).is_some() {
            return self.atom(Node::Binary(Op::Equal, a, b), 1);
        }
        if let Some(gap) = self.constant_difference(a, b, width) {
            return self.boolean(gap == 0);
        }
        if self.identical(a, b) { self.boolean(true) } else { self.unordered_atom(Op::Equal, a, b) }
    }

    pub(super) fn order(&mut self, a: Term, b: Term) -> Term {
        let (first, second) = (self.range(a), self.range(b));
        if first.max < second.min || first.min >= second.max {
            return self.boolean(first.max < second.min);
        }
        if let Some((a, b)) = self.trimmed(a, b) {
            return self.binary(Op::Less, a, b);
        }
        if self.memory.in_limbs
            && let Some(carry) = self.order_as_carry(a, b)
        {
            return carry;
        }
        // k < x = !(x < k + 1)
        if let Some(bound) = self.word(a) {
            let at_most = self.with_constant(Op::Less, b, bound + 1);
            return self.not(at_most);
        }
        // x < 2^t = (x >> t = 0)
        if let Some(bound) = self.word(b).filter(|bound| bound.is_power_of_two()) {
            let high = self.build_affine(self.affine(a).map(|bits| bits >> bound.ilog2()), self.width(a));
            return self.with_constant(Op::Equal, high, 0);
        }
        self.atom(Node::Binary(Op::Less, a, b), 1)
    }
}

/// The bits of a difference that vary and are no copy of a lower one. `None` if two of them are always opposite.
fn deciding_bits(difference: &Affine, width: u32) -> Option<Vec<u32>> {
    let (mut seen, mut deciding) = (FxHashMap::default(), Vec::new());
    for (position, row) in (0..).zip(difference.rows(width)).filter(|(_, row)| !row.is_empty()) {
        let flipped = difference.constant >> position & 1;
        match seen.insert(row, flipped) {
            None => deciding.push(position),
            Some(earlier) if earlier != flipped => return None,
            Some(_) => {}
        }
    }
    Some(deciding)
}

/// The linear map that packs these bits together.
fn gathering(positions: &[u32], width: u32) -> Vec<u128> {
    let mut images = vec![0; width as usize];
    positions.iter().enumerate().for_each(|(index, &position)| images[position as usize] = 1 << index);
    images
}
