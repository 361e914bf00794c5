//! Arithmetic in its wrapping, checked, saturating and overflowing forms.
//!
//! Each operation runs in the primitive and then brings the result back into the window. A sum, difference or
//! quotient needs one more bit at most, so with a bit to spare the primitive's own overflow test is left out.

use crate::{Integer, Primitive};

/// # Wrapping arithmetic
///
/// The operators do the same as these methods.
impl<P: Primitive, const N: u32> Integer<P, N> {
    /// `self + other`, wrapped.
    #[inline]
    pub fn wrapping_add(self, other: Self) -> Self {
        Self::wrapping_new(self.0.wrapping_add(other.0))
    }

    /// `self - other`, wrapped.
    #[inline]
    pub fn wrapping_sub(self, other: Self) -> Self {
        Self::wrapping_new(self.0.wrapping_sub(other.0))
    }

    /// `self * other`, wrapped.
    #[inline]
    pub fn wrapping_mul(self, other: Self) -> Self {
        Self::wrapping_new(self.0.wrapping_mul(other.0))
    }

    /// `self / other`, rounded toward zero. `MIN / -1` is `MIN`. Panics if `other` is zero.
    #[inline]
    #[track_caller]
    pub fn wrapping_div(self, other: Self) -> Self {
        let quotient = self.0.wrapping_div(other.0);
        if P::SIGNED { Self::wrapping_new(quotient) } else { Self(quotient) }
    }

    /// `self % other`, with the sign of `self`. `MIN % -1` is 0. Panics if `other` is zero.
    #[inline]
    #[track_caller]
    pub fn wrapping_rem(self, other: Self) -> Self {
        Self(self.0.wrapping_rem(other.0))
    }

    /// `0 - self`, wrapped, for unsigned types too.
    #[inline]
    pub fn wrapping_neg(self) -> Self {
        Self::ZERO.wrapping_sub(self)
    }

    /// The magnitude, wrapped: that of `MIN` is `MIN`.
    #[inline]
    pub fn wrapping_abs(self) -> Self {
        if self.is_negative() { self.wrapping_neg() } else { self }
    }

    /// `self` to the power `exponent`, wrapped.
    #[inline]
    pub fn wrapping_pow(self, exponent: u32) -> Self {
        Self::wrapping_new(self.0.wrapping_pow(exponent))
    }

    /// The magnitude, as the unsigned type of this width, where it always fits.
    #[inline]
    pub fn unsigned_abs(self) -> Integer<P::Unsigned, N> {
        self.wrapping_abs().view()
    }

    /// The floored modulus, which has the sign of `other`. Panics if `other` is zero.
    ///
    /// ```
    /// use bitexact_int::I5;
    ///
    /// assert_eq!(I5::new(-7).mod_floor(I5::new(3)), 2);
    /// assert_eq!(I5::new(-7) % I5::new(3), -1);
    /// ```
    #[inline]
    #[track_caller]
    pub fn mod_floor(self, other: Self) -> Self {
        let remainder = self.wrapping_rem(other);
        let signs_differ = remainder != Self::ZERO && remainder.is_negative() != other.is_negative();
        if signs_differ { Self(remainder.0.wrapping_add(other.0)) } else { remainder }
    }
}

/// # Overflowing arithmetic
///
/// Each gives the wrapped result, and whether it differs from the true one.
impl<P: Primitive, const N: u32> Integer<P, N> {
    /// `self + other`, and whether it wrapped.
    #[inline]
    pub fn overflowing_add(self, other: Self) -> (Self, bool) {
        let (sum, overflowed) = self.0.overflowing_add(other.0);
        Self::wrap_and_report((sum, Self::SPARE == 0 && overflowed))
    }

    /// `self - other`, and whether it wrapped.
    #[inline]
    pub fn overflowing_sub(self, other: Self) -> (Self, bool) {
        let (difference, overflowed) = self.0.overflowing_sub(other.0);
        Self::wrap_and_report((difference, Self::SPARE == 0 && overflowed))
    }

    /// `self * other`, and whether it wrapped.
    #[inline]
    pub fn overflowing_mul(self, other: Self) -> (Self, bool) {
        Self::wrap_and_report(self.0.overflowing_mul(other.0))
    }

    /// `self / other`, and whether it wrapped. Panics if `other` is zero.
    #[inline]
    #[track_caller]
    pub fn overflowing_div(self, other: Self) -> (Self, bool) {
        Self::wrap_and_report(self.0.overflowing_div(other.0))
    }

    /// `self % other` and, as for the primitives, whether the division wrapped. Panics if `other` is zero.
    #[inline]
    #[track_caller]
    pub fn overflowing_rem(self, other: Self) -> (Self, bool) {
        (self.wrapping_rem(other), self.overflowing_div(other).1)
    }

    /// `-self`, and whether it wrapped.
    #[inline]
    pub fn overflowing_neg(self) -> (Self, bool) {
        Self::wrap_and_report(self.0.overflowing_neg())
    }

    /// The magnitude, and whether it wrapped.
    #[inline]
    pub fn overflowing_abs(self) -> (Self, bool) {
        if self.is_negative() { self.overflowing_neg() } else { (self, false) }
    }

