//! Fuzzer input: any bytes give a value, and every value can be reached.

use arbitrary::{Arbitrary, Result, Unstructured};

use crate::widening::Widening;
use crate::{Integer, Primitive};

macro_rules! from_any_primitive {
    ($type:ident, $wrap:expr) => {
        impl<'a, P: Primitive + Arbitrary<'a>, const N: u32> Arbitrary<'a> for $type<P, N> {
            fn arbitrary(input: &mut Unstructured<'a>) -> Result<Self> {
                P::arbitrary(input).map($wrap)
            }

            fn size_hint(depth: usize) -> (usize, Option<usize>) {
                P::size_hint(depth)
            }
        }
    };
}

from_any_primitive!(Integer, Self::wrapping_new);
from_any_primitive!(Widening, Self::truncate);
