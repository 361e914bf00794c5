//! Polynomials with integer coefficients.

use std::collections::BTreeMap;
use std::ops::{Add, Mul, Neg, Sub};

use dashu_int::IBig;
use dashu_int::ops::{DivRemEuclid, Gcd};

/// The numbers of the variables that are multiplied, in order. With none it is 1.
pub(super) type Monomial = Vec<usize>;

/// No coefficient is zero, so equal polynomials are equal values.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Polynomial(BTreeMap<Monomial, IBig>);

impl Polynomial {
    pub fn constant(value: impl Into<IBig>) -> Polynomial {
        Polynomial::collect([(vec![], value.into())])
    }

    pub fn variable(number: usize) -> Polynomial {
        Polynomial::collect([(vec![number], IBig::ONE)])
    }

    /// All but the constant.
    pub fn terms(&self) -> impl DoubleEndedIterator<Item = (&Monomial, &IBig)> {
        self.0.iter().filter(|(monomial, _)| !monomial.is_empty())
    }

    pub fn constant_term(&self) -> IBig {
        self.0.get(&vec![]).cloned().unwrap_or_default()
    }

    pub fn as_constant(&self) -> Option<IBig> {
        self.terms().next().is_none().then(|| self.constant_term())
    }

    pub fn variables(&self) -> impl Iterator<Item = usize> {
        self.0.keys().flatten().copied()
    }

    pub fn degree(&self) -> usize {
        self.0.keys().map(Vec::len).max().unwrap_or(0)
    }

    /// The greatest common divisor of all coefficients but the constant, or 1 if there are none.
    pub fn content(&self) -> IBig {
        self.terms().fold(IBig::ZERO, |common, (_, factor)| (&common).gcd(factor).into()).max(IBig::ONE)
    }

    /// q and r, such that this is q · divisor + r. The coefficients of r are as near to zero as can be, and its
    /// constant is in `0..divisor`.
    pub fn divided(&self, divisor: &IBig) -> (Polynomial, Polynomial) {
        let whole = Polynomial::collect(self.0.iter().map(|(monomial, factor)| {
            let (quotient, remainder) = factor.div_rem_euclid(divisor);
            let rounds_up = !monomial.is_empty() && IBig::from(remainder << 1) > *divisor;
            (monomial.clone(), quotient + u8::from(rounds_up))
        }));
        let rest = self - &(&whole * divisor);
        (whole, rest)
    }

    pub fn substituted(&self, variable: usize, value: &IBig) -> Polynomial {
        Polynomial::collect(self.0.iter().map(|(monomial, factor)| {
            let others: Monomial = monomial.iter().copied().filter(|&other| other != variable).collect();
            let power = value.pow(monomial.len() - others.len());
            (others, factor * power)
        }))
    }

    fn collect(terms: impl IntoIterator<Item = (Monomial, IBig)>) -> Polynomial {
        let mut total = BTreeMap::<Monomial, IBig>::new();
        terms.into_iter().for_each(|(monomial, factor)| *total.entry(monomial).or_default() += factor);
        total.retain(|_, factor| !factor.is_zero());
        Polynomial(total)
    }
}

impl Add for &Polynomial {
    type Output = Polynomial;

    fn add(self, other: &Polynomial) -> Polynomial {
        Polynomial::collect(self.0.iter().chain(&other.0).map(|(monomial, factor)| (monomial.clone(), factor.clone())))
    }
}

impl Add<IBig> for &Polynomial {
    type Output = Polynomial;

    fn add(self, constant: IBig) -> Polynomial {
        self + &Polynomial::constant(constant)
    }
}

impl Neg for &Polynomial {
    type Output = Polynomial;

    fn neg(self) -> Polynomial {
        self * &IBig::NEG_ONE
    }
}

impl Sub for &Polynomial {
    type Output = Polynomial;

    fn sub(self, other: &Polynomial) -> Polynomial {
        self + &-other
    }
}

impl Mul<&IBig> for &Polynomial {
    type Output = Polynomial;

    fn mul(self, scale: &IBig) -> Polynomial {
        Polynomial::collect(self.0.iter().map(|(monomial, factor)| (monomial.clone(), factor * scale)))
    }
}

impl Mul for &Polynomial {
    type Output = Polynomial;

    fn mul(self, other: &Polynomial) -> Polynomial {
        let pairs = self.0.iter().flat_map(|left| other.0.iter().map(move |right| (left, right)));
        Polynomial::collect(pairs.map(|((left, a), (right, b))| {
            let mut monomial = [&left[..], right].concat();
            monomial.sort_unstable();
            (monomial, a * b)
        }))
    }
}
