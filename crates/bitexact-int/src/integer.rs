//! The type itself: its range, constructors and accessors.

use crate::primitive::{extend, refill, reinterpret, truncate};
use crate::{CastError, Primitive, Supported, Width};

/// An integer of `N` bits, stored in the primitive `P`, whose sign it shares.
///
/// Name it as [`UInt<N>`], [`Int<N>`] or an [alias](crate::aliases), which choose `P`. Any other `P` fails to compile.
/// It has the layout of `P`, and the operators wrap within `N` bits in every build profile.
///
/// ```
/// use bitexact_int::{I9, U9};
///
/// assert_eq!(U9::MAX + U9::ONE, 0);
/// assert_eq!(I9::MIN - I9::ONE, 255);
/// assert_eq!(U9::ONE << 9, 0);
/// assert!(I9::new(-1) < U9::MAX);
/// ```
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Integer<P, const N: u32>(
    /// Always in range, so reading is free and only an operation that can leave the range pays to wrap.
    pub(crate) P,
);

/// The unsigned integer of `N` bits, for `N` from 1 to 128. [`Integer`] lists its methods.
pub type UInt<const N: u32> = Integer<<Width<N> as Supported>::Unsigned, N>;

/// The two's complement integer of `N` bits, for `N` from 1 to 128. [`Integer`] lists its methods.
pub type Int<const N: u32> = Integer<<Width<N> as Supported>::Signed, N>;

/// A constant whose range is checked at compile time.
///
/// ```
/// use bitexact_int::{I17, U9, int};
///
/// assert_eq!(int!(U9: 0x1FF), U9::MAX);
/// assert_eq!(int!(I17: -3).value(), -3);
/// ```
///
/// ```compile_fail,E0080
/// bitexact_int::int!(bitexact_int::U9: 512);
/// ```
#[macro_export]
macro_rules! int {
    ($type:ty: $value:expr) => {{
        // An item, unlike a `const` block, is evaluated by `cargo check` too.
        #[deny(overflowing_literals)]
        const INT_LITERAL: $type = <$type>::new($value);
        INT_LITERAL
    }};
}

impl<P: Primitive, const N: u32> Integer<P, N> {
    /// The width in bits.
    pub const BITS: u32 = N;
    /// The least value: 0, or -2<sup>N-1</sup> if signed.
    pub const MIN: Self = Self::from_low_bits(if P::SIGNED { 1 << (N - 1) } else { 0 });
    /// The greatest value: 2<sup>N</sup> - 1, or 2<sup>N-1</sup> - 1 if signed.
    pub const MAX: Self = Self::from_low_bits(!extend(Self::MIN.0));
    /// Zero.
    pub const ZERO: Self = Self::from_low_bits(0);
    /// The lowest bit alone. That is 1, except in `I1`, where it wraps to -1.
    pub const ONE: Self = Self::from_low_bits(1);

    /// How many bits of `P` lie above the window.
    pub(crate) const SPARE: u32 = {
        let smallest = N <= P::BITS && (N > P::BITS / 2 || P::BITS == 8);
        assert!(N > 0 && smallest, "`P` must be the smallest primitive with `N` bits: write `UInt<N>` or `Int<N>`");
        P::BITS - N
    };

    /// The integer with this value. [`int!`] checks a constant at compile time instead.
    ///
    /// # Panics
    ///
    /// If the value is out of range.
    #[inline]
    #[track_caller]
    pub const fn new(value: P) -> Self {
        assert!(Self::holds(value), "the value is out of range for the integer's width");
        Self(value)
    }

    /// The integer with this value.
    ///
    /// # Errors
    ///
    /// If the value is out of range.
    #[inline]
    pub const fn try_new(value: P) -> Result<Self, CastError> {
        if Self::holds(value) { Ok(Self(value)) } else { Err(CastError::new::<P, Self>(extend(value))) }
    }

    /// The integer with the low `N` bits of this value.
    ///
    /// ```
    /// assert_eq!(bitexact_int::I4::wrapping_new(0x1F), -1);
    /// ```
    #[inline]
    pub const fn wrapping_new(value: P) -> Self {
        Self(refill(value, Self::SPARE))
    }

    /// The value, as a primitive.
    #[inline]
    pub const fn value(self) -> P {
        self.0
    }

    /// The integer whose bit pattern is the low `N` bits of `bits`.
    #[inline]
    pub const fn from_bits(bits: P::Unsigned) -> Self {
        Self::wrapping_new(reinterpret(bits))
    }

    /// The bit pattern, with zeros above it even if the value is negative.
    ///
    /// ```
    /// assert_eq!(bitexact_int::I9::new(-1).into_bits(), 0x1FF);
    /// ```
    #[inline]
    pub const fn into_bits(self) -> P::Unsigned {
        if P::SIGNED { refill(reinterpret(self.0), Self::SPARE) } else { reinterpret(self.0) }
    }

    /// Whether the value is below zero.
    #[inline]
    pub const fn is_negative(self) -> bool {
        P::SIGNED && (extend(self.0) as i128) < 0
    }

    #[inline]
    pub(crate) const fn from_low_bits(bits: u128) -> Self {
        Self::wrapping_new(truncate(bits))
    }

    #[inline]
    pub(crate) const fn holds(value: P) -> bool {
        extend(Self::wrapping_new(value).0) == extend(value)
    }
}

impl<P: Primitive, const N: u32> Default for Integer<P, N> {
    #[inline]
    fn default() -> Self {
        Self::ZERO
    }
}
