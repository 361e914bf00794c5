//! Shifts, rotations, counts, fields and bytes, all within the window.

use crate::convert::Bits;
use crate::primitive::{Machine, extend};
use crate::{FixedWidth, Integer, Primitive, Supported, WholeBytes, Width};

/// # Shifts and rotations
///
/// `<<` and `>>` take a `u32` or any `UInt`, and never mask it: from `N` on, every bit is shifted out.
impl<P: Primitive, const N: u32> Integer<P, N> {
    /// Virgil's `>>>`: shifts zeros into the top of the window, whatever the sign.
    ///
    /// ```
    /// assert_eq!(bitexact_int::I9::new(-1).logical_shr(1), 255);
    /// ```
    #[inline]
    pub fn logical_shr(self, count: u32) -> Self {
        if P::SIGNED { Self::from_bits(self.into_bits().unbounded_shr(count)) } else { self >> count }
    }

    /// `self << count`, if `count` is below `N`.
    #[inline]
    pub fn checked_shl(self, count: u32) -> Option<Self> {
        (count < N).then(|| self << count)
    }

    /// `self >> count`, if `count` is below `N`.
    #[inline]
    pub fn checked_shr(self, count: u32) -> Option<Self> {
        (count < N).then(|| self >> count)
    }

    /// `self << count`, and whether `count` is `N` or more.
    #[inline]
    pub fn overflowing_shl(self, count: u32) -> (Self, bool) {
        (self << count, count >= N)
    }

    /// `self >> count`, and whether `count` is `N` or more.
    #[inline]
    pub fn overflowing_shr(self, count: u32) -> (Self, bool) {
        (self >> count, count >= N)
    }

    /// Shifts left, bringing the bits that leave the top in at the bottom.
    #[inline]
    pub fn rotate_left(self, count: u32) -> Self {
        if Self::SPARE == 0 { Self(self.0.rotate_left(count)) } else { self.rotate_in_window(count % N) }
    }

    /// Shifts right, bringing the bits that leave the bottom in at the top.
    #[inline]
    pub fn rotate_right(self, count: u32) -> Self {
        if Self::SPARE == 0 { Self(self.0.rotate_right(count)) } else { self.rotate_in_window(N - count % N) }
    }

    #[inline]
    fn rotate_in_window(self, left: u32) -> Self {
        let bits = self.into_bits();
        Self::from_bits(bits.unbounded_shl(left) | bits.unbounded_shr(N - left))
    }
}

