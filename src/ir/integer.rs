//! The exact meaning of each integer operation. Bit operations see endless two's complement.

use super::{Fault, Fit, IntType, Scalar, Severity};
use dashu_int::ops::{Abs, BitTest, DivRem, SquareRoot, UnsignedAbs};
use dashu_int::{IBig, Sign, UBig};

/// A `u32` in an operation is a width: it works on that many low bits of its operand, and gives an unsigned result.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum IntOp {
    Add,
    Sub,
    Mul,
    /// The severity is that of a zero divisor.
    Div(Rounding, Severity),
    Rem(Rounding, Severity),
    /// A negative exponent traps.
    Pow,
    Min,
    Max,
    And,
    Or,
    Xor,
    AndNot,
    Shl(Count),
    /// Rounds down, so it copies the sign.
    Shr(Count),
    ShrLogical(u32, Count),
    /// The count is taken modulo the width, so a negative one turns the other way.
    RotateLeft(u32),
    RotateRight(u32),

    Neg,
    Not,
    Abs,
    /// Rounded down; a negative operand traps.
    Sqrt,
    /// The bits that the magnitude needs.
    BitLength,
    /// The ones in the magnitude.
    MagnitudeOnes,
    CountOnes(u32),
    LeadingZeros(u32),
    TrailingZeros(u32),
    SwapBytes(u32),
    ReverseBits(u32),
    /// The operand itself, which must not be negative.
    NonNegative(Severity),
    /// The operand itself, which must not be zero.
    NonZero(Severity),
}

/// Which integer a quotient becomes. The remainder is what is then left over.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Rounding {
    TowardZero,
    Down,
    Up,
    /// So that the remainder is never negative.
    Euclidean,
    /// Halves go away from zero.
    Nearest,
}

/// What a shift makes of its count.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Count {
    /// Its remainder by this, never negative: with 32, its low five bits.
    Modulo(u32),
    /// It must be in `0..limit`.
    Below(u32, Severity),
    /// It must not be negative.
    Unlimited(Severity),
    /// A negative one shifts the other way.
    Reversible,
}

impl IntOp {
    /// The operators that mean the same in every language: `+ - * & | ^`.
    pub fn parse(symbol: &str) -> Option<IntOp> {
        Some(match symbol {
            "+" => IntOp::Add,
            "-" => IntOp::Sub,
            "*" => IntOp::Mul,
            "&" => IntOp::And,
            "|" => IntOp::Or,
            "^" => IntOp::Xor,
            _ => return None,
        })
    }

    pub(super) fn unary(self, a: &IBig) -> Result<IBig, Fault> {
        let low = |bits: u32| IntType::unsigned(bits).pattern(a);
        let bad = |severity, problem| Err(Fault::Operand(severity, Scalar::Int(a.clone()), problem));
        Ok(match self {
            IntOp::Neg => -a,
            IntOp::Not => !a,
            IntOp::Abs => a.abs(),
            IntOp::Sqrt if is_negative(a) => return bad(Severity::Trap, "is negative"),
            IntOp::Sqrt => a.unsigned_abs().sqrt().into(),
            IntOp::BitLength => a.unsigned_abs().bit_len().into(),
            IntOp::MagnitudeOnes => a.unsigned_abs().count_ones().into(),
            IntOp::CountOnes(bits) => low(bits).count_ones().into(),
            IntOp::LeadingZeros(bits) => (bits as usize - low(bits).bit_len()).into(),
            IntOp::TrailingZeros(bits) => low(bits).trailing_zeros().unwrap_or(bits as usize).into(),
            IntOp::SwapBytes(bits) => reverse_groups(&low(bits), bits, 8),
            IntOp::ReverseBits(bits) => reverse_groups(&low(bits), bits, 1),
            IntOp::NonNegative(severity) if is_negative(a) => return bad(severity, "is negative"),
            IntOp::NonZero(severity) if a.is_zero() => return bad(severity, "is not allowed here"),
            IntOp::NonNegative(_) | IntOp::NonZero(_) => a.clone(),
            _ => return Err(Fault::WrongKind),
        })
    }

    /// The fit is applied here, since a shift or a power can know its fitted result without the exact one.
    pub(super) fn binary(self, a: &IBig, b: &IBig, fit: Fit, max_bits: usize) -> Result<IBig, Fault> {
        let low = |bits: u32| IBig::from(IntType::unsigned(bits).pattern(a));
        let exact = match self {
            IntOp::Add => a + b,
            IntOp::Sub => a - b,
            IntOp::Mul if fit == Fit::Exact && a.bit_len() + b.bit_len() > max_bits.saturating_add(1) => {
                return Err(Fault::TooLarge);
            }
            IntOp::Mul => a * b,
            IntOp::Div(_, severity) | IntOp::Rem(_, severity) if b.is_zero() => {
                return Err(Fault::DivisionByZero(severity));
            }
            IntOp::Div(rounding, _) => rounding.divide(a, b).0,
            IntOp::Rem(rounding, _) => {
                let (quotient, remainder) = rounding.divide(a, b);
                fit.apply(quotient)?;
                remainder
            }
            IntOp::Pow => power(a, b, fit, max_bits)?,
            IntOp::Min => a.min(b).clone(),
            IntOp::Max => a.max(b).clone(),
            IntOp::And => a & b,
            IntOp::Or => a | b,
            IntOp::Xor => a ^ b,
            IntOp::AndNot => a & !b,
            IntOp::Shl(count) => shift_left(a, count.read(b)?, fit, max_bits)?,
            IntOp::Shr(count) => shift_left(a, -count.read(b)?, fit, max_bits)?,
            IntOp::ShrLogical(bits, count) => shift_left(&low(bits), -count.read(b)?, fit, max_bits)?,
            IntOp::RotateLeft(bits) => rotate_left(&low(bits), b, bits),
            IntOp::RotateRight(bits) => rotate_left(&low(bits), &-b, bits),
            _ => return Err(Fault::WrongKind),
        };
        if fit == Fit::Exact && exact.bit_len() > max_bits { Err(Fault::TooLarge) } else { fit.apply(exact) }
    }
}

