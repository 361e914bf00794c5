//! The operators of [`Integer`], and the traits that fold with them.

use core::iter::{Product, Sum};
use core::ops::*;

use crate::convert::shift_count;
use crate::primitive::Unsigned;
use crate::{Integer, Primitive};

/// Implements an operator and its assigning form, for values and for references.
macro_rules! operator {
    ($trait:ident $method:ident, $assign_trait:ident $assign:ident, |$a:ident, $b:ident| $body:expr) => {
        operator!($trait $method, $assign_trait $assign, [], |$a, $b: Integer<P, N>| $body);
    };
    ($trait:ident $method:ident, $assign_trait:ident $assign:ident, [$($generics:tt)*],
        |$a:ident, $b:ident: $right:ty| $body:expr
    ) => {
        operator!(@one $trait $method, [$($generics)*], Integer<P, N>, $right, |$a, $b| $body);
        operator!(@one $trait $method, [$($generics)*], Integer<P, N>, &$right, |a, b| a.$method(*b));
        operator!(@one $trait $method, [$($generics)*], &Integer<P, N>, $right, |a, b| (*a).$method(b));
        operator!(@one $trait $method, [$($generics)*], &Integer<P, N>, &$right, |a, b| (*a).$method(*b));
        operator!(@assign $assign_trait $assign $method, [$($generics)*], $right);
        operator!(@assign $assign_trait $assign $method, [$($generics)*], &$right);
    };
    (@one $trait:ident $method:ident, [$($generics:tt)*], $left:ty, $right:ty, |$a:ident, $b:ident| $body:expr) => {
        impl<P: Primitive, const N: u32, $($generics)*> $trait<$right> for $left {
            type Output = Integer<P, N>;

            #[inline]
            #[track_caller]
            fn $method(self, $b: $right) -> Integer<P, N> {
                let $a = self;
                $body
            }
        }
    };
    (@assign $trait:ident $assign:ident $method:ident, [$($generics:tt)*], $right:ty) => {
        impl<P: Primitive, const N: u32, $($generics)*> $trait<$right> for Integer<P, N> {
            #[inline]
            #[track_caller]
            fn $assign(&mut self, other: $right) {
                *self = (*self).$method(other);
            }
        }
    };
}

operator!(Add add, AddAssign add_assign, |a, b| a.wrapping_add(b));
operator!(Sub sub, SubAssign sub_assign, |a, b| a.wrapping_sub(b));
operator!(Mul mul, MulAssign mul_assign, |a, b| a.wrapping_mul(b));
operator!(Div div, DivAssign div_assign, |a, b| a.wrapping_div(b));
operator!(Rem rem, RemAssign rem_assign, |a, b| a.wrapping_rem(b));
operator!(BitAnd bitand, BitAndAssign bitand_assign, |a, b| Integer(a.0 & b.0));
operator!(BitOr bitor, BitOrAssign bitor_assign, |a, b| Integer(a.0 | b.0));
operator!(BitXor bitxor, BitXorAssign bitxor_assign, |a, b| Integer(a.0 ^ b.0));
operator!(Shl shl, ShlAssign shl_assign, [], |a, count: u32| Integer::wrapping_new(a.0.unbounded_shl(count)));
operator!(Shr shr, ShrAssign shr_assign, [], |a, count: u32| Integer(a.0.unbounded_shr(count)));
operator!(Shl shl, ShlAssign shl_assign, [Q: Primitive<Sign = Unsigned>, const W: u32],
    |a, count: Integer<Q, W>| a << shift_count(count));
operator!(Shr shr, ShrAssign shr_assign, [Q: Primitive<Sign = Unsigned>, const W: u32],
    |a, count: Integer<Q, W>| a >> shift_count(count));

impl<P: Primitive, const N: u32> Neg for Integer<P, N> {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        self.wrapping_neg()
    }
}

impl<P: Primitive, const N: u32> Not for Integer<P, N> {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        self ^ const { Self::from_low_bits(u128::MAX) }
    }
}

macro_rules! fold {
    ($trait:ident $method:ident, $identity:ident, $step:ident) => {
        impl<P: Primitive, const N: u32> $trait for Integer<P, N> {
            #[inline]
            fn $method<I: Iterator<Item = Self>>(items: I) -> Self {
                // The low bits of the result depend only on low bits, so one wrap at the end is enough.
                Self::wrapping_new(items.fold(Self::$identity.0, |total, item| total.$step(item.0)))
            }
        }

        impl<'a, P: Primitive, const N: u32> $trait<&'a Self> for Integer<P, N> {
            #[inline]
            fn $method<I: Iterator<Item = &'a Self>>(items: I) -> Self {
                items.copied().$method()
            }
        }
    };
}

fold!(Sum sum, ZERO, wrapping_add);
fold!(Product product, ONE, wrapping_mul);
