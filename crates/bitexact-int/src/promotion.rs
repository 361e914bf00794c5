//! Virgil's promotion rules, as a trait.
//!
//! Stable Rust cannot write `N <= W` in a bound, and an assertion in a `const` block is silent under `cargo check`.
//! So each width is also a list of binary digits, which the trait solver compares in seven steps.

use core::marker::PhantomData;

use crate::primitive::{Signed, Unsigned};
use crate::width::InBinary;
use crate::{FixedWidth, Integer, Primitive, Width};

/// Holds when `T` has every value of `Self`: the bound of [`Integer::promote`]. Sealed.
///
/// | From | To | When |
/// |---|---|---|
/// | `Int<N>` | `Int<W>` | `N <= W` |
/// | `UInt<N>` | `UInt<W>` | `N <= W` |
/// | `UInt<N>` | `Int<W>` | `N < W` |
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not promote to `{T}`",
    label = "the target cannot hold every value of the source",
    note = "use `cast` to check the value, or `view` to keep its low bits"
)]
pub trait PromotesTo<T>: FixedWidth + Lossless<T> {}

#[diagnostic::do_not_recommend]
impl<S: FixedWidth + Lossless<T>, T> PromotesTo<T> for S {}

/// The rules themselves, where other crates cannot add to them.
pub trait Lossless<T> {}

impl<P: Primitive, const N: u32, Q: Primitive, const W: u32> Lossless<Integer<Q, W>> for Integer<P, N>
where
    Width<N>: InBinary,
    Width<W>: InBinary,
    (P::Sign, Q::Sign): Allows<Digits<N>, Digits<W>>,
{
}

/// Whether a pair of signs, source first, allows promotion from width `N` to width `W`.
pub trait Allows<N, W> {}

impl<Sign, N: Below<W, true>, W> Allows<N, W> for (Sign, Sign) {}
impl<N: Below<W, false>, W> Allows<N, W> for (Unsigned, Signed) {}

type Digits<const N: u32> = <Width<N> as InBinary>::Digits;

/// A binary digit and the less significant ones after it, which end in `()`.
pub struct Digit<const SET: bool, Rest>(PhantomData<Rest>);

/// Orders lists of digits: the first digit that differs decides.
pub trait Below<Other, const OR_EQUAL: bool> {}

impl Below<(), true> for () {}
impl<A, B, const OR_EQUAL: bool> Below<Digit<true, B>, OR_EQUAL> for Digit<false, A> {}
impl<A: Below<B, OR_EQUAL>, B, const SET: bool, const OR_EQUAL: bool> Below<Digit<SET, B>, OR_EQUAL> for Digit<SET, A> {}
