//! Linear sums modulo 2^n. A sum is taken apart into a coefficient for each single bit, so it does not matter how a
//! program cut its words up: shift-and-add, 16-bit halves and one multiplication all give the same coefficients.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::affine::Bit;
use super::{collect, shifted_left};
use crate::term::{Graph, Node, Sum, Term, ones};

/// constant + Σ coefficient · digit, modulo a power of two that its user knows. Sorted by digit.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Linear {
    pub constant: u128,
    pub entries: Vec<(Digit, u128)>,
}

/// Something that is 0 or 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Digit {
    /// The XOR of several bits, by its number among the [`Parities`].
    Parity(u32),
    Bit(Bit),
}

/// Numbers each set of bits whose XOR has been added to something.
#[derive(Debug, Clone, Default)]
pub(super) struct Parities {
    pub sets: Vec<Arc<[Bit]>>,
    numbers: FxHashMap<Arc<[Bit]>, u32>,
}

/// A sum of more terms is taken as it is by its users, which keeps the cost of a long chain linear.
const MOST_TERMS: usize = 40;

/// The same for a sum with several users. Chains are cut there if they can be, since that does not depend on the
/// order in which a program adds.
const MOST_SHARED_TERMS: usize = 17;

impl Linear {
    /// Adds `factor · other`, and leaves the entries to be tidied.
    pub fn add(&mut self, other: &Linear, factor: u128) {
        self.constant = self.constant.wrapping_add(other.constant.wrapping_mul(factor));
        self.entries.extend(other.entries.iter().map(|&(digit, weight)| (digit, weight.wrapping_mul(factor))));
    }

    /// Each term of which it has single bits, with their entries.
    pub fn terms(&self) -> impl DoubleEndedIterator<Item = (Term, &[(Digit, u128)])> {
        let term = |digit| if let Digit::Bit(Bit { of, .. }) = digit { Some(of) } else { None };
        let groups = self.entries.chunk_by(move |a, b| term(a.0) == term(b.0));
        groups.filter_map(move |bits| Some((term(bits[0].0)?, bits)))
    }

    pub fn tidy(&mut self, width: u32) {
        self.constant &= ones(width);
        self.entries.iter_mut().for_each(|(_, coefficient)| *coefficient &= ones(width));
        collect(&mut self.entries, |a, b| a.wrapping_add(b) & ones(width));
    }
}

impl Parities {
    fn digit(&mut self, bits: &[Bit]) -> Digit {
        if let [bit] = bits {
            return Digit::Bit(*bit);
        }
        Digit::Parity(self.numbers.get(bits).copied().unwrap_or_else(|| {
            let (set, number): (Arc<[Bit]>, _) = (bits.into(), self.sets.len() as u32);
            self.sets.push(set.clone());
            self.numbers.insert(set, number);
            number
        }))
    }
}

impl Graph {
    /// constant + Σ coefficient · term in `width` bits, where each term counts as an unsigned number.
    pub(in crate::term) fn sum(&mut self, constant: u128, terms: &[(Term, u128)], width: u32) -> Term {
        let linear = self.linear(constant, terms, width);
        self.build_linear(linear, width)
    }

    pub(super) fn linear(&mut self, constant: u128, terms: &[(Term, u128)], width: u32) -> Linear {
        let mut total = Linear { constant, entries: Vec::new() };
        for &(term, coefficient) in terms {
            let mut part = Linear::default();
            part.add(&self.digits(term), coefficient);
            // Alone first, since other uses of the same bits would hide that this one is whole.
            self.flatten(&mut part, width);
            total.add(&part, 1);
        }
        self.flatten(&mut total, width);
        total
    }

