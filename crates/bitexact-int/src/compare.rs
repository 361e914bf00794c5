//! One number line: comparisons of true values, whatever the widths and signs.

use core::cmp::Ordering;
use core::hash::{Hash, Hasher};

use crate::convert::Bits;
use crate::widening::Widening;
use crate::{FixedWidth, Integer, Primitive};

/// Compares as `i128` if that holds both sides. Otherwise a negative side decides, or both are `u128`.
macro_rules! by_value {
    ($a:expr, $b:expr, $method:ident) => {{
        let (a, b) = ($a, $b);
        if fits_i128(a) && fits_i128(b) && (is_signed(a) || is_signed(b)) {
            (a.sign_extended() as i128).$method(&(b.sign_extended() as i128))
        } else if a.is_below_zero() || b.is_below_zero() {
            b.is_below_zero().$method(&a.is_below_zero())
        } else {
            a.sign_extended().$method(&b.sign_extended())
        }
    }};
}

#[inline]
fn is_signed<T: Bits>(_: T) -> bool {
    T::SIGNED
}

#[inline]
fn fits_i128<T: Bits>(_: T) -> bool {
    T::SIGNED || T::BITS < 128
}

#[inline]
pub(crate) fn equal(a: impl Bits, b: impl Bits) -> bool {
    by_value!(a, b, eq)
}

macro_rules! number_line {
    ($type:ident) => {
        impl<P: Primitive, const N: u32, T: FixedWidth> PartialEq<T> for $type<P, N> {
            #[inline]
            fn eq(&self, other: &T) -> bool {
                equal(*self, *other)
            }
        }

        impl<P: Primitive, const N: u32> Eq for $type<P, N> {}

        impl<P: Primitive, const N: u32, T: FixedWidth> PartialOrd<T> for $type<P, N> {
            number_line!(@methods partial_cmp -> Option<Ordering>, lt -> bool, le -> bool, gt -> bool, ge -> bool);
        }

        impl<P: Primitive, const N: u32> Ord for $type<P, N> {
            #[inline]
            fn cmp(&self, other: &Self) -> Ordering {
                self.value().cmp(&other.value())
            }
        }

        impl<P: Primitive, const N: u32> Hash for $type<P, N> {
            #[inline]
            fn hash<H: Hasher>(&self, state: &mut H) {
                self.value().hash(state);
            }
        }
    };
    (@methods $($method:ident -> $result:ty),*) => {$(
        #[inline]
        fn $method(&self, other: &T) -> $result {
            by_value!(*self, *other, $method)
        }
    )*};
}

number_line!(Integer);
number_line!(Widening);
