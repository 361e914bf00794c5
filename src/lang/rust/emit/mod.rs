//! The second pass: from the typed tree, whose types are now all known, to the IR.

mod assignment;
mod builtins;
mod derived;
mod expressions;
mod instances;
mod integers;
mod layout;
mod lints;
mod loops;
mod operators;
mod patterns;

use crate::ir::Check;

/// For an access that Rust's types guarantee.
pub const SAFE: Check = Check::undefined("a reference must be valid");
const BOUNDS: Check = Check::trap("an index out of bounds panics");
