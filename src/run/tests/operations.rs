//! Holds each operation to a statement of it that shares no code with it, and uses no shifts or bit operations.

use crate::ir::*;
use dashu_int::IBig;
use dashu_int::ops::Abs;

const TRAP: Severity = Severity::Trap;
pub const MAX_BITS: usize = 1 << 12;

pub fn binary_ops(bits: u32) -> Vec<IntOp> {
    use {IntOp::*, Rounding::*};
    let mut ops = vec![Add, Sub, Mul, Pow, Min, Max, And, Or, Xor, AndNot, RotateLeft(bits), RotateRight(bits)];
    ops.extend([TowardZero, Down, Up, Euclidean, Nearest].into_iter().flat_map(|way| [Div(way, TRAP), Rem(way, TRAP)]));
    let counts = [Count::Modulo(bits), Count::Below(bits, TRAP), Count::Unlimited(TRAP), Count::Reversible];
    ops.extend(counts.into_iter().flat_map(|count| [Shl(count), Shr(count), ShrLogical(bits, count)]));
    ops
}

pub fn unary_ops(bits: u32) -> Vec<IntOp> {
    use IntOp::*;
    let mut ops = vec![Neg, Not, Abs, Sqrt, BitLength, MagnitudeOnes, NonNegative(TRAP), NonZero(TRAP)];
    ops.extend([CountOnes(bits), LeadingZeros(bits), TrailingZeros(bits), ReverseBits(bits)]);
    ops.extend(bits.is_multiple_of(8).then_some(SwapBytes(bits)));
    ops
}

pub fn fits(bits: u32) -> Vec<Fit> {
    let windowed = |ty| [Fit::Wrap(ty), Fit::Saturate(ty), Fit::Checked(ty, TRAP)];
    [IntType::signed(bits), IntType::unsigned(bits)].into_iter().flat_map(windowed).chain([Fit::Exact]).collect()
}

/// Near a power of two, or anywhere below one.
pub fn random_int(random: &mut fastrand::Rng) -> IBig {
    let power = two_to(random.choice([0, 1, 3, 5, 6, 7, 8, 16, 31, 32, 53, 63, 64, 65, 126, 127, 128, 130]).unwrap());
    let magnitude = if random.bool() { power + random.i8(-2..=2) } else { IBig::from(random.u128(..)) * 7 % power };
    if random.u8(..3) == 0 { -magnitude } else { magnitude }
}

pub fn random_float(random: &mut fastrand::Rng) -> f64 {
    let edges = [0.0, 0.5, 1.0, 2.5, f64::INFINITY, f64::NAN, f64::MAX, 5e-324, 2f64.powi(53), 2f64.powi(63), 1e30];
    let magnitude = match random.u8(..4) {
        0 => random.choice(edges).unwrap(),
        1 => f64::from_bits(random.u64(..)),
        2 => f64::from(random.u16(..)) / 4.0,
        _ => random.u64(..) as f64,
    };
    if random.bool() { -magnitude } else { magnitude }
}

fn two_to(exponent: usize) -> IBig {
    IBig::from(2).pow(exponent)
}

fn floor(a: &IBig, b: &IBig) -> IBig {
    if a % b != IBig::ZERO && (*a < IBig::ZERO) != (*b < IBig::ZERO) { a / b - 1 } else { a / b }
}

fn modulo(a: &IBig, b: &IBig) -> IBig {
    a - floor(a, b) * b
}

/// The lowest first.
fn digits(value: &IBig, count: u32) -> Vec<bool> {
    let text = format!("{:b}", modulo(value, &two_to(count as usize)) + two_to(count as usize));
    text.bytes().skip(1).rev().map(|digit| digit == b'1').collect()
}

fn number(digits: impl IntoIterator<Item = bool, IntoIter: DoubleEndedIterator>) -> IBig {
    let text: String = digits.into_iter().rev().map(|digit| if digit { '1' } else { '0' }).collect();
    IBig::from_str_radix(&text, 2).unwrap()
}

