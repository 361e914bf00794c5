//! Samizdat's unlimited integer.

use core::borrow::Borrow;
use core::fmt::{self, Formatter};
use core::iter::{Product, Sum};
use core::num::IntErrorKind;
use core::ops::*;
use core::str::FromStr;

use dashu_int::ops::BitTest;
use dashu_int::{IBig, Sign};

use crate::error::TypeName;
use crate::{FixedWidth, ParseError};

/// Samizdat's integer: unlimited in width, and endless two's complement to the bit operations.
///
/// Needs the `intlet` feature, and an allocator.
///
/// | Samizdat | Here |
/// |---|---|
/// | `iadd` `isub` `imul` `ineg` | `+` `-` `*` `-` |
/// | `idiv` `irem` `imod` | `/` `%` [`mod_floor`](Self::mod_floor), which panic on zero, and their `checked_` forms |
/// | `iand` `ior` `ixor` `inot` | `&` `\|` `^` `!` |
/// | `ishl` `ishr` | `<<` `>>`; a negative count reverses them, and a result too large for memory panics or aborts |
/// | `ibit` `intletSign` | [`bit`](Self::bit) [`signum`](Self::signum) |
///
/// ```
/// use bitexact_int::Intlet;
///
/// let huge = Intlet::from(1) << Intlet::from(200);
/// assert_eq!(Intlet::from(-5) >> &huge, Intlet::from(-1));
/// assert_eq!((-huge).mod_floor(&Intlet::from(7)).get(), Some(3_u8));
/// ```
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Intlet(IBig);

impl Intlet {
    /// Zero.
    pub const ZERO: Self = Self(IBig::ZERO);
    /// One.
    pub const ONE: Self = Self(IBig::ONE);

    /// The value as a fixed-width type, if that can hold it.
    pub fn get<T: FixedWidth>(&self) -> Option<T> {
        match i128::try_from(&self.0) {
            Ok(value) => crate::convert::cast(value).ok(),
            Err(_) => crate::convert::cast(u128::try_from(&self.0).ok()?).ok(),
        }
    }

    /// The floored modulus, which has the sign of `other`. Panics if `other` is zero.
    pub fn mod_floor(&self, other: &Self) -> Self {
        let remainder = self % other;
        let signs_differ = !remainder.0.is_zero() && remainder.0.sign() != other.0.sign();
        if signs_differ { remainder + other } else { remainder }
    }

    /// `self / other`, rounded toward zero, if `other` is not zero.
    pub fn checked_div(&self, other: &Self) -> Option<Self> {
        (!other.0.is_zero()).then(|| self / other)
    }

    /// `self % other`, with the sign of `self`, if `other` is not zero.
    pub fn checked_rem(&self, other: &Self) -> Option<Self> {
        (!other.0.is_zero()).then(|| self % other)
    }

    /// [`mod_floor`](Self::mod_floor), if `other` is not zero.
    pub fn checked_mod_floor(&self, other: &Self) -> Option<Self> {
        (!other.0.is_zero()).then(|| self.mod_floor(other))
    }

    /// The bit at `position`, unless that is negative. Past the highest bit, it is the sign.
    pub fn bit(&self, position: &Self) -> Option<bool> {
        (position.0 >= IBig::ZERO).then(|| self.0.bit(distance(&position.0)))
    }

    /// -1, 0 or 1, by the sign.
    pub fn signum(&self) -> Self {
        Self(self.0.signum())
    }
}

/// The magnitude of a count. No number has `usize::MAX` bits, so clamping there changes no result.
fn distance(count: &IBig) -> usize {
    usize::try_from(count).or_else(|_| usize::try_from(-count)).unwrap_or(usize::MAX)
}

fn shift(value: impl Borrow<IBig>, count: impl Borrow<IBig>, left_when: Sign) -> IBig {
    let (value, count) = (value.borrow(), count.borrow());
    let distance = distance(count);
    if count.sign() != left_when {
        // One place past the top already leaves nothing but the sign.
        value >> distance.min(value.bit_len() + 1)
    } else if value.is_zero() {
        IBig::ZERO
    } else {
        assert!(distance <= isize::MAX.unsigned_abs(), "the shifted intlet is too large for memory");
        value << distance
    }
}

