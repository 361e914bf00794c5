//! Every operation at every width: on all pairs of values up to 8 bits, and on seeded ones above.
//!
//! The generic code only gathers results. The model is apart from it, so it is compiled once and not 256 times.

use bitexact_int::{I1, I9, I24, I128, Int, Integer, Supported, U4, U7, U9, U12, U24, U128, UInt, Width, int};
use dashu_int::IBig;
use dashu_int::ops::Abs;

use crate::model::{Storage, Window, make};

/// The operator's result, then those of the overflowing, checked and saturating methods.
type Forms<T> = (T, (T, bool), Option<T>, T);

macro_rules! forms {
    ($plain:expr, $a:ident . $overflowing:ident $checked:ident $saturating:ident ($($b:ident)?)) => {{
        let (wrapped, overflowed) = $a.$overflowing($($b)?);
        widen(($plain.value(), (wrapped.value(), overflowed), $a.$checked($($b)?).map(Integer::value),
            $a.$saturating($($b)?).value()))
    }};
}

fn widen<P: Storage>((plain, (wrapped, overflowed), checked, saturated): Forms<P>) -> Forms<IBig> {
    (plain.into(), (wrapped.into(), overflowed), checked.map(P::into), saturated.into())
}

fn expected_forms(window: Window, exact: IBig) -> Forms<IBig> {
    let (wrapped, checked) = (window.wrap(&exact), window.check(&exact));
    (wrapped.clone(), (wrapped, checked.is_none()), checked, exact.clamp(window.min(), window.max()))
}

#[derive(Debug, Default, PartialEq)]
struct Results {
    forms: Vec<Forms<IBig>>,
    values: Vec<IBig>,
    options: Vec<Option<IBig>>,
    flags: Vec<bool>,
    text: String,
}

fn binary<P: Storage, const N: u32>(a: &IBig, b: &IBig) -> Results {
    let (a, b) = (make::<P, N>(a), make::<P, N>(b));
    let mut forms = vec![
        forms!(a + b, a.overflowing_add checked_add saturating_add(b)),
        forms!(a - b, a.overflowing_sub checked_sub saturating_sub(b)),
        forms!(a * b, a.overflowing_mul checked_mul saturating_mul(b)),
    ];
    let mut values = [a & b, a | b, a ^ b, a.and_not(b)].map(Integer::value).to_vec();
    let mut flags = vec![a == b, a < b, a <= b, a > b, a >= b, a.cmp(&b).is_lt(), a.checked_div(b).is_some()];
    if b != Integer::<P, N>::ZERO {
        forms.push(forms!(a / b, a.overflowing_div checked_div saturating_div(b)));
        values.push((a % b).value());
        flags.push(a.overflowing_rem(b).1);
    }
    let options = [a.checked_rem(b), a.checked_mod_floor(b)].map(|x| x.map(|x| x.value().into())).to_vec();
    Results { forms, values: values.into_iter().map(P::into).collect(), options, flags, ..Results::default() }
}

fn expected_binary(window: Window, a: &IBig, b: &IBig) -> Results {
    let divides = !b.is_zero() && window.check(&(a / b)).is_some();
    let mut exact = vec![a + b, a - b, a * b];
    let mut values = vec![a & b, a | b, a ^ b, a & !b];
    let mut flags = vec![a == b, a < b, a <= b, a > b, a >= b, a < b, divides];
    if !b.is_zero() {
        exact.push(a / b);
        values.push(a % b);
        flags.push(!divides);
    }
    let options = vec![divides.then(|| a % b), (!b.is_zero()).then(|| (a % b + b) % b)];
    let forms = exact.into_iter().map(|exact| expected_forms(window, exact)).collect();
    Results { forms, values, options, flags, ..Results::default() }
}

