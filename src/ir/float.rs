//! IEEE 754 operations, rounding to nearest with ties to even. Only those with one right answer are here.

use super::{Fault, Fit, FloatType, IntType, Scalar, Severity};
use dashu_int::IBig;
use std::cmp::Ordering;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum FloatOp {
    Add,
    Sub,
    Mul,
    Div,
    /// C's `fmod`: it has the dividend's sign.
    Rem,
    /// Libraries round powers differently, so one that is not exactly a float is unsupported.
    Pow,
    CopySign,

    /// Flips the sign bit.
    Neg,
    Abs,
    Sqrt,
    Floor,
    Ceil,
    Trunc,
    /// Halves go away from zero.
    Round,
    RoundToEven,
}

/// The NaN that arithmetic makes. Real machines differ in its bits, so it has an odd pattern that we can refuse to show.
pub const NAN: f64 = f64::from_bits(0x7ff8_5a5a_1234_5679);

/// The mantissa bits that an `f64` has beyond those of an `f32`.
const EXTRA_MANTISSA: u32 = 29;

impl FloatOp {
    pub fn parse(symbol: &str) -> Option<FloatOp> {
        Some(match symbol {
            "+" => FloatOp::Add,
            "-" => FloatOp::Sub,
            "*" => FloatOp::Mul,
            "/" => FloatOp::Div,
            "%" => FloatOp::Rem,
            _ => return None,
        })
    }

    pub fn unary(self, ty: FloatType, a: f64) -> Result<f64, Fault> {
        let result = match self {
            FloatOp::Neg => return Ok(-a),
            FloatOp::Abs => return Ok(a.abs()),
            FloatOp::Sqrt => a.sqrt(),
            FloatOp::Floor => a.floor(),
            FloatOp::Ceil => a.ceil(),
            FloatOp::Trunc => a.trunc(),
            FloatOp::Round => a.round(),
            FloatOp::RoundToEven => a.round_ties_even(),
            _ => return Err(Fault::WrongKind),
        };
        Ok(round_to(ty, result))
    }

    /// An `f64` has more than twice the precision of an `f32`, so working in it and rounding again is exact.
    pub fn binary(self, ty: FloatType, a: f64, b: f64) -> Result<f64, Fault> {
        let result = match self {
            FloatOp::Add => a + b,
            FloatOp::Sub => a - b,
            FloatOp::Mul => a * b,
            FloatOp::Div => a / b,
            FloatOp::Rem => a % b,
            FloatOp::Pow => exact_power(ty, a, b)?,
            FloatOp::CopySign if b.abs().to_bits() == NAN.to_bits() => return Err(unknown_bits()),
            FloatOp::CopySign => return Ok(a.copysign(b)),
            _ => return Err(Fault::WrongKind),
        };
        Ok(round_to(ty, result))
    }
}

pub(super) fn round_to(ty: FloatType, value: f64) -> f64 {
    match ty {
        _ if value.is_nan() => NAN,
        FloatType::F32 => f64::from(value as f32),
        FloatType::F64 => value,
    }
}

pub(super) fn nearest(value: &IBig, ty: FloatType) -> f64 {
    match (i128::try_from(value), ty) {
        (Ok(small), FloatType::F32) => f64::from(small as f32),
        (Ok(small), FloatType::F64) => small as f64,
        (Err(_), FloatType::F32) => f64::from(value.to_f32().value()),
        (Err(_), FloatType::F64) => value.to_f64().value(),
    }
}

pub(super) fn truncate(value: f64, fit: Fit) -> Result<IBig, Fault> {
    let float = Scalar::Float(value);
    match (whole_part(value), fit) {
        (Some(whole), _) => fit.apply(whole),
        (None, Fit::Saturate(ty)) if value > 0.0 => Ok(ty.max()),
        (None, Fit::Saturate(ty)) if value < 0.0 => Ok(ty.min()),
        (None, Fit::Saturate(_) | Fit::Wrap(_)) => Ok(IBig::ZERO),
        (None, Fit::Checked(ty, severity)) => Err(Fault::Overflow(severity, float, ty)),
        (None, Fit::Exact) => Err(Fault::Operand(Severity::Trap, float, "has no integer value")),
    }
}

