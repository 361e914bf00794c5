//! Hikolang's integers, whose operators widen so that they never overflow.
//!
//! ```
//! use bitexact_int::widening::{S8, S64, U8, U32};
//!
//! let product: S64 = U32::MAX * S8::MIN;
//! assert_eq!(product, -549_755_813_760_i64);
//!
//! let mut byte = U8::new(200);
//! byte += product; // The in-place operators wrap.
//! assert_eq!(byte, 72);
//! assert!(U8::to(product).is_err());
//! ```
//!
//! The sizes are 1, 8, 16, 32, 64 and 128 bits. A result that would need more is a compile error.
//!
//! | Operator | Sign of the result | Size of the result |
//! |---|---|---|
//! | `a + b`, `a * b` | signed if either is | the next above the larger operand |
//! | `a - b`, `-a` | signed | the next above the larger operand |
//! | `a & b` | unsigned | the smaller operand's |
//! | `a \| b`, `a ^ b` | unsigned | the larger operand's |
//! | `a << b`, `a >> b` | that of `a` | that of `a`; `b` is unsigned and not masked |
//! | `+=` `-=` `*=` `&=` `<<=` `>>=` | that of `a` | that of `a`, wrapping |
//! | `\|=` `^=` | that of `a` | that of `a`; `b` may not be larger |
//!
//! The bitwise operators work on bit patterns: a narrower operand is zero-extended even if it is signed.
//! Hikolang gives `/`, `%` and `~` no result type, so they are left to the [`Integer`] inside.

mod operators;
mod rules;

use crate::convert::{Bits, cast};
use crate::error::TypeName;
use crate::{CastError, FixedWidth, Integer, Primitive, PromotesTo};

/// An [`Integer`] with Hikolang's operators. Name it by this module's aliases.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Widening<P, const N: u32>(
    /// The same value with Virgil's operators.
    pub Integer<P, N>,
);

macro_rules! base_types {
    ($($alias:ident $primitive:ident $n:literal),*) => {$(
        #[doc = concat!("The widening integer with the values of `", stringify!($primitive), "`.")]
        pub type $alias = Widening<$primitive, $n>;

        impl From<$primitive> for $alias {
            #[inline]
            fn from(value: $primitive) -> Self {
                Self::new(value)
            }
        }

        impl From<$alias> for $primitive {
            #[inline]
            fn from(integer: $alias) -> Self {
                integer.value()
            }
        }
    )*};
}

/// The widening integer with the values 0 and 1.
pub type U1 = Widening<u8, 1>;
base_types!(U8 u8 8, U16 u16 16, U32 u32 32, U64 u64 64, U128 u128 128);
base_types!(S8 i8 8, S16 i16 16, S32 i32 32, S64 i64 64, S128 i128 128);

impl<P: Primitive, const N: u32> Widening<P, N> {
    /// The width in bits.
    pub const BITS: u32 = N;
    /// The least value.
    pub const MIN: Self = Self(Integer::MIN);
    /// The greatest value.
    pub const MAX: Self = Self(Integer::MAX);

    /// The integer with this value. Panics only for a [`U1`] above 1.
    #[inline]
    #[track_caller]
    pub const fn new(value: P) -> Self {
        Self(Integer::new(value))
    }

    /// The value, as a primitive.
    #[inline]
    pub const fn value(self) -> P {
        self.0.value()
    }

    /// Hikolang's implicit conversion: to a type that holds every value of the source, or a compile error.
    #[inline]
    pub fn promote<T: FixedWidth>(self) -> T
    where
        Self: PromotesTo<T>,
    {
        self.0.view()
    }

    /// Hikolang's `T:to(x)`: the same value in this type.
    ///
    /// # Errors
    ///
    /// If this type cannot hold the value.
    #[inline]
    pub fn to(source: impl FixedWidth) -> Result<Self, CastError> {
        cast(source)
    }

    /// Hikolang's `T:truncate(x)`: the low bits of the source, zero-extended even if it is signed.
    ///
    /// ```
    /// use bitexact_int::widening::{S8, S16};
    ///
    /// assert_eq!(S16::truncate(S8::new(-1)), 255);
    /// ```
    #[inline]
    pub fn truncate(source: impl FixedWidth) -> Self {
        Self::from_low_bits(source.zero_extended())
    }
}

impl<P: Primitive, const N: u32> Default for Widening<P, N> {
    #[inline]
    fn default() -> Self {
        Self(Integer::ZERO)
    }
}

impl<P: Primitive, const N: u32> Bits for Widening<P, N> {
    const BITS: u32 = N;
    const SIGNED: bool = P::SIGNED;
    const NAME: TypeName = TypeName::Alias(if P::SIGNED { 'S' } else { 'U' }, N);

    #[inline]
    fn sign_extended(self) -> u128 {
        self.0.sign_extended()
    }

    #[inline]
    fn from_low_bits(bits: u128) -> Self {
        Self(Integer::from_low_bits(bits))
    }
}
