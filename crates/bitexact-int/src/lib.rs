#![doc = include_str!("../README.md")]
#![no_std]

mod arithmetic;
mod bits;
mod compare;
mod convert;
mod error;
mod from;
mod integer;
mod interop;
#[cfg(feature = "intlet")]
mod intlet;
mod operators;
mod primitive;
mod promotion;
mod text;
pub mod widening;
mod width;

#[doc(hidden)]
pub use aliases::*;
pub use convert::FixedWidth;
pub use error::{CastError, ParseError};
pub use integer::{Int, Integer, UInt};
#[cfg(feature = "intlet")]
pub use intlet::Intlet;
pub use primitive::Primitive;
pub use promotion::PromotesTo;
pub use width::{Supported, WholeBytes, Width, aliases};
