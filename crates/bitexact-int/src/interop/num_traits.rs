//! The traits of generic numeric code, forwarded to the methods of the same names.

use num_traits::ops::overflowing::{OverflowingAdd, OverflowingMul, OverflowingSub};
use num_traits::*;

use crate::convert::cast;
use crate::{Integer, ParseError, Primitive, primitive};

macro_rules! implement {
    ($($trait:ident { $($items:tt)* })*) => {$(
        impl<P: Primitive, const N: u32> $trait for Integer<P, N> { $($items)* }
    )*};
}

macro_rules! binary {
    ($result:ty: $($trait:ident $method:ident),*) => {
        implement! {$(
            $trait {
                #[inline]
                fn $method(&self, other: &Self) -> $result {
                    Self::$method(*self, *other)
                }
            }
        )*}
    };
}

binary!(Self: WrappingAdd wrapping_add, WrappingSub wrapping_sub, WrappingMul wrapping_mul);
binary!(Self: SaturatingAdd saturating_add, SaturatingSub saturating_sub, SaturatingMul saturating_mul);
binary!((Self, bool): OverflowingAdd overflowing_add, OverflowingSub overflowing_sub, OverflowingMul overflowing_mul);
binary!(Option<Self>: CheckedAdd checked_add, CheckedSub checked_sub, CheckedMul checked_mul);
binary!(Option<Self>: CheckedDiv checked_div, CheckedRem checked_rem);

implement! {
    Zero {
        fn zero() -> Self { Self::ZERO }
        fn is_zero(&self) -> bool { *self == Self::ZERO }
    }
    One {
        fn one() -> Self { Self::ONE }
    }
    Bounded {
        fn min_value() -> Self { Self::MIN }
        fn max_value() -> Self { Self::MAX }
    }
    Num {
        type FromStrRadixErr = ParseError;
        fn from_str_radix(text: &str, radix: u32) -> Result<Self, ParseError> { Self::from_str_radix(text, radix) }
    }
    WrappingNeg {
        fn wrapping_neg(&self) -> Self { -*self }
    }
    CheckedNeg {
        fn checked_neg(&self) -> Option<Self> { Self::checked_neg(*self) }
    }
    ToPrimitive {
        fn to_i64(&self) -> Option<i64> { cast(*self).ok() }
        fn to_u64(&self) -> Option<u64> { cast(*self).ok() }
        fn to_i128(&self) -> Option<i128> { cast(*self).ok() }
        fn to_u128(&self) -> Option<u128> { cast(*self).ok() }
        fn to_f64(&self) -> Option<f64> { self.to_u128().map_or_else(|| self.to_i128()?.to_f64(), |x| x.to_f64()) }
    }
    FromPrimitive {
        fn from_i64(value: i64) -> Option<Self> { cast(value).ok() }
        fn from_u64(value: u64) -> Option<Self> { cast(value).ok() }
        fn from_i128(value: i128) -> Option<Self> { cast(value).ok() }
        fn from_u128(value: u128) -> Option<Self> { cast(value).ok() }
        fn from_f64(value: f64) -> Option<Self> { NumCast::from(value) }
    }
    NumCast {
        fn from<T: ToPrimitive>(value: T) -> Option<Self> {
            if P::SIGNED { cast(value.to_i128()?).ok() } else { cast(value.to_u128()?).ok() }
        }
    }
}

impl<P: Primitive<Sign = primitive::Unsigned>, const N: u32> Unsigned for Integer<P, N> {}

impl<P: Primitive<Sign = primitive::Signed>, const N: u32> Signed for Integer<P, N> {
    fn abs(&self) -> Self {
        self.wrapping_abs()
    }

    fn abs_sub(&self, other: &Self) -> Self {
        if self > other { self - other } else { Self::ZERO }
    }

    fn signum(&self) -> Self {
        Self::view_of(self.cmp(&Self::ZERO) as i8)
    }

    fn is_positive(&self) -> bool {
        *self > Self::ZERO
    }

    fn is_negative(&self) -> bool {
        *self < Self::ZERO
    }
}
