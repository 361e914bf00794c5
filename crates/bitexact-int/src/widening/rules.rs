//! Hikolang's result types, as tables for the trait solver.

use super::*;
use crate::Width;
use crate::primitive::{Machine, Signed, Unsigned};
use crate::promotion::Lossless;

/// A result type, with the primitive that its operations run in.
pub trait Stored: FixedWidth {
    type Storage: Primitive;

    /// Runs an operation whose result the rules keep in range. `Copy` spares it the drop code that would stop inlining.
    fn compute(
        a: impl Machine,
        b: impl Machine,
        operation: impl Copy + FnOnce(Self::Storage, Self::Storage) -> Self::Storage,
    ) -> Self;
}

impl<P: Primitive, const N: u32> Stored for Widening<P, N> {
    type Storage = P;

    #[inline]
    fn compute(a: impl Machine, b: impl Machine, operation: impl Copy + FnOnce(P, P) -> P) -> Self {
        Self(Integer(operation(a.convert(), b.convert())))
    }
}

/// One of Hikolang's sizes.
pub trait Size {
    type Unsigned: Stored;
}

/// Sorts two sizes.
pub trait Sort<Other> {
    type Smaller: Size;
    type Larger: Size;
}

/// The type of the given sign that is one size up.
#[diagnostic::on_unimplemented(
    message = "the result of this widening operation would need more than 128 bits",
    label = "an operand already has 128 bits",
    note = "narrow it with `to` or `truncate`, or use an in-place operator, which wraps"
)]
pub trait Grow<Sign> {
    type Next: Stored;
}

/// Holds when the size `Self` is no larger than `Left`.
#[diagnostic::on_unimplemented(
    message = "the right operand of `|=` or `^=` may not be larger than the left",
    note = "narrow it with `to` or `truncate`"
)]
pub trait Within<Left> {}

/// The sign of a sum or a product.
pub trait Either<Other> {
    type Sign;
}

impl<Other> Either<Other> for Signed {
    type Sign = Signed;
}

impl<Other> Either<Other> for Unsigned {
    type Sign = Other;
}

/// Fills the tables from the sizes in rising order.
macro_rules! sizes {
    () => {};
    ($n:literal $unsigned:ident $(grows to $next_unsigned:ident $next_signed:ident)?;
        $($larger:literal $($rest:ident)*;)*
    ) => {
        impl Size for Width<$n> {
            type Unsigned = $unsigned;
        }
        sizes!(@sort $n $n => $n $n);
        $(sizes!(@sort $n $larger => $n $larger); sizes!(@sort $larger $n => $n $larger);)*
        impl Within<Width<$n>> for Width<$n> {}
        $(impl Within<Width<$larger>> for Width<$n> {})*
        $(sizes!(@grow $n Unsigned $next_unsigned); sizes!(@grow $n Signed $next_signed);)?
        sizes!($($larger $($rest)*;)*);
    };
    (@sort $a:literal $b:literal => $smaller:literal $larger:literal) => {
        impl Sort<Width<$b>> for Width<$a> {
            type Smaller = Width<$smaller>;
            type Larger = Width<$larger>;
        }
    };
    (@grow $n:literal $sign:ident $next:ident) => {
        impl Grow<$sign> for Width<$n> {
            type Next = $next;
        }
    };
}

// A product's "double" size is rounded up to a size, so it too is always the next one.
sizes! {
    1 U1 grows to U8 S8;
    8 U8 grows to U16 S16;
    16 U16 grows to U32 S32;
    32 U32 grows to U64 S64;
    64 U64 grows to U128 S128;
    128 U128;
}

pub type Smaller<const N: u32, const W: u32> = <Width<N> as Sort<Width<W>>>::Smaller;
pub type Larger<const N: u32, const W: u32> = <Width<N> as Sort<Width<W>>>::Larger;

// On these sizes, Hikolang's implicit conversions are Virgil's promotions.
impl<P, const N: u32, Q, const W: u32> Lossless<Widening<Q, W>> for Widening<P, N> where
    Integer<P, N>: Lossless<Integer<Q, W>>
{
}
