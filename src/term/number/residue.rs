//! What is left of a range after wrapping: a small negative number is still small, modulo 2^n, as an unsigned one.
//!
//! Code that wraps by way of unsigned types or masks then gets the same narrow terms as code that need not.

use dashu_int::IBig;

use super::integer::power_of_two;
use crate::ir::IntType;

/// Says that an integer has the same low `bits` as some number in `min..=max`.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Residue {
    pub bits: u32,
    pub min: IBig,
    pub max: IBig,
}

impl Residue {
    /// `None` if the range is too wide to say anything.
    pub fn new(bits: u32, (min, max): (IBig, IBig)) -> Option<Residue> {
        let span = max - &min;
        if bits < 2 || span >= power_of_two(bits - 1) {
            return None;
        }
        // Near zero, so that products stay small.
        let min = IntType::signed(bits).wrap(&min);
        Some(Residue { bits, max: &min + span, min })
    }

    /// The least and the greatest number of a range that have such low bits.
    pub fn narrow(&self, min: IBig, max: IBig) -> (IBig, IBig) {
        let (modulo, span) = (|distance: IBig| IntType::unsigned(self.bits).wrap(&distance), self.span());
        let rise = if modulo(&min - &self.min) <= span { IBig::ZERO } else { modulo(&self.min - &min) };
        let fall = if modulo(&self.max - &max) <= span { IBig::ZERO } else { modulo(&max - &self.max) };
        (min + rise, max - fall)
    }

    pub fn span(&self) -> IBig {
        &self.max - &self.min
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn narrowing_gives_the_ends_of_the_numbers_with_those_low_bits() {
        let ranges = || (-20..20).flat_map(|min| (min..20).map(move |max| (min, max)));
        for (low, high) in ranges().filter(|(low, high)| high - low < 4) {
            let residue = Residue::new(3, (low.into(), high.into())).unwrap();
            for (min, max) in ranges() {
                let kept: Vec<i32> = (min..=max).filter(|n| (low..=high).any(|like| (n - like) % 8 == 0)).collect();
                if let (Some(&first), Some(&last)) = (kept.first(), kept.last()) {
                    assert_eq!(residue.narrow(min.into(), max.into()), (first.into(), last.into()));
                }
            }
        }
    }
}
