//! Quotients and remainders. A multiplication and a shift that divide become the division.

use dashu_int::IBig;

use super::affine::Affine;
use super::bit_length;
use super::linear::Linear;
use crate::term::{Graph, Node, Op, Term, ones};

impl Graph {
    pub(super) fn quotient(&mut self, dividend: Term, divisor: Term) -> Term {
        let width = self.width(dividend);
        if let Some(constant @ 1..) = self.word(divisor) {
            let quotient = self.quotient_by(dividend, constant);
            return self.placed(quotient, 0, width);
        }
        // zeros(x) / zeros(y) = y = 0 ? all ones : zeros(x / y)
        let Some((a, b)) = self.trimmed(dividend, divisor) else {
            return self.atom(Node::Binary(Op::Divide, dividend, divisor), width);
        };
        let (narrow, by_zero) = (self.binary(Op::Divide, a, b), self.with_constant(Op::Equal, b, 0));
        let padding = self.affine(by_zero).through(&[!ones(self.width(a))]);
        self.build_affine(self.affine(narrow).xor(&padding), width)
    }

    /// At whatever width it needs.
    fn quotient_by(&mut self, dividend: Term, divisor: u128) -> Term {
        if self.range(dividend).max < divisor {
            return self.boolean(false);
        }
        // x / (2^t · d) = (x >> t) / d
        let zeros = divisor.trailing_zeros();
        let (dividend, divisor) = (self.slice(dividend, zeros, self.width(dividend)), divisor >> zeros);
        if divisor == 1 {
            return dividend;
        }
        // (x / c) / d = x / (c · d)
        if let Some((inner, 0)) = self.as_top(&self.affine(dividend))
            && let Some((x, first)) = self.by_constant(inner, Op::Divide)
            && let Some(both) = first.checked_mul(divisor)
        {
            return self.quotient_by(x, both);
        }
        let width = self.significant_bits(dividend).max(bit_length(divisor));
        let (dividend, divisor) = (self.placed(dividend, 0, width), self.constant(divisor, width));
        self.atom(Node::Binary(Op::Divide, dividend, divisor), width)
    }

    pub(super) fn remainder(&mut self, dividend: Term, divisor: Term) -> Term {
        let width = self.width(dividend);
        // x % y = x, if x < y
        if self.range(dividend).max < self.range(divisor).min {
            return dividend;
        }
        match self.word(divisor) {
            Some(0) => return dividend,
            // x % 2^t = x & (2^t - 1)
            Some(modulus) if modulus.is_power_of_two() => return self.with_constant(Op::And, dividend, modulus - 1),
            _ => {}
        }
        // zeros(x) % zeros(y) = zeros(x % y)
        let Some((a, b)) = self.trimmed(dividend, divisor) else {
            return self.atom(Node::Binary(Op::Remainder, dividend, divisor), width);
        };
        let narrow = self.binary(Op::Remainder, a, b);
        self.placed(narrow, 0, width)
    }

    /// c · x - c · d · (x / d) = c · (x % d), where that leaves a sum shorter by more than the quotient
    pub(super) fn with_remainder(&mut self, linear: &Linear, width: u32) -> Option<Linear> {
        linear.terms().rev().find_map(|(quotient, bits)| {
            let (x, divisor) = self.by_constant(quotient, Op::Divide).filter(|(_, divisor)| divisor % 2 == 1)?;
            let (coefficient, false) = self.whole_multiple(quotient, bits, |value| value & ones(width))? else {
                return None;
            };
            let factor = coefficient.wrapping_mul(inverse(divisor));
            let mut shorter = self.linear(0, &[(x, factor), (quotient, coefficient.wrapping_neg())], width);
            shorter.add(linear, 1);
            shorter.tidy(width);
            if shorter.entries.len() + bits.len() >= linear.entries.len() {
                return None;
            }
            let remainder = self.with_constant(Op::Remainder, x, divisor);
            shorter.add(&self.digits(remainder), factor.wrapping_neg());
            shorter.tidy(width);
            Some(shorter)
        })
    }

    /// The division that the top bits of a quotient or of a product amount to.
    pub(super) fn as_quotient(&mut self, affine: &Affine) -> Option<Term> {
        let (term, low @ 1..) = self.as_top(affine)? else { return None };
        // (x / d) >> t = x / (2^t · d)
        if let Some((dividend, divisor)) = self.by_constant(term, Op::Divide) {
            return Some(self.quotient_by(dividend, divisor.checked_mul(1 << low)?));
        }
        // (m · x + a) >> s = x / d, if that holds where it is closest to failing
        let Node::Sum(sum) = self.node(term) else { return None };
        let width = self.width(term);
        let (sum, _) = self.unwrapped(sum, width, false).filter(|(exact, _)| exact == &**sum)?;
        let factor = sum.terms.iter().fold(0, |common, &(_, coefficient)| greatest_common_divisor(common, coefficient));
        let terms: Vec<_> = sum.terms.iter().map(|&(term, coefficient)| (term, coefficient / factor)).collect();
        // The constant's share of x is open: a factor that was rounded down comes with a = m.
        let (whole, nearest) = (sum.constant / factor, (1 << low) / factor);
        let candidates = [(0, nearest + 1), (0, nearest), (1, nearest)];
        let (back, divisor) = candidates.into_iter().find(|&(back, divisor)| {
            let largest = (self.range(term).max / factor).saturating_sub(back);
            let is_candidate = factor > 1 && back <= whole && (3..=largest).contains(&divisor);
            is_candidate && divides(factor, sum.constant % factor + back * factor, low, divisor, largest)
        })?;
        let dividend = self.sum(whole - back, &terms, width);
        Some(self.quotient_by(dividend, divisor))
    }

    /// The term and the distance, if a map is just that term shifted right.
    pub(super) fn as_top(&self, affine: &Affine) -> Option<(Term, u32)> {
        let (first, _) = *affine.columns.first()?;
        let is_shift = (0..).zip(&affine.columns).all(|(step, &(bit, pattern))| {
            bit.of == first.of && bit.position == first.position + step && pattern == 1 << step
        });
        let reaches_top = first.position + affine.columns.len() as u32 == self.significant_bits(first.of);
        (is_shift && reaches_top && affine.constant == 0).then_some((first.of, first.position))
    }

    /// x and c, if a term is `x op c` for a constant c other than 0.
    pub(super) fn by_constant(&self, term: Term, op: Op) -> Option<(Term, u128)> {
        match *self.node(term) {
            Node::Binary(found, x, constant) if found == op => Some((x, self.word(constant).filter(|&c| c != 0)?)),
            _ => None,
        }
    }
}

/// Whether (factor · x + addend) >> shift = x / divisor for all x up to `largest`, which is at least the divisor.
///
/// With x = q · divisor + r, the excess factor · x + addend - q · 2^shift is linear in q and r, so it lies in
/// 0..2^shift everywhere if it does at the corners.
fn divides(factor: u128, addend: u128, shift: u32, divisor: u128, largest: u128) -> bool {
    let last_multiple = largest - largest % divisor;
    [0, divisor - 1, last_multiple - 1, last_multiple, largest]
        .into_iter()
        .all(|x| (IBig::from(factor) * x + addend) >> shift as usize == IBig::from(x / divisor))
}

/// Of an odd number, modulo 2^128. Each of Newton's steps doubles the bits that are right, from 3.
fn inverse(odd: u128) -> u128 {
    (0..6).fold(odd, |guess, _| guess.wrapping_mul(2u128.wrapping_sub(odd.wrapping_mul(guess))))
}

fn greatest_common_divisor(a: u128, b: u128) -> u128 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}
