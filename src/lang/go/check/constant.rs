//! Exact constants, and the literals that denote them.

use super::types::Untyped;
use crate::failure::{Failure, Result};
use crate::ir::{Encoding, FloatType, Rounding, Scalar};
use crate::lang::shared::literal::{self, Digits, Escapes, HexEscape, OtherEscape};
use crate::limits::Limits;
use crate::source::Span;
use dashu_int::IBig;
use dashu_int::ops::{Abs, BitTest, Gcd};
use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

/// Past this the compilers round fractions, and whole numbers are of no use.
pub const MOST_BITS: usize = 4096;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Constant {
    Bool(bool),
    Number(Ratio),
    /// Its bytes.
    Text(Arc<[u32]>),
    Nil,
}

/// In lowest terms, with a positive denominator.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Ratio {
    numerator: IBig,
    denominator: IBig,
}

impl Constant {
    pub fn int(value: impl Into<IBig>) -> Constant {
        Constant::Number(Ratio::whole(value.into()))
    }

    pub fn literal(text: &str, span: Span, limits: &Limits) -> Result<(Constant, Untyped)> {
        let inside = text.get(1..text.len().saturating_sub(1)).unwrap_or_default();
        let units = match text.as_bytes().first() {
            Some(b'`') => Encoding::Utf8.encode(inside),
            Some(b'"') => escapes("abfnrtv\\\"").decode(inside, Encoding::Utf8, span)?,
            Some(b'\'') => {
                return match escapes("abfnrtv\\'").decode(inside, Encoding::CodePoints, span)?.as_slice() {
                    [code] => Ok((Constant::int(*code), Untyped::Rune)),
                    _ => Err(Failure::rejected(span, "a character literal holds exactly one character")),
                };
            }
            _ => return number(&text.to_ascii_lowercase(), span, limits),
        };
        if units.iter().any(|&unit| unit > 255) {
            return Err(Failure::rejected(span, "an octal escape cannot be above 255"));
        }
        Ok((Constant::Text(units.into()), Untyped::String))
    }

    pub fn as_int(&self) -> Option<&IBig> {
        if let Constant::Number(number) = self { number.as_int() } else { None }
    }

    pub fn order(&self, other: &Constant) -> Option<Ordering> {
        match (self, other) {
            (Constant::Bool(a), Constant::Bool(b)) => Some(a.cmp(b)),
            (Constant::Text(a), Constant::Text(b)) => Some(a.cmp(b)),
            (Constant::Number(a), Constant::Number(b)) => {
                Some((&a.numerator * &b.denominator).cmp(&(&b.numerator * &a.denominator)))
            }
            _ => None,
        }
    }
}

fn escapes(simple: &'static str) -> Escapes {
    const HEX: &[HexEscape] = &[
        HexEscape { letter: 'x', digits: Digits::Exactly(2), is_character: false },
        HexEscape { letter: 'u', digits: Digits::Exactly(4), is_character: true },
        HexEscape { letter: 'U', digits: Digits::Exactly(8), is_character: true },
    ];
    Escapes { simple, hex: HEX, fewest_octal_digits: 3, joins_lines: false, other: OtherEscape::Rejected }
}

fn number(text: &str, span: Span, limits: &Limits) -> Result<(Constant, Untyped)> {
    if text.ends_with('i') {
        return Err(Failure::unsupported(span, "a complex number"));
    }
    if text.ends_with('_') || text.contains("__") {
        return Err(Failure::rejected(span, "`_` must come between digits"));
    }
    let (radix, digits) = literal::split_radix(text);
    let mark = if radix == 16 { 'p' } else { 'e' };
    if !digits.contains(['.', mark]) || radix < 10 {
        let radix = if radix == 10 && digits.starts_with('0') { 8 } else { radix };
        return Ok((Constant::int(literal::integer(digits, radix, span, limits)?), Untyped::Int));
    }
    let digits = digits.replace('_', "");
    let (mantissa, exponent) = digits.split_once(mark).unwrap_or((&digits, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let exponent: i32 = exponent.parse().map_err(|_| Failure::rejected(span, "this exponent is not a number"))?;
    let (base, places) = if radix == 16 { (2, 4 * fraction.len()) } else { (10, fraction.len()) };
    let exponent = i64::from(exponent) - places as i64;
    if exponent.unsigned_abs().max(mantissa.len() as u64) > MOST_BITS as u64 {
        return Err(Failure::unsupported(span, "a constant of this size"));
    }
    let mantissa = literal::integer(&[whole, fraction].concat(), radix, span, limits)?;
    let scale = IBig::from(base).pow(exponent.unsigned_abs() as usize);
    let value = if exponent < 0 { Ratio::new(mantissa, scale) } else { Ratio::whole(mantissa * scale) };
    Ok((Constant::Number(value), Untyped::Float))
}

impl Ratio {
    pub fn whole(numerator: IBig) -> Ratio {
        Ratio { numerator, denominator: IBig::ONE }
    }

    fn new(numerator: IBig, denominator: IBig) -> Ratio {
        let common = IBig::from((&numerator).gcd(&denominator)) * denominator.signum();
        Ratio { numerator: numerator / &common, denominator: denominator / common }
    }

    pub fn as_int(&self) -> Option<&IBig> {
        self.denominator.is_one().then_some(&self.numerator)
    }

    pub fn bits(&self) -> usize {
        self.numerator.bit_len().max(self.denominator.bit_len())
    }

    /// `+`, `-`, `*`, or `/` by what is not zero.
    pub fn apply(&self, operator: &str, other: &Ratio) -> Ratio {
        let (left, right) = (&self.numerator * &other.denominator, &other.numerator * &self.denominator);
        let below = &self.denominator * &other.denominator;
        match operator {
            "+" => Ratio::new(left + right, below),
            "-" => Ratio::new(left - right, below),
            "*" => Ratio::new(&self.numerator * &other.numerator, below),
            _ => Ratio::new(left, right),
        }
    }

    /// The nearest value of the type, ties to even, and that value as a float. `None` if it is too large.
    pub fn round(&self, ty: FloatType) -> Option<(Ratio, f64)> {
        let (precision, least_exponent, greatest) =
            if ty == FloatType::F32 { (24, -149, f64::from(f32::MAX)) } else { (53, -1074, f64::MAX) };
        let magnitude = Ratio { numerator: self.numerator.clone().abs(), denominator: self.denominator.clone() };
        let mut exponent = magnitude.numerator.bit_len() as i32 - magnitude.denominator.bit_len() as i32 - precision;
        let scaled = magnitude.shifted(-exponent);
        exponent += i32::from((scaled.numerator / scaled.denominator).bit_len() as i32 > precision);
        exponent = exponent.max(least_exponent);

        let Ratio { numerator, denominator } = magnitude.shifted(-exponent);
        let (mut units, rest) = Rounding::Down.divide(&numerator, &denominator);
        if (rest << 1, units.bit(0)) > (denominator, false) {
            units += 1;
        }
        units *= self.numerator.signum();
        // In two steps, since the power alone may be out of range.
        let float = units.to_f64().value() * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2);
        (float.abs() <= greatest).then(|| (Ratio::whole(units).shifted(exponent), float))
    }

    fn shifted(&self, places: i32) -> Ratio {
        Ratio::new(&self.numerator << places.max(0) as usize, &self.denominator << (-places).max(0) as usize)
    }
}

impl fmt::Display for Ratio {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.as_int(), self.round(FloatType::F64)) {
            (None, Some((_, float))) => write!(formatter, "{float:?}"),
            _ => formatter.write_str(&Scalar::Int(&self.numerator / &self.denominator).brief()),
        }
    }
}
