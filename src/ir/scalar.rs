//! The values that operations take and give.

use dashu_int::IBig;
use dashu_int::ops::BitTest;
use std::fmt;

#[derive(Debug, Clone, PartialEq)]
pub enum Scalar {
    Unit,
    Bool(bool),
    /// The mathematical value, whatever its type. Up to 128 bits it is not on the heap.
    Int(IBig),
    /// An `f32` is held as the `f64` equal to it.
    Float(f64),
}

/// Messages stay readable, and quick to make, whatever the size of their numbers.
const LONGEST_SHOWN_BITS: usize = 512;

impl Scalar {
    pub fn int(value: impl Into<IBig>) -> Scalar {
        Scalar::Int(value.into())
    }

    pub fn as_int(&self) -> Option<&IBig> {
        if let Scalar::Int(value) = self { Some(value) } else { None }
    }

    pub fn as_bool(&self) -> Option<bool> {
        if let Scalar::Bool(value) = self { Some(*value) } else { None }
    }

    /// How it appears within a message.
    pub fn brief(&self) -> String {
        match self {
            Scalar::Int(value) if value.bit_len() > LONGEST_SHOWN_BITS => {
                format!("a number of {} bits", value.bit_len())
            }
            _ => self.to_string(),
        }
    }
}

impl fmt::Display for Scalar {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Scalar::Unit => formatter.write_str("()"),
            Scalar::Bool(value) => value.fmt(formatter),
            Scalar::Int(value) => value.fmt(formatter),
            Scalar::Float(value) if value.is_nan() => formatter.write_str("nan"),
            Scalar::Float(value) => write!(formatter, "{value:?}"),
        }
    }
}
