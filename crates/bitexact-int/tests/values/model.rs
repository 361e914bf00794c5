//! A fixed-width type as a range of big integers, and the values to try in it.

use std::fmt::Display;

use bitexact_int::{Integer, Primitive};
use dashu_int::IBig;
use dashu_int::ops::RemEuclid;

#[derive(Clone, Copy, Debug)]
pub struct Window {
    pub signed: bool,
    pub bits: usize,
}

impl Window {
    /// The sign comes from the primitive's name, so that the crate has no say in its own model.
    pub fn of<P>(bits: u32) -> Self {
        Self { signed: std::any::type_name::<P>().starts_with('i'), bits: bits as usize }
    }

    pub fn size(self) -> IBig {
        IBig::ONE << self.bits
    }

    pub fn min(self) -> IBig {
        if self.signed { -self.size() / 2 } else { IBig::ZERO }
    }

    pub fn max(self) -> IBig {
        self.min() + self.size() - 1
    }

    pub fn wrap(self, value: &IBig) -> IBig {
        self.pattern(&(value - self.min())) + self.min()
    }

    pub fn pattern(self, value: &IBig) -> IBig {
        value.rem_euclid(self.size()).into()
    }

    pub fn check(self, value: &IBig) -> Option<IBig> {
        (self.min()..=self.max()).contains(value).then(|| value.clone())
    }

    /// Every value up to 8 bits; past that, the edges and seeded values of every magnitude.
    pub fn samples(self) -> Vec<IBig> {
        if self.bits <= 8 {
            return (0..1 << self.bits).map(|offset| self.min() + offset).collect();
        }
        let mut random = fastrand::Rng::with_seed(self.bits as u64);
        let root = IBig::ONE << (self.bits / 2);
        let mut values = vec![self.min(), self.min() + 1, self.max() - 1, self.max(), &root - 1, root];
        values.extend((-1..=2).map(IBig::from));
        values.extend((0..10).map(|_| {
            let magnitude = IBig::from(random.u128(..) >> random.usize(128 - self.bits..128));
            if random.bool() { magnitude } else { -magnitude }
        }));
        values.iter().map(|value| self.wrap(value)).collect()
    }
}

pub fn big(value: impl Display) -> IBig {
    value.to_string().parse().unwrap()
}

pub fn make<P: Primitive + TryFrom<IBig>, const N: u32>(value: &IBig) -> Integer<P, N> {
    Integer::new(P::try_from(value.clone()).ok().unwrap())
}

/// A primitive that converts to and from the model.
pub trait Storage: Primitive<Unsigned: Into<IBig>> + Into<IBig> + TryFrom<IBig> {}

impl<P: Primitive<Unsigned: Into<IBig>> + Into<IBig> + TryFrom<IBig>> Storage for P {}

/// Calls `$then!(a, b)` for every ordered pair of the items.
macro_rules! for_each_pair {
    ($then:ident: $($item:tt)*) => { $crate::model::for_each_pair!(@rows $then [$($item)*] $($item)*) };
    (@rows $then:ident $all:tt $($a:tt)*) => {{ $($crate::model::for_each_pair!(@row $then $a $all);)* }};
    (@row $then:ident $a:tt [$($b:tt)*]) => {{ $($then!($a, $b);)* }};
}
pub(crate) use for_each_pair;