impl Rounding {
    /// The quotient and the remainder, for a divisor that is not zero.
    pub fn divide(self, a: &IBig, b: &IBig) -> (IBig, IBig) {
        let (quotient, remainder) = a.div_rem(b);
        let below_zero = is_negative(a) != is_negative(b);
        let away_from_zero = match self {
            _ if remainder.is_zero() => false,
            Rounding::TowardZero => false,
            Rounding::Down => below_zero,
            Rounding::Up => !below_zero,
            Rounding::Euclidean => is_negative(a),
            Rounding::Nearest => (&remainder).unsigned_abs() << 1 >= b.unsigned_abs(),
        };
        match (away_from_zero, below_zero) {
            (false, _) => (quotient, remainder),
            (true, true) => (quotient - IBig::ONE, remainder + b),
            (true, false) => (quotient + IBig::ONE, remainder - b),
        }
    }
}

impl Count {
    /// The distance that is really shifted.
    pub fn read(self, count: &IBig) -> Result<IBig, Fault> {
        match self {
            Count::Modulo(modulus) => Ok(modulo(count, modulus).into()),
            Count::Below(limit, severity) if is_negative(count) || *count >= IBig::from(limit) => {
                Err(Fault::ShiftCount(severity, count.clone()))
            }
            Count::Unlimited(severity) if is_negative(count) => Err(Fault::ShiftCount(severity, count.clone())),
            _ => Ok(count.clone()),
        }
    }
}

fn is_negative(value: &IBig) -> bool {
    value.sign() == Sign::Negative
}

fn modulo(value: &IBig, modulus: u32) -> usize {
    usize::try_from(Rounding::Euclidean.divide(value, &modulus.into()).1).unwrap_or(0)
}

fn shift_left(value: &IBig, distance: IBig, fit: Fit, max_bits: usize) -> Result<IBig, Fault> {
    let magnitude = usize::try_from((&distance).unsigned_abs()).unwrap_or(usize::MAX);
    if is_negative(&distance) || value.is_zero() {
        return Ok(value >> magnitude.min(value.bit_len() + 1));
    }
    match fit {
        // Once every bit has left the window, going further changes nothing.
        Fit::Wrap(ty) | Fit::Saturate(ty) => Ok(value << magnitude.min(ty.bits as usize)),
        _ if magnitude.saturating_add(value.bit_len()) <= max_bits => Ok(value << magnitude),
        Fit::Checked(_, severity) => Err(Fault::ShiftCount(severity, distance)),
        Fit::Exact => Err(Fault::TooLarge),
    }
}

fn rotate_left(pattern: &IBig, count: &IBig, bits: u32) -> IBig {
    let distance = modulo(count, bits);
    IntType::unsigned(bits).wrap(&(pattern << distance | pattern >> (bits as usize - distance)))
}

/// A power that overflows by more bits than this is not worked out.
const LONGEST_TOLD_EXCESS: usize = 256;

/// By squaring, from the exponent's highest bit, so that no step is larger than the result.
fn power(base: &IBig, exponent: &IBig, fit: Fit, max_bits: usize) -> Result<IBig, Fault> {
    if is_negative(exponent) {
        return Err(Fault::Operand(Severity::Trap, Scalar::Int(exponent.clone()), "is a negative exponent"));
    }
    let step_fit = match fit {
        // One bit more keeps the sign and still shows that the result is past the limit.
        Fit::Saturate(ty) => Fit::Saturate(IntType::signed(ty.bits + 2)),
        // Only the result must fit, and one that is near the limit is told exactly.
        Fit::Checked(ty, severity) => {
            return power(base, exponent, Fit::Exact, ty.bits as usize + LONGEST_TOLD_EXCESS)
                .map_err(|_| Fault::Operand(severity, Scalar::Int(base.clone()), "overflows as this power"));
        }
        _ => fit,
    };
    let mut result = IBig::ONE;
    for bit in (0..exponent.bit_len()).rev() {
        let factor = if exponent.bit(bit) { &result * base } else { result.clone() };
        result = IntOp::Mul.binary(&result, &factor, step_fit, max_bits)?;
    }
    Ok(result)
}

fn reverse_groups(pattern: &UBig, bits: u32, group: usize) -> IBig {
    let mask = (UBig::ONE << group) - UBig::ONE;
    let groups = (0..bits as usize / group).map(|index| (pattern >> (index * group)) & &mask);
    groups.fold(UBig::ZERO, |reversed, next| reversed << group | next).into()
}