fn fitted(fit: Fit, exact: IBig) -> Option<IBig> {
    let Some(ty) = fit.window() else { return Some(exact) };
    let size = two_to(ty.bits as usize);
    let least = if ty.signed { -&size / 2 } else { IBig::ZERO };
    let nearest = exact.clone().clamp(least.clone(), &least + &size - 1);
    match fit {
        Fit::Wrap(_) => Some(modulo(&(exact - &least), &size) + least),
        Fit::Saturate(_) => Some(nearest),
        _ => (nearest == exact).then_some(exact),
    }
}

fn quotient(rounding: Rounding, a: &IBig, b: &IBig) -> IBig {
    match rounding {
        Rounding::TowardZero => a / b,
        Rounding::Down => floor(a, b),
        Rounding::Up => -floor(&-a, b),
        Rounding::Euclidean => (a - modulo(a, &b.abs())) / b,
        Rounding::Nearest => (a.abs() * 2 + b.abs()) / (b.abs() * 2) * a.signum() * b.signum(),
    }
}

fn shifted(value: &IBig, count: Count, amount: &IBig, direction: i32) -> Option<IBig> {
    let amount = match count {
        Count::Modulo(modulus) => modulo(amount, &modulus.into()),
        Count::Below(limit, _) if *amount >= limit.into() => return None,
        Count::Below(..) | Count::Unlimited(_) if *amount < IBig::ZERO => return None,
        _ => amount.clone(),
    };
    let distance = i32::try_from(amount).unwrap() * direction;
    let power = two_to(distance.unsigned_abs() as usize);
    Some(if distance < 0 { floor(value, &power) } else { value * power })
}

fn exact_binary(op: IntOp, a: &IBig, b: &IBig) -> Option<IBig> {
    let width = if a.abs().max(b.abs()) < 64.into() { 8 } else { 140 };
    let bitwise = |combine: fn(bool, bool) -> bool| {
        let pattern = number(digits(a, width).into_iter().zip(digits(b, width)).map(|(a, b)| combine(a, b)));
        fitted(Fit::Wrap(IntType::signed(width)), pattern)
    };
    let turned = |bits: u32, turn: fn(&mut [bool], usize)| {
        let mut digits = digits(a, bits);
        turn(&mut digits, modulo(b, &bits.into()).try_into().unwrap());
        Some(number(digits))
    };
    match op {
        IntOp::Add => Some(a + b),
        IntOp::Sub => Some(a - b),
        IntOp::Mul => Some(a * b),
        IntOp::Div(..) | IntOp::Rem(..) if b.is_zero() => None,
        IntOp::Div(rounding, _) => Some(quotient(rounding, a, b)),
        IntOp::Rem(rounding, _) => Some(a - quotient(rounding, a, b) * b),
        IntOp::Pow => Some(a.pow(b.try_into().ok()?)),
        IntOp::Min => Some((a + b - (a - b).abs()) / 2),
        IntOp::Max => Some((a + b + (a - b).abs()) / 2),
        IntOp::And => bitwise(|a, b| a && b),
        IntOp::Or => bitwise(|a, b| a || b),
        IntOp::Xor => bitwise(|a, b| a != b),
        IntOp::AndNot => bitwise(|a, b| a && !b),
        IntOp::Shl(count) => shifted(a, count, b, 1),
        IntOp::Shr(count) => shifted(a, count, b, -1),
        IntOp::ShrLogical(bits, count) => shifted(&number(digits(a, bits)), count, b, -1),
        IntOp::RotateLeft(bits) => turned(bits, <[bool]>::rotate_right),
        IntOp::RotateRight(bits) => turned(bits, <[bool]>::rotate_left),
        _ => unreachable!(),
    }
}

