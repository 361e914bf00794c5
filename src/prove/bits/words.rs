//! Arithmetic on words of wires. A word's least significant bit comes first.

use super::gates::{Circuit, Wire};

pub(crate) type Word = Vec<Wire>;

impl Circuit {
    pub fn add(&mut self, a: &[Wire], b: &[Wire]) -> Word {
        self.add_with_carry(a, b, Wire::FALSE).0
    }

    pub fn subtract(&mut self, a: &[Wire], b: &[Wire]) -> Word {
        self.add_with_carry(a, &inverted(b), Wire::TRUE).0
    }

    fn add_with_carry(&mut self, a: &[Wire], b: &[Wire], mut carry: Wire) -> (Word, Wire) {
        let mut sum = Vec::with_capacity(a.len());
        for (&a, &b) in a.iter().zip(b) {
            let half = self.xor(a, b);
            sum.push(self.xor(half, carry));
            carry = self.majority(a, b, carry);
        }
        (sum, carry)
    }

    pub fn multiply(&mut self, a: &[Wire], b: &[Wire]) -> Word {
        // One order for both `a * b` and `b * a`, so that they share their gates.
        let (a, b) = if a < b { (b, a) } else { (a, b) };
        let zero = vec![Wire::FALSE; a.len()];
        for (word, factor) in [(a, b), (b, a)] {
            if factor.iter().all(|bit| bit.is_constant()) {
                return self.add_multiple(zero, word, factor);
            }
        }
        let mut product = zero;
        for (place, &bit) in b.iter().enumerate() {
            let row: Word = a[..a.len() - place].iter().map(|&other| self.and(other, bit)).collect();
            let sum = self.add(&product[place..], &row);
            product[place..].copy_from_slice(&sum);
        }
        product
    }

    /// `sum + a * factor` for a constant factor. A run of ones costs one subtraction and one addition.
    fn add_multiple(&mut self, mut sum: Word, a: &[Wire], factor: &[Wire]) -> Word {
        let mut carry = false;
        for place in 0..sum.len() {
            if (factor[place] == Wire::TRUE) == carry {
                continue;
            }
            carry = factor.get(place + 1) == Some(&Wire::TRUE);
            let high = if carry { self.subtract(&sum[place..], a) } else { self.add(&sum[place..], a) };
            sum[place..].copy_from_slice(&high);
        }
        sum
    }

    /// Unsigned quotient and remainder. Division by zero gives all ones and `a`, as in SMT-LIB.
    pub fn divide(&mut self, a: &[Wire], b: &[Wire]) -> (Word, Word) {
        let width = a.len();
        // A partial remainder is below the divisor, unless that is zero.
        let kept = if b.contains(&Wire::TRUE) { significant(b).len() } else { width };
        let mut quotient = vec![Wire::FALSE; width];
        let mut remainder = Word::new();
        for place in (0..width).rev() {
            remainder.insert(0, a[place]);
            let (low, high) = b.split_at(remainder.len());
            let (difference, no_borrow) = self.add_with_carry(&remainder, &inverted(low), Wire::TRUE);
            let too_wide = self.any(high.iter().rev().copied());
            quotient[place] = self.and(no_borrow, !too_wide);
            remainder = self.select_word(quotient[place], &difference, &remainder);
            remainder.truncate(kept);
        }
        remainder.resize(width, Wire::FALSE);
        (quotient, remainder)
    }

    /// Shifts toward the low end, bringing in `fill`. A count of the width or more leaves only `fill`.
    pub fn shift_right(&mut self, a: &[Wire], count: &[Wire], fill: Wire) -> Word {
        let mut word = a.to_vec();
        for (place, &bit) in count.iter().enumerate() {
            let distance = 1usize.checked_shl(place as u32).map_or(a.len(), |distance| distance.min(a.len()));
            let mut moved = word[distance..].to_vec();
            moved.resize(a.len(), fill);
            word = self.select_word(bit, &moved, &word);
        }
        word
    }

    pub fn shift_left(&mut self, a: &[Wire], count: &[Wire]) -> Word {
        reversed(&self.shift_right(&reversed(a), count, Wire::FALSE))
    }

    pub fn equal(&mut self, a: &[Wire], b: &[Wire]) -> Wire {
        let differences = self.bitwise(a, b, Circuit::xor);
        !self.any(differences)
    }

    /// Unsigned `a < b`.
    pub fn less(&mut self, a: &[Wire], b: &[Wire]) -> Wire {
        a.iter().zip(b).fold(Wire::FALSE, |borrow, (&a, &b)| self.majority(!a, b, borrow))
    }

    pub fn select_word(&mut self, condition: Wire, then: &[Wire], otherwise: &[Wire]) -> Word {
        self.bitwise(then, otherwise, |circuit, then, otherwise| circuit.select(condition, then, otherwise))
    }

    pub fn bitwise(&mut self, a: &[Wire], b: &[Wire], gate: impl Fn(&mut Self, Wire, Wire) -> Wire) -> Word {
        a.iter().zip(b).map(|(&a, &b)| gate(self, a, b)).collect()
    }

    /// `entries[index]`, or zero when there is no such entry.
    pub fn look_up(&mut self, entries: &[Word], index: &[Wire], width: usize) -> Word {
        let missing = &vec![Wire::FALSE; width];
        let mut level = entries.to_vec();
        for &bit in index {
            let odd = |pair: &[Word]| pair.get(1).unwrap_or(missing).clone();
            level = level.chunks(2).map(|pair| self.select_word(bit, &odd(pair), &pair[0])).collect();
        }
        level.into_iter().next().unwrap_or_else(|| missing.clone())
    }
}

pub(crate) fn constant(width: usize, bit: impl Fn(usize) -> bool) -> Word {
    (0..width).map(|place| Wire::constant(bit(place))).collect()
}

pub(crate) fn inverted(a: &[Wire]) -> Word {
    a.iter().map(|&bit| !bit).collect()
}

pub(crate) fn reversed(a: &[Wire]) -> Word {
    a.iter().rev().copied().collect()
}

/// Truncated, or extended with zeros.
pub(crate) fn resized(a: &[Wire], width: usize) -> Word {
    (0..width).map(|place| a.get(place).copied().unwrap_or(Wire::FALSE)).collect()
}

fn significant(a: &[Wire]) -> &[Wire] {
    &a[..a.iter().rposition(|&bit| bit != Wire::FALSE).map_or(0, |top| top + 1)]
}
