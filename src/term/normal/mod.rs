//! Normal forms, one file a topic. Each rule has its identity above it, and none knows any algorithm or constant.

mod affine;
mod compare;
mod divide;
mod identical;
mod limbs;
mod linear;
mod logic;
mod lookup;
mod product;
mod range;
mod regroup;
mod select;
mod shift;
#[cfg(test)]
pub(super) mod tests;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::evaluate::low_word;
use super::{Graph, Node, Op, TableId, Term, WORD_BITS, ones};
pub(super) use range::Range;

/// What the normal forms remember.
#[derive(Debug, Clone, Default)]
pub(super) struct Memory {
    parities: linear::Parities,
    expansions: FxHashMap<Term, Arc<linear::Linear>>,
    /// Sums that other sums take as they are.
    sealed: FxHashSet<Term>,
    /// Whether the rules of [`limbs`] apply.
    pub in_limbs: bool,
    tables: FxHashMap<(TableId, u128, u32), lookup::Reading>,
}

impl Graph {
    /// The normal form of a plain node whose operands are not all constant.
    pub(super) fn normalise(&mut self, node: Node, width: u32) -> Term {
        if width > WORD_BITS || node.operands().any(|operand| self.width(operand) > WORD_BITS) {
            return self.intern(node, width);
        }
        match node {
            Node::Binary(Op::Add, a, b) => self.sum(0, &[(a, 1), (b, 1)], width),
            Node::Binary(Op::Subtract, a, b) => self.sum(0, &[(a, 1), (b, u128::MAX)], width),
            Node::Binary(Op::Multiply, a, b) => self.product(a, b),
            Node::Binary(Op::Divide, a, b) => self.quotient(a, b),
            Node::Binary(Op::Remainder, a, b) => self.remainder(a, b),
            Node::Binary(Op::And, a, b) => self.conjunction(a, b),
            Node::Binary(Op::Or, a, b) => self.disjunction(a, b),
            Node::Binary(Op::Xor, a, b) => self.build_affine(self.affine(a).xor(&self.affine(b)), width),
            Node::Binary(Op::Equal, a, b) => self.equality(a, b),
            Node::Binary(Op::Less, a, b) => self.order(a, b),
            Node::Binary(shift, a, b) => self.shift(shift, a, b),
            Node::Extract { of, low } => self.slice(of, low, width),
            Node::Extend { of, signed } => self.extension(of, width, signed),
            Node::Concat { high, low } => {
                let distance = self.width(low);
                self.build_affine(self.affine(high).map(|bits| bits << distance).xor(&self.affine(low)), width)
            }
            Node::Select { condition, then, otherwise } => self.choice(condition, then, otherwise),
            Node::Lookup { table, index } => self.entry(table, index, width),
            Node::Constant(_) | Node::Input(_) | Node::Sum(_) | Node::Xor(_) => self.intern(node, width),
        }
    }

    /// The value of a constant of at most 128 bits.
    pub(super) fn word(&self, term: Term) -> Option<u128> {
        self.as_constant(term).map(low_word)
    }

    /// A node that no rule changes, unless its range leaves it only one value.
    fn atom(&mut self, node: Node, width: u32) -> Term {
        let term = self.intern(node, width);
        let range = self.range(term);
        if range.min == range.max { self.constant(range.min, width) } else { term }
    }

    /// The same for a commutative operation.
    fn unordered_atom(&mut self, op: Op, a: Term, b: Term) -> Term {
        let width = if op.is_comparison() { 1 } else { self.width(a) };
        self.atom(Node::Binary(op, a.min(b), a.max(b)), width)
    }

    /// The bits that its largest value needs.
    fn significant_bits(&self, term: Term) -> u32 {
        bit_length(self.range(term).max)
    }

    /// Both without the leading zeros that they share, if there are any.
    fn trimmed(&mut self, a: Term, b: Term) -> Option<(Term, Term)> {
        let width = self.significant_bits(a).max(self.significant_bits(b)).max(1);
        (width < self.width(a)).then(|| (self.extract(a, 0, width), self.extract(b, 0, width)))
    }
}

fn bit_length(value: u128) -> u32 {
    WORD_BITS - value.leading_zeros()
}

/// value << count, which is 0 once every bit has left.
fn shifted_left(value: u128, count: u32) -> u128 {
    value.checked_shl(count).unwrap_or(0)
}

/// The low `width` bits of `value`, under copies of the highest of them.
fn sign_extended(value: u128, width: u32) -> u128 {
    if value >> (width - 1) & 1 == 1 { value | !ones(width) } else { value & ones(width) }
}

/// Sorts by key, combines the values of equal keys, and drops those that are then zero.
fn collect<Key: Ord + Copy>(entries: &mut Vec<(Key, u128)>, combine: impl Fn(u128, u128) -> u128) {
    entries.sort_by_key(|&(key, _)| key);
    entries.dedup_by(|next, kept| {
        let same = next.0 == kept.0;
        if same {
            kept.1 = combine(kept.1, next.1);
        }
        same
    });
    entries.retain(|&(_, value)| value != 0);
}
