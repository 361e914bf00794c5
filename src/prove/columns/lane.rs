//! The machine integers that a column can hold.

use std::ops::{BitAnd, BitOr, BitXor, Not, Shl, Shr};

/// An unsigned machine integer. Arithmetic wraps.
pub(super) trait Lane:
    Copy
    + Ord
    + Send
    + Sync
    + From<bool>
    + Into<u128>
    + Not<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Shl<Output = Self>
    + Shr<Output = Self>
{
    const BITS: u32;
    const ZERO: Self;

    fn truncate(value: u128) -> Self;
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
    fn times(self, other: Self) -> Self;
    /// All ones when `other` is zero.
    fn over(self, other: Self) -> Self;
    fn rotated_right(self, count: u32) -> Self;
    /// Exact below 2^52.
    fn to_double(self) -> f64;
    /// Rounds down a double that is in `0..2^52`.
    fn from_double(value: f64) -> Self;
}

/// Doubles from here to twice this are the integers, with the excess in their low bits. Converting by way of it
/// takes plain vector instructions, where `as` would saturate lane by lane.
const TWO_TO_52: f64 = (1u64 << 52) as f64;

macro_rules! lanes {
    ($($lane:ty),*) => {$(
        impl Lane for $lane {
            const BITS: u32 = <$lane>::BITS;
            const ZERO: Self = 0;

            #[inline]
            fn truncate(value: u128) -> Self {
                value as Self
            }
            #[inline]
            fn plus(self, other: Self) -> Self {
                self.wrapping_add(other)
            }
            #[inline]
            fn minus(self, other: Self) -> Self {
                self.wrapping_sub(other)
            }
            #[inline]
            fn times(self, other: Self) -> Self {
                self.wrapping_mul(other)
            }
            #[inline]
            fn over(self, other: Self) -> Self {
                self.checked_div(other).unwrap_or(Self::MAX)
            }
            #[inline]
            fn rotated_right(self, count: u32) -> Self {
                self.rotate_right(count)
            }
            #[inline]
            fn to_double(self) -> f64 {
                f64::from_bits(TWO_TO_52.to_bits() | self as u64) - TWO_TO_52
            }
            #[inline]
            fn from_double(value: f64) -> Self {
                ((value.floor() + TWO_TO_52).to_bits() ^ TWO_TO_52.to_bits()) as Self
            }
        }
    )*};
}

lanes!(u32, u64, u128);
