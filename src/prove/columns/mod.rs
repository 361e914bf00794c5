//! Evaluates terms on hundreds of inputs at once, in columns that vector instructions work through.

mod assemble;
mod compile;
mod kernel;
mod lane;
mod machine;
mod sweep;

pub(super) use compile::compile;
pub(super) use kernel::LANES;
pub(super) use machine::{Machine, Program};
pub(super) use sweep::Sweep;
