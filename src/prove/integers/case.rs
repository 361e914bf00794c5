//! One way in which the conditions of a goal can fall, and what is known of the integers there.

use dashu_int::IBig;
use dashu_int::ops::DivEuclid;
use rustc_hash::FxHashMap;

use super::polynomial::Polynomial;
use super::system::System;
use super::{Flow, Stop};
use crate::term::Term;

#[derive(Clone, Default)]
pub(super) struct Case {
    pub system: System,
    pub values: FxHashMap<Term, Polynomial>,
    /// The inputs, and the terms that are no arithmetic. Each is a variable or a constant.
    pub leaves: Vec<Term>,
    /// Each divisor that is no constant, with a quotient by it.
    divisions: Vec<(Polynomial, Polynomial)>,
    /// The cases that have parted from this one, and are yet to be looked at.
    pub others: Vec<Case>,
}

/// A quotient this near to a known one is told from it by cases.
const NEAR: i8 = 3;

impl Case {
    /// If it may be either, this case goes on with "no", and another is left to start again with "yes".
    pub fn is_negative(&mut self, value: &Polynomial) -> Flow<bool> {
        if let Some(constant) = value.as_constant() {
            return Ok(constant < IBig::ZERO);
        }
        let opposite = &-value + IBig::NEG_ONE;
        if !self.system.allows(value)? {
            return self.system.require(&opposite).map(|()| true);
        }
        if self.system.allows(&opposite)? {
            let others = std::mem::take(&mut self.others);
            let mut other = self.clone();
            self.others = others;
            match other.assume(&opposite) {
                Ok(()) => self.others.push(other),
                Err(stop) => stop.unless_impossible()?,
            }
            self.assume(value)?;
        }
        Ok(false)
    }

    pub fn is_zero(&mut self, value: &Polynomial) -> Flow<bool> {
        Ok(!self.is_negative(value)? && !self.is_negative(&-value)?)
    }

    /// A value that is not negative, with a case for each number below `limit` and one for the rest.
    pub fn number_up_to(&mut self, value: &Polynomial, limit: usize) -> Flow<usize> {
        let (mut low, mut high) = (0, limit);
        while low < high {
            let middle = (low + high).div_ceil(2);
            if self.is_negative(&(value + -IBig::from(middle)))? { high = middle - 1 } else { low = middle }
        }
        Ok(low)
    }

    pub fn product(&mut self, a: &Polynomial, b: &Polynomial) -> Flow<Polynomial> {
        let (a, b) = (self.without_flags(a)?, self.without_flags(b)?);
        self.system.product(&a, &b)
    }

    /// Rounded down. Among products, one with two values is told by cases, since each case can be multiplied out.
    pub fn quotient(&mut self, dividend: &Polynomial, divisor: &IBig) -> Flow<Polynomial> {
        if self.system.has_products() && !divisor.is_one() {
            let (low, high) = self.system.bounds(dividend)?;
            let (low, high) = (low.div_euclid(divisor), high.div_euclid(divisor));
            if (&high - &low).is_one() {
                let is_low = self.is_negative(&(dividend + -(&high * divisor)))?;
                return Ok(Polynomial::constant(if is_low { low } else { high }));
            }
        }
        self.system.quotient(dividend, divisor)
    }

    /// The quotient and the remainder of a dividend that is not negative by a positive divisor.
    pub fn divide(&mut self, dividend: &Polynomial, divisor: &Polynomial) -> Flow<(Polynomial, Polynomial)> {
        let divisor = self.without_flags(divisor)?;
        let quotient = match divisor.as_constant() {
            Some(constant) if constant <= IBig::ZERO => return Err(Stop::Impossible),
            Some(constant) => self.quotient(dividend, &constant)?,
            None => match self.near_quotient(dividend, &divisor)? {
                Some(quotient) => quotient,
                None => self.new_quotient(dividend, &divisor)?,
            },
        };
        let remainder = dividend - &(&quotient * &divisor);
        Ok((quotient, remainder))
    }

    fn near_quotient(&mut self, dividend: &Polynomial, divisor: &Polynomial) -> Flow<Option<Polynomial>> {
        let known = self.divisions.iter().filter(|(other, _)| other == divisor);
        let guesses: Vec<_> = known.flat_map(|(_, quotient)| [quotient.clone(), -quotient]).collect();
        for guess in guesses.into_iter().chain([Polynomial::default()]) {
            let excess = |step: i8| dividend - &(&(&guess + IBig::from(step)) * divisor);
            if !self.system.allows(&excess(NEAR))? && !self.system.allows(&(&-&excess(-NEAR) + IBig::NEG_ONE))? {
                let mut step = -NEAR;
                while step + 1 < NEAR && !self.is_negative(&excess(step + 1))? {
                    step += 1;
                }
                return Ok(Some(&guess + IBig::from(step)));
            }
        }
        Ok(None)
    }

    fn new_quotient(&mut self, dividend: &Polynomial, divisor: &Polynomial) -> Flow<Polynomial> {
        let (most, least) = (self.system.bounds(dividend)?.1, self.system.bounds(divisor)?.0);
        let quotient = self.system.variable(IBig::ZERO, most.max(IBig::ZERO) / least.max(IBig::ONE));
        self.system.product(&quotient, divisor)?;
        let remainder = dividend - &(&quotient * divisor);
        self.system.require(&remainder)?;
        self.system.require(&(&(divisor - &remainder) + IBig::NEG_ONE))?;
        self.divisions.push((divisor.clone(), quotient.clone()));
        Ok(quotient)
    }

    /// What holds of a quotient is also multiplied by its divisor, which is how it bears on the dividend.
    fn assume(&mut self, not_negative: &Polynomial) -> Flow<()> {
        self.system.require(not_negative)?;
        for (divisor, quotient) in &self.divisions {
            let mentions = |number| not_negative.variables().any(|other| other == number);
            if not_negative.degree() == 1 && quotient.variables().any(mentions) {
                let margins = self.system.margins(divisor)?;
                margins.iter().try_for_each(|margin| self.system.require(&(not_negative * margin)))?;
            }
        }
        Ok(())
    }

    /// The same value, with a case for each sign or carry in it.
    fn without_flags(&mut self, value: &Polynomial) -> Flow<Polynomial> {
        let mut value = value.clone();
        while let Some((flag, low)) = self.system.two_valued(&value) {
            let is_high = self.is_negative(&(&-&Polynomial::variable(flag) + low.clone()))?;
            value = value.substituted(flag, &(low + u8::from(is_high)));
        }
        Ok(value)
    }
}
