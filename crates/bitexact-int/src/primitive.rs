//! The machine integers that hold the values, behind one trait so that each operation is written once.

use core::fmt::{Binary, Debug, Display, LowerExp, LowerHex, Octal, UpperExp, UpperHex};
use core::hash::Hash;
use core::num::ParseIntError;
use core::ops::{BitAnd, BitOr, BitXor, Not};

use crate::convert::Bits;

/// A primitive that can store an [`Integer`](crate::Integer): `u8` to `u128` and `i8` to `i128`. Sealed.
pub trait Primitive:
    Machine + crate::FixedWidth + Ord + Hash + Debug + Display + Binary + Octal + LowerHex + UpperHex + LowerExp + UpperExp
{
    /// The unsigned primitive of the same size.
    type Unsigned: Primitive<Sign = Unsigned>;
}

/// The sign of `i8` to `i128`, as a type.
pub enum Signed {}

/// The sign of `u8` to `u128`, as a type.
pub enum Unsigned {}

/// Declares `Machine` with these methods, and forwards each to the primitives' method of the same name.
macro_rules! machine {
    (@trait $(fn $method:ident($($argument:ident: $type:ty),*) -> $result:ty;)*) => {
        /// What the crate asks of a primitive. Other crates cannot name this trait, which seals [`Primitive`].
        pub trait Machine:
            Bits + Send + Sync + 'static
            + BitAnd<Output = Self> + BitOr<Output = Self> + BitXor<Output = Self> + Not<Output = Self>
        {
            type Sign;
            /// `self as T`.
            fn convert<T: Machine>(self) -> T;
            fn from_str_radix(text: &str, radix: u32) -> Result<Self, ParseIntError>;
            $(fn $method(self, $($argument: $type),*) -> $result;)*
        }
    };
    (@pairs $methods:tt $($unsigned:ident $signed:ident),*) => {$(
        machine!(@impl $unsigned $unsigned Unsigned $methods);
        machine!(@impl $signed $unsigned Signed $methods);
    )*};
    (@impl $primitive:ident $unsigned:ident $sign:ident
        { $(fn $method:ident($($argument:ident: $type:ty),*) -> $result:ty;)* }
    ) => {
        impl Primitive for $primitive {
            type Unsigned = $unsigned;
        }

        impl Machine for $primitive {
            type Sign = $sign;

            #[inline]
            fn convert<T: Machine>(self) -> T {
                T::from_low_bits(self as u128)
            }

            #[inline]
            fn from_str_radix(text: &str, radix: u32) -> Result<Self, ParseIntError> {
                $primitive::from_str_radix(text, radix)
            }

            $(#[inline]
            #[track_caller]
            fn $method(self, $($argument: $type),*) -> $result {
                $primitive::$method(self, $($argument),*)
            })*
        }
    };
    ($($methods:tt)*) => {
        machine!(@trait $($methods)*);
        machine!(@pairs { $($methods)* } u8 i8, u16 i16, u32 i32, u64 i64, u128 i128);
    };
}

machine! {
    fn overflowing_add(other: Self) -> (Self, bool);
    fn overflowing_sub(other: Self) -> (Self, bool);
    fn overflowing_mul(other: Self) -> (Self, bool);
    fn overflowing_div(other: Self) -> (Self, bool);
    fn overflowing_neg() -> (Self, bool);
    fn overflowing_pow(exponent: u32) -> (Self, bool);
    fn saturating_add(other: Self) -> Self;
    fn saturating_sub(other: Self) -> Self;
    fn saturating_mul(other: Self) -> Self;
    fn saturating_pow(exponent: u32) -> Self;
    fn wrapping_add(other: Self) -> Self;
    fn wrapping_sub(other: Self) -> Self;
    fn wrapping_mul(other: Self) -> Self;
    fn wrapping_div(other: Self) -> Self;
    fn wrapping_rem(other: Self) -> Self;
    fn wrapping_pow(exponent: u32) -> Self;
    fn checked_add(other: Self) -> Option<Self>;
    fn checked_sub(other: Self) -> Option<Self>;
    fn checked_mul(other: Self) -> Option<Self>;
    fn checked_div(other: Self) -> Option<Self>;
    fn checked_rem(other: Self) -> Option<Self>;
    fn checked_neg() -> Option<Self>;
    fn checked_pow(exponent: u32) -> Option<Self>;
    fn unbounded_shl(count: u32) -> Self;
    fn unbounded_shr(count: u32) -> Self;
    fn rotate_left(count: u32) -> Self;
    fn rotate_right(count: u32) -> Self;
    fn count_ones() -> u32;
    fn leading_zeros() -> u32;
    fn trailing_zeros() -> u32;
    fn reverse_bits() -> Self;
    fn swap_bytes() -> Self;
}

/// `value as u128`. A `const fn` cannot call a trait's methods, so this goes by the size of `P`.
#[inline]
pub(crate) const fn extend<P: Primitive>(value: P) -> u128 {
    match (size_of::<P>(), P::SIGNED) {
        (1, false) => reinterpret::<P, u8>(value) as u128,
        (1, true) => reinterpret::<P, i8>(value) as u128,
        (2, false) => reinterpret::<P, u16>(value) as u128,
        (2, true) => reinterpret::<P, i16>(value) as u128,
        (4, false) => reinterpret::<P, u32>(value) as u128,
        (4, true) => reinterpret::<P, i32>(value) as u128,
        (8, false) => reinterpret::<P, u64>(value) as u128,
        (8, true) => reinterpret::<P, i64>(value) as u128,
        _ => reinterpret(value),
    }
}

/// `bits as P`.
#[inline]
pub(crate) const fn truncate<P: Primitive>(bits: u128) -> P {
    match size_of::<P>() {
        1 => reinterpret(bits as u8),
        2 => reinterpret(bits as u16),
        4 => reinterpret(bits as u32),
        8 => reinterpret(bits as u64),
        _ => reinterpret(bits),
    }
}

/// Fills the top `spare` bits of `value` with zeros, or with copies of the bit below them if `P` is signed.
#[inline]
pub(crate) const fn refill<P: Primitive>(value: P, spare: u32) -> P {
    // Shifting at the primitive's own size is what lets loops vectorise with narrow lanes.
    match (size_of::<P>(), P::SIGNED) {
        (_, false) => truncate(extend(value) & u128::MAX >> (128 - P::BITS + spare)),
        (1, true) => reinterpret(reinterpret::<P, i8>(value) << spare >> spare),
        (2, true) => reinterpret(reinterpret::<P, i16>(value) << spare >> spare),
        (4, true) => reinterpret(reinterpret::<P, i32>(value) << spare >> spare),
        (8, true) => reinterpret(reinterpret::<P, i64>(value) << spare >> spare),
        (_, true) => {
            let (high, low) = ((extend(value) >> 64) as i64, extend(value) as u64);
            reinterpret(((high << spare >> spare) as u128) << 64 | low as u128)
        }
    }
}

/// The same bits as another primitive of the same size.
#[inline]
#[expect(unsafe_code)]
pub(crate) const fn reinterpret<A: Primitive, B: Primitive>(value: A) -> B {
    assert!(size_of::<A>() == size_of::<B>());
    // SAFETY: `Primitive` is sealed to the built-in integers, which have no padding and no invalid bit patterns,
    // and the sizes are equal.
    unsafe { core::mem::transmute_copy(&value) }
}
