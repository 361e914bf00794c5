//! Inequalities between polynomials over the integers.
//!
//! Each monomial is an unknown of its own to the simplex. That forgets what is known of products, so whatever is
//! impossible there is impossible here, but not the reverse.

use dashu_int::IBig;
use dashu_int::ops::{DivEuclid, Gcd};
use rustc_hash::FxHashMap;

use super::lattice;
use super::polynomial::{Monomial, Polynomial};
use super::simplex::{Linear, Simplex, negated};
use super::{Flow, Stop};
use crate::prove::{Budget, Search};
use crate::term::extremes;

#[derive(Clone, Default)]
pub(super) struct System {
    simplex: Simplex,
    unknowns: FxHashMap<Monomial, usize>,
    /// The left side of each inequality, once.
    sides: Vec<Linear>,
    variables: Vec<Variable>,
    /// What stands for each dividend over its divisor.
    quotients: FxHashMap<(Polynomial, IBig), Polynomial>,
    /// What is 1 where a polynomial is not negative, and 0 elsewhere. Quotients with two values share these.
    steps: FxHashMap<Polynomial, Polynomial>,
}

#[derive(Clone)]
struct Variable {
    low: IBig,
    high: IBig,
    quotient_of: Option<(Polynomial, IBig)>,
}

const MOST_UNKNOWNS: usize = 160;
/// A factor of a higher degree, or with more terms, gets a variable of its own.
const LARGEST_FACTOR: (usize, usize) = (2, 8);

impl System {
    /// A new variable in `low..=high`, which is not empty.
    pub fn variable(&mut self, low: IBig, high: IBig) -> Polynomial {
        self.variables.push(Variable { low, high, quotient_of: None });
        Polynomial::variable(self.variables.len() - 1)
    }

    /// A variable of `polynomial` that has at most two values, and the lower of them.
    pub fn two_valued(&self, polynomial: &Polynomial) -> Option<(usize, IBig)> {
        let mut all = polynomial.variables().map(|number| (number, &self.variables[number]));
        all.find(|(_, known)| &known.high - &known.low <= IBig::ONE).map(|(number, known)| (number, known.low.clone()))
    }

    pub fn has_products(&self) -> bool {
        self.unknowns.keys().any(|monomial| monomial.len() > 1)
    }

    /// From now on `polynomial` ≥ 0.
    pub fn require(&mut self, polynomial: &Polynomial) -> Flow<()> {
        let (linear, constant) = self.inequality(polynomial)?;
        if !self.simplex.require(&linear, constant) {
            return Err(Stop::Impossible);
        }
        if !linear.is_empty() && !self.sides.contains(&linear) && !self.sides.contains(&negated(&linear)) {
            self.sides.push(linear);
        }
        Ok(())
    }

    /// `false` only if `polynomial` is sure to be negative.
    pub fn allows(&mut self, polynomial: &Polynomial) -> Flow<bool> {
        let (linear, constant) = self.inequality(polynomial)?;
        Ok(self.simplex.allows(&linear, constant))
    }

    pub fn bounds(&mut self, polynomial: &Polynomial) -> Flow<(IBig, IBig)> {
        let (linear, _) = self.inequality(polynomial)?;
        let (low, high) = self.simplex.bounds(&linear);
        let scaled = |bound: IBig| bound * polynomial.content() + polynomial.constant_term();
        if low > high { Err(Stop::Impossible) } else { Ok((scaled(low), scaled(high))) }
    }

    /// Rounded down, for a positive divisor. However it is reached, one quotient is mostly one polynomial.
    pub fn quotient(&mut self, dividend: &Polynomial, divisor: &IBig) -> Flow<Polynomial> {
        // (d · w + r) / d = w + r / d
        let (whole, rest) = dividend.divided(divisor);
        let Some((_, leading)) = rest.terms().next_back() else { return Ok(whole) };
        let (low, high) = self.bounds(dividend)?;
        let (low, high) = (low.div_euclid(divisor), high.div_euclid(divisor));
        if low == high {
            return Ok(Polynomial::constant(low));
        }
        if rest != *dividend {
            return Ok(&whole + &self.quotient(&rest, divisor)?);
        }
        // -x / d = -((x + d - 1) / d)
        if *leading < IBig::ZERO {
            return Ok(-&self.quotient(&(&-dividend + (divisor - IBig::ONE)), divisor)?);
        }
        // (g · x + c) / (g · d) = (x + c / g) / d
        let common = IBig::from(dividend.content().gcd(divisor));
        if !common.is_one() {
            return self.quotient(&dividend.divided(&common).0, &(divisor / common));
        }
        if let Some((dividend, inner)) = self.unnested(dividend) {
            return self.quotient(&dividend, &(inner * divisor));
        }
        self.named_quotient(dividend, divisor, low, high)
    }