    /// `self` to the power `exponent`, and whether it wrapped.
    #[inline]
    pub fn overflowing_pow(self, exponent: u32) -> (Self, bool) {
        Self::wrap_and_report(self.0.overflowing_pow(exponent))
    }

    #[inline]
    fn wrap_and_report((value, overflowed): (P, bool)) -> (Self, bool) {
        if Self::SPARE == 0 {
            (Self(value), overflowed)
        } else {
            (Self::wrapping_new(value), overflowed | !Self::holds(value))
        }
    }
}

/// # Checked arithmetic
///
/// ```
/// use bitexact_int::U9;
///
/// assert_eq!(U9::new(500).checked_add(U9::new(11)), Some(U9::MAX));
/// assert_eq!(U9::new(500).checked_add(U9::new(12)), None);
/// ```
impl<P: Primitive, const N: u32> Integer<P, N> {
    /// `self + other`, if it is in range.
    #[inline]
    pub fn checked_add(self, other: Self) -> Option<Self> {
        if Self::SPARE == 0 { self.0.checked_add(other.0).map(Self) } else { exact(self.overflowing_add(other)) }
    }

    /// `self - other`, if it is in range.
    #[inline]
    pub fn checked_sub(self, other: Self) -> Option<Self> {
        if Self::SPARE == 0 { self.0.checked_sub(other.0).map(Self) } else { exact(self.overflowing_sub(other)) }
    }

    /// `self * other`, if it is in range.
    #[inline]
    pub fn checked_mul(self, other: Self) -> Option<Self> {
        self.0.checked_mul(other.0).and_then(Self::if_in_range)
    }

    /// `self / other`, if `other` is not zero and the quotient is in range.
    #[inline]
    pub fn checked_div(self, other: Self) -> Option<Self> {
        self.0.checked_div(other.0).and_then(Self::if_in_range)
    }

    /// `self % other`, if `other` is not zero and, as for the primitives, the quotient is in range.
    #[inline]
    pub fn checked_rem(self, other: Self) -> Option<Self> {
        if P::SIGNED && Self::SPARE == 0 {
            self.0.checked_rem(other.0).map(Self)
        } else {
            self.checked_div(other).map(|_| self.wrapping_rem(other))
        }
    }

    /// [`mod_floor`](Self::mod_floor), if `other` is not zero.
    #[inline]
    pub fn checked_mod_floor(self, other: Self) -> Option<Self> {
        (other != Self::ZERO).then(|| self.mod_floor(other))
    }

    /// `-self`, if it is in range.
    #[inline]
    pub fn checked_neg(self) -> Option<Self> {
        self.0.checked_neg().and_then(Self::if_in_range)
    }

    /// The magnitude, if it is in range.
    #[inline]
    pub fn checked_abs(self) -> Option<Self> {
        exact(self.overflowing_abs())
    }

    /// `self` to the power `exponent`, if it is in range.
    #[inline]
    pub fn checked_pow(self, exponent: u32) -> Option<Self> {
        self.0.checked_pow(exponent).and_then(Self::if_in_range)
    }

    #[inline]
    fn if_in_range(value: P) -> Option<Self> {
        if Self::SPARE == 0 || Self::holds(value) { Some(Self(value)) } else { None }
    }
}

/// # Saturating arithmetic
///
/// Each gives the value in range that is nearest to the true result.
impl<P: Primitive, const N: u32> Integer<P, N> {
    /// `self + other`, clamped.
    #[inline]
    pub fn saturating_add(self, other: Self) -> Self {
        Self::nearest(if Self::SPARE == 0 { self.0.saturating_add(other.0) } else { self.0.wrapping_add(other.0) })
    }

    /// `self - other`, clamped.
    #[inline]
    pub fn saturating_sub(self, other: Self) -> Self {
        if P::SIGNED && Self::SPARE > 0 {
            Self::nearest(self.0.wrapping_sub(other.0))
        } else {
            Self(self.0.saturating_sub(other.0))
        }
    }

    /// `self * other`, clamped.
    #[inline]
    pub fn saturating_mul(self, other: Self) -> Self {
        Self::nearest(self.0.saturating_mul(other.0))
    }

    /// `self / other`, clamped. Panics if `other` is zero.
    #[inline]
    #[track_caller]
    pub fn saturating_div(self, other: Self) -> Self {
        exact(self.overflowing_div(other)).unwrap_or(Self::MAX)
    }

    /// `-self`, clamped.
    #[inline]
    pub fn saturating_neg(self) -> Self {
        Self::ZERO.saturating_sub(self)
    }

    /// The magnitude, clamped.
    #[inline]
    pub fn saturating_abs(self) -> Self {
        if self.is_negative() { self.saturating_neg() } else { self }
    }

    /// `self` to the power `exponent`, clamped.
    #[inline]
    pub fn saturating_pow(self, exponent: u32) -> Self {
        Self::nearest(self.0.saturating_pow(exponent))
    }

    #[inline]
    fn nearest(value: P) -> Self {
        Self(value.clamp(Self::MIN.0, Self::MAX.0))
    }
}

#[inline]
fn exact<T>((value, overflowed): (T, bool)) -> Option<T> {
    (!overflowed).then_some(value)
}
