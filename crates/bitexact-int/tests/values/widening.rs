//! Hikolang's operators, on every pair of its types.

use bitexact_int::widening::*;
use dashu_int::IBig;

use crate::model::{Storage, Window, for_each_pair, make};

/// A result's value and type.
type Typed = (IBig, bool, usize);

fn typed<P: Storage, const N: u32>(x: Widening<P, N>) -> Typed {
    (x.value().into(), Window::of::<P>(N).signed, N as usize)
}

fn window<P, const N: u32>(_: Widening<P, N>) -> Window {
    Window::of::<P>(N)
}

fn check<const K: usize>(
    (left, right): (Window, Window),
    actual: fn(&IBig, &IBig) -> [Typed; K],
    expected: fn(Window, Window, &IBig, &IBig) -> [Typed; K],
) {
    let others = right.samples();
    for a in &left.samples() {
        for b in &others {
            assert_eq!(actual(a, b), expected(left, right, a, b), "{a} in {left:?} and {b} in {right:?}");
        }
    }
}

macro_rules! check {
    ($left:ident, $right:ident, $expected:ident, |$a:ident, $b:ident| $($result:expr),*) => {
        check((window($left::MIN), window($right::MIN)), |a, b| {
            let ($a, $b): ($left, $right) = (Widening(make(a)), Widening(make(b)));
            [$(typed($result)),*]
        }, $expected)
    };
}

macro_rules! in_place {
    ($a:ident $operator:tt $b:expr) => {{
        let mut target = $a;
        target $operator $b;
        target
    }};
}

#[test]
fn arithmetic_is_exact_in_the_next_size() {
    fn expected(left: Window, right: Window, a: &IBig, b: &IBig) -> [Typed; 4] {
        let next = |bits: usize| (bits * 2).max(8);
        let (signed, bits) = (left.signed || right.signed, next(left.bits.max(right.bits)));
        [(a + b, signed, bits), (a - b, true, bits), (a * b, signed, bits), (-a, true, next(left.bits))]
    }
    macro_rules! pair {
        ($left:ident, $right:ident) => {
            check!($left, $right, expected, |a, b| a + b, a - b, a * b, -a)
        };
    }
    for_each_pair!(pair: U1 U8 S8 U16 S16 U32 S32 U64 S64);
}

#[test]
fn bit_operators_zero_extend_and_in_place_operators_wrap() {
    fn expected(left: Window, right: Window, a: &IBig, b: &IBig) -> [Typed; 8] {
        let (x, y) = (&left.pattern(a), &right.pattern(b));
        let (smaller, larger) = (left.bits.min(right.bits), left.bits.max(right.bits));
        let wrap = |value: IBig| (left.wrap(&value), left.signed, left.bits);
        let [and, or, xor] = [(x & y, false, smaller), (x | y, false, larger), (x ^ y, false, larger)];
        [and, or, xor, wrap(a + b), wrap(a - b), wrap(a * b), wrap(x & y), wrap(y.clone())]
    }
    macro_rules! pair {
        ($left:ident, $right:ident) => {
            check!(
                $left,
                $right,
                expected,
                |a, b| a & b,
                a | b,
                a ^ b,
                in_place!(a += b),
                in_place!(a -= b),
                in_place!(a *= b),
                in_place!(a &= b),
                $left::truncate(b)
            )
        };
    }
    for_each_pair!(pair: U1 U8 S8 U16 S16 U32 S32 U64 S64 U128 S128);
}

#[test]
fn in_place_or_and_xor_zero_extend() {
    let (a, b) = (S16::new(0x101), S8::new(-1));
    assert_eq!([in_place!(a |= b), in_place!(a ^= b), in_place!(a ^= a)], [0x1FF, 0x1FE, 0]);
}

#[test]
fn a_sum_has_the_type_asked_for() {
    let products = [S8::MIN; 3].map(|weight| U8::MAX * weight);
    assert_eq!(products.into_iter().sum::<S32>(), -97_920);
    assert_eq!(products.into_iter().sum::<U8>(), 128);
}

#[test]
fn shifts_keep_the_type_and_do_not_mask() {
    let a = S8::new(-3);
    assert_eq!([a << 1, a << U8::new(8), a >> U1::MAX, a >> U64::new(1 << 32)], [-6, 0, -2, -1]);
    assert_eq!([in_place!(a <<= U8::new(6)), in_place!(a >>= 200)], [64, -1]);
}

#[test]
fn conversions_and_comparisons_go_by_value() {
    assert_eq!(S16::to(U8::MAX), Ok(U8::MAX.promote()));
    assert!(U64::to(S8::MIN).is_err());
    assert!(S128::new(-1) < U128::MAX && S32::new(-1) != U32::MAX);
}