    /// The product, with the bounds that those of its factors give it.
    pub fn product(&mut self, a: &Polynomial, b: &Polynomial) -> Flow<Polynomial> {
        if a.degree() == 0 || b.degree() == 0 {
            return Ok(a * b);
        }
        let (a, b) = (self.as_factor(a)?, self.as_factor(b)?);
        let (a_margins, b_margins) = (self.margins(&a)?, self.margins(&b)?);
        for a_margin in &a_margins {
            b_margins.iter().try_for_each(|b_margin| self.require(&(a_margin * b_margin)))?;
        }
        Ok(&a * &b)
    }

    /// How far it is above its lower bound, and below its upper one.
    pub fn margins(&mut self, polynomial: &Polynomial) -> Flow<[Polynomial; 2]> {
        let (low, high) = self.bounds(polynomial)?;
        Ok([polynomial + -low, &-polynomial + high])
    }

    /// A value for each variable, such that every inequality holds if products are what they need to be.
    pub fn solve(&self, budget: &Budget) -> Search<Vec<IBig>> {
        lattice::whole_point(self.simplex.clone(), &self.sides, budget).map(|point| {
            let value = |(number, variable): (usize, &Variable)| {
                self.unknowns.get(&vec![number]).map_or(&variable.low, |&unknown| &point[unknown]).clone()
            };
            self.variables.iter().enumerate().map(value).collect()
        })
    }

    /// x / b + y = (x + b · y) / b, and -(x / b) = (b - 1 - x) / b: the new dividend, and b.
    fn unnested(&self, sum: &Polynomial) -> Option<(Polynomial, IBig)> {
        sum.terms().rev().find_map(|(monomial, sign)| {
            let &[number] = &monomial[..] else { return None };
            let (x, b) = self.variables[number].quotient_of.as_ref().filter(|_| sign.pow(2).is_one())?;
            let y = sum - &(&Polynomial::variable(number) * sign);
            let x = if sign.is_one() { x.clone() } else { &-x + (b - IBig::ONE) };
            Some((&x + &(&y * b), b.clone()))
        })
    }

    fn named_quotient(&mut self, dividend: &Polynomial, divisor: &IBig, low: IBig, high: IBig) -> Flow<Polynomial> {
        let key = (dividend.clone(), divisor.clone());
        if let Some(known) = self.quotients.get(&key) {
            return Ok(known.clone());
        }
        let mut quotient = Polynomial::variable(self.variables.len());
        if (&high - &low).is_one() {
            let step = self.steps.entry(dividend + -(&high * divisor)).or_insert(&quotient + -&low);
            quotient = &*step + low.clone();
        }
        self.variables.push(Variable { low, high, quotient_of: (!divisor.is_one()).then(|| key.clone()) });
        self.quotients.insert(key, quotient.clone());
        let remainder = dividend - &(&quotient * divisor);
        self.require(&remainder)?;
        self.require(&(&-&remainder + (divisor - IBig::ONE)))?;
        Ok(quotient)
    }

    fn as_factor(&mut self, polynomial: &Polynomial) -> Flow<Polynomial> {
        if polynomial.degree() <= LARGEST_FACTOR.0 && polynomial.terms().count() <= LARGEST_FACTOR.1 {
            return Ok(polynomial.clone());
        }
        let (low, high) = self.bounds(polynomial)?;
        self.named_quotient(polynomial, &IBig::ONE, low, high)
    }

    /// `polynomial` ≥ 0 in lowest terms: g · x + c ≥ 0 is x + c / g ≥ 0 for a whole x.
    fn inequality(&mut self, polynomial: &Polynomial) -> Flow<(Linear, IBig)> {
        let content = polynomial.content();
        let terms = polynomial.terms().map(|(monomial, factor)| Ok((self.unknown(monomial)?, factor / &content)));
        Ok((terms.collect::<Flow<_>>()?, polynomial.constant_term().div_euclid(content)))
    }

    fn unknown(&mut self, monomial: &Monomial) -> Flow<usize> {
        if let Some(&unknown) = self.unknowns.get(monomial) {
            return Ok(unknown);
        }
        if self.simplex.len() >= MOST_UNKNOWNS {
            return Err(Stop::TooHard);
        }
        let (low, high) = monomial.iter().fold((IBig::ONE, IBig::ONE), |(least, most), &number| {
            let Variable { low, high, .. } = &self.variables[number];
            extremes([&least * low, least * high, &most * low, most * high])
        });
        let unknown = self.simplex.add_unknown(low, high);
        self.unknowns.insert(monomial.clone(), unknown);
        self.sides.push(vec![(unknown, IBig::ONE)]);
        Ok(unknown)
    }
}