pub(super) fn order(integer: &IBig, float: f64) -> Option<Ordering> {
    match whole_part(float) {
        Some(whole) => Some(integer.cmp(&whole).then(0.0.partial_cmp(&float.fract())?)),
        None => 0.0.partial_cmp(&float),
    }
}

fn whole_part(value: f64) -> Option<IBig> {
    if value.abs() < i64::MAX as f64 {
        return Some((value as i64).into());
    }
    let (mantissa, exponent) = decompose(value)?;
    Some(IBig::from(mantissa) << exponent as usize)
}

/// A finite float as `mantissa * 2^exponent`.
fn decompose(value: f64) -> Option<(i64, i32)> {
    let biased = (value.to_bits() >> 52 & 0x7ff) as i32;
    let fraction = (value.to_bits() & ((1 << 52) - 1)) as i64;
    let magnitude = if biased == 0 { fraction << 1 } else { fraction | 1 << 52 };
    value.is_finite().then_some((if value < 0.0 { -magnitude } else { magnitude }, biased - 1075))
}

fn exact_power(ty: FloatType, base: f64, exponent: f64) -> Result<f64, Fault> {
    let inexact = || Fault::Operand(Severity::Unsupported, Scalar::Float(base), "has no exact float as this power");
    // Languages disagree on 1 to the power of NaN or infinity, and agree on the other special cases.
    if base.abs() == 1.0 && !exponent.is_finite() {
        return Err(inexact());
    }
    let Some((mantissa, scale)) = decompose(base).filter(|_| base != 0.0 && exponent.is_finite()) else {
        return Ok(base.powf(exponent));
    };
    if exponent.fract() != 0.0 {
        let root = base.sqrt();
        let is_exact_root = exponent == 0.5 && root.mul_add(root, -base) == 0.0 && root.fract() == 0.0;
        return if base < 0.0 || is_exact_root { Ok(root) } else { Err(inexact()) };
    }
    let zeros = mantissa.trailing_zeros();
    let odd = mantissa.unsigned_abs() >> zeros;
    let odd_power = match odd {
        1 => Some(1),
        _ if exponent < 0.0 => None,
        _ => odd.checked_pow(exponent as u32).filter(|&power| power < 1 << 53),
    };
    let odd_power = odd_power.ok_or_else(inexact)? as f64;
    let magnitude = times_power_of_two(odd_power, f64::from(scale + zeros as i32) * exponent);
    let is_exact = magnitude >= f64::MIN_POSITIVE || odd == 1;
    let result = if base < 0.0 && exponent % 2.0 != 0.0 { -magnitude } else { magnitude };
    if is_exact && (odd == 1 || round_to(ty, result) == result) { Ok(result) } else { Err(inexact()) }
}

/// In three steps, each of which is a normal float.
fn times_power_of_two(value: f64, exponent: f64) -> f64 {
    let exponent = exponent.clamp(-3000.0, 3000.0) as i64;
    let power = |exponent: i64| f64::from_bits(((exponent + 1023) as u64) << 52);
    value * power(exponent / 3) * power(exponent / 3) * power(exponent - exponent / 3 * 2)
}

fn unknown_bits() -> Fault {
    Fault::Operand(Severity::Unsupported, Scalar::Float(NAN), "has bits that depend on the machine")
}

/// A NaN's payload is moved by hand, since the hardware's conversion would change a signalling one.
pub(super) fn to_bits(value: f64, ty: FloatType) -> Result<IBig, Fault> {
    let bits = value.to_bits();
    Ok(match ty {
        _ if value.abs().to_bits() == NAN.to_bits() => return Err(unknown_bits()),
        FloatType::F64 => bits.into(),
        FloatType::F32 if value.is_nan() => (bits >> 63 << 31 | bits >> EXTRA_MANTISSA & 0x7fff_ffff).into(),
        FloatType::F32 => (value as f32).to_bits().into(),
    })
}

pub(super) fn from_bits(value: &IBig, ty: FloatType) -> f64 {
    let bits = u64::try_from(IntType::unsigned(ty.bits()).pattern(value)).unwrap_or(0);
    let single = f32::from_bits(bits as u32);
    match ty {
        FloatType::F64 => f64::from_bits(bits),
        FloatType::F32 if single.is_nan() => {
            f64::from_bits(bits >> 31 << 63 | 0x7ff << 52 | (bits & 0x7f_ffff) << EXTRA_MANTISSA)
        }
        FloatType::F32 => f64::from(single),
    }
}
