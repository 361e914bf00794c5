//! Spells the normal forms out in plain operations, as few as it can find.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::node::Run;
use super::{Graph, Node, Op, Sum, Term, Xor, ones, set_bits};

impl Graph {
    /// A raw graph of plain nodes with the same inputs, and the terms in it that compute `roots`.
    pub fn lower(&self, roots: &[Term]) -> (Graph, Vec<Term>) {
        let mut plain = Graph::raw();
        for input in self.inputs() {
            plain.add_input(input.width, input.max.clone());
        }
        let mut lowered: FxHashMap<Term, Term> = FxHashMap::default();
        for term in self.cone(roots) {
            plain.set_origin(self.origin(term));
            let new = match self.node(term) {
                Node::Lookup { table, index } => {
                    let table = plain.add_table(self.table(*table));
                    plain.lookup(table, lowered[index], self.width(term))
                }
                node => plain.copy(node, self.width(term), |operand| lowered[&operand]),
            };
            lowered.insert(term, new);
        }
        (plain, roots.iter().map(|root| lowered[root]).collect())
    }

    pub(super) fn spell_sum(&mut self, sum: &Sum, width: u32, new: impl Fn(Term) -> Term) -> Term {
        let mut total = self.constant(sum.constant, width);
        for &(term, coefficient) in &sum.terms {
            let negated = coefficient.wrapping_neg() & ones(width);
            let subtract = negated.count_ones() < coefficient.count_ones() && negated < coefficient;
            let (op, factor) = if subtract { (Op::Subtract, negated) } else { (Op::Add, coefficient) };
            let term = self.resize(new(term), width, false);
            let product = match factor.is_power_of_two() {
                true => self.with_constant(Op::ShiftLeft, term, factor.trailing_zeros().into()),
                false => self.with_constant(Op::Multiply, term, factor),
            };
            total = self.binary(op, total, product);
        }
        total
    }

    pub(super) fn spell_xor(&mut self, xor: &Xor, width: u32, new: impl Fn(Term) -> Term) -> Term {
        let mut total = self.constant(xor.constant, width);
        for runs in xor.runs.chunk_by(|a, b| a.of == b.of) {
            let of = new(runs[0].of);
            // A lone bit that flips many is cheaper as a choice than as many shifts.
            let (spread, shifted): (Vec<&Run>, _) =
                runs.iter().partition(|run| run.length == 1 && run.pattern.count_ones() > 2);
            for run in spread {
                let bit = self.extract(of, run.low, 1);
                let (pattern, zero) = (self.constant(run.pattern, width), self.constant(0u8, width));
                let part = self.select(bit, pattern, zero);
                total = self.binary(Op::Xor, total, part);
            }
            for (shift, mask) in diagonals(&shifted, width) {
                let part = self.shifted_and_masked(of, shift, mask, width);
                total = self.binary(Op::Xor, total, part);
            }
        }
        total
    }

    /// (of << shift) & mask, where a negative shift goes right.
    fn shifted_and_masked(&mut self, of: Term, shift: i32, mask: u128, width: u32) -> Term {
        let (source, distance) = (ones(self.width(of)), shift.unsigned_abs());
        let (moved, live) = if shift < 0 {
            let wide = self.resize(of, width.max(self.width(of)), false);
            let moved = self.with_constant(Op::ShiftRight, wide, distance.into());
            (self.resize(moved, width, false), source >> distance)
        } else {
            let resized = self.resize(of, width, false);
            (self.with_constant(Op::ShiftLeft, resized, distance.into()), source << distance)
        };
        if live & ones(width) == mask { moved } else { self.with_constant(Op::And, moved, mask) }
    }

    /// `term op constant`.
    pub(super) fn with_constant(&mut self, op: Op, term: Term, constant: u128) -> Term {
        let constant = self.constant(constant, self.width(term));
        self.binary(op, term, constant)
    }
}

/// For each distance that bits move left, the bits of the result that they reach.
fn diagonals(runs: &[&Run], width: u32) -> BTreeMap<i32, u128> {
    let mut masks = BTreeMap::new();
    for run in runs {
        for position in set_bits(run.pattern) {
            *masks.entry(position as i32 - run.low as i32).or_default() ^= ones(run.length) << position & ones(width);
        }
    }
    masks
}
