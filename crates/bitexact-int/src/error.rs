//! The errors of casting and parsing.

use core::error::Error;
use core::fmt::{self, Debug, Display, Formatter};
use core::num::IntErrorKind;

use crate::convert::Bits;

/// A value that the target type cannot hold. Its message names both: `512 is out of range for U9`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CastError {
    value: Value,
    target: &'static TypeName,
}

impl CastError {
    /// The error for a value of type `S`, given sign-extended, that does not fit `T`.
    #[inline]
    pub(crate) const fn new<S: Bits, T: Bits>(bits: u128) -> Self {
        let negative = S::SIGNED && (bits as i128) < 0;
        Self {
            value: Value { negative, magnitude: if negative { bits.wrapping_neg() } else { bits } },
            target: &T::NAME,
        }
    }
}

impl Display for CastError {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} is out of range for {:?}", self.value, self.target)
    }
}

impl Error for CastError {}

/// Text that is not a value of the type asked for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseError {
    pub(crate) kind: IntErrorKind,
    pub(crate) target: TypeName,
}

impl ParseError {
    /// What was wrong, in the terms that the primitives use.
    pub const fn kind(&self) -> &IntErrorKind {
        &self.kind
    }
}

impl Display for ParseError {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let problem = match self.kind {
            IntErrorKind::Empty => "there are no digits",
            IntErrorKind::PosOverflow => "the number is too large",
            IntErrorKind::NegOverflow => "the number is too small",
            _ => "a character is not a digit",
        };
        write!(f, "cannot parse {:?}: {problem}", self.target)
    }
}

impl Error for ParseError {}

/// A value of any fixed-width type.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Value {
    negative: bool,
    magnitude: u128,
}

impl Debug for Value {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.negative { "-" } else { "" }, self.magnitude)
    }
}

/// A type as its users spell it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TypeName {
    Plain(&'static str),
    /// A letter for the sign, then the width.
    Alias(char, u32),
}

impl Debug for TypeName {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Plain(name) => f.write_str(name),
            Self::Alias(letter, width) => write!(f, "{letter}{width}"),
        }
    }
}
