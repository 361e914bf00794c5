//! Each crate's wrapping operations under common names, so that a kernel is written once.

use arbitrary_int::traits::Integer as _;
use bitexact_int::{I21, U12, U24, U48};
use bnum::cast::As;
use bnum::t;

pub trait Word: Copy + 'static {
    const CRATE: &str;
    fn wrap(value: i64) -> Self;
    fn get(self) -> i64;
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    fn shr(self, count: u32) -> Self;
}

/// Apart from `Word` because `ux` cannot multiply.
pub trait Multiply: Word {
    fn mul(self, other: Self) -> Self;
}

macro_rules! words {
    ($crate_name:literal, $wrap:expr, $get:expr, $($type:ty),*) => {$(
        impl Word for $type {
            const CRATE: &str = $crate_name;
            #[inline]
            fn wrap(value: i64) -> Self {
                $wrap(value)
            }
            #[inline]
            fn get(self) -> i64 {
                $get(self)
            }
            #[inline]
            fn add(self, other: Self) -> Self {
                self.wrapping_add(other)
            }
            #[inline]
            fn sub(self, other: Self) -> Self {
                self.wrapping_sub(other)
            }
            #[inline]
            fn xor(self, other: Self) -> Self {
                self ^ other
            }
            #[inline]
            fn shr(self, count: u32) -> Self {
                self >> count
            }
        }
    )*};
}

words!("bitexact-int", Self::view_of, Self::view, U12, I21, U24, U48);
words!("arbitrary-int", Self::masked_new, Self::as_i64, arbitrary_int::u12, arbitrary_int::i21);
words!("arbitrary-int", Self::masked_new, Self::as_i64, arbitrary_int::u24, arbitrary_int::u48);
words!("ux", |x| Self::new(x as u16 & 0xFFF), |x| i64::from(u16::from(x)), ux::u12);
words!("ux", |x| Self::new(super::by_hand::wrap_21(x as i32)), |x| i64::from(i32::from(x)), ux::i21);
words!("bnum", As::as_, As::as_, t!(U12w), t!(I21w), t!(U24w), t!(U48w));
words!(
    "ruint",
    |x| Self::from_limbs([x as u64 & Self::MASK]),
    |x: Self| x.as_limbs()[0] as i64,
    ruint::Uint<12, 1>,
    ruint::Uint<24, 1>,
    ruint::Uint<48, 1>
);

macro_rules! multiply {
    ($($type:ty),*) => {$(
        impl Multiply for $type {
            #[inline]
            fn mul(self, other: Self) -> Self {
                self.wrapping_mul(other)
            }
        }
    )*};
}

multiply!(U24, U48, arbitrary_int::u24, arbitrary_int::u48, t!(U24w), t!(U48w), ruint::Uint<24, 1>, ruint::Uint<48, 1>);
