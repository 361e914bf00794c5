//! The first pass: from syntax to the typed tree, inferring types on the way.

mod calls;
mod coercion;
mod control;
mod expressions;
mod literals;
mod operators;
mod patterns;
mod traits;

pub use operators::{is_shift, operator_trait};
pub use traits::{Obligation, Selection};
