//! Integer code under the exact rules of each language.
#![allow(dead_code, unused_imports)]

mod failure;
mod ir;
mod limits;
mod source;
mod term;

pub use failure::Outcome;
pub use limits::Limits;
