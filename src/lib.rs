//! Integer code under the exact rules of each language.
#![allow(dead_code, unused_imports)]

mod diagnostic;
mod failure;
mod flat;
mod ir;
mod lang;
mod limits;
mod prove;
mod run;
mod source;
mod term;

pub use diagnostic::{Diagnostic, Place};
pub use failure::Outcome;
pub use limits::Limits;
