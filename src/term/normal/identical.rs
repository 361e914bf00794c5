//! Proves two terms equal where their normal forms stop short: across the cuts in long chains, and through remainders.
//!
//! Their difference is expanded from the latest node to the earliest, so each node is visited once, and whatever the
//! two share cancels before it is looked into.

use std::collections::BTreeMap;

use super::affine::{Affine, Bit};
use super::linear::{Digit, Linear};
use crate::term::{Graph, Node, Op, Term, ones};

/// How far the parts of a difference are paired up and compared in turn.
const MOST_DEPTH: u32 = 3;

/// The ring in which a linear difference is taken.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Modulus {
    PowerOfTwo(u32),
    /// Below 2^64, so that products fit.
    Other(u128),
}

/// constant + Σ coefficient · digit.
struct Difference {
    modulus: Modulus,
    constant: u128,
    entries: BTreeMap<Digit, u128>,
}

impl Graph {
    /// Whether two terms are sure to be the same number. Their widths may differ.
    pub(super) fn identical(&mut self, a: Term, b: Term) -> bool {
        self.identical_within(a, b, MOST_DEPTH)
    }

    pub(super) fn agree_in_low_bits(&mut self, a: Term, b: Term, bits: u32) -> bool {
        self.congruent(a, b, Modulus::PowerOfTwo(bits))
    }

    fn identical_within(&mut self, a: Term, b: Term, depth: u32) -> bool {
        // x % m = y % m, if x - y is a multiple of m
        if let (Some((x, m)), Some((y, n))) = (self.by_constant(a, Op::Remainder), self.by_constant(b, Op::Remainder))
            && m == n
            && m <= u64::MAX.into()
            && self.congruent(x, y, Modulus::Other(m))
        {
            return true;
        }
        if self.congruent(a, b, Modulus::PowerOfTwo(self.width(a).max(self.width(b)))) {
            return true;
        }
        let (constant, parts) = self.xor_difference(a, b);
        constant == 0 && (parts.is_empty() || depth > 0 && self.parts_cancel(parts, depth - 1))
    }

    /// f(x) ^ f(y) = 0, if x = y
    fn parts_cancel(&mut self, mut parts: Vec<(Term, Vec<u128>)>, depth: u32) -> bool {
        parts.sort_by(|a, b| a.1.cmp(&b.1));
        parts.chunks(2).all(|pair| matches!(pair, [a, b] if a.1 == b.1))
            && parts.chunks(2).all(|pair| self.identical_within(pair[0].0, pair[1].0, depth))
    }

    /// a ^ b as a constant and, for each term that is no map, what each of its bits flips.
    fn xor_difference(&self, a: Term, b: Term) -> (u128, Vec<(Term, Vec<u128>)>) {
        let (mut constant, mut parts, mut pending) = (0, Vec::new(), BTreeMap::<Term, Vec<u128>>::new());
        let mut next = Some(self.affine(a).xor(&self.affine(b)));
        loop {
            if let Some(affine) = next.take() {
                constant ^= affine.constant;
                for (Bit { of, position }, pattern) in affine.columns {
                    pending.entry(of).or_insert_with(|| vec![0; self.width(of) as usize])[position as usize] ^= pattern;
                }
            }
            let Some((term, mut images)) = pending.pop_last() else { return (constant, parts) };
            images.truncate(images.iter().rposition(|&image| image != 0).map_or(0, |last| last + 1));
            match self.node(term) {
                _ if images.is_empty() => {}
                Node::Xor(xor) => next = Some(Affine::of(xor, self.width(term)).through(&images)),
                _ => parts.push((term, images)),
            }
        }
    }

    fn congruent(&mut self, a: Term, b: Term, modulus: Modulus) -> bool {
        let mut difference = Difference { modulus, constant: 0, entries: BTreeMap::new() };
        if !self.add_term(&mut difference, a, 1) || !self.add_term(&mut difference, b, modulus.signed(u128::MAX)) {
            return false;
        }
        let mut stuck = BTreeMap::new();
        while let Some((&Digit::Bit(Bit { of, .. }), _)) = difference.entries.last_key_value() {
            let bits: Vec<_> = difference.entries.split_off(&Digit::Bit(Bit { of, position: 0 })).into_iter().collect();
            if self.expand(&mut difference, of, &bits).is_none() {
                // An expansion that makes new nodes can still cancel these.
                bits.into_iter().for_each(|(digit, coefficient)| modulus.add_to(&mut stuck, digit, coefficient));
            }
        }
        difference.constant == 0 && difference.entries.is_empty() && stuck.is_empty()
    }

