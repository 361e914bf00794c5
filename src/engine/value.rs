//! A result, as the library's users and JSON see it.

use crate::ir::{Datum, IntType, Scalar};
use dashu_int::IBig;
use dashu_int::ops::UnsignedAbs;
use serde_json::Value as Json;
use std::fmt;

/// A value that a program gave: a number of any size, a boolean, text, or an array, tuple or record of values.
#[derive(Debug, Clone, PartialEq)]
pub struct Value(pub(crate) Datum);

impl Value {
    /// The integer, if it is one and fits. A larger one can be read from its text.
    pub fn to_i128(&self) -> Option<i128> {
        self.0.as_int()?.try_into().ok()
    }

    /// The integer, if it is one and fits.
    pub fn to_u128(&self) -> Option<u128> {
        self.0.as_int()?.try_into().ok()
    }

    /// The float, if it is one.
    pub fn to_f64(&self) -> Option<f64> {
        if let Datum::Scalar(Scalar::Float(value)) = self.0 { Some(value) } else { None }
    }

    /// The boolean, if it is one.
    pub fn to_bool(&self) -> Option<bool> {
        if let Datum::Scalar(scalar) = &self.0 { scalar.as_bool() } else { None }
    }

    /// The parts of an array or tuple.
    pub fn elements(&self) -> Option<Vec<Value>> {
        let (Datum::List(_, elements) | Datum::Tuple(elements)) = &self.0 else { return None };
        Some(elements.iter().cloned().map(Value).collect())
    }

    /// Its integers in hex: as bit patterns if the window is known, and otherwise with a sign.
    pub(crate) fn hex(&self, window: Option<IntType>) -> String {
        self.in_radix(window, |magnitude, bits| format!("0x{magnitude:0width$x}", width = bits.div_ceil(4)))
    }

    /// As [`Value::hex`], in binary, in groups of four.
    pub(crate) fn bits(&self, window: Option<IntType>) -> String {
        self.in_radix(window, |magnitude, bits| {
            let digits = format!("{magnitude:0bits$b}");
            let groups: Vec<_> = digits.as_bytes().rchunks(4).rev().map(String::from_utf8_lossy).collect();
            format!("0b{}", groups.join("_"))
        })
    }

    fn in_radix(&self, window: Option<IntType>, spell: fn(dashu_int::UBig, usize) -> String) -> String {
        self.0.render(&|scalar| match (scalar, window) {
            (Scalar::Int(value), Some(window)) => spell(window.pattern(value), window.bits as usize),
            (Scalar::Int(value), None) if *value < IBig::ZERO => format!("-{}", spell(value.unsigned_abs(), 0)),
            (Scalar::Int(value), None) => spell(value.unsigned_abs(), 0),
            (other, _) => other.to_string(),
        })
    }

    /// Scalars are strings, since JSON's numbers lose digits in most readers.
    pub(crate) fn json(&self) -> Json {
        json(&self.0)
    }
}

fn json(datum: &Datum) -> Json {
    let array = |items: &[Datum]| items.iter().map(json).collect();
    match datum {
        Datum::List(_, items) | Datum::Tuple(items) => array(items),
        Datum::Text(encoding, units) => match encoding.decode(units) {
            Some(text) => text.into(),
            None => units.iter().map(u32::to_string).collect(),
        },
        Datum::Record(_, fields) => fields.iter().map(|(name, value)| (name.to_string(), json(value))).collect(),
        Datum::Variant(name, members) => match members.as_slice() {
            [] => name.to_string().into(),
            [only] => Json::from_iter([(name.to_string(), json(only))]),
            several => Json::from_iter([(name.to_string(), array(several))]),
        },
        Datum::Scalar(_) | Datum::Null | Datum::Function => datum.to_string().into(),
    }
}

/// Integers are in decimal, and text is quoted.
impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.0.render(&Scalar::to_string))
    }
}
