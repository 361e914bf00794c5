//! Casts, views, comparisons and parsing, across widths and signs.

use std::error::Error;
use std::fmt::Display;
use std::hash::{BuildHasher, RandomState};
use std::num::IntErrorKind;

use bitexact_int::*;
use dashu_int::IBig;

use crate::model::{Storage, Window, big, for_each_pair, make};

fn check_pair<P: Storage, const N: u32, Q: Storage, const W: u32>(_: Integer<P, N>, _: Integer<Q, W>) {
    let (source, target) = (Window::of::<P>(N), Window::of::<Q>(W));
    let others: Vec<_> = target.samples().into_iter().map(|b| (make::<Q, W>(&b), b)).collect();
    for a in source.samples() {
        let x = make::<P, N>(&a);
        assert_eq!(x.view::<Integer<Q, W>>().value().into(), target.wrap(&a), "{a} to {target:?}");
        assert_eq!(x.cast::<Integer<Q, W>>().ok().map(|y| y.value().into()), target.check(&a), "{a} to {target:?}");
        for (y, b) in &others {
            assert_eq!((x == *y, x < *y, x.partial_cmp(y)), (a == *b, a < *b, a.partial_cmp(b)), "{a} and {b}");
        }
    }
}

#[test]
fn casts_views_and_comparisons_go_by_value() {
    macro_rules! check {
        ($a:ident, $b:ident) => {
            check_pair($a::ZERO, $b::ZERO)
        };
    }
    for_each_pair!(check: U1 I1 U5 I5 U8 I8 U9 I21 U32 U64 I64 U127 U128 I128);
}

/// `TryFrom` must keep the value or fail, and must be the blanket impl over `From` exactly when it cannot fail.
fn check_conversion<S, T>(source: Window, target: Window, make: fn(&IBig) -> S)
where
    T: TryFrom<S> + Display,
{
    let lossless = target.min() <= source.min() && source.max() <= target.max();
    assert_eq!(size_of::<T::Error>() == 0, lossless, "{source:?} to {target:?}");
    for value in source.samples() {
        assert_eq!(T::try_from(make(&value)).ok().map(big), target.check(&value), "{value} to {target:?}");
    }
}

#[test]
fn from_exists_exactly_where_nothing_is_lost() {
    macro_rules! check {
        ($($integer:ident)*) => {$( check!($integer: u8 u16 u32 u64 u128 i8 i16 i32 i64 i128); )*};
        ($integer:ident: $($primitive:ident)*) => {$(
            let integer = Window { signed: $integer::MIN < 0, bits: $integer::BITS as usize };
            let primitive = Window::of::<$primitive>($primitive::BITS);
            check_conversion::<$integer, $primitive>(integer, primitive, make);
            check_conversion::<$primitive, $integer>(primitive, integer, |value| value.try_into().unwrap());
        )*};
    }
    check!(U7 U8 U9 U16 U31 U32 U33 U64 U127 U128 I7 I8 I9 I16 I31 I32 I33 I64 I127 I128);
    assert_eq!(usize::from(U12::MAX), 4095);
    assert!(bool::from(U1::from(true)));
    assert_eq!((I2::from(true), I43::from(false)), (I2::MAX, I43::ZERO));
}

#[test]
fn a_cast_error_names_the_value_and_the_type() {
    let message = |error: &dyn Error| error.to_string();
    assert_eq!(message(&U9::try_new(512).unwrap_err()), "512 is out of range for U9");
    assert_eq!(message(&I9::MIN.cast::<usize>().unwrap_err()), "-256 is out of range for usize");
    assert_eq!(message(&I43::try_from(u128::MAX).unwrap_err()), format!("{} is out of range for I43", u128::MAX));
    assert_eq!(message(&widening::S8::to(i128::MIN).unwrap_err()), format!("{} is out of range for S8", i128::MIN));
}

#[test]
fn a_parse_error_says_what_was_wrong() {
    use IntErrorKind::*;
    for (text, kind) in [("", Empty), ("1x", InvalidDigit), ("256", PosOverflow), ("-257", NegOverflow)] {
        assert_eq!(text.parse::<I9>().unwrap_err().kind(), &kind);
    }
    assert_eq!("".parse::<widening::S8>().unwrap_err().to_string(), "cannot parse S8: there are no digits");
}

#[test]
fn an_integer_hashes_as_its_value() {
    let state = RandomState::new();
    assert_eq!(state.hash_one(I9::MAX + I9::ONE), state.hash_one(-256_i16));
}
