//! The tests that use bitexact from outside. They share one binary, which is quicker to link than many.

mod common;
mod docs;
mod mangled;
mod vectors;