fn unary<P: Storage, const N: u32, const BYTES: usize>(a: &IBig) -> Results
where
    Width<N>: Supported<Bytes = [u8; BYTES]>,
{
    let a = make::<P, N>(a);
    let forms = vec![
        forms!(-a, a.overflowing_neg checked_neg saturating_neg()),
        forms!(a.wrapping_abs(), a.overflowing_abs checked_abs saturating_abs()),
    ];
    let (little, big) = (a.to_le_bytes(), a.to_be_bytes());
    let same = [Integer::from_le_bytes(little), Integer::from_be_bytes(big), a.to_string().parse().unwrap()];
    let others = [Integer::from_bits(a.into_bits()), Integer::MIN, Integer::MAX, !a, a.reverse_bits()];
    let mut values: Vec<IBig> = same.iter().chain(&others).map(|x: &Integer<P, N>| x.value().into()).collect();
    values.push(a.unsigned_abs().value().into());
    let ones = [a.count_ones(), a.leading_ones(), a.trailing_ones()];
    values.extend(
        [ones, [a.count_zeros(), a.leading_zeros(), a.trailing_zeros()]].as_flattened().iter().map(|&n| n.into()),
    );
    let text = format!("{a} {a:?} {a:b} {a:o} {a:#x} {a:X} {:?} {:?}", &little[..], &big[..]);
    Results { forms, values, text, ..Results::default() }
}

fn expected_unary(window: Window, a: &IBig) -> Results {
    let bits = window.pattern(a);
    let digits = format!("{bits:0width$b}", width = window.bits);
    let reversed = IBig::from_str_radix(&digits.chars().rev().collect::<String>(), 2).unwrap();
    let mut values = vec![a.clone(); 4];
    values.extend([window.min(), window.max(), window.wrap(&!a), window.wrap(&reversed), a.abs()]);
    for digit in ['1', '0'] {
        let others = [&digits.replace(digit, ""), digits.trim_start_matches(digit), digits.trim_end_matches(digit)];
        values.extend(others.map(|others| IBig::from(window.bits - others.len())));
    }
    let little = u128::try_from(&bits).unwrap().to_le_bytes()[..window.bits.div_ceil(8)].to_vec();
    let big: Vec<_> = little.iter().rev().collect();
    let text = format!("{a} {a} {bits:b} {bits:o} {bits:#x} {bits:X} {little:?} {big:?}");
    Results {
        forms: vec![expected_forms(window, -a), expected_forms(window, a.abs())],
        values,
        text,
        ..Results::default()
    }
}

fn counted<P: Storage, const N: u32>(a: &IBig, count: u32) -> Results {
    let a = make::<P, N>(a);
    let (left, right) = (a.overflowing_shl(count), a.overflowing_shr(count));
    let values =
        [a << count, a >> count, left.0, right.0, a.logical_shr(count), a.rotate_left(count), a.rotate_right(count)];
    Results {
        forms: vec![forms!(a.wrapping_pow(count), a.overflowing_pow checked_pow saturating_pow(count))],
        values: values.map(|x| x.value().into()).to_vec(),
        options: [a.checked_shl(count), a.checked_shr(count)].map(|x| x.map(|x| x.value().into())).to_vec(),
        flags: vec![left.1, right.1],
        ..Results::default()
    }
}

fn expected_counted(window: Window, a: &IBig, count: usize) -> Results {
    let (left, right, bits) = (window.wrap(&(a << count)), a >> count, window.pattern(a));
    let rotate = |left: usize| window.wrap(&(&bits << left | &bits >> (window.bits - left)));
    let turn = count % window.bits;
    let mut values = vec![left.clone(), right.clone(), left.clone(), right.clone()];
    values.extend([window.wrap(&(&bits >> count)), rotate(turn), rotate(window.bits - turn)]);
    Results {
        forms: vec![expected_forms(window, a.pow(count))],
        values,
        options: [left, right].map(|shifted| (count < window.bits).then_some(shifted)).to_vec(),
        flags: vec![count >= window.bits; 2],
        ..Results::default()
    }
}

