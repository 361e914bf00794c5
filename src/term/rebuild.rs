//! Rebuilds terms from the bottom up, in normal form and at the widths that are really needed.
//!
//! The low bits of a sum, a product or a bit operation depend only on the low bits of its operands. So a mask at the
//! end of a Python function narrows all that came before it, and the result is the graph that C's fixed widths give.

use dashu_int::ops::BitTest;
use rustc_hash::FxHashMap;

use super::{Graph, Node, Op, Term};

/// Normal forms drop uses of high bits, which lets the next pass narrow further. This many are enough in practice.
const MOST_PASSES: usize = 5;

/// What the users of a term need of it.
#[derive(Debug, Clone, Copy, Default)]
struct Demand {
    low_bits: u32,
    users: u32,
}

impl Graph {
    /// The same functions as `roots`, in normal form, with every node cut down to the bits that reach a root.
    pub fn simplify(&mut self, roots: &[Term]) -> Vec<Term> {
        self.substitute(roots, &FxHashMap::default())
    }

    /// `roots` simplified, with each key of `replacements` replaced by its value, which is as wide.
    pub fn substitute(&mut self, roots: &[Term], replacements: &FxHashMap<Term, Term>) -> Vec<Term> {
        let mut simplified = self.normal_passes(roots, replacements);
        if let [goal] = &mut simplified[..]
            && !self.is_raw()
            && self.width(*goal) == 1
        {
            let written = roots.first().copied().filter(|root| replacements.is_empty() && root != goal);
            *goal = self.shrink_in_limbs(*goal, written).unwrap_or(*goal);
        }
        self.set_origin(None);
        simplified
    }

    pub(super) fn normal_passes(&mut self, roots: &[Term], replacements: &FxHashMap<Term, Term>) -> Vec<Term> {
        let mut current = self.pass(roots, replacements);
        for _ in 1..if self.is_raw() { 1 } else { MOST_PASSES } {
            let next = self.pass(&current, &FxHashMap::default());
            if next == current {
                break;
            }
            current = next;
        }
        current
    }

    fn pass(&mut self, roots: &[Term], replacements: &FxHashMap<Term, Term>) -> Vec<Term> {
        let mut rebuilt: FxHashMap<Term, Term> = FxHashMap::default();
        for (term, demand) in self.demands(roots, replacements) {
            if replacements.is_empty() && rebuilt.len().is_multiple_of(64) && self.is_late() {
                return roots.to_vec();
            }
            self.set_origin(self.origin(term));
            let unchanged = || self.node(term).operands().all(|operand| rebuilt.get(&operand) == Some(&operand));
            let new = match replacements.get(&term) {
                Some(&replacement) => replacement,
                None if demand.low_bits == self.width(term) && self.is_normal(term) && unchanged() => term,
                None => self.narrowed(term, demand.low_bits, &rebuilt),
            };
            if demand.users > 1 {
                self.share(new);
            }
            rebuilt.insert(term, new);
        }
        roots.iter().map(|root| rebuilt[root]).collect()
    }

    /// Every term that reaches a root, operands first.
    fn demands(&self, roots: &[Term], replacements: &FxHashMap<Term, Term>) -> Vec<(Term, Demand)> {
        let whole = |&root: &Term| (root, Demand { low_bits: self.width(root), users: 1 });
        let mut pending: std::collections::BTreeMap<Term, Demand> = roots.iter().map(whole).collect();
        let mut demands = Vec::new();
        while let Some((term, demand)) = pending.pop_last() {
            demands.push((term, demand));
            if replacements.contains_key(&term) {
                continue;
            }
            let mut previous = None;
            self.operand_demands(term, demand.low_bits, |operand, bits| {
                // Keeping a bit of every operand spares `narrowed` the case of one that is missing.
                let bits = if self.is_raw() { u32::MAX } else { bits.max(1) };
                let entry = pending.entry(operand).or_default();
                entry.low_bits = entry.low_bits.max(bits.min(self.width(operand)));
                entry.users += u32::from(previous.replace(operand) != Some(operand));
            });
        }
        demands.reverse();
        demands
    }

