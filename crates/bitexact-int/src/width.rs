//! The table of widths: which primitive stores each, and what its aliases are called.

use crate::promotion::Digit;
use crate::{Int, Primitive, UInt};

/// A width as a type, for bounds. Code that is generic over `N` says `where Width<N>: Supported`.
///
/// ```
/// use bitexact_int::{Supported, U9, UInt, Width};
///
/// fn gray_code<const N: u32>(x: UInt<N>) -> UInt<N>
/// where
///     Width<N>: Supported,
/// {
///     x ^ x >> 1
/// }
///
/// assert_eq!(gray_code::<9>(U9::MAX), 256);
/// ```
pub enum Width<const N: u32> {}

/// The widths from 1 to 128. Sealed.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not known to be a width from 1 to 128",
    note = "code that is generic over `N` needs `where Width<N>: Supported`"
)]
pub trait Supported: InBinary {
    /// The smallest unsigned primitive with this many bits.
    type Unsigned: Primitive<Unsigned = Self::Unsigned, Sign = crate::primitive::Unsigned>;
    /// The smallest signed primitive with this many bits.
    type Signed: Primitive<Unsigned = Self::Unsigned, Sign = crate::primitive::Signed>;
    /// The shortest array of bytes with this many bits.
    type Bytes;
}

/// The widths that are multiples of 8. Sealed.
#[diagnostic::on_unimplemented(message = "`{Self}` is not a whole number of bytes")]
pub trait WholeBytes: Supported {}

/// A width less one, in seven binary digits that the trait solver can compare.
pub trait InBinary {
    type Digits;
}

/// Calls `$then!` for each size of primitive, with the width that fills it and the widths that leave bits spare.
macro_rules! for_each_storage {
    ($then:ident) => {
        $then! { u8 i8, full: 8 U8 I8, partial:
            1 U1 I1, 2 U2 I2, 3 U3 I3, 4 U4 I4, 5 U5 I5, 6 U6 I6, 7 U7 I7,
        }
        $then! { u16 i16, full: 16 U16 I16, partial:
            9 U9 I9, 10 U10 I10, 11 U11 I11, 12 U12 I12, 13 U13 I13, 14 U14 I14, 15 U15 I15,
        }
        $then! { u32 i32, full: 32 U32 I32, partial:
            17 U17 I17, 18 U18 I18, 19 U19 I19, 20 U20 I20, 21 U21 I21, 22 U22 I22, 23 U23 I23, 24 U24 I24,
            25 U25 I25, 26 U26 I26, 27 U27 I27, 28 U28 I28, 29 U29 I29, 30 U30 I30, 31 U31 I31,
        }
        $then! { u64 i64, full: 64 U64 I64, partial:
            33 U33 I33, 34 U34 I34, 35 U35 I35, 36 U36 I36, 37 U37 I37, 38 U38 I38, 39 U39 I39, 40 U40 I40,
            41 U41 I41, 42 U42 I42, 43 U43 I43, 44 U44 I44, 45 U45 I45, 46 U46 I46, 47 U47 I47, 48 U48 I48,
            49 U49 I49, 50 U50 I50, 51 U51 I51, 52 U52 I52, 53 U53 I53, 54 U54 I54, 55 U55 I55, 56 U56 I56,
            57 U57 I57, 58 U58 I58, 59 U59 I59, 60 U60 I60, 61 U61 I61, 62 U62 I62, 63 U63 I63,
        }
        $then! { u128 i128, full: 128 U128 I128, partial:
            65 U65 I65, 66 U66 I66, 67 U67 I67, 68 U68 I68, 69 U69 I69, 70 U70 I70, 71 U71 I71,
            72 U72 I72, 73 U73 I73, 74 U74 I74, 75 U75 I75, 76 U76 I76, 77 U77 I77, 78 U78 I78,
            79 U79 I79, 80 U80 I80, 81 U81 I81, 82 U82 I82, 83 U83 I83, 84 U84 I84, 85 U85 I85,
            86 U86 I86, 87 U87 I87, 88 U88 I88, 89 U89 I89, 90 U90 I90, 91 U91 I91, 92 U92 I92,
            93 U93 I93, 94 U94 I94, 95 U95 I95, 96 U96 I96, 97 U97 I97, 98 U98 I98, 99 U99 I99,
            100 U100 I100, 101 U101 I101, 102 U102 I102, 103 U103 I103, 104 U104 I104, 105 U105 I105, 106 U106 I106,
            107 U107 I107, 108 U108 I108, 109 U109 I109, 110 U110 I110, 111 U111 I111, 112 U112 I112, 113 U113 I113,
            114 U114 I114, 115 U115 I115, 116 U116 I116, 117 U117 I117, 118 U118 I118, 119 U119 I119, 120 U120 I120,
            121 U121 I121, 122 U122 I122, 123 U123 I123, 124 U124 I124, 125 U125 I125, 126 U126 I126, 127 U127 I127,
        }
    };
}
pub(crate) use for_each_storage;

macro_rules! digits {
    ($number:expr;) => { () };
    ($number:expr; $place:literal $($lower:literal)*) => {
        Digit<{ $number & $place != 0 }, digits!($number; $($lower)*)>
    };
}

macro_rules! support {
    ($unsigned:ident $signed:ident, full: $($(partial:)? $n:literal $u:ident $i:ident,)*) => {$(
        #[diagnostic::do_not_recommend]
        impl Supported for Width<$n> {
            type Unsigned = $unsigned;
            type Signed = $signed;
            type Bytes = [u8; usize::div_ceil($n, 8)];
        }

        impl InBinary for Width<$n> {
            type Digits = digits!($n - 1u32; 64 32 16 8 4 2 1);
        }
    )*};
}
for_each_storage!(support);

macro_rules! whole_bytes {
    ($($n:literal)*) => {$(
        #[diagnostic::do_not_recommend]
        impl WholeBytes for Width<$n> {}
    )*};
}
whole_bytes!(8 16 24 32 40 48 56 64 72 80 88 96 104 112 120 128);

/// `U1` to `U128` and `I1` to `I128`, which the crate's root also exports.
pub mod aliases {
    use super::{Int, UInt};

    macro_rules! aliases {
        ($unsigned:ident $signed:ident, full: $($(partial:)? $n:literal $u:ident $i:ident,)*) => {$(
            #[doc = concat!("The ", $n, "-bit unsigned integer, stored in a `", stringify!($unsigned), "`.")]
            pub type $u = UInt<$n>;
            #[doc = concat!("The ", $n, "-bit signed integer, stored in an `", stringify!($signed), "`.")]
            pub type $i = Int<$n>;
        )*};
    }
    for_each_storage!(aliases);
}
