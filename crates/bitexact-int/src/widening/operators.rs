//! Hikolang's operators. Each works on 128 bits and keeps as many as its result type has.

use core::ops::*;

use super::Widening;
use super::rules::{Either, Grow, Larger, Size, Smaller, Sort, Within};
use crate::convert::{Bits, shift_count};
use crate::primitive::{Signed, Unsigned};
use crate::{Primitive, Width};

/// Implements an operator, whose `Output` holds every result, and its in-place form, which wraps.
macro_rules! operator {
    ($trait:ident $method:ident, $assign_trait:ident $assign:ident: $extend:ident $compute:ident -> $output:ty
        where [$($bounds:tt)*] in place [$($assign_bounds:tt)*]
    ) => {
        impl<P: Primitive, const N: u32, Q: Primitive, const W: u32> $trait<Widening<Q, W>> for Widening<P, N>
        where
            Width<N>: Sort<Width<W>>,
            $($bounds)*
        {
            type Output = $output;

            #[inline]
            fn $method(self, other: Widening<Q, W>) -> Self::Output {
                Bits::from_low_bits(self.$extend().$compute(other.$extend()))
            }
        }

        impl<P: Primitive, const N: u32, Q: Primitive, const W: u32> $assign_trait<Widening<Q, W>> for Widening<P, N>
        where
            $($assign_bounds)*
        {
            #[inline]
            fn $assign(&mut self, other: Widening<Q, W>) {
                *self = Self::from_low_bits(self.$extend().$compute(other.$extend()));
            }
        }
    };
}

type SignOf<P, Q> = <<P as crate::primitive::Machine>::Sign as Either<<Q as crate::primitive::Machine>::Sign>>::Sign;
type Next<Size, Sign> = <Size as Grow<Sign>>::Next;
type UnsignedOf<S> = <S as Size>::Unsigned;

operator!(Add add, AddAssign add_assign: sign_extended wrapping_add -> Next<Larger<N, W>, SignOf<P, Q>>
    where [P::Sign: Either<Q::Sign>, Larger<N, W>: Grow<SignOf<P, Q>>] in place []);
operator!(Sub sub, SubAssign sub_assign: sign_extended wrapping_sub -> Next<Larger<N, W>, Signed>
    where [Larger<N, W>: Grow<Signed>] in place []);
operator!(Mul mul, MulAssign mul_assign: sign_extended wrapping_mul -> Next<Larger<N, W>, SignOf<P, Q>>
    where [P::Sign: Either<Q::Sign>, Larger<N, W>: Grow<SignOf<P, Q>>] in place []);
operator!(BitAnd bitand, BitAndAssign bitand_assign: zero_extended bitand -> UnsignedOf<Smaller<N, W>>
    where [] in place []);
operator!(BitOr bitor, BitOrAssign bitor_assign: zero_extended bitor -> UnsignedOf<Larger<N, W>>
    where [] in place [Width<W>: Within<Width<N>>]);
operator!(BitXor bitxor, BitXorAssign bitxor_assign: zero_extended bitxor -> UnsignedOf<Larger<N, W>>
    where [] in place [Width<W>: Within<Width<N>>]);

impl<P: Primitive, const N: u32> Neg for Widening<P, N>
where
    Width<N>: Grow<Signed>,
{
    type Output = Next<Width<N>, Signed>;

    #[inline]
    fn neg(self) -> Self::Output {
        Bits::from_low_bits(self.sign_extended().wrapping_neg())
    }
}

/// Implements a shift and its in-place form, by a `u32` or by any unsigned widening integer.
macro_rules! shift {
    ($($names:ident)*) => {
        shift!(@by $($names)*, u32, []);
        shift!(@by $($names)*, Widening<Q, W>, [Q: Primitive<Sign = Unsigned>, const W: u32]);
    };
    (@by $trait:ident $method:ident $assign_trait:ident $assign:ident, $count:ty, [$($generics:tt)*]) => {
        impl<P: Primitive, const N: u32, $($generics)*> $trait<$count> for Widening<P, N> {
            type Output = Self;

            #[inline]
            fn $method(self, count: $count) -> Self {
                Self(self.0.$method(shift_count(count)))
            }
        }

        impl<P: Primitive, const N: u32, $($generics)*> $assign_trait<$count> for Widening<P, N> {
            #[inline]
            fn $assign(&mut self, count: $count) {
                self.0.$assign(shift_count(count));
            }
        }
    };
}

shift!(Shl shl ShlAssign shl_assign);
shift!(Shr shr ShrAssign shr_assign);
