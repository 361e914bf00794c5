//! Formatting and parsing.

use core::fmt::{self, Formatter};
use core::num::IntErrorKind;
use core::str::FromStr;

use crate::convert::Bits;
use crate::widening::Widening;
use crate::{Integer, ParseError, Primitive};

impl<P: Primitive, const N: u32> Integer<P, N> {
    /// Reads an optional sign and digits in `radix`, as the primitives do.
    ///
    /// ```
    /// use bitexact_int::I9;
    ///
    /// assert_eq!(I9::from_str_radix("-100", 16), Ok(I9::MIN));
    /// assert_eq!("256".parse::<I9>().unwrap_err().to_string(), "cannot parse I9: the number is too large");
    /// ```
    ///
    /// # Errors
    ///
    /// If the text is not a number, or the number is out of range.
    ///
    /// # Panics
    ///
    /// If `radix` is not from 2 to 36.
    pub fn from_str_radix(text: &str, radix: u32) -> Result<Self, ParseError> {
        let kind = match P::from_str_radix(text, radix) {
            Ok(value) if Self::holds(value) => return Ok(Self(value)),
            Ok(value) if value.is_below_zero() => IntErrorKind::NegOverflow,
            Ok(_) => IntErrorKind::PosOverflow,
            Err(error) => *error.kind(),
        };
        Err(ParseError { kind, target: Self::NAME })
    }
}

impl<P: Primitive, const N: u32> FromStr for Integer<P, N> {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        Self::from_str_radix(text, 10)
    }
}

impl<P: Primitive, const N: u32> FromStr for Widening<P, N> {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        text.parse().map(Self).map_err(|error| ParseError { target: Self::NAME, ..error })
    }
}

macro_rules! format_as {
    ($shown:ident: $($trait:ident)*) => {$(
        impl<P: Primitive, const N: u32> fmt::$trait for Integer<P, N> {
            fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
                fmt::$trait::fmt(&self.$shown(), f)
            }
        }

        impl<P: Primitive, const N: u32> fmt::$trait for Widening<P, N> {
            fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
                fmt::$trait::fmt(&self.0, f)
            }
        }
    )*};
}

format_as!(value: Debug Display LowerExp UpperExp);
format_as!(into_bits: Binary Octal LowerHex UpperHex);
