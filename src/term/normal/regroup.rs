//! Puts the bits of a linear sum back together into words. The result depends on the coefficients alone.

use std::sync::Arc;

use super::affine::{Affine, Bit};
use super::linear::{Digit, Linear};
use super::{bit_length, collect, shifted_left};
use crate::term::{Graph, Node, Sum, Term, ones};

/// Digits whose coefficients double from each to the next, up to their signs.
type Word = Vec<(Digit, u128)>;

impl Graph {
    pub(super) fn build_linear(&mut self, linear: Linear, width: u32) -> Term {
        let linear = self.with_remainder(&linear, width).unwrap_or(linear);
        if let Some(affine) = self.without_carries(&linear, width) {
            return self.build_affine(affine, width);
        }
        if self.memory.in_limbs
            && let Some(field) = self.with_carry(&linear, width)
        {
            return field;
        }
        // 2^t · s + k = (s + (k >> t)) << t | k mod 2^t
        let zeros = linear.entries.iter().fold(0, |any, entry| any | entry.1).trailing_zeros();
        let entries = linear.entries.iter().map(|&(digit, coefficient)| (digit, coefficient >> zeros)).collect();
        let odd = self.narrowest_sum(Linear { constant: linear.constant >> zeros, entries }, width - zeros);
        self.build_affine(self.affine(odd).map(|bits| bits << zeros).flip(linear.constant & ones(zeros)), width)
    }

    /// k + Σ c · b = k ^ XOR of b · ((k + c) ^ k), if no two digits change the same bit of k
    fn without_carries(&self, linear: &Linear, width: u32) -> Option<Affine> {
        let (mut changed, mut columns) = (0, Vec::new());
        for &(digit, coefficient) in &linear.entries {
            let pattern = (linear.constant.wrapping_add(coefficient) ^ linear.constant) & ones(width);
            if pattern & changed != 0 {
                return None;
            }
            changed |= pattern;
            self.push_columns(digit, pattern, &mut columns);
        }
        collect(&mut columns, |a, b| a ^ b);
        Some(Affine { constant: linear.constant, columns })
    }

    /// s mod 2^n = s mod 2^k, if s < 2^k
    fn narrowest_sum(&mut self, mut linear: Linear, width: u32) -> Term {
        let sum = self.regroup(&linear, width);
        let needed = bit_length(self.sum_range(&sum, width).max).max(1);
        if needed < width {
            linear.tidy(needed);
            return self.build_linear(linear, needed);
        }
        // and likewise under copies of the sign, if -2^(k-1) <= s < 2^(k-1)
        let wraps = self.unwrapped(&sum, width, false).is_none();
        if wraps && let Some((_, range)) = self.unwrapped(&sum, width, true) {
            let half = 1 << (width - 1);
            let size = |bound: u128| if bound < half { half - 1 - bound } else { bound - half };
            let needed = bit_length(size(range.min) | size(range.max)) + 1;
            if needed < width {
                linear.tidy(needed);
                let narrow = self.build_linear(linear, needed);
                return self.extension(narrow, width, true);
            }
        }
        // s + 2^(n-1) = s ^ 2^(n-1), which is how programs move between signed and unsigned
        let top = if wraps { sum.constant & 1 << (width - 1) } else { 0 };
        let sum = self.atom(Node::Sum(Arc::new(Sum { constant: sum.constant ^ top, ..sum })), width);
        if top == 0 { sum } else { self.build_affine(self.affine(sum).flip(top), width) }
    }

    fn regroup(&mut self, linear: &Linear, width: u32) -> Sum {
        let (mut constant, mut terms) = (linear.constant, Vec::new());
        for word in words(&linear.entries, width) {
            let (coefficient, mut affine) = (word[0].1, Affine::default());
            for (position, &(digit, found)) in word.iter().enumerate() {
                // -c · b = c · !b - c
                if found != coefficient << position & ones(width) {
                    affine.constant |= 1 << position;
                    constant = constant.wrapping_add(found);
                }
                self.push_columns(digit, 1 << position, &mut affine.columns);
            }
            collect(&mut affine.columns, |a, b| a ^ b);
            terms.push((self.build_affine(affine, word.len() as u32), coefficient));
        }
        terms.sort_unstable();
        Sum { constant: constant & ones(width), terms }
    }

    fn push_columns(&self, digit: Digit, pattern: u128, columns: &mut Vec<(Bit, u128)>) {
        match digit {
            Digit::Bit(bit) => columns.push((bit, pattern)),
            Digit::Parity(set) => {
                columns.extend(self.memory.parities.sets[set as usize].iter().map(|&bit| (bit, pattern)));
            }
        }
    }
}

/// First the stretches of neighbouring digits, and then chains of those.
fn words(entries: &[(Digit, u128)], width: u32) -> Vec<Word> {
    let follows = |low: u128, high: u128| {
        let doubled = shifted_left(low, 1) & ones(width);
        high == doubled || high == doubled.wrapping_neg() & ones(width)
    };
    let neighbours = |low: Digit, high: Digit| match (low, high) {
        (Digit::Bit(low), Digit::Bit(high)) => (low.of, low.position + 1) == (high.of, high.position),
        (Digit::Parity(_), Digit::Parity(_)) => true,
        _ => false,
    };
    let mut stretches: Vec<_> = entries.chunk_by(|a, b| neighbours(a.0, b.0) && follows(a.1, b.1)).collect();
    stretches.sort_by_key(|stretch| stretch[0].1.trailing_zeros());
    let mut words: Vec<Word> = Vec::new();
    for stretch in stretches {
        match words.iter_mut().find(|word| word.last().is_some_and(|last| follows(last.1, stretch[0].1))) {
            Some(word) => word.extend(stretch),
            None => words.push(stretch.to_vec()),
        }
    }
    words
}