/// # Bits and fields
impl<P: Primitive, const N: u32> Integer<P, N> {
    /// Wa's `&^`: `self` without the bits that are set in `other`.
    #[inline]
    pub fn and_not(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    /// How many of the `N` bits are ones.
    #[inline]
    pub fn count_ones(self) -> u32 {
        self.into_bits().count_ones()
    }

    /// How many of the `N` bits are zeros.
    #[inline]
    pub fn count_zeros(self) -> u32 {
        (!self).count_ones()
    }

    /// How many zeros lie above the highest one, within the window.
    #[inline]
    pub fn leading_zeros(self) -> u32 {
        self.into_bits().leading_zeros() - Self::SPARE
    }

    /// How many ones lie above the highest zero, within the window.
    #[inline]
    pub fn leading_ones(self) -> u32 {
        (!self).leading_zeros()
    }

    /// How many zeros lie below the lowest one; `N` for zero.
    #[inline]
    pub fn trailing_zeros(self) -> u32 {
        let above_window = (!Self::ZERO.0).unbounded_shl(N);
        (self.0 | above_window).trailing_zeros()
    }

    /// How many ones lie below the lowest zero.
    #[inline]
    pub fn trailing_ones(self) -> u32 {
        (!self).trailing_zeros()
    }

    /// The `N` bits in the opposite order.
    #[inline]
    pub fn reverse_bits(self) -> Self {
        Self(self.0.reverse_bits().unbounded_shr(Self::SPARE))
    }

    /// The field of type `T` whose lowest bit is at `offset`.
    ///
    /// ```
    /// use bitexact_int::{I4, U4, U12};
    ///
    /// assert_eq!(U12::new(0xABC).extract::<U4>(4), 0xB);
    /// assert_eq!(U12::new(0xABC).extract::<I4>(4), -5);
    /// ```
    ///
    /// # Panics
    ///
    /// If the field reaches past bit `N - 1`.
    #[inline]
    #[track_caller]
    pub fn extract<T: FixedWidth>(self, offset: u32) -> T {
        assert!(offset.saturating_add(T::BITS) <= N, "the field reaches past the integer's width");
        (self >> offset).view()
    }

    /// The bits of `self` above those of `low`. `T` must be exactly as wide as both together.
    ///
    /// Any other `T` is an error in `cargo build`, though not yet in `cargo check`.
    ///
    /// ```
    /// use bitexact_int::{U4, U12};
    ///
    /// let joined: U12 = U4::new(0xA).concat(0xBC_u8);
    /// assert_eq!(joined, 0xABC);
    /// ```
    #[inline]
    pub fn concat<T: FixedWidth, Low: FixedWidth>(self, low: Low) -> T {
        const { assert!(T::BITS == N + Low::BITS, "the result of `concat` must be as wide as both parts together") };
        T::from_low_bits(self.sign_extended() << Low::BITS | low.zero_extended())
    }
}

/// # Bytes
///
/// An integer takes `N / 8` bytes, rounded up. Bits above the window are written as zeros and ignored when read.
///
/// ```
/// use bitexact_int::I24;
///
/// assert_eq!(I24::new(-2).to_be_bytes(), [0xFF, 0xFF, 0xFE]);
/// assert_eq!(I24::from_le_bytes([0xFE, 0xFF, 0xFF]), -2);
/// ```
impl<P: Primitive, const N: u32, const BYTES: usize> Integer<P, N>
where
    Width<N>: Supported<Bytes = [u8; BYTES]>,
{
    /// The bytes, least significant first.
    #[inline]
    pub const fn to_le_bytes(self) -> [u8; BYTES] {
        *extend(self.into_bits()).to_le_bytes().first_chunk().expect("no width is above 128")
    }

    /// The bytes, most significant first.
    #[inline]
    pub const fn to_be_bytes(self) -> [u8; BYTES] {
        *extend(self.into_bits()).to_be_bytes().last_chunk().expect("no width is above 128")
    }

    /// The integer with these bytes, least significant first.
    #[inline]
    pub const fn from_le_bytes(bytes: [u8; BYTES]) -> Self {
        let mut padded = [0; 16];
        padded.split_at_mut(BYTES).0.copy_from_slice(&bytes);
        Self::from_low_bits(u128::from_le_bytes(padded))
    }

    /// The integer with these bytes, most significant first.
    #[inline]
    pub const fn from_be_bytes(bytes: [u8; BYTES]) -> Self {
        let mut padded = [0; 16];
        padded.split_at_mut(16 - BYTES).1.copy_from_slice(&bytes);
        Self::from_low_bits(u128::from_be_bytes(padded))
    }

    /// The bytes, in the target's own order.
    #[inline]
    pub const fn to_ne_bytes(self) -> [u8; BYTES] {
        if cfg!(target_endian = "big") { self.to_be_bytes() } else { self.to_le_bytes() }
    }

    /// The integer with these bytes, in the target's own order.
    #[inline]
    pub const fn from_ne_bytes(bytes: [u8; BYTES]) -> Self {
        if cfg!(target_endian = "big") { Self::from_be_bytes(bytes) } else { Self::from_le_bytes(bytes) }
    }

    /// The bytes in the opposite order, for widths that are whole bytes.
    #[inline]
    pub fn swap_bytes(self) -> Self
    where
        Width<N>: WholeBytes,
    {
        Self(self.0.swap_bytes().unbounded_shr(Self::SPARE))
    }
}