    /// Adds what these bits of a term come to, in terms of its operands.
    fn expand(&mut self, difference: &mut Difference, term: Term, bits: &[(Digit, u128)]) -> Option<()> {
        let modulus = difference.modulus;
        let (factor, signed) = self.whole_multiple(term, bits, |value| modulus.reduce(value))?;
        let (constant, terms) = match (self.node(term).clone(), modulus) {
            (Node::Sum(_), Modulus::PowerOfTwo(width)) => {
                difference.add(&self.opened(term, bits, width)?, 1);
                return Some(());
            }
            (Node::Sum(sum), _) if self.width(term) < EXACT_BITS => {
                let (exact, _) = self.unwrapped(&sum, self.width(term), signed)?;
                (exact.constant, exact.terms)
            }
            // x % (k · m) = x, modulo m
            (Node::Binary(Op::Remainder, x, divisor), Modulus::Other(m)) if !signed => {
                self.word(divisor).filter(|divisor| divisor.is_multiple_of(m))?;
                (0, vec![(x, 1)])
            }
            // x % y = x - x / y · y
            (Node::Binary(Op::Remainder, x, y), Modulus::PowerOfTwo(width)) if !signed => {
                let quotient = self.binary(Op::Divide, x, y);
                let [quotient, y] = [quotient, y].map(|term| self.placed(term, 0, width));
                (0, vec![(x, 1), (self.binary(Op::Multiply, quotient, y), u128::MAX)])
            }
            _ => return None,
        };
        if !terms.iter().all(|&(term, _)| modulus.reads(self.width(term))) {
            return None;
        }
        difference.add(&Linear { constant, entries: Vec::new() }, factor);
        for (term, coefficient) in terms {
            self.add_term(difference, term, modulus.multiply(modulus.signed(coefficient), factor));
        }
        Some(())
    }

    fn add_term(&mut self, difference: &mut Difference, term: Term, factor: u128) -> bool {
        difference.add(&self.digits(term), factor);
        difference.modulus.reads(self.width(term))
    }
}

/// Weights and constants of narrower terms are exact in 128-bit two's complement.
const EXACT_BITS: u32 = 120;

impl Difference {
    /// Adds `factor · linear`, whose numbers are in two's complement.
    fn add(&mut self, linear: &Linear, factor: u128) {
        let modulus = self.modulus;
        let scaled = |value| modulus.multiply(modulus.signed(value), factor);
        self.constant = modulus.reduce(self.constant.wrapping_add(scaled(linear.constant)));
        linear.entries.iter().for_each(|&(digit, weight)| modulus.add_to(&mut self.entries, digit, scaled(weight)));
    }
}

impl Modulus {
    fn reduce(self, value: u128) -> u128 {
        match self {
            Modulus::PowerOfTwo(width) => value & ones(width),
            Modulus::Other(modulus) => value % modulus,
        }
    }

    /// The residue of a number in two's complement.
    fn signed(self, value: u128) -> u128 {
        match self {
            Modulus::PowerOfTwo(width) => value & ones(width),
            Modulus::Other(modulus) => (value as i128).rem_euclid(modulus as i128) as u128,
        }
    }

    fn multiply(self, a: u128, b: u128) -> u128 {
        self.reduce(a.wrapping_mul(b))
    }

    /// Whether the digits of a term this wide have the right residues.
    fn reads(self, width: u32) -> bool {
        matches!(self, Modulus::PowerOfTwo(_)) || width < EXACT_BITS
    }

    fn add_to(self, entries: &mut BTreeMap<Digit, u128>, digit: Digit, coefficient: u128) {
        let total = self.reduce(entries.get(&digit).unwrap_or(&0).wrapping_add(coefficient));
        if total == 0 {
            entries.remove(&digit)
        } else {
            entries.insert(digit, total)
        };
    }
}