    /// x = Σ 2^i · x[i], and !b = 1 - b. Exact, in 128-bit two's complement.
    pub(super) fn digits(&mut self, term: Term) -> Arc<Linear> {
        if let Some(known) = self.memory.expansions.get(&term) {
            return known.clone();
        }
        let affine = self.affine(term);
        let weight = |position: u32| if affine.constant >> position & 1 == 1 { u128::MAX } else { 1 } << position;
        let mut entries = Vec::new();
        let is_map = matches!(self.node(term), Node::Xor(_));
        if is_map {
            let rows = (0..).zip(affine.rows(self.width(term))).filter(|(_, row)| !row.is_empty());
            entries.extend(rows.map(|(position, row)| (self.memory.parities.digit(&row), weight(position))));
            collect(&mut entries, u128::wrapping_add);
        } else {
            entries.extend(affine.columns.iter().map(|&(bit, pattern)| (Digit::Bit(bit), pattern)));
        }
        let linear = Arc::new(Linear { constant: affine.constant, entries });
        if is_map {
            self.memory.expansions.insert(term, linear.clone());
        }
        linear
    }

    /// Replaces each inner sum that is there whole by its terms, latest first.
    pub(super) fn flatten(&mut self, linear: &mut Linear, width: u32) {
        linear.tidy(width);
        let mut end = linear.entries.len();
        while let Some(&(Digit::Bit(Bit { of, .. }), _)) = linear.entries[..end].last() {
            let first = Digit::Bit(Bit { of, position: 0 });
            let start = linear.entries[..end].partition_point(|&(digit, _)| digit < first);
            let is_open = matches!(self.node(of), Node::Sum(sum) if sum.terms.len() <= MOST_TERMS);
            let is_open = is_open && !self.memory.sealed.contains(&of);
            if is_open && let Some(inner) = self.opened(of, &linear.entries[start..end], width) {
                linear.entries.drain(start..end);
                linear.add(&inner, 1);
                linear.tidy(width);
            }
            end = linear.entries.partition_point(|&(digit, _)| digit < first);
        }
    }

    /// What these bits of a sum add up to modulo 2^width, in terms of the sum's own terms.
    ///
    /// c · (s mod 2^k) = c · s, if c · 2^k = 0 or s never wraps; and the same for s read as signed.
    pub(super) fn opened(&mut self, sum: Term, bits: &[(Digit, u128)], width: u32) -> Option<Linear> {
        let Node::Sum(inner) = self.node(sum).clone() else { return None };
        let reduce = |value| value & ones(width);
        let (factor, signed) = self.whole_multiple(sum, bits, reduce)?;
        let exact;
        let view: &Sum = if reduce(shifted_left(factor, self.width(sum))) == 0 {
            &inner
        } else {
            exact = self.unwrapped(&inner, self.width(sum), signed)?.0;
            &exact
        };
        let mut result = Linear { constant: view.constant.wrapping_mul(factor), entries: Vec::new() };
        for &(term, coefficient) in &view.terms {
            result.add(&self.digits(term), coefficient.wrapping_mul(factor));
        }
        Some(result)
    }

    /// c, if these bits of `term` add up to c · term; and whether that reads the term as signed.
    pub(super) fn whole_multiple(
        &self,
        term: Term,
        bits: &[(Digit, u128)],
        reduce: impl Fn(u128) -> u128,
    ) -> Option<(u128, bool)> {
        let (factor, mut signed) = (bits.first()?.1, false);
        let (mut expected, mut bits) = (factor, bits.iter().peekable());
        for position in 0..self.significant_bits(term) {
            let digit = Digit::Bit(Bit { of: term, position });
            let found = bits.next_if(|entry| entry.0 == digit).map_or(0, |entry| entry.1);
            if found != expected {
                signed = position + 1 == self.width(term) && reduce(found.wrapping_add(expected)) == 0;
                signed.then_some(())?;
            }
            expected = reduce(expected << 1);
        }
        Some((factor, signed))
    }

    /// Notes that a term has several users.
    pub(in crate::term) fn share(&mut self, term: Term) {
        let inner = match self.node(term) {
            Node::Xor(xor) => xor.runs[0].of,
            _ => term,
        };
        if matches!(self.node(inner), Node::Sum(sum) if sum.terms.len() > MOST_SHARED_TERMS) {
            self.memory.sealed.insert(inner);
        }
    }
}