/// Implements an operator and its assigning form. `$body` sees each operand as it was passed, to reuse its memory.
macro_rules! operator {
    ($trait:ident $method:ident, $assign_trait:ident $assign:ident) => {
        operator!($trait $method, $assign_trait $assign, |a, b| a.$method(b));
    };
    ($trait:ident $method:ident, $assign_trait:ident $assign:ident, |$a:ident, $b:ident| $body:expr) => {
        operator!(@one $trait $method, [] [], |$a, $b| $body);
        operator!(@one $trait $method, [] [&], |$a, $b| $body);
        operator!(@one $trait $method, [&] [], |$a, $b| $body);
        operator!(@one $trait $method, [&] [&], |$a, $b| $body);

        impl<T> $assign_trait<T> for Intlet
        where
            Self: $trait<T, Output = Self>,
        {
            fn $assign(&mut self, other: T) {
                *self = core::mem::take(self).$method(other);
            }
        }
    };
    (@one $trait:ident $method:ident, [$($left:tt)?] [$($right:tt)?], |$a:ident, $b:ident| $body:expr) => {
        impl $trait<$($right)? Intlet> for $($left)? Intlet {
            type Output = Intlet;

            #[inline]
            fn $method(self, other: $($right)? Intlet) -> Intlet {
                let ($a, $b) = ($($left)? self.0, $($right)? other.0);
                Intlet($body)
            }
        }
    };
}

operator!(Add add, AddAssign add_assign);
operator!(Sub sub, SubAssign sub_assign);
operator!(Mul mul, MulAssign mul_assign);
operator!(Div div, DivAssign div_assign);
operator!(Rem rem, RemAssign rem_assign);
operator!(BitAnd bitand, BitAndAssign bitand_assign);
operator!(BitOr bitor, BitOrAssign bitor_assign);
operator!(BitXor bitxor, BitXorAssign bitxor_assign);
operator!(Shl shl, ShlAssign shl_assign, |a, count| shift(a, count, Sign::Positive));
operator!(Shr shr, ShrAssign shr_assign, |a, count| shift(a, count, Sign::Negative));

macro_rules! unary {
    ($trait:ident $method:ident $($reference:tt)?) => {
        impl $trait for $($reference)? Intlet {
            type Output = Intlet;

            #[inline]
            fn $method(self) -> Intlet {
                Intlet($trait::$method($($reference)? self.0))
            }
        }
    };
}

unary!(Neg neg);
unary!(Neg neg &);
unary!(Not not);
unary!(Not not &);

impl<T> Sum<T> for Intlet
where
    Self: Add<T, Output = Self>,
{
    fn sum<I: Iterator<Item = T>>(items: I) -> Self {
        items.fold(Self::ZERO, Add::add)
    }
}

impl<T> Product<T> for Intlet
where
    Self: Mul<T, Output = Self>,
{
    fn product<I: Iterator<Item = T>>(items: I) -> Self {
        items.fold(Self::ONE, Mul::mul)
    }
}

impl<T: FixedWidth> From<T> for Intlet {
    fn from(value: T) -> Self {
        let bits = value.sign_extended();
        Self(if T::SIGNED { IBig::from(bits.cast_signed()) } else { IBig::from(bits) })
    }
}

/// Reads an optional sign and decimal digits.
impl FromStr for Intlet {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
        let value = digits.bytes().all(|byte| byte.is_ascii_digit()).then(|| text.parse().ok()).flatten();
        let kind = if text.is_empty() { IntErrorKind::Empty } else { IntErrorKind::InvalidDigit };
        value.map(Self).ok_or(ParseError { kind, target: TypeName::Plain("Intlet") })
    }
}

macro_rules! format_as {
    ($($trait:ident $shown:ident),*) => {$(
        impl fmt::$trait for Intlet {
            fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
                fmt::$shown::fmt(&self.0, f)
            }
        }
    )*};
}

format_as!(Debug Display, Display Display, Binary Binary, Octal Octal, LowerHex LowerHex, UpperHex UpperHex);
