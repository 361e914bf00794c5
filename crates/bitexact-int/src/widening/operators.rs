//! Hikolang's operators. Each extends or cuts both operands to its result's primitive, and runs there.
//!
//! Arithmetic makes at most three calls a function, so that rustc inlines it before LLVM starts. Inlined any later, a
//! product of mixed signs is extended needlessly on its way into a wider total. The assembly tests watch for this.

use core::iter::Sum;
use core::ops::*;

use super::Widening;
use super::rules::{Either, Grow, Larger, Size, Smaller, Sort, Stored, Within};
use crate::convert::{Bits, shift_count, view};
use crate::primitive::{Machine, Signed, Unsigned};
use crate::{Integer, Primitive, Width};

/// An operand of arithmetic, which is extended by its sign.
macro_rules! value {
    ($operand:ident) => {
        $operand.0.0
    };
}

/// An operand of a bitwise operator, which is extended with zeros.
macro_rules! pattern {
    ($operand:ident) => {
        $operand.0.into_bits()
    };
}

/// Implements an operator, whose `Output` holds every result, and its in-place form, which wraps.
macro_rules! operator {
    ($trait:ident $method:ident, $assign_trait:ident $assign:ident: $operand:ident $operation:ident -> $output:ty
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
                Self::Output::compute($operand!(self), $operand!(other), |a, b| a.$operation(b))
            }
        }

        impl<P: Primitive, const N: u32, Q: Primitive, const W: u32> $assign_trait<Widening<Q, W>> for Widening<P, N>
        where
            $($assign_bounds)*
        {
            #[inline]
            fn $assign(&mut self, other: Widening<Q, W>) {
                self.0 = Integer::wrapping_new(value!(self).$operation($operand!(other).convert()));
            }
        }
    };
}

type SignOf<P, Q> = <<P as Machine>::Sign as Either<<Q as Machine>::Sign>>::Sign;
type Next<Size, Sign> = <Size as Grow<Sign>>::Next;
type UnsignedOf<S> = <S as Size>::Unsigned;

operator!(Add add, AddAssign add_assign: value wrapping_add -> Next<Larger<N, W>, SignOf<P, Q>>
    where [P::Sign: Either<Q::Sign>, Larger<N, W>: Grow<SignOf<P, Q>>] in place []);
operator!(Sub sub, SubAssign sub_assign: value wrapping_sub -> Next<Larger<N, W>, Signed>
    where [Larger<N, W>: Grow<Signed>] in place []);
operator!(Mul mul, MulAssign mul_assign: value wrapping_mul -> Next<Larger<N, W>, SignOf<P, Q>>
    where [P::Sign: Either<Q::Sign>, Larger<N, W>: Grow<SignOf<P, Q>>] in place []);
operator!(BitAnd bitand, BitAndAssign bitand_assign: pattern bitand -> UnsignedOf<Smaller<N, W>>
    where [] in place []);
operator!(BitOr bitor, BitOrAssign bitor_assign: pattern bitor -> UnsignedOf<Larger<N, W>>
    where [] in place [Width<W>: Within<Width<N>>]);
operator!(BitXor bitxor, BitXorAssign bitxor_assign: pattern bitxor -> UnsignedOf<Larger<N, W>>
    where [] in place [Width<W>: Within<Width<N>>]);

impl<P: Primitive, const N: u32> Neg for Widening<P, N>
where
    Width<N>: Grow<Signed>,
{
    type Output = Next<Width<N>, Signed>;

    #[inline]
    fn neg(self) -> Self::Output {
        view(self.sign_extended().wrapping_neg())
    }
}

/// Adds as `+=` does, so the total wraps: choose a type that is wide enough.
impl<P: Primitive, const N: u32, Q: Primitive, const W: u32> Sum<Widening<Q, W>> for Widening<P, N> {
    #[inline]
    fn sum<I: Iterator<Item = Widening<Q, W>>>(items: I) -> Self {
        items.fold(Self::default(), |mut total, item| {
            total += item;
            total
        })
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
