//! The tests that use bitexact from outside. They share one binary, which is quicker to link than many.

mod bad_input;
mod c;
mod commands;
mod common;
mod conform;
mod docs;
mod int_crate;
mod mangled;
mod pairs;
mod port;
mod proving;
mod vectors;