fn check(
    window: Window,
    unary: fn(&IBig) -> Results,
    binary: fn(&IBig, &IBig) -> Results,
    counted: fn(&IBig, u32) -> Results,
) {
    let samples = window.samples();
    let width = window.bits;
    for a in &samples {
        assert_eq!(unary(a), expected_unary(window, a), "{a} in {window:?}");
        for b in &samples {
            assert_eq!(binary(a, b), expected_binary(window, a, b), "{a} and {b} in {window:?}");
        }
        for count in (0..=9).chain([width / 2, width - 1, width, width + 1, width.next_power_of_two(), 256]) {
            assert_eq!(counted(a, count as u32), expected_counted(window, a, count), "{a} by {count} in {window:?}");
        }
    }
}

fn check_type<P: Storage, const N: u32, const BYTES: usize>(_: Integer<P, N>)
where
    Width<N>: Supported<Bytes = [u8; BYTES]>,
{
    assert_eq!(size_of::<Integer<P, N>>(), BYTES.next_power_of_two());
    check(Window::of::<P>(N), unary::<P, N, BYTES>, binary::<P, N>, counted::<P, N>);
}

macro_rules! check_widths {
    ($($base:literal)*) => {$( check_widths!($base + 1 2 3 4 5 6 7 8); )*};
    ($base:literal + $($offset:literal)*) => {$(
        check_type(UInt::<{ $base + $offset }>::ZERO);
        check_type(Int::<{ $base + $offset }>::ZERO);
    )*};
}

#[test]
fn every_pair_up_to_8_bits() {
    check_widths!(0);
}

#[test]
fn seeded_pairs_from_9_to_128_bits() {
    check_widths!(8 16 24 32 40 48 56 64 72 80 88 96 104 112 120);
}

#[test]
fn a_count_wider_than_u32_is_not_truncated() {
    assert_eq!(U9::ONE << U128::new(1 << 64), 0);
    assert_eq!(I9::MIN >> U128::new(1 << 32), -1);
    assert_eq!(U9::ONE << U4::new(8), 256);
}

#[test]
fn assignments_sums_and_products_wrap() {
    let mut x = int!(U9: 500);
    x += &U9::new(20);
    x <<= 6;
    assert_eq!(x, U9::default());
    assert_eq!([I9::MAX, I9::MAX, I9::new(7)].iter().sum::<I9>(), 5);
    assert_eq!([U9::new(100), U9::new(6)].into_iter().product::<U9>(), 88);
    assert_eq!([I1::MIN; 3].into_iter().product::<I1>(), -1);
}

#[test]
fn fields_and_bytes() {
    assert_eq!(I9::new(-1).concat::<U12, _>(Int::<3>::new(-4)), 0xFFC);
    assert_eq!(U7::ZERO.concat::<U12, _>(Int::<5>::new(-1)), 0x1F);
    assert_eq!(I128::MIN.extract::<U4>(124), 8);
    assert_eq!(U24::new(0x12_34_56).swap_bytes(), 0x56_34_12);
    assert_eq!(I24::new(0x80).swap_bytes(), I24::MIN);
    assert_eq!(U12::from_le_bytes([0xFF, 0xFF]), U12::MAX);
    assert_eq!(U12::new(0xABC).to_ne_bytes(), 0xABC_u16.to_ne_bytes());
    assert_eq!(U12::from_ne_bytes(0xABC_u16.to_ne_bytes()), 0xABC);
}

#[test]
fn constructors_and_accessors_are_const() {
    const BYTES: [u8; 2] = I9::from_bits(I9::wrapping_new(256).into_bits()).to_be_bytes();
    const VALUE: i16 = I9::from_be_bytes(BYTES).value();
    assert_eq!((BYTES, VALUE, const { U9::try_new(512).is_err() }), ([1, 0], -256, true));
}

#[test]
#[should_panic = "out of range"]
fn new_refuses_a_value_out_of_range() {
    I9::new(256);
}

#[test]
#[should_panic = "reaches past"]
fn extract_refuses_a_field_past_the_top() {
    U12::MAX.extract::<U4>(9);
}

#[test]
#[should_panic = "divide by zero"]
fn division_by_zero_panics() {
    let _ = I9::ONE / I9::ZERO;
}