fn exact_unary(op: IntOp, a: &IBig) -> Option<IBig> {
    let ones = |digits: Vec<bool>| digits.into_iter().filter(|&digit| digit).count().into();
    Some(match op {
        IntOp::Neg => IBig::ZERO - a,
        IntOp::Not => IBig::NEG_ONE - a,
        IntOp::Abs => a * a.signum(),
        IntOp::Sqrt | IntOp::NonNegative(_) if *a < IBig::ZERO => return None,
        IntOp::Sqrt => (0..70)
            .rev()
            .map(two_to)
            .fold(IBig::ZERO, |root, more| if (&root + &more).pow(2) <= *a { root + more } else { root }),
        IntOp::BitLength => digits(&a.abs(), 140).iter().rposition(|&digit| digit).map_or(0, |top| top + 1).into(),
        IntOp::MagnitudeOnes => ones(digits(&a.abs(), 140)),
        IntOp::CountOnes(bits) => ones(digits(a, bits)),
        IntOp::LeadingZeros(bits) => digits(a, bits).into_iter().rev().take_while(|digit| !digit).count().into(),
        IntOp::TrailingZeros(bits) => digits(a, bits).into_iter().take_while(|digit| !digit).count().into(),
        IntOp::SwapBytes(bits) => number(digits(a, bits).rchunks(8).flatten().copied()),
        IntOp::ReverseBits(bits) => number(digits(a, bits).into_iter().rev()),
        IntOp::NonZero(_) if a.is_zero() => return None,
        _ => a.clone(),
    })
}

fn check(op: IntOp, operands: &[&IBig], bits: u32) {
    let exact = if let [a, b] = operands { exact_binary(op, a, b) } else { exact_unary(op, operands[0]) };
    let scalars: Vec<Scalar> = operands.iter().map(|&operand| Scalar::Int(operand.clone())).collect();
    for fit in fits(bits) {
        let mut expected = exact.clone().and_then(|exact| fitted(fit, exact));
        if let IntOp::Rem(rounding, _) = op {
            expected = expected.filter(|_| fitted(fit, quotient(rounding, operands[0], operands[1])).is_some());
        }
        let found = Operation::int(op, fit).apply(&scalars, MAX_BITS).ok();
        assert_eq!(found, expected.map(Scalar::Int), "{op:?} {fit:?} {operands:?}");
    }
}

#[test]
fn integer_operations_are_exact_for_all_small_operands() {
    let values: Vec<IBig> = (-9..=16).map(IBig::from).collect();
    for bits in 1..=4 {
        for a in &values {
            unary_ops(bits).into_iter().for_each(|op| check(op, &[a], bits));
            binary_ops(bits).into_iter().for_each(|op| values.iter().for_each(|b| check(op, &[a, b], bits)));
        }
    }
}

#[test]
fn integer_operations_are_exact_for_wide_operands() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..300 {
        let bits = random.choice([7, 8, 24, 32, 63, 64, 65, 127, 128, 136]).unwrap();
        let a = random_int(&mut random);
        unary_ops(bits).into_iter().for_each(|op| check(op, &[&a], bits));
        for op in binary_ops(bits) {
            let b = match op {
                IntOp::Pow => random.i32(-1..20).into(),
                IntOp::Shl(_) | IntOp::Shr(_) | IntOp::ShrLogical(..) => random.i32(-140..140).into(),
                _ => random_int(&mut random),
            };
            check(op, &[&a, &b], bits);
        }
    }
}

#[test]
fn huge_counts_and_exponents_end_at_once() {
    let apply = |op, fit, a: i32| Operation::int(op, fit).apply(&[Scalar::int(a), Scalar::Int(two_to(200))], MAX_BITS);
    let (left, right) = (IntOp::Shl(Count::Reversible), IntOp::Shr(Count::Reversible));
    assert_eq!(apply(left, Fit::Exact, 1), Err(Fault::TooLarge));
    assert_eq!(apply(left, Fit::Exact, 0), Ok(Scalar::int(0)));
    assert_eq!(apply(left, Fit::Wrap(IntType::U8), 1), Ok(Scalar::int(0)));
    assert_eq!(apply(left, Fit::Saturate(IntType::I8), -1), Ok(Scalar::int(-128)));
    assert_eq!(apply(right, Fit::Exact, -5), Ok(Scalar::int(-1)));
    assert_eq!(apply(IntOp::Pow, Fit::Exact, 2), Err(Fault::TooLarge));
    assert_eq!(apply(IntOp::Pow, Fit::Exact, -1), Ok(Scalar::int(1)));
    assert_eq!(apply(IntOp::Pow, Fit::Wrap(IntType::U8), 3), Ok(Scalar::int(1)));
}

