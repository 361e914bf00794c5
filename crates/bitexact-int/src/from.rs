//! `From` for each conversion with a primitive that cannot fail, and `TryFrom` for the others.
//!
//! The storage alone decides most pairs, so one impl covers all its widths. Going width by width only where it
//! matters keeps this to hundreds of impls instead of thousands, and the build short.

use crate::convert::{cast, view};
use crate::width::for_each_storage;
use crate::{CastError, Integer, Primitive, U1};

macro_rules! lossless {
    ($(const $n:ident:)? $source:ty => $target:ty) => {
        impl<$(const $n: u32)?> From<$source> for $target {
            #[inline]
            fn from(source: $source) -> Self {
                view(source)
            }
        }
    };
}

macro_rules! checked {
    ($(const $n:ident:)? $source:ty => $target:ty) => {
        impl<$(const $n: u32)?> TryFrom<$source> for $target {
            type Error = CastError;

            #[inline]
            fn try_from(source: $source) -> Result<Self, CastError> {
                cast(source)
            }
        }
    };
}

/// For each storage, sorts the other primitives by whether they fit in it, hold it, or neither.
macro_rules! by_storage {
    ($($storage:ident: fit [$($fit:ident)*] hold [$($hold:ident)*] neither [$($neither:ident)*])*) => {$(
        lossless!(const N: Integer<$storage, N> => $storage);
        $(lossless!(const N: $fit => Integer<$storage, N>); checked!(const N: Integer<$storage, N> => $fit);)*
        $(checked!(const N: $hold => Integer<$storage, N>); lossless!(const N: Integer<$storage, N> => $hold);)*
        $(checked!(const N: $neither => Integer<$storage, N>); checked!(const N: Integer<$storage, N> => $neither);)*
    )*};
}

// As in `core`, pointers are taken to have 16 bits or more, and no more is assumed of them.
by_storage! {
    u8:   fit []                               hold [u16 u32 u64 u128 usize i16 i32 i64 i128 isize] neither []
    u16:  fit [u8]                             hold [u32 u64 u128 usize i32 i64 i128] neither [i8 isize]
    u32:  fit [u8 u16]                         hold [u64 u128 i64 i128] neither [usize i8 i16 isize]
    u64:  fit [u8 u16 u32]                     hold [u128 i128] neither [usize i8 i16 i32 isize]
    u128: fit [u8 u16 u32 u64]                 hold [] neither [usize i8 i16 i32 i64 isize]
    i8:   fit []                               hold [i16 i32 i64 i128 isize] neither [u8 u16 u32 u64 u128 usize]
    i16:  fit [u8 i8]                          hold [i32 i64 i128 isize] neither [u16 u32 u64 u128 usize]
    i32:  fit [u8 u16 i8 i16]                  hold [i64 i128] neither [u32 u64 u128 usize isize]
    i64:  fit [u8 u16 u32 i8 i16 i32]          hold [i128] neither [u64 u128 usize isize]
    i128: fit [u8 u16 u32 u64 i8 i16 i32 i64]  hold [] neither [u128 usize isize]
}

/// The primitives of the storage's own size, for which it matters whether the width fills it.
macro_rules! by_width {
    ($unsigned:ident $signed:ident, full: $full:literal $_u:ident $_i:ident,
        partial: $($n:literal $_us:ident $_is:ident,)*
    ) => {
        checked!(const N: $signed => Integer<$unsigned, N>);
        lossless!($unsigned => Integer<$unsigned, $full>);
        lossless!($signed => Integer<$signed, $full>);
        checked!(Integer<$unsigned, $full> => $signed);
        $(
            checked!($unsigned => Integer<$unsigned, $n>);
            checked!($signed => Integer<$signed, $n>);
            lossless!(Integer<$unsigned, $n> => $signed);
        )*
    };
}
for_each_storage!(by_width);

impl<P: Primitive<Sign = crate::primitive::Unsigned>, const N: u32> From<bool> for Integer<P, N> {
    #[inline]
    fn from(flag: bool) -> Self {
        view(u8::from(flag))
    }
}

// Every signed width but 1 holds `true`.
macro_rules! from_bool {
    ($($(const $n:ident:)? [$target:ty]),*) => {$(
        impl<$(const $n: u32)?> From<bool> for $target {
            #[inline]
            fn from(flag: bool) -> Self {
                view(u8::from(flag))
            }
        }
    )*};
}
from_bool!([Integer<i8, 2>], [Integer<i8, 3>], [Integer<i8, 4>], [Integer<i8, 5>]);
from_bool!([Integer<i8, 6>], [Integer<i8, 7>], [Integer<i8, 8>]);
from_bool!(const N: [Integer<i16, N>], const N: [Integer<i32, N>], const N: [Integer<i64, N>], const N: [Integer<i128, N>]);

impl From<U1> for bool {
    #[inline]
    fn from(bit: U1) -> Self {
        bit.value() != 0
    }
}
