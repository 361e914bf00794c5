//! What the types compute, against big-integer arithmetic.

mod bitfields;
mod conversions;
mod integer;
mod interop;
#[cfg(feature = "intlet")]
mod intlet;
mod model;
mod widening;
