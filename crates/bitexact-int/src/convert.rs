//! Conversions between any two fixed-width types.

use crate::error::TypeName;
use crate::primitive::extend;
use crate::{CastError, Integer, Primitive, PromotesTo};

/// A type that can be cast, viewed and compared by value: an [`Integer`], a
/// [`Widening`](crate::widening::Widening) or a primitive integer. Sealed.
pub trait FixedWidth: Bits {}

impl<T: Bits> FixedWidth for T {}

/// A fixed-width type's way to and from 128 bits, where all of them meet. The optimiser drops the unused part.
pub trait Bits: Copy {
    const BITS: u32;
    const SIGNED: bool;
    const NAME: TypeName;

    fn sign_extended(self) -> u128;

    fn from_low_bits(bits: u128) -> Self;

    #[inline]
    fn zero_extended(self) -> u128 {
        self.sign_extended() & u128::MAX >> (128 - Self::BITS)
    }

    #[inline]
    fn is_below_zero(self) -> bool {
        Self::SIGNED && (self.sign_extended() as i128) < 0
    }
}

/// # Conversions
///
/// The target of `cast` and `view` may also be a primitive.
impl<P: Primitive, const N: u32> Integer<P, N> {
    /// The same value in a type that holds every value of this one. Any other target is a compile error.
    ///
    /// ```
    /// use bitexact_int::{I10, U9};
    ///
    /// assert_eq!(U9::MAX.promote::<I10>(), 511);
    /// ```
    ///
    /// ```compile_fail,E0277
    /// use bitexact_int::{I9, U9};
    ///
    /// U9::MAX.promote::<I9>();
    /// ```
    #[inline]
    pub fn promote<T: FixedWidth>(self) -> T
    where
        Self: PromotesTo<T>,
    {
        self.view()
    }

    /// The same value in another type: Virgil's `T.!(x)`.
    ///
    /// ```
    /// use bitexact_int::{I4, U9};
    ///
    /// assert_eq!(U9::new(7).cast(), Ok(I4::MAX));
    /// assert_eq!(U9::new(8).cast::<I4>().unwrap_err().to_string(), "8 is out of range for I4");
    /// ```
    ///
    /// # Errors
    ///
    /// If `T` cannot hold the value.
    #[inline]
    pub fn cast<T: FixedWidth>(self) -> Result<T, CastError> {
        cast(self)
    }

    /// The low bits as another type: Virgil's `T.view(x)`. A wider target is filled by this type's sign.
    ///
    /// ```
    /// use bitexact_int::{I4, U9};
    ///
    /// assert_eq!(U9::new(0x1F8).view::<I4>(), -8);
    /// assert_eq!(I4::new(-1).view::<U9>(), 511);
    /// ```
    #[inline]
    pub fn view<T: FixedWidth>(self) -> T {
        view(self)
    }

    /// [`view`](Self::view) from the target's side, so that the source may be any primitive.
    ///
    /// ```
    /// assert_eq!(bitexact_int::U9::view_of(-1_i64), 511);
    /// ```
    #[inline]
    pub fn view_of(source: impl FixedWidth) -> Self {
        view(source)
    }
}

#[inline]
pub(crate) fn view<S: Bits, T: Bits>(source: S) -> T {
    T::from_low_bits(source.sign_extended())
}

#[inline]
pub(crate) fn cast<S: Bits, T: Bits>(source: S) -> Result<T, CastError> {
    let target: T = view(source);
    if crate::compare::equal(source, target) { Ok(target) } else { Err(CastError::new::<S, T>(source.sign_extended())) }
}

/// An unsigned count as a `u32`. Clamping loses nothing, since every count from 128 on acts alike.
#[inline]
pub(crate) fn shift_count(count: impl Bits) -> u32 {
    count.sign_extended().min(u32::MAX.into()) as u32
}

impl<P: Primitive, const N: u32> Bits for Integer<P, N> {
    const BITS: u32 = N;
    const SIGNED: bool = P::SIGNED;
    const NAME: TypeName = TypeName::Alias(if P::SIGNED { 'I' } else { 'U' }, N);

    #[inline]
    fn sign_extended(self) -> u128 {
        extend(self.0)
    }

    #[inline]
    fn from_low_bits(bits: u128) -> Self {
        Self::from_low_bits(bits)
    }
}

macro_rules! primitive_bits {
    ($($primitive:ident)*) => {$(
        impl Bits for $primitive {
            const BITS: u32 = $primitive::BITS;
            const SIGNED: bool = $primitive::MIN != 0;
            const NAME: TypeName = TypeName::Plain(stringify!($primitive));

            #[inline]
            fn sign_extended(self) -> u128 {
                self as u128
            }

            #[inline]
            fn from_low_bits(bits: u128) -> Self {
                bits as Self
            }
        }
    )*};
}
primitive_bits!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);