    /// How many low bits of each operand the low `bits` of a term depend on.
    fn operand_demands(&self, term: Term, bits: u32, mut need: impl FnMut(Term, u32)) {
        let under = |factor: u128| bits.saturating_sub(factor.trailing_zeros());
        match *self.node(term) {
            Node::Binary(Op::And, a, mask) if let Some(value) = self.as_constant(mask) => {
                need(a, bits.min(value.bit_len() as u32));
                need(mask, bits);
            }
            Node::Binary(op, a, b) if is_narrowable(op) => [a, b].into_iter().for_each(|side| need(side, bits)),
            Node::Binary(Op::ShiftLeft, a, count) => {
                need(a, bits.saturating_sub(self.distance(count).unwrap_or(0)));
                need(count, u32::MAX);
            }
            Node::Binary(Op::ShiftRight, a, count) if let Some(distance) = self.distance(count) => {
                need(a, bits.saturating_add(distance));
                need(count, u32::MAX);
            }
            Node::Extract { of, low } => need(of, low + bits),
            Node::Extend { of, .. } => need(of, bits),
            Node::Concat { high, low } => {
                need(high, bits.saturating_sub(self.width(low)));
                need(low, bits);
            }
            Node::Select { condition, then, otherwise } => {
                [condition, then, otherwise].into_iter().for_each(|operand| need(operand, bits));
            }
            Node::Sum(ref sum) => sum.terms.iter().for_each(|&(term, coefficient)| need(term, under(coefficient))),
            Node::Xor(ref xor) => xor.runs.iter().for_each(|run| {
                let length = run.length.min(under(run.pattern));
                need(run.of, if length == 0 { 0 } else { run.low + length });
            }),
            ref node => node.operands().for_each(|operand| need(operand, u32::MAX)),
        }
    }

    /// The low `bits` of a term, from operands that are right in the low bits demanded of them.
    fn narrowed(&mut self, term: Term, bits: u32, rebuilt: &FxHashMap<Term, Term>) -> Term {
        let fitted = |graph: &mut Graph, operand: Term, width: u32| graph.resize(rebuilt[&operand], width, false);
        let wide = match self.node(term).clone() {
            Node::Binary(op, a, b) if is_narrowable(op) => {
                let (a, b) = (fitted(self, a, bits), fitted(self, b, bits));
                self.binary(op, a, b)
            }
            Node::Binary(op @ (Op::ShiftLeft | Op::ShiftRight), a, count) => {
                let count_bits = self.needed_bits(rebuilt[&count]);
                let value_bits = if op == Op::ShiftLeft { 0 } else { self.width(rebuilt[&a]) };
                let width = if self.is_raw() { bits } else { bits.max(count_bits).max(value_bits) };
                let (a, count) = (fitted(self, a, width), fitted(self, count, width));
                self.binary(op, a, count)
            }
            Node::Extract { of, low } => self.extract(rebuilt[&of], low, bits),
            Node::Extend { of, signed } => self.resize(rebuilt[&of], bits, signed),
            Node::Concat { low, .. } if bits <= self.width(low) => rebuilt[&low],
            Node::Concat { high, low } => {
                let high = fitted(self, high, bits - self.width(low));
                self.concat(high, rebuilt[&low])
            }
            Node::Select { condition, then, otherwise } => {
                let (then, otherwise) = (fitted(self, then, bits), fitted(self, otherwise, bits));
                self.select(rebuilt[&condition], then, otherwise)
            }
            node => self.copy(&node, bits, |operand| rebuilt[&operand]),
        };
        self.extract(wide, 0, bits)
    }

    fn distance(&self, count: Term) -> Option<u32> {
        self.as_constant(count).map(|count| u32::try_from(count).unwrap_or(u32::MAX))
    }

    fn needed_bits(&self, term: Term) -> u32 {
        match *self.node(term) {
            Node::Constant(ref value) => value.bit_len() as u32,
            Node::Extend { of, signed: false } => self.needed_bits(of),
            _ if self.width(term) > super::WORD_BITS => self.width(term),
            _ => u128::BITS - self.range(term).max.leading_zeros(),
        }
    }
}

fn is_narrowable(op: Op) -> bool {
    matches!(op, Op::Add | Op::Subtract | Op::Multiply | Op::And | Op::Or | Op::Xor)
}
