//! Casts to and from bytes. A width with spare bits is checked on the way in; a full one is plain data.
#![expect(unsafe_code)]

use bytemuck::{CheckedBitPattern, NoUninit, Pod, Zeroable};

use crate::width::for_each_storage;
use crate::{Integer, Primitive};

// SAFETY: `Integer` is `repr(transparent)` over a primitive, and every width holds zero.
unsafe impl<P: Primitive, const N: u32> Zeroable for Integer<P, N> {}

// `Pod` brings the other two traits with it, so one generic impl of them would overlap.
macro_rules! plain_or_checked {
    ($unsigned:ident $signed:ident, full: $full:literal $_u:ident $_i:ident,
        partial: $($n:literal $_us:ident $_is:ident,)*
    ) => {
        plain_or_checked!($unsigned $full $($n)*);
        plain_or_checked!($signed $full $($n)*);
    };
    ($primitive:ident $full:literal $($n:literal)*) => {
        // SAFETY: the layout is the primitive's, and at its full width every bit pattern is a value.
        unsafe impl Pod for Integer<$primitive, $full> {}

        $(
            // SAFETY: the layout is the primitive's, which has no padding.
            unsafe impl NoUninit for Integer<$primitive, $n> {}

            // SAFETY: the layout is that of `Bits`, and only values in range are let through.
            unsafe impl CheckedBitPattern for Integer<$primitive, $n> {
                type Bits = $primitive;

                #[inline]
                fn is_valid_bit_pattern(bits: &$primitive) -> bool {
                    Self::holds(*bits)
                }
            }
        )*
    };
}
for_each_storage!(plain_or_checked);