fn apply(op: Op, fit: Fit, operands: &[Scalar]) -> Option<Scalar> {
    Operation::new(op, fit).apply(operands, MAX_BITS).ok()
}

#[test]
fn integers_and_floats_meet_as_their_decimal_spellings_do() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..3000 {
        let (integer, float) = (random_int(&mut random), random_float(&mut random));
        let (text, operands) = (integer.to_string(), [Scalar::Int(integer.clone()), Scalar::Float(float)]);
        let nearest = |ty| apply(Op::ToFloat(ty), Fit::Exact, &operands[..1]);
        assert_eq!(nearest(FloatType::F64), Some(Scalar::Float(text.parse().unwrap())));
        assert_eq!(nearest(FloatType::F32), Some(Scalar::Float(text.parse::<f32>().unwrap().into())));

        let whole: Option<IBig> = format!("{:.0}", float.trunc()).parse().ok();
        assert_eq!(apply(Op::Truncate, Fit::Exact, &operands[1..]), whole.clone().map(Scalar::Int));
        let saturated = apply(Op::Truncate, Fit::Saturate(IntType::I32), &operands[1..]);
        assert_eq!(saturated, Some(Scalar::int(float as i32)));
        let order = match whole {
            Some(whole) if whole != integer => Some(integer.cmp(&whole)),
            Some(_) => float.trunc().partial_cmp(&float),
            None => 0.0.partial_cmp(&float),
        };
        for relation in Relation::ALL {
            assert_eq!(apply(Op::Compare(relation), Fit::Exact, &operands), Some(Scalar::Bool(relation.holds(order))));
        }
    }
}

#[test]
fn single_precision_rounds_as_the_hardware_does() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..3000 {
        let (a, b) = (random_float(&mut random) as f32, random_float(&mut random) as f32);
        use FloatOp::*;
        for (op, expected) in [(Add, a + b), (Sub, a - b), (Mul, a * b), (Div, a / b), (Rem, a % b), (Sqrt, a.sqrt())] {
            let ty = FloatType::F32;
            let found = if op == Sqrt { op.unary(ty, a.into()) } else { op.binary(ty, a.into(), b.into()) };
            let expected = if expected.is_nan() { NAN } else { expected.into() };
            assert_eq!(found.unwrap().to_bits(), expected.to_bits(), "{op:?} {a} {b}");
        }
    }
}

#[test]
fn float_bits_make_a_round_trip_unless_arithmetic_made_the_nan() {
    for bits in [0, 1, 0x3f80_0000, 0x8000_0000_u32, 0x7f80_0000, 0x7f80_0001, 0xffc1_2345] {
        let float = apply(Op::FloatFromBits(FloatType::F32), Fit::Exact, &[Scalar::int(bits)]).unwrap();
        assert_eq!(apply(Op::FloatToBits(FloatType::F32), Fit::Exact, &[float]), Some(Scalar::int(bits)));
    }
    assert_eq!(apply(Op::FloatToBits(FloatType::F64), Fit::Exact, &[Scalar::Float(NAN)]), None);
}

#[test]
fn a_float_power_is_given_only_when_it_is_exact() {
    let power = |base, exponent| FloatOp::Pow.binary(FloatType::F64, base, exponent).ok();
    for (base, exponent) in (-12..=12_i32).flat_map(|base| (0..70).map(move |exponent| (base, exponent))) {
        let exact = IBig::from(base).pow(exponent);
        let nearest: f64 = exact.to_string().parse().unwrap();
        let is_exact = format!("{nearest:.0}") == exact.to_string();
        assert_eq!(power(base.into(), exponent as f64), is_exact.then_some(nearest), "{base} {exponent}");
    }
    assert_eq!([power(2.0, -1074.0), power(9.0, 0.5), power(2.0, 0.5)], [Some(5e-324), Some(3.0), None]);
}
